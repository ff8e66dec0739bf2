/** The present time with milliseconds. CURRENT_TIMESTAMP has whole seconds only. */
export const NOW = 'CURRENT_DATETIME';

/** A random version 4 UUID in lower case, new for each row. It cannot be a column default. */
export const UUID =
  "LOWER(INSERT(INSERT(INSERT(INSERT(SYS_GUID(), 21, 0, '-'), 17, 0, '-'), 13, 0, '-'), 9, 0, '-'))";

/** The server adds the offset to the count, so the largest BIGINT would overflow. */
const ALL_ROWS = '4611686018427387903';

/** Writes one value into a statement, and returns the text that stands for it. */
export type Bind = (value: unknown) => string;

/** `LIMIT`, or '' where neither bound is given. `bind` is called in the order of the text. */
export function limitClause(limit: unknown, offset: unknown, bind: Bind): string {
  const limited = limit !== undefined && limit !== null;
  if (offset === undefined || offset === null) return limited ? `LIMIT ${bind(limit)}` : '';
  return `LIMIT ${bind(offset)}, ${limited ? bind(limit) : ALL_ROWS}`;
}

/** The server's time for a chain of comparisons grows with the square of its length. */
const MAX_COMPARISONS = 100;

/** Text that the client binds as a number or a time where the column is one. */
const MAY_NOT_BE_TEXT = /^-?[\d.]{16,}$|^\d{4}-\d\d-\d\d/;

/**
 * `left IN (...)` that matches whatever `left = value` matches. In a list the server takes a bound
 * string as VARCHAR, which no padded CHAR value equals.
 * `left` and `bind` are called in the order of the text, and may be called more than once.
 */
export function inList(
  left: () => string,
  values: readonly unknown[],
  bind: Bind,
  negated: boolean = false,
): string {
  if (values.length === 0) return negated ? '1 = 1' : '1 = 0';
  const hasText = values.length > 1 && values.some((value) => typeof value === 'string');
  if (hasText && values.length <= MAX_COMPARISONS) {
    const comparisons = values.map((value) => `${left()} ${negated ? '<>' : '='} ${bind(value)}`);
    return `(${comparisons.join(negated ? ' AND ' : ' OR ')})`;
  }
  // Beside one CHAR, the server would compare all the numbers of a list as DOUBLE.
  const asChar = hasText && !values.some((v) => typeof v === 'string' && MAY_NOT_BE_TEXT.test(v));
  const item = (value: unknown): string =>
    asChar && typeof value === 'string' && value !== ''
      ? `CAST(${bind(value)} AS CHAR(${[...value].length}))`
      : bind(value);
  return `${left()} ${negated ? 'NOT IN' : 'IN'} (${values.map(item).join(', ')})`;
}

/** An operand of SUM or AVG. CUBRID adds integers up in their own type, which soon overflows. */
export function widened(sql: string): string {
  return `${sql} + cast(0 as bigint)`;
}
