import { expect } from 'chai';
import { createPool, type Pool } from 'cubrid-dialect';
import { useDatabase } from '../../support';
import { column, failure, scalar, useConnection } from './helpers';

describe('pool', () => {
  const server = useDatabase();
  const db = useConnection(server, ['create table t (n int primary key, c clob)']);
  let pool: Pool;
  const open = (options = {}) => (pool = createPool({ ...server.options, max: 1, ...options }));
  beforeEach(() => db.query('delete from t'));
  afterEach(() => pool?.close());

  it('runs queries, batches, transactions and streams', async () => {
    open();
    await pool.executeBatch('insert into t (n) values (?)', [[1], [2]]);
    await pool.executeBatch(['insert into t (n) values (3)']);
    await pool.transaction((tx) => tx.query('delete from t where n = 2'));
    await failure(pool.stream('select * from nowhere').toArray(), 'SYNTAX_ERROR');
    expect(await pool.stream('select n from t order by n').toArray()).to.eql([{ n: 1 }, { n: 3 }]);
    expect(pool.stats).to.eql({ used: 0, idle: 1, waiting: 0 });
  });

  it('takes a connection back clean', async () => {
    const first = await open().getConnection();
    await first.setTransactionIsolation('SERIALIZABLE');
    await first.setAutoCommit(false);
    await first.query('insert into t (n) values (1)');
    const results = await first.createStatement().executeQuery('select n from t');
    await first.close();
    await failure(first.query('select 1'), 'CONNECTION_CLOSED');
    await failure(results.next(), 'RESULT_SET_CLOSED');
    const second = await pool.getConnection();
    expect(String(second)).to.equal(String(first));
    expect([
      second.getAutoCommit(),
      await second.getTransactionIsolation(),
      await column(second, 'select n from t'),
    ]).to.eql([true, 'READ COMMITTED', []]);
    await second.close();
  });

  it('replaces a connection that SQL has altered', async () => {
    open({ timezone: 'Asia/Seoul' });
    await pool.query("set time zone '-03:00'");
    await pool.query('set @leftover = 1');
    expect(await scalar(pool, 'select sessiontimezone()')).to.equal('Asia/Seoul');
    await failure(pool.query('select @leftover'));
  });

  it('reads a LOB handle after its connection has gone back', async () => {
    await db.query("insert into t values (1, '한글')");
    const clob = await scalar(open(), 'select c from t', [], { lobs: 'handle' });
    expect(await clob.getSubString()).to.equal('한글');
  });

  it('limits how many wait, and lets a waiter give up', async () => {
    const held = await open({ maxWaiting: 1 }).getConnection();
    const stop = new AbortController();
    const waiter = pool.query('select 1', [], { signal: stop.signal });
    await failure(pool.query('select 2'), 'POOL_FULL');
    expect(pool.stats).to.eql({ used: 1, idle: 0, waiting: 1 });
    stop.abort();
    await failure(waiter, 'QUERY_CANCELLED');
    await held.close();
  });

  it('serves those who wait before it closes', async () => {
    open();
    const inserts = [1, 2, 3].map((n) => pool.query('insert into t (n) values (?)', [n]));
    const closing = pool.close();
    await failure(pool.query('select 1'), 'CONNECTION_CLOSED');
    await Promise.all([closing, ...inserts]);
    expect(await column(db, 'select n from t order by n')).to.eql([1, 2, 3]);
  });

  it('reports a wrong password at once, and checks its limits', async () => {
    await failure(open({ password: 'wrong' }).query('select 1'), 'AUTHENTICATION_FAILED');
    await failure(() => createPool({ url: server.url, max: 0 }), 'INVALID_ARGUMENT', /"max"/);
    await failure(() => createPool({ url: server.url, min: 3, max: 2 }), 'INVALID_ARGUMENT');
  });
});
