import { expect } from 'chai';
import { useDatabase } from '../../support';
import { failure, tablesOf, useKnex } from './harness';

describe('Knex transactions', () => {
  const server = useDatabase();
  const knex = useKnex(server);
  const other = useKnex(server);
  const stored = (from = other) => from('t').orderBy('v').pluck('v');
  const add = (trx: any, v: number) => trx('t').insert({ v });

  before(() => knex.schema.createTable('t', (table) => table.integer('v').primary()));
  afterEach(() => knex('t').del());

  it('commit when the function resolves, and not before', async () => {
    const result = await knex.transaction(async (trx) => {
      await add(trx, 1);
      await knex('t').insert({ v: 2 }).transacting(trx);
      expect(await stored()).to.eql([]);
      return 'done';
    });
    expect(result).to.equal('done');
    expect(await stored()).to.eql([1, 2]);
  });

  it('roll back when it throws, DDL included, and go back to auto-commit', async () => {
    const work = knex.transaction(async (trx) => {
      await add(trx, 1);
      await trx.schema.createTable('more', (table) => table.increments());
      await add(trx, 1);
    });
    await failure(work, 'UNIQUE_VIOLATION');
    await add(knex, 2);
    expect(await stored()).to.eql([2]);
    expect(await tablesOf(knex)).to.eql(['t']);
  });

  it('are ended by hand, once', async () => {
    const kept = await knex.transactionProvider()();
    await add(kept, 1);
    await kept.commit();
    await kept.rollback();
    await failure(add(kept, 3), /already complete/);

    const undone = await knex.transaction();
    await add(undone, 2);
    await undone.rollback();
    expect(undone.isCompleted()).to.equal(true);
    await failure(undone.commit(), /nothing was committed/);
    expect(await stored()).to.eql([1]);
  });

  it('resolve after a rollback without an error, unless told otherwise', async () => {
    const undo = async (trx: any) => {
      await add(trx, 1);
      await trx.rollback();
    };
    await knex.transaction(undo);
    await failure(knex.transaction(undo, { doNotRejectOnRollback: false }), /non-error/);
    expect(await stored()).to.eql([]);
  });

  it('nest, and undo only the level that failed', async () => {
    await knex.transaction(async (outer) => {
      await add(outer, 1);
      await outer.transaction((kept) => add(kept, 2));
      const failing = outer.transaction(async (middle) => {
        await add(middle, 3);
        await middle.transaction((inner) => add(inner, 4));
        throw new Error('undo');
      });
      await failure(failing, /undo/);
      await Promise.allSettled([5, 1, 6].map((v) => outer.transaction((trx) => add(trx, v))));
    });
    expect(await stored()).to.eql([1, 2, 5, 6]);
  });

  for (const [isolationLevel, seen] of [
    ['read committed', [1]],
    ['repeatable read', []],
    ['snapshot', []],
    ['serializable', []],
  ] as const) {
    it(`read at the level ${isolationLevel}, which the next one does not inherit`, async () => {
      const reread = (v: number) => async (trx: any) => {
        await stored(trx);
        await add(other, v);
        return stored(trx);
      };
      expect(await knex.transaction(reread(1), { isolationLevel })).to.eql(seen);
      expect(await knex.transaction(reread(2))).to.eql([1, 2]);
    });
  }

  it('refuse modes that CUBRID lacks, and keep the connection', async () => {
    const work = (trx: any) => add(trx, 1);
    await failure(knex.transaction(work, { readOnly: true }), /no read-only transactions/);
    await failure(knex.transaction(work, { isolationLevel: 'read uncommitted' }), /read committed/);
    const nested = knex.transaction((trx) =>
      trx.transaction(work, { isolationLevel: 'serializable' }),
    );
    await failure(nested, /outermost/);
    expect(await stored(knex)).to.eql([]);
  });

  it('report their statements as events', async () => {
    const texts: string[] = [];
    const note = ({ sql }: any) => texts.push(sql.split(/[ ;]/)[0]);
    knex.on('query', note);
    await knex.transaction((trx) => trx.transaction((inner) => add(inner, 1)));
    knex.removeListener('query', note);
    expect(texts).to.eql(['BEGIN', 'SAVEPOINT', 'INSERT', 'RELEASE', 'COMMIT']);
  });
});
