import { expect } from 'chai';
import fs from 'node:fs';
import path from 'node:path';
import { useDatabase, useProject } from '../../support';
import { dropTablesAfterEach, failure, openKnex, useKnex } from '../../integration/knex/harness';

const WORKERS = 4;
const range = (count: number) => Array.from({ length: count }, (_, at) => at);

/** Each worker runs `step` `times` times, and all the results come back in one list. */
async function race<T>(times: number, step: (worker: number, turn: number) => PromiseLike<T>) {
  const results: T[] = [];
  const work = async (worker: number) => {
    for (const turn of range(times)) results.push(await step(worker, turn));
  };
  await Promise.all(range(WORKERS).map(work));
  return results.flat() as any[];
}

describe('Knex under concurrency', function () {
  this.timeout(240_000);
  const server = useDatabase();
  const knex = useKnex(server, { pool: { min: 0, max: WORKERS } });
  const t = () => knex('t');
  const sorted = (rows: any[], column: string) =>
    rows.map((row) => row[column]).sort((a, b) => a - b);
  dropTablesAfterEach(knex);

  describe('on a table with keys', () => {
    beforeEach(() =>
      knex.schema.createTable('t', (table) => {
        table.increments();
        table.integer('code').unique();
        table.integer('n');
      }),
    );

    it('gives each insert its own ids', async () => {
      const pairs = await race(20, async (worker, turn) => {
        const codes = range(5).map((at) => worker * 1000 + turn * 5 + at);
        const ids = await t().insert(codes.map((code) => ({ code })));
        return ids.map((id, at) => ({ id, code: codes[at] }));
      });
      expect(pairs.sort((a, b) => a.id - b.id)).to.eql(
        await t().select('id', 'code').orderBy('id'),
      );
    });

    it('returns the value that each update wrote', async () => {
      await t().insert({ n: 0 });
      const rows = await race(25, () => t().increment('n', 1).returning('n'));
      expect(sorted(rows, 'n')).to.eql(range(101).slice(1));
    });

    it('hands each row of a queue to one worker', async () => {
      await t().insert(range(60).map((code) => ({ code })));
      const claimed = await race(15, (n) =>
        t().whereNull('n').orderBy('code').limit(1).update({ n }, 'code'),
      );
      expect(sorted(claimed, 'code')).to.eql(range(60));
      const deleted = await race(5, () => t().orderBy('code').limit(3).del('code'));
      expect(sorted(deleted, 'code')).to.eql(range(60));
    });

    it('loses no merge, when all bring the same new keys in any order', async () => {
      await race(15, (worker, turn) => {
        const rows = range(4).map((at) => ({ code: turn * 4 + ((at + worker) % 4), n: 1 }));
        return t()
          .insert(rows)
          .onConflict('code')
          .merge({ n: knex.raw('t.n + excluded.n') });
      });
      expect(await t().pluck('n')).to.eql(Array(60).fill(WORKERS));
    });

    it('lets one of several ignoring inserts win', async () => {
      const won = await race(25, (n, code) =>
        t().insert({ code, n }).onConflict('code').ignore().returning('*'),
      );
      expect(won.sort((a, b) => a.code - b.code)).to.eql(await t().orderBy('code'));
      expect(won).to.have.length(25);
    });

    it('holds forUpdate locks to the end of the transaction', async () => {
      await t().insert({ n: 0 });
      await race(10, () =>
        knex.transaction(async (trx) => {
          const { n } = await trx('t').forUpdate().first();
          await trx('t').update({ n: n + 1 });
        }),
      );
      expect(await t().pluck('n')).to.eql([40]);
    });

    it("fails a deadlock's victim as a whole, even if it swallows the error", async () => {
      await t().insert([{ n: 0 }, { n: 0 }]);
      const both = [await knex.transaction(), await knex.transaction()];
      const bump = (at: number, id: number) => both[at]('t').where({ id }).increment('n', 1);
      await bump(0, 1);
      await bump(1, 2);
      const crossed = await Promise.allSettled([bump(0, 2), bump(1, 1)]);
      const victim = crossed.findIndex(({ status }) => status === 'rejected');
      await failure(bump(victim, 1), 'TRANSACTION_ABORTED');
      await failure(both[victim].commit(), 'TRANSACTION_ABORTED');
      await failure(both[victim].executionPromise, 'TRANSACTION_ABORTED');
      await both[1 - victim].commit();
      expect(await t().pluck('n')).to.eql([1, 1]);
    });
  });

  it('returns only its own rows from a table without a key', async () => {
    await knex.schema.createTable('t', (table) => {
      table.string('kind');
      table.double('n');
    });
    await race(15, async (worker, turn) => {
      const row = { kind: 'same', n: worker * 100 + turn };
      expect(await t().insert(row, '*')).to.eql([row]);
    });
    expect(await t()).to.have.length(60);
  });

  describe('migrations', () => {
    const project = useProject('fixtures/knex-js');

    it('are applied once by processes that start together', async () => {
      const slow = `exports.down = () => {};
        exports.up = async (knex) => {
          await new Promise((resolve) => setTimeout(resolve, 2000));
          await knex('authors').insert({ name: String(process.pid) });
        };`;
      fs.writeFileSync(path.join(project.dir, 'migrations', '004_slow.js'), slow);
      const migrate = () => project.run('knex', ['migrate:latest'], { CUBRID_URL: server.url });
      const outcomes = await Promise.all([migrate(), migrate()]);
      const said = outcomes.map(({ stdout, stderr }) => (stdout + stderr).trim()).sort();
      expect(said).to.eql(['Already up to date', 'Batch 1 run: 4 migrations']);
      expect(await knex('authors')).to.have.length(1);
      expect(await knex('knex_migrations')).to.have.length(4);
    });

    for (const round of range(5)) {
      it(`are applied once by clients that race to make Knex's tables (${round + 1})`, async () => {
        const migrations = { directory: path.join(project.dir, 'migrations') };
        fs.rmSync(path.join(migrations.directory, '004_slow.js'), { force: true });
        const clients = range(WORKERS).map(() => openKnex(server, { migrations }));
        try {
          const results = await Promise.all(clients.map((client) => client.migrate.latest()));
          expect(results.map(([, names]) => names.length).sort()).to.eql([0, 0, 0, 3]);
        } finally {
          await Promise.all(clients.map((client) => client.destroy()));
        }
        expect(await knex('knex_migrations_lock').pluck('is_locked')).to.eql([0]);
      });
    }
  });
});
