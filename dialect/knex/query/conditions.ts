import { inList, notSupported, type Fragment } from '../../sql';
import { BaseQueryCompiler, formatting, isRaw, isSql, type Clause } from '../internals';
import { fromKnexText, toKnexText } from '../text';

const NATIVE = new Set(['=', '<', '>', '<=', '>=', '<>', '!=', '<=>', 'between', 'not between']);
const BITWISE = new Set(['&', '|', '^', '<<', '>>']);

/** CUBRID's REGEXP ignores letter case, as MySQL's does. PostgreSQL's `~` does not. */
const REGEXPS = new Map([
  ['regexp', 'regexp'],
  ['not regexp', 'not regexp'],
  ['rlike', 'regexp'],
  ['not rlike', 'not regexp'],
  ['~', 'regexp binary'],
  ['!~', 'not regexp binary'],
  ['~*', 'regexp'],
  ['!~*', 'not regexp'],
]);

/** The conditions of `where`, `having` and `on`. */
export class ConditionCompiler extends BaseQueryCompiler {
  protected parameter(value: unknown): string {
    return this.client.parameter(value, this.builder, this);
  }

  /** What `write` compiles, as the server takes it, with its values taken out of the query's. */
  protected capture(write: () => string | undefined): Fragment {
    const before = this.bindings.length;
    const sql = fromKnexText(write() ?? '');
    return { sql, values: this.bindings.splice(before) };
  }

  /** The reverse of `capture`. */
  protected emit(sql: Fragment): string {
    for (const value of sql.values) this.bindings.push(value);
    return toKnexText(sql);
  }

  override whereBasic(clause: Clause): string {
    const condition = this.compare(clause, () => this._valueClause(clause));
    return clause.not ? `not (${condition})` : condition;
  }

  override havingBasic(clause: Clause): string {
    return this.whereBasic(clause);
  }

  override onVal(clause: Clause): string {
    return this.whereBasic(clause);
  }

  override onBasic(clause: Clause): string {
    const { value } = clause;
    return this.compare(clause, () =>
      isSql(value) ? this.parameter(value) : this.formatter.wrap(value),
    );
  }

  override whereLike(clause: Clause): string {
    return this.whereBasic({ ...clause, operator: clause.not ? 'not like' : 'like', not: false });
  }

  override whereILike(clause: Clause): string {
    return this.whereBasic({ ...clause, operator: clause.not ? 'not ilike' : 'ilike', not: false });
  }

  override whereIn(clause: Clause): string {
    const { column, value, not } = clause;
    if (!Array.isArray(value) || Array.isArray(column)) return super.whereIn(clause);
    const left = (): string => this.formatter.wrap(column);
    return inList(left, value, (item) => this.parameter(item), not);
  }

  override havingIn(clause: Clause): string {
    return this.whereIn(clause);
  }

  override onIn(clause: Clause): string {
    return this.whereIn(clause);
  }

  private compare(clause: Clause, right: () => string): string {
    return this.comparison(this.formatter.wrap(clause.column), clause, right);
  }

  protected comparison(left: string, clause: Clause, right: () => string): string {
    const operator = formatting.operator(clause.operator, this.builder, this.client, this);
    if (NATIVE.has(operator) || isRaw(clause.operator)) return `${left} ${operator} ${right()}`;
    if (BITWISE.has(operator)) return `(${left} ${operator} ${right()}) <> 0`;
    if (REGEXPS.has(operator)) return `${left} ${REGEXPS.get(operator)} ${right()}`;

    const like = /^(not )?(i?)like$/.exec(operator);
    if (!like) {
      throw notSupported(
        `CUBRID has no operator "${fromKnexText(operator)}".`,
        'Use like, regexp, the whereJson methods, or a raw condition.',
      );
    }
    const [, not = '', anyCase] = like;
    const pattern = right();
    if (/\sescape\s+('.*'|\?)\s*$/i.test(pattern)) return `${left} ${not}like ${pattern}`;
    // PostgreSQL and MySQL escape with a backslash. CUBRID has no escape unless it is told one.
    const test = anyCase
      ? `lower(${left}) ${not}like lower(${pattern})`
      : `${left} ${not}like ${pattern}`;
    return `${test} escape '\\'`;
  }
}
