// Finds written rows in a table where no key tells them apart, by what changed between two reads.

import { fragment, joinSql, type Fragment } from '../text/fragment';
import { asHeld } from './row-keys';
import { fingerprint, inChunks, isBound, isNull, type Rows } from './rows';
import { RowsLost } from './writing';
import type { WrittenTable } from './written-table';

/** Types that `=` compares as they are stored, so that a written value finds its row again. */
const COMPARABLE = ['SMALLINT', 'INTEGER', 'BIGINT', 'NUMERIC', 'VARCHAR', 'DATE', 'DATETIME'];

/** A condition that each of these rows meets once it is written, to keep the reads small. */
export function narrowing(table: WrittenTable, { columns, rows }: Rows): Fragment | string {
  const tests = columns.flatMap((column, at) => {
    const usable =
      COMPARABLE.includes(table.column(column).type.name) &&
      rows.every((row) => isBound(row[at]) && !isNull(row[at]));
    if (!usable) return [];
    const values = rows.map((row) => asHeld(table, column, row[at]!));
    const lists = inChunks(values).map(
      (chunk) => fragment`${table.qualified(column)} IN (${joinSql(chunk, ', ')})`,
    );
    return [fragment`(${joinSql(lists, ' OR ')})`];
  });
  return tests.length > 0 ? joinSql(tests.slice(0, 2), ' AND ') : '1 = 1';
}

/**
 * Runs `write`, which resolves to its row count, and returns `list` of the rows that meet
 * `condition` now and did not exist before. `replaced` are the rows that it overwrites.
 */
export async function rowsWrittenBy(
  table: WrittenTable,
  {
    condition,
    list,
    replaced = [],
  }: { condition: Fragment | string; list: Fragment; replaced?: unknown[][] },
  write: () => Promise<number>,
): Promise<unknown[]> {
  const from = fragment`FROM ${table.aliased} WHERE ${condition}`;
  const whole = `${table.alias}.*`;
  const options = { rowMode: 'array', maxRows: 0 } as const;
  const untouched = new Map<string, number>();
  const tally = (row: readonly unknown[], change: number): number => {
    const mark = fingerprint(row);
    const count = untouched.get(mark) ?? 0;
    untouched.set(mark, Math.max(0, count + change));
    return count;
  };
  const before = await table.query(fragment`SELECT ${whole} ${from} FOR UPDATE`, options);
  for (const row of before.rows) tally(row, 1);
  for (const row of replaced) tally(row, -1);

  const count = await write();
  const width = table.columns.length;
  const after = await table.query(fragment`SELECT ${whole}, ${list} ${from}`, options);
  const written = after.rows.filter((row) => tally(row.slice(0, width), -1) === 0);
  if (written.length !== count) throw new RowsLost(table);
  const labels = after.columns.slice(width).map(({ name }) => name);
  return written.map((row) =>
    table.options.rowMode === 'array'
      ? row.slice(width)
      : Object.fromEntries(labels.map((label, at) => [label, row[width + at]])),
  );
}
