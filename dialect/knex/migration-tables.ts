// Knex makes its two tables, and the lock's one row, before it has any lock. Two processes that
// start on an empty database would fail on the table, or leave two rows, which nobody can lock.
import type { Connection } from '../../lib';
import { catalogOf, type TableState } from '../core';

const LOG_COLUMNS = 'id,name,batch,migration_time';
const LOCK_COLUMNS = 'index,is_locked';

function namesOf(columns: ReadonlyArray<{ name: string }>): string {
  return columns.map(({ name }) => name).join();
}

/** Whether the table is one of Knex's own, which can have any name, and another process has made it. */
export async function isMigrationTableMade(
  db: Connection,
  { table, columns }: TableState,
): Promise<boolean> {
  const names = namesOf(columns);
  const lock = names === LOCK_COLUMNS && table.name.endsWith('_lock');
  if (!lock && names !== LOG_COLUMNS) return false;
  const found = await catalogOf(db).readTable(table);
  return found !== undefined && namesOf(found.columns) === names;
}
