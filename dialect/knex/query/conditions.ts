import { balanced, tokenize } from '../../../lib/internal';
import { fragment, inOneCase, invalidArgument, notSupported, type Fragment } from '../../core';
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

/** The client gives a longer list of bound tuples its own form, which heeds NULLs. */
const MAX_COMPARED_TUPLES = 64;

/** A pattern, and the ESCAPE clause that ends it if it has one. */
function splitEscape({ sql, values }: Fragment): [Fragment, Fragment?] {
  const [keyword, character] = sql === '?' ? [] : tokenize(sql).slice(-2);
  if (keyword?.key !== 'ESCAPE' || !character) return [{ sql, values }];
  const count = values.length - (character.key === '?' ? 1 : 0);
  return [
    { sql: sql.slice(0, keyword.start).trimEnd(), values: values.slice(0, count) },
    { sql: ` ${sql.slice(keyword.start)}`, values: values.slice(count) },
  ];
}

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
    if (!Array.isArray(value)) return super.whereIn(clause);
    if (value.length === 0) return not ? '1 = 1' : '1 = 0';
    if (!Array.isArray(column)) {
      const left = this.formatter.wrap(column);
      return `${left} ${not ? 'not in' : 'in'} (${value.map((one) => this.parameter(one)).join(', ')})`;
    }
    const tuples: unknown[][] = value.map((tuple) => (Array.isArray(tuple) ? tuple : [tuple]));
    if (tuples.some(({ length }) => length !== column.length)) {
      throw invalidArgument(`Each tuple needs ${column.length} values, one for each column.`);
    }
    const compared = tuples.length <= MAX_COMPARED_TUPLES || [column, ...tuples].flat().some(isSql);
    return not && compared ? this.noTuple(column, tuples) : super.whereIn(clause);
  }

  override havingIn(clause: Clause): string {
    return this.whereIn(clause);
  }

  override onIn(clause: Clause): string {
    return this.whereIn(clause);
  }

  /** NOT IN as single comparisons: CUBRID's tuples stop at the first NULL, though a later part may differ. */
  private noTuple(columns: unknown[], tuples: unknown[][]): string {
    const tests = tuples.map((tuple) =>
      columns
        .map((column, at) => `${this.formatter.wrap(column)} <> ${this.parameter(tuple[at])}`)
        .join(' or '),
    );
    return balanced(tests, 'and');
  }

  private compare(clause: Clause, right: () => string): string {
    return this.comparison(() => this.formatter.wrap(clause.column), clause, right);
  }

  /** Knex collects values as it writes, so both sides are written here, in the order of the text. */
  protected comparison(left: () => string, clause: Clause, right: () => string): string {
    const write = (): string =>
      formatting.operator(clause.operator, this.builder, this.client, this);
    if (isRaw(clause.operator)) return `${left()} ${write()} ${right()}`;
    const operator = write();
    if (NATIVE.has(operator)) return `${left()} ${operator} ${right()}`;
    if (BITWISE.has(operator)) return `(${left()} ${operator} ${right()}) <> 0`;
    if (REGEXPS.has(operator)) return `${left()} ${REGEXPS.get(operator)} ${right()}`;

    const like = /^(not )?(i?)like$/.exec(operator);
    if (like) return this.like(left, right, like[1] ?? '', like[2] !== '');
    throw notSupported(
      `CUBRID has no operator "${fromKnexText(operator)}".`,
      'Use like, regexp, the whereJson methods, or a raw condition.',
    );
  }

  private like(left: () => string, right: () => string, not: string, anyCase: boolean): string {
    const subject = this.capture(left);
    // PostgreSQL and MySQL escape with a backslash. CUBRID has no escape unless it is told one.
    const [given, escape = " escape '\\'"] = splitEscape(this.capture(right));
    const [text, pattern] = anyCase ? inOneCase(subject, given) : [subject, given];
    return this.emit(fragment`${text} ${not}like ${pattern}${escape}`);
  }
}
