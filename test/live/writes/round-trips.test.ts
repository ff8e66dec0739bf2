import { expect } from 'chai';
import { checkTriggerName } from '../../../lib/internal';
import { scalar, useConnection } from '../../integration/client/helpers';
import { type FaultProxy, useDatabase } from '../../support';
import { type Both, ITEM, Item, openBoth } from './harness';

let serial = 0;
const row = () => ({ code: `c${++serial}` });
const rows = (length: number) => Array.from({ length }, row);
const seeded = (length: number) => Array.from({ length }, (_, at) => ({ code: `s${at}`, n: at }));
const ownId = () => ({ id: 1000 * ++serial, ...row() });

type Call = (both: Both) => PromiseLike<unknown>;
const items = ({ source }: Both) => source.getRepository(Item);
const merge = ({ knex }: Both, data: object, key = 'code') =>
  knex('item').insert(data).onConflict(key).merge();

/** The table of docs/writes.md: each call, its round trips, and the rows that it adds. */
const CALLS: Array<[string, number, number, Call]> = [
  ['Knex update', 2, 0, ({ knex }) => knex('item').where({ id: 1 }).update({ n: 1 })],
  ['Knex del', 2, 0, ({ knex }) => knex('item').where({ id: -1 }).del()],
  ['Knex insert', 2, 1, ({ knex }) => knex('item').insert(row())],
  ['Knex insert of 100', 2, 100, ({ knex }) => knex('item').insert(rows(100))],
  ["insert returning 'id'", 2, 1, ({ knex }) => knex('item').insert(row()).returning('id')],
  ["insert returning '*'", 3, 1, ({ knex }) => knex('item').insert(row()).returning('*')],
  ['Knex insert with its own id', 3, 1, ({ knex }) => knex('item').insert(ownId())],
  ["update returning '*'", 3, 0, ({ knex }) => knex('item').where('id', 1).update({ n: 2 }, '*')],
  ['merge of an old row', 3, 0, (both) => merge(both, seeded(1))],
  ['merge of a new row', 3, 1, (both) => merge(both, row())],
  ['merge of a new row with its own id', 3, 1, (both) => merge(both, ownId(), 'id')],
  ['merge of 100', 3, 50, (both) => merge(both, [...seeded(50), ...rows(50)])],
  ["merge returning '*'", 4, 1, (both) => merge(both, row()).returning('*')],
  [
    'a transaction of two writes',
    3,
    1,
    ({ knex }) =>
      knex.transaction(async (trx) => {
        await trx('item').insert(row());
        await trx('item').where({ id: 1 }).increment('n', 1);
      }),
  ],
  [
    "a transaction of one insert returning '*'",
    3,
    1,
    ({ knex }) => knex.transaction((trx) => trx('item').insert(row(), '*')),
  ],
  [
    "a transaction of one update returning '*'",
    3,
    0,
    ({ knex }) => knex.transaction((trx) => trx('item').where({ id: 1 }).update({ n: 3 }, '*')),
  ],
  ['TypeORM save of a new entity', 3, 1, (both) => items(both).save(row())],
  ['save of 100 new entities', 3, 100, (both) => items(both).save(rows(100))],
  ['save of a changed entity', 4, 0, (both) => items(both).save({ id: 1, n: ++serial })],
  ['TypeORM update', 2, 0, (both) => items(both).update(1, { n: 4 })],
  ['TypeORM insert with its own id', 3, 1, (both) => items(both).insert(ownId())],
  ['upsert of an old row', 4, 0, (both) => items(both).upsert(seeded(1), ['code'])],
  ['upsert of a new row', 4, 1, (both) => items(both).upsert(row(), ['code'])],
  ['upsert of a new row with its own id', 4, 1, (both) => items(both).upsert(ownId(), ['id'])],
];

const check = (event: 'insert' | 'update') =>
  `CREATE TRIGGER "${checkTriggerName({ table: 'item', event, check: 'n' })}"
   BEFORE ${event} ON item IF NOT (new.n >= 0) EXECUTE REJECT`;

for (const [kind, triggers] of [
  ['a plain table', []],
  ['a table with a CHECK', [check('insert'), check('update')]],
] as const) {
  describe(`round trips of warm writes to ${kind}`, () => {
    const server = useDatabase();
    const db = useConnection(server, [ITEM, ...triggers]);
    const count = () => scalar(db, 'SELECT COUNT(*) FROM item') as Promise<number>;
    let proxy: FaultProxy, both: Both;
    before(async () => {
      both = await openBoth((proxy = await server.faultProxy()));
      await both.knex('item').insert(seeded(50));
    });
    after(() => both?.close());

    for (const [name, expected, added, call] of CALLS) {
      it(`are ${expected} for ${name}`, async () => {
        // The broker restarts a CAS whose memory has grown, and the next call is then a cold one.
        for (let warm = false; !warm;) {
          const { connections } = proxy;
          await call(both);
          const [rowsBefore, before] = [await count(), proxy.roundTrips];
          await call(both);
          warm = proxy.connections === connections;
          if (warm) expect(proxy.roundTrips - before).to.equal(expected);
          expect((await count()) - rowsBefore).to.equal(added);
        }
      });
    }
  });
}
