import { createConnection, Helpers } from 'node-cubrid';
import type { Open } from '../contender';
import { type Item, items, scatteredIds, SQL } from '../data';

export const open: Open = async (login) => {
  const db = createConnection(login);
  await db.connect();
  return {
    close: () => db.close(),
    point(size) {
      const ids = scatteredIds(size);
      return async (take) => {
        for (const id of ids) take((await db.queryAllAsObjects<Item>(SQL.point, [id]))[0]);
      };
    },
    scan: () => async (take) => (await db.queryAllAsObjects<Item>(SQL.scan)).forEach(take),
    batch(size) {
      // It writes a Date with 7 milliseconds as ".7", which is 700, so it gets dates as text.
      const asText = (date: Date) => date.toISOString().replace('T', ' ').slice(0, -1);
      const rows = items(size).map((row) =>
        Object.values({ ...row, created: asText(row.created) }),
      );
      const insert = SQL.insert();
      return async () => {
        await db.beginTransaction();
        // Its one batch call takes texts, which its own formatter makes.
        await db.batchExecuteNoQuery(rows.map((row) => Helpers._sqlFormat(insert, row)));
        await db.commit();
      };
    },
  };
};
