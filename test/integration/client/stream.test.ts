import { once } from 'node:events';
import { expect } from 'chai';
import { useDatabase } from '../../support';
import { failure, numbersTable, range, scalar, useConnection, withConnection } from './helpers';

const ALL = 'select n from numbers order by n';

describe('stream', () => {
  const server = useDatabase();
  const db = useConnection(server, numbersTable('numbers', 3000));

  it('gives every row, and its columns', async () => {
    const stream = db.stream<{ n: number }>(ALL);
    const seen: number[] = [];
    for await (const { n } of stream) seen.push(n);
    expect(seen).to.eql(range(3000));
    expect(stream.columns!.map(({ name }) => name)).to.eql(['n']);
  });

  it('takes values and options', async () => {
    const rows = db.stream('select cast(n as bigint) from numbers where n > ? order by 1', [5], {
      rowMode: 'array',
      maxRows: 2,
      bigint: 'bigint',
    });
    expect(await rows.toArray()).to.eql([[6n], [7n]]);
    expect(await db.stream('select n from numbers where n < 0').toArray()).to.eql([]);
  });

  it('frees its result when the reader leaves early', async () => {
    // The server allows 100 open results.
    for (let round = 0; round < 105; round++) {
      const stream = db.stream('select n from numbers where n < 3');
      await once(stream, 'readable');
      await once(stream.destroy(), 'close');
    }
    expect(await scalar(db, 'select 1')).to.equal(1);
  });

  it('ends in an error, never short', async () => {
    await failure(db.stream('select * from nowhere').toArray(), 'SYNTAX_ERROR');
    await failure(db.stream('select ?', []).toArray(), 'PARAMETER_COUNT');
    await failure(db.stream('select 1; select 2').toArray(), 'INVALID_ARGUMENT');
    const zeroLate =
      "select case when n < 2900 then date'2024-03-01' else date'0000-00-00' end from numbers";
    await failure(db.stream(zeroLate).toArray(), 'CONVERSION_FAILED');
  });

  it('outlives statements that fail beside it', async () => {
    const stream = db.stream(ALL);
    await failure(db.query('insert into numbers values (0), (1)'), 'UNIQUE_VIOLATION');
    await failure(db.query('select * from nowhere'), 'SYNTAX_ERROR');
    expect(await stream.toArray()).to.have.length(3000);
    expect(await scalar(db, 'select min(n) from numbers')).to.equal(1);
  });

  describe('after a committed write and a rollback', () => {
    const INSERT = 'insert into seen values (?)';
    const writeAndRollBack = async (own) => {
      await own.query(INSERT, [0]);
      await own.transaction((tx) => tx.query('select * from nowhere')).catch(() => {});
    };
    before(() => db.query('create table seen (n int)'));

    it('gives every row while that write runs again', async () => {
      await writeAndRollBack(db);
      const seen: number[] = [];
      for await (const { n } of db.stream<{ n: number }>(ALL)) {
        if (n % 1000 === 1) await db.query(INSERT, [n]);
        seen.push(n);
      }
      expect(seen).to.eql(range(3000));
    });

    it('gives its own rows when that write leaves the cache and another stream opens', () =>
      withConnection({ ...server.options, statementCacheSize: 2 }, async (own) => {
        await writeAndRollBack(own);
        const first = own.stream(ALL, [], { rowMode: 'array' });
        for (const n of range(3)) await own.query(`delete from seen where n = ${n}`);
        const second = own.stream('select -n from numbers order by n', [], { rowMode: 'array' });
        await own.query('select 1');
        expect((await first.toArray()).flat()).to.eql(range(3000));
        expect((await second.toArray()).flat()).to.eql(range(3000).map((n) => -n));
      }));
  });

  it('outlives a commit, and ends in an error after a rollback', async () => {
    await db.beginTransaction();
    const held = db.stream(ALL);
    await db.commit();
    expect(await held.toArray()).to.have.length(3000);
    const dropped = db.stream(ALL);
    await db.beginTransaction();
    await db.query('delete from numbers');
    await db.rollback();
    await failure(dropped.toArray(), 'RESULT_SET_CLOSED', /rolled back/);
  });
});
