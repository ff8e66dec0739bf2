import { bound, insertRows, upsertInto, writingTo, type UpsertSpec } from '../../core';
import type { Procedure } from '../internals';

/** How to insert the row if it may be Knex's lock: under one fixed key, so that only one gets in. */
export function lockRowProcedure(spec: UpsertSpec): Procedure | undefined {
  const { table, columns, rows } = spec;
  const unlocked = rows.length === 1 && rows[0][0]?.values[0] === 0;
  if (!unlocked || columns.join() !== 'is_locked' || !table.endsWith('_lock"')) return undefined;
  return (db, options) =>
    writingTo(db, spec, options, async (written) => {
      if (written.columns.map(({ name }) => name).join() !== 'index,is_locked')
        return insertRows(written, spec);
      await upsertInto(written, {
        table,
        columns: ['index', 'is_locked'],
        rows: [[bound(1), bound(0)]],
      });
      return [];
    });
}
