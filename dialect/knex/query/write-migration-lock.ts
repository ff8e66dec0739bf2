// Knex's migrator writes to its lock table with plain calls, which CUBRID needs otherwise.
import type { Connection } from '../../../lib';
import {
  bound,
  fragment,
  withTables,
  type Change,
  type Insert,
  type WriteTarget,
} from '../../core';

async function isLockTable(db: Connection, { table }: WriteTarget): Promise<boolean> {
  if (!table.name.endsWith('_lock')) return false;
  const [found] = await withTables(db, [table], async (tables) => tables);
  return found?.columns.map(({ name }) => name).join() === 'index,is_locked';
}

/** The lock's row goes in under one fixed key, so that of several processes only one adds it. */
export async function asLockRow(db: Connection, spec: Insert): Promise<Insert> {
  const { columns, rows } = spec;
  const unlocked = rows.length === 1 && rows[0][0]?.values[0] === 0;
  if (!unlocked || columns.join() !== 'is_locked' || !(await isLockTable(db, spec))) return spec;
  return { ...spec, columns: ['index', 'is_locked'], rows: [[bound(1), bound(0)]], onConflict: {} };
}

/** The lock is freed without a WHERE, which `block_nowhere_statement` refuses, as it does `1 = 1`. */
export async function asLockChange(db: Connection, change: Change): Promise<Change> {
  if (change.condition.sql || change.joined || !(await isLockTable(db, change))) return change;
  return { ...change, condition: fragment`"index" IS NOT NULL` };
}
