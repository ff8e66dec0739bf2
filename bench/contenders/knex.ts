import { CubridClient } from 'cubrid-dialect/knex';
import { knex as createKnex } from 'knex';
import type { Open } from '../contender';
import { type Item, ITEMS, items, scatteredIds } from '../data';

const COLUMNS = ['id', 'name', 'price', 'quantity', 'created'];

export const open: Open = async (login, timezone) => {
  const knex = createKnex({ client: CubridClient, connection: { ...login, timezone } });
  await knex.raw('SELECT 1');
  return {
    close: () => knex.destroy(),
    point(size) {
      const ids = scatteredIds(size);
      return async (take) => {
        for (const id of ids) take((await knex('items').select(COLUMNS).where({ id }))[0]);
      };
    },
    scan: () => async (take) => (await knex('items').select<Item[]>(COLUMNS)).forEach(take),
    stream: (size) => async (take) => {
      const query = knex('copies').crossJoin(knex.raw('items')).select(COLUMNS);
      for await (const row of query.where('n', '<=', size / ITEMS).stream()) take(row);
    },
    batch(size) {
      const rows = items(size);
      return async () => void (await knex.batchInsert('inserted', rows));
    },
  };
};
