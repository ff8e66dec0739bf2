// Knex makes its two tables, and the lock's one row, before it has any lock. Two processes that
// start on an empty database would fail on the table, or leave two rows, which nobody can lock.
import type { TableName } from '../../lib';
import type { ColumnSpec } from '../core';
import type { Procedure } from './internals';

const LOG_COLUMNS = 'id,name,batch,migration_time';
const LOCK_COLUMNS = 'index,is_locked';

function namesOf(columns: ReadonlyArray<{ name: string }>): string {
  return columns.map(({ name }) => name).join();
}

/** How to create the table if it is one of Knex's own, which can have any name. */
export function migrationTableProcedure(
  table: TableName,
  columns: readonly ColumnSpec[],
  sql: string,
): Procedure | undefined {
  const names = namesOf(columns);
  const lock = names === LOCK_COLUMNS && table.name.endsWith('_lock');
  if (!lock && names !== LOG_COLUMNS) return undefined;
  return (db) =>
    db.query(sql).catch(async (error: unknown) => {
      const catalog = db.getMetaData().getCatalogReader();
      const found = await catalog.readTable(table).catch(() => undefined);
      if (!found || namesOf(found.columns) !== names) throw error;
    });
}
