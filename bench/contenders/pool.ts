import { createPool } from 'cubrid-dialect';
import type { Open } from '../contender';
import { isWrite, type Item, MIX, scatteredIds, SQL } from '../data';

export const open: Open = async (login, timezone) => {
  const pool = createPool({ ...login, timezone, min: MIX.connections, max: MIX.connections });
  const all = Array.from({ length: MIX.connections }, () => pool.getConnection());
  for (const connection of await Promise.all(all)) await connection.close();
  return {
    close: () => pool.close(),
    mixed(size) {
      const ids = scatteredIds(size);
      return async (take) => {
        let next = 0;
        const caller = async () => {
          for (let call; (call = next++) < size;) {
            if (isWrite(call)) await pool.query(SQL.hit, [(call / MIX.period) % MIX.counters]);
            else take((await pool.query<Item>(SQL.point, [ids[call]])).rows[0]);
          }
        };
        await Promise.all(Array.from({ length: MIX.callers }, caller));
      };
    },
  };
};
