import { expect } from 'chai';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { useDatabase, type FaultProxy } from '../../support';
import { failure, useKnex } from '../../integration/knex/harness';

describe('Knex at run time', function () {
  this.timeout(120_000);
  const server = useDatabase();
  let proxy: FaultProxy & { options: object };
  before(async () => void (proxy = await server.faultProxy()));
  const knex = useKnex(server, { connection: () => proxy.options, log: { warn() {} } } as any);
  const direct = useKnex(server);
  const numbers = (from = knex) => from('numbers');
  const pairs = (from = knex) => from({ a: 'numbers', b: 'numbers' }).select('a.n', 'b.n as m');
  const endless = (from = knex) =>
    from({ a: 'numbers', b: 'numbers', c: 'numbers', d: 'numbers' }).whereRaw(
      'a.n + b.n + c.n + d.n < 0',
    );
  const expectUsable = async (from = knex) =>
    expect(await numbers(from).where('n', 1).pluck('n')).to.eql([1]);

  before(async () => {
    await knex.schema.createTable('numbers', (table) => {
      table.integer('n').primary();
      table.integer('seen');
    });
    await numbers().insert(Array.from({ length: 500 }, (_, n) => ({ n })));
  });

  it('selects by primary key in one round trip', async () => {
    await numbers().where({ n: 0 }).first();
    const before = proxy.roundTrips;
    for (let n = 0; n < 50; n++) expect(await numbers().where({ n }).first()).to.include({ n });
    expect(proxy.roundTrips - before).to.equal(50);
  });

  it('carries on when a pooled connection was cut while idle', async () => {
    await expectUsable();
    proxy.cut();
    await expectUsable();
  });

  it('reads fn.now() as the present, with milliseconds', async () => {
    const times: number[] = [];
    for (let turn = 0; turn < 5; turn++) {
      times.push((await knex.first({ now: knex.fn.now() }))!.now.getTime());
      await sleep(3);
    }
    expect(times[4]).to.be.closeTo(Date.now(), 60_000);
    expect(times.some((time) => time % 1000 > 0)).to.equal(true);
  });

  describe('stream', () => {
    it('gives every row', async () => {
      let count = 0;
      for await (const row of pairs(direct).stream()) count += Number(row.m >= 0);
      expect(count).to.equal(250_000);
    });

    it('fetches no further than the reader has come, so its memory is constant', async () => {
      const before = proxy.roundTrips;
      const stream = pairs().stream();
      await once(stream, 'readable');
      await sleep(500);
      // The whole result is some 400 blocks.
      expect(proxy.roundTrips - before).to.be.below(10);
      stream.destroy();
      await expectUsable();
    });

    it('frees the connection on an early exit, however early', async () => {
      for (let turn = 0; turn < 120; turn++) {
        for await (const row of pairs().limit(5000).stream()) if (row) break;
      }
      pairs().stream().destroy();
      await numbers().stream((stream) => stream.once('data', () => stream.destroy()));
      await expectUsable();
    });

    it('lets its transaction run other statements meanwhile', async () => {
      await knex.transaction(async (trx) => {
        for await (const { n, m } of pairs(trx).where('a.n', '<', 20).stream()) {
          if (m === 0) await numbers(trx).where({ n }).update({ seen: 1 }, 'n');
        }
      });
      expect(await numbers().where({ seen: 1 })).to.have.length(20);
    });

    it('ends in the error of a bad query, or of a lost connection', async () => {
      await failure(knex('missing').stream().toArray(), /missing/);
      await failure(
        knex('missing').stream((stream) => stream.resume()),
        /missing/,
      );
      proxy.once({ direction: 'reply', name: 'FETCH', skip: 3 }, 'cut');
      await failure(pairs().stream().toArray(), 'CONNECTION_LOST');
      await expectUsable();
    });
  });

  describe('timeout with cancel', () => {
    it('stops the query on the server, and keeps the connection', async () => {
      const db = await direct.client.acquireConnection();
      await direct.client.releaseConnection(db);
      const error = await failure(
        endless(direct).timeout(200, { cancel: true }),
        /timeout of 200ms exceeded/,
      );
      expect(error.name).to.equal('KnexTimeoutError');
      await expectUsable(direct);
      expect(db.closed).to.equal(false);
    });

    it('undoes a write that has several steps, and lets the transaction go on', async () => {
      await direct.transaction(async (trx) => {
        await numbers(trx).where('n', 100).update({ seen: 2 });
        const slow = { n: 501, seen: endless(trx).count('*') };
        const write = numbers(trx)
          .insert([{ n: 101, seen: 2 }, slow])
          .onConflict('n')
          .merge();
        await failure(write.timeout(200, { cancel: true }), /timeout of 200ms exceeded/);
      });
      expect(await numbers(direct).where({ seen: 2 }).pluck('n')).to.eql([100]);
    });

    it('stops a statement that waits for a lock', async () => {
      const holder = await knex.transaction();
      await numbers(holder).where('n', 200).forUpdate();
      const write = numbers(direct).where('n', 200).update({ seen: 3 });
      await failure(write.timeout(200, { cancel: true }), /timeout of 200ms exceeded/).finally(() =>
        holder.commit(),
      );
      expect(await numbers(direct).where({ seen: 3 })).to.eql([]);
    });

    it('leaves a quick query alone', async () => {
      expect(await numbers(direct).where('n', 1).timeout(30_000, { cancel: true })).to.have.length(
        1,
      );
    });
  });

  it('replaces the connection after a timeout without cancel', async () => {
    const holder = await knex.transaction();
    await numbers(holder).where('n', 200).forUpdate();
    await failure(
      numbers(direct).where('n', 200).forUpdate().timeout(200),
      /timeout of 200ms exceeded/,
    );
    await expectUsable(direct);
    await holder.commit();
  });
});
