/** The present time with milliseconds. CURRENT_TIMESTAMP has whole seconds only. */
export const NOW = 'CURRENT_DATETIME';

/** A random version 4 UUID in lower case, new for each row. It cannot be a column default. */
export const UUID =
  "LOWER(REGEXP_REPLACE(SYS_GUID(), '^(.{8})(.{4})(.{4})(.{4})(.{12})$', '$1-$2-$3-$4-$5'))";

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

/**
 * `left IN (...)` that matches whatever `left = value` matches, padded CHAR values included.
 * `left` and `bind` are called in the order of the text, and may be called more than once.
 */
export function inList(
  left: () => string,
  values: readonly unknown[],
  bind: Bind,
  negated: boolean = false,
): string {
  if (values.length === 0) return negated ? '1 = 1' : '1 = 0';
  return `${left()} ${negated ? 'NOT IN' : 'IN'} (${values.map((value) => bind(value)).join(', ')})`;
}
