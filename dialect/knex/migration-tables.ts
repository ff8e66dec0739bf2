// Knex makes its two tables, and the lock's one row, before it has any lock. Two processes that
// start on an empty database would fail on the table, or leave two rows, which nobody can lock.
import type { TableName } from '../../lib';
import {
  bound,
  insertRows,
  upsertInto,
  writingTo,
  type ColumnSpec,
  type UpsertSpec,
} from '../core';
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

/** How to insert the row if it may be Knex's lock: under one fixed key, so that only one gets in. */
export function lockRowProcedure(spec: UpsertSpec): Procedure | undefined {
  const { table, columns, rows } = spec;
  const unlocked = rows.length === 1 && rows[0][0]?.values[0] === 0;
  if (!unlocked || columns.join() !== 'is_locked' || !table.endsWith('_lock"')) return undefined;
  return (db, options) =>
    writingTo(db, spec, options, async (written) => {
      if (namesOf(written.columns) !== LOCK_COLUMNS) return insertRows(written, spec);
      await upsertInto(written, {
        table,
        columns: ['index', 'is_locked'],
        rows: [[bound(1), bound(0)]],
      });
      return [];
    });
}
