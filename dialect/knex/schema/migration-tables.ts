// Knex makes its two tables, and the lock's one row, before it has any lock. Two processes that
// start on an empty database would fail on the table, or leave two rows, which nobody can lock.
import type { Connection, TableName } from '../../../lib';
import { quoteTable, type ColumnSpec } from '../../sql';

const LOG_COLUMNS = 'id,name,batch,migration_time';
const LOCK_COLUMNS = 'index,is_locked';

/** How to create the table if it is one of Knex's own, which can have any name. */
export function migrationTableProcedure(
  table: TableName,
  columns: readonly ColumnSpec[],
  sql: string,
): ((db: Connection) => Promise<void>) | undefined {
  const names = columns.map(({ name }) => name).join();
  const lock = names === LOCK_COLUMNS && table.name.endsWith('_lock');
  if (!lock && names !== LOG_COLUMNS) return undefined;
  return async (db) => {
    try {
      await db.transaction(async (tx) => {
        await tx.query(sql);
        if (lock) await tx.query(`INSERT INTO ${quoteTable(table)} ("is_locked") VALUES (0)`);
      });
    } catch (error) {
      const catalog = db.getMetaData().getCatalogReader();
      if (!(await catalog.findTable(table).catch(() => undefined))) throw error;
    }
  };
}
