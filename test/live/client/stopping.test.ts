import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { createPool } from 'cubrid-dialect';
import {
  column,
  failure,
  numbersTable,
  scalar,
  useConnection,
  withConnection,
} from '../../integration/client/helpers';
import { useDatabase } from '../../support';

/** It would run for hours, so the next statement shows that the server has stopped it. */
const ENDLESS = 'select count(*) from numbers a, numbers b, numbers c where a.n + b.n + c.n < 0';

describe('timeouts and cancelling', () => {
  const server = useDatabase();
  const db = useConnection(server, [...numbersTable('numbers', 5000), 'create table t (n int)']);
  afterEach(async () => expect(await scalar(db, 'select 1')).to.equal(1));

  it('stops a statement at its timeout', async () => {
    const before = String(db);
    expect(
      (await failure(db.query(ENDLESS, [], { timeout: 100 }), 'QUERY_TIMEOUT', /100 ms/)).errno,
    ).to.equal(-4);
    expect(String(db)).to.equal(before);
    await withConnection(`${server.url}?queryTimeout=1`, (own) =>
      failure(own.query(ENDLESS), 'QUERY_TIMEOUT', /1000 ms/),
    );
    const statement = db.createStatement();
    statement.setQueryTimeout(0.1);
    await failure(statement.executeQuery(ENDLESS), 'QUERY_TIMEOUT');
  });

  it('stops it on a signal at any moment, and never the next one', async () => {
    for (const delay of [0, 1, 2, 5, 50]) {
      const stopped = failure(
        db.query(ENDLESS, [], { signal: AbortSignal.timeout(delay) }),
        'QUERY_CANCELLED',
      );
      expect(await scalar(db, 'select count(*) from numbers a, numbers b where a.n < 50')).to.equal(
        49 * 5000,
      );
      await stopped;
    }
  });

  it('stops it on cancel(), and keeps the transaction', async () => {
    await db.transaction(async (tx) => {
      await tx.query('insert into t values (1)');
      const running = failure(tx.query(ENDLESS), 'QUERY_CANCELLED');
      await sleep(50);
      await Promise.all([db.cancel(), running]);
      const statement = tx.createStatement();
      const second = failure(statement.executeQuery(ENDLESS), 'QUERY_CANCELLED');
      await sleep(50);
      statement.cancel();
      await second;
    });
    expect(await column(db, 'select n from t')).to.eql([1]);
  });

  it('takes a statement out of the queue', async () => {
    const stop = new AbortController();
    const running = failure(db.query(ENDLESS, [], { timeout: 200 }));
    const queued = failure(
      db.query('insert into t values (2)', [], { signal: stop.signal }),
      'QUERY_CANCELLED',
    );
    stop.abort();
    await Promise.all([running, queued]);
    expect(await column(db, 'select n from t where n = 2')).to.eql([]);
  });

  it('times a batch as a whole, and says what became of each entry', async () => {
    const texts = [
      'insert into t values (3)',
      `insert into t ${ENDLESS}`,
      'insert into t values (4)',
    ];
    const { outcomes } = await failure(db.executeBatch(texts, { timeout: 1000 }), 'QUERY_TIMEOUT');
    expect(outcomes!.map(({ status }) => status)).to.eql(['applied', 'failed', 'not-applied']);
    expect(await column(db, 'select n from t where n > 2')).to.eql([3]);
  });

  it('stops a stream that is destroyed or aborted', async () => {
    const endless = db.stream(ENDLESS);
    await sleep(50);
    endless.destroy();
    const stop = new AbortController();
    const read = async () => {
      for await (const _ of db.stream('select n from numbers', [], { signal: stop.signal }))
        stop.abort();
    };
    await failure(read, 'QUERY_CANCELLED');
  });

  describe('in a pool', () => {
    it('limits the wait for a connection, and recalls connections at close()', async () => {
      const pool = createPool({ url: server.url, max: 1, acquireTimeoutMillis: 1500 });
      const held = await pool.getConnection();
      await failure(pool.query('select 1'), 'POOL_TIMEOUT', /1 of 1 are in use/);
      await pool.close(10);
      expect(held.closed).to.equal(true);
    });

    it('closes idle connections down to min', async () => {
      const proxy = await server.faultProxy();
      const pool = createPool({ url: proxy.url, min: 1, idleTimeoutMillis: 50 });
      for (const held of await Promise.all([1, 2, 3].map(() => pool.getConnection())))
        await held.close();
      while (proxy.open > 1) await sleep(20);
      await sleep(200);
      expect(pool.stats.idle).to.equal(1);
      await pool.close();
    });

    it('does not lend a connection whose socket has gone silent', async () => {
      const proxy = await server.faultProxy();
      const pool = createPool({ url: proxy.url, validateAfterIdleMillis: 0 });
      await pool.query('select 1');
      void proxy.once({ direction: 'request' }, 'stall');
      expect(await scalar(pool, 'select 2')).to.equal(2);
      await pool.close();
    });
  });
});
