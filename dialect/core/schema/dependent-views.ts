import type { Connection, TableName } from '../../../lib';
import { sameType } from './column-comparison';
import { findNamed, type TableChange } from './table-state';

/** The columns that a view over the table can no longer rely on. */
export function unsettledColumns({ from, to }: TableChange): string[] {
  if (!from || !to) return [];
  return from.columns.flatMap((before) => {
    const after = findNamed(to.columns, before.name);
    return after && sameType(before, after, from) ? [] : before.name;
  });
}

/**
 * The views that seem to read one of the columns. The server keeps no dependencies, but prints each
 * name of a view's query in square brackets.
 */
export async function viewsReading(
  db: Connection,
  table: TableName,
  columns: readonly string[],
): Promise<string[]> {
  if (columns.length === 0) return [];
  const owner = db.capabilities.schemas ? `${table.owner ?? db.user}.` : '';
  const has = 'INSTR(LOWER(vclass_def), LOWER(?)) > 0';
  const { rows } = await db.query<{ vclass_name: string }>(
    `SELECT DISTINCT vclass_name FROM db_vclass WHERE ${has} AND (${columns.map(() => has).join(' OR ')}) ORDER BY 1`,
    [`[${owner}${table.name}]`, ...columns.map((column) => `.[${column}]`)],
  );
  return rows.map((row) => row.vclass_name);
}
