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

/** An operand of SUM or AVG. CUBRID adds integers up in their own type, which soon overflows. */
export function widened(sql: string): string {
  return `${sql} + cast(0 as bigint)`;
}
