import { connect } from 'cubrid-dialect';
import type { Open } from '../contender';
import { insertText, type Item, ITEMS, items, scatteredIds, SQL } from '../data';

export const open: Open = async (login, timezone) => {
  const db = await connect({ ...login, timezone });
  return {
    close: () => db.close(),
    point(size) {
      const ids = scatteredIds(size);
      return async (take) => {
        for (const id of ids) take((await db.query<Item>(SQL.point, [id])).rows[0]);
      };
    },
    scan: () => async (take) => (await db.query<Item>(SQL.scan)).rows.forEach(take),
    stream: (size) => async (take) => {
      for await (const row of db.stream<Item>(SQL.copies, [size / ITEMS])) take(row);
    },
    batch(size) {
      const rows = items(size).map(Object.values);
      return async () => void (await db.transaction((tx) => tx.executeBatch(SQL.insert(), rows)));
    },
    script(size) {
      const text = items(size).map(insertText).join('\n');
      return async () => void (await db.transaction((tx) => tx.query(text)));
    },
    statements(size) {
      const texts = items(size).map(insertText);
      return () =>
        db.transaction(async (tx) => {
          for (const text of texts) await tx.query(text);
        });
    },
    echo(size) {
      const text = Buffer.alloc(size, 'one large value ').toString();
      return async () => {
        const { rows } = await db.query<{ v: string }>(SQL.echo, [text]);
        if (rows[0].v !== text) throw new Error('The value came back changed.');
      };
    },
  };
};
