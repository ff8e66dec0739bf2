import { expect } from 'chai';
import { onShard } from 'cubrid-dialect';
import { CubridClient } from 'cubrid-dialect/knex';
import knex, { type Knex } from 'knex';
import { failure, range } from '../integration/client/helpers';
import type { Shards } from '../support/cluster/shard-proxy';
import { hangsUpOnStrayKey, useMembers } from './shard-tables';

export function describeKnex(shards: () => Shards): void {
  const { run, stored } = useMembers(shards);
  let db: Knex;
  before(() => {
    db = knex({ client: CubridClient, connection: shards().proxy, log: { warn() {} } });
  });
  after(() => db?.destroy());

  const key = (value: number | string) => db.raw('/*+ shard_key */ ?', [value]);
  const add = (id: number) => onShard({ key: id }, () => db('member').insert({ id, nick: 'x' }));

  it('sends each kind of query to the shard that onShard() names', async () => {
    await Promise.all(range(20, 118).map(add));
    expect(await stored()).to.eql([range(10, 118), range(10, 128)]);
    await onShard({ id: 1 }, async () => {
      expect(await db('member').where('id', '>', '135').del()).to.equal(2);
      expect(await db('member').whereIn('id', [128, '129', 1]).update({ tier: 1 })).to.equal(2);
      expect(await db('member').where({ id: 130 }).increment('points', 3)).to.equal(1);
      expect(await db('member').where({ tier: 1 }).orderBy('id').pluck('id')).to.eql([128, 129]);
      expect(await db('member').count({ n: '*' }).first()).to.eql({ n: 8 });
      const page = db('member').select('id', 'points').orderBy('id').limit(1).offset(2);
      expect(await page).to.eql([{ id: 130, points: 3 }]);
      expect(await db('member').whereIn('id', range(3000)).pluck('id')).to.have.length(8);
    });
    expect(await stored()).to.eql([range(10, 118), range(8, 128)]);
  });

  it('passes hints on', async () => {
    for (const id of [1, '130']) await db('member').insert({ id: key(id), nick: 'x' });
    await db('member')
      .where({ id: key(130) })
      .update({ nick: 'y' });
    expect(
      await db('member')
        .where({ id: key(130) })
        .pluck('nick'),
    ).to.eql(['y']);
    expect(await db('member').hintComment('shard_id(0)').pluck('id')).to.eql([1]);
    expect(
      await db('member')
        .where({ id: key(1) })
        .del(),
    ).to.equal(1);
    expect(await stored('nick')).to.eql([[], ['y']]);
  });

  it('commits and rolls back a transaction on one shard', async () => {
    const open = (ids: number[]) =>
      onShard({ key: ids[0] }, () =>
        db.transaction(async (trx) => {
          for (const id of ids) await trx('member').insert({ id });
          await trx('member').whereIn('id', ids).update({ points: 1 });
        }),
      );
    await Promise.all([open([1, 2]), open([130, 131])]);
    await failure(open([3, 1]), 'UNIQUE_VIOLATION');
    const across = db.transaction(async (trx) => {
      await trx('member').insert({ id: key(4) });
      await trx('member').insert({ id: key(132) });
    });
    const hangsUp = hangsUpOnStrayKey(db.client.version);
    await failure(across, hangsUp ? 'CONNECTION_LOST' : 'NOT_SUPPORTED', /another/);
    expect(await stored('id + points')).to.eql([
      [2, 3],
      [131, 132],
    ]);
  });

  it('inserts many rows, and streams them', async () => {
    const rows = range(1500).map((id) => ({ id, nick: `n${id}` }));
    await onShard({ id: 1 }, () => db.batchInsert('member', rows, 400));
    await onShard({ id: 0 }, () => db('member').insert(rows.slice(0, 3)));
    expect(await stored()).to.eql([range(3), range(1500)]);
    const stream = await onShard({ id: 1 }, () => db('member').orderBy('id').stream());
    const seen: number[] = [];
    for await (const { id } of stream) seen.push(id);
    expect(seen).to.eql(range(1500));
  });

  it('keeps values exact, or refuses them', async () => {
    await onShard({ id: 0 }, async () => {
      await db('member').insert({ id: '1', nick: '007', tier: 1, joined: '2024-03-01T15:30:00Z' });
      await failure(db('member').insert({ id: 2, points: '' }), 'CONVERSION_FAILED');
      await failure(db('member').where({ points: '' }).del(), 'CONVERSION_FAILED');
      expect(await db('member').whereIn('nick', [7, 0])).to.eql([]);
      expect(await db('member').select('tier', 'joined')).to.eql([
        { tier: '1', joined: new Date('2024-03-01T15:30:00Z') },
      ]);
    });
  });

  it('refuses onConflict and returning before it writes, and runs the SQL of an upsert', async () => {
    await add(130);
    await onShard({ id: 1 }, async () => {
      const insert = (id: number) => db('member').insert({ id, nick: 'new' });
      for (const write of [
        insert(130).onConflict('id').merge(),
        insert(131).onConflict('id').ignore(),
        insert(131).returning('*'),
        db('member').update({ nick: 'new' }).returning('id'),
      ]) {
        await failure(write, 'NOT_SUPPORTED', /SHARD proxy/);
      }
      expect(await stored('nick')).to.eql([[], ['x']]);
      await db.raw('INSERT INTO member (id) VALUES (?) ON DUPLICATE KEY UPDATE nick = ?', [
        130,
        'raw',
      ]);
    });
    expect(await stored('nick')).to.eql([[], ['raw']]);
  });

  it('migrates each shard in turn', async () => {
    await run('DROP TABLE IF EXISTS coupon, knex_migrations, knex_migrations_lock');
    const migration = {
      up: ({ schema }: Knex) =>
        schema.createTable('coupon', (table) => {
          table.bigInteger('id').primary();
          table.string('code').notNullable().unique();
        }),
      down: ({ schema }: Knex) => schema.dropTable('coupon'),
    };
    const migrationSource = {
      getMigrations: async () => ['coupon'],
      getMigrationName: String,
      getMigration: async () => migration,
    };
    const present = () =>
      Promise.all([0, 1].map((id) => onShard({ id }, () => db.schema.hasTable('coupon'))));
    for (const id of [0, 1]) await onShard({ id }, () => db.migrate.latest({ migrationSource }));
    expect(await present()).to.eql([true, true]);
    await onShard({ id: 0 }, () => db.migrate.rollback({ migrationSource }));
    expect(await present()).to.eql([false, true]);
  });

  it('refuses a query with no shard, and a nested transaction', async () => {
    await failure(db('member').insert({ id: 1 }), 'NOT_SUPPORTED', /onShard/);
    const nested = () => db.transaction((trx) => trx.transaction(async () => {}));
    await failure(onShard({ id: 0 }, nested), 'NOT_SUPPORTED', /savepoints/);
    expect(await stored()).to.eql([[], []]);
  });
}
