import {
  fragment,
  inList,
  inOneCase,
  invalidArgument,
  notSupported,
  type Fragment,
} from '../../core';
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

/** Text that is exact only when bound as a number or a time. In a tuple, nothing tells the type. */
function needsColumnType(value: unknown): boolean {
  return typeof value === 'string' && /^-?[\d.]{16,}$|^\d{4}-\d\d-\d\d[T ]/.test(value);
}

/** CUBRID refuses an expression that is 400 deep, as a long chain is. */
function balanced(tests: string[], operator: string): string {
  if (tests.length === 1) return `(${tests[0]})`;
  const halves = [tests.slice(0, tests.length >> 1), tests.slice(tests.length >> 1)];
  return `(${halves.map((half) => balanced(half, operator)).join(operator)})`;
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
    if (Array.isArray(column)) {
      const tuples = value.map((tuple) => (Array.isArray(tuple) ? tuple : [tuple]));
      if (tuples.some(({ length }) => length !== column.length)) {
        throw invalidArgument(`Each tuple needs ${column.length} values, one for each column.`);
      }
      const compared = not || tuples.some((tuple) => tuple.some(needsColumnType));
      return compared && tuples.length > 0
        ? this.eachTuple(column, tuples, not)
        : super.whereIn(clause);
    }
    const left = (): string => this.formatter.wrap(column);
    return inList(left, value, (item) => this.parameter(item), not);
  }

  override havingIn(clause: Clause): string {
    return this.whereIn(clause);
  }

  override onIn(clause: Clause): string {
    return this.whereIn(clause);
  }

  /**
   * A tuple test as single comparisons. NOT IN needs it: CUBRID's tuples stop comparing at the first
   * NULL, though a later part may differ.
   */
  private eachTuple(columns: unknown[], tuples: unknown[][], not: boolean | undefined): string {
    const [operator, within, between] = not ? ['<>', ' or ', ' and '] : ['=', ' and ', ' or '];
    const tests = tuples.map((tuple) =>
      columns
        .map(
          (column, at) => `${this.formatter.wrap(column)} ${operator} ${this.parameter(tuple[at])}`,
        )
        .join(within),
    );
    return balanced(tests, between);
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
    const sides = [this.capture(left), this.capture(right)] as const;
    const { sql, values } = sides[1];
    // PostgreSQL and MySQL escape with a backslash. CUBRID has no escape unless it is told one.
    const own = /\sescape\s+(?:'[^']*'|(\?))\s*$/i.exec(sql);
    const count = values.length - (own?.[1] ? 1 : 0);
    const escape = own ? { sql: own[0], values: values.slice(count) } : " escape '\\'";
    const given = { sql: sql.slice(0, own?.index), values: values.slice(0, count) };
    const [text, pattern] = anyCase ? inOneCase(sides[0], given) : [sides[0], given];
    return this.emit(fragment`${text} ${not}like ${pattern}${escape}`);
  }
}
