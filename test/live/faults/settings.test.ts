import { expect } from 'chai';
import { connect, type Connection } from '../../../lib';
import { type FaultProxy, useDatabase } from '../../support';
import { Books, eachStack } from './books';
import { CLIENT, outcomeOf, type Work } from './stacks';

describe('the settings of a session that lost its socket', () => {
  const server = useDatabase();
  const books = new Books(server);

  /** What the server does, which is the only proof of what it has been told. */
  async function observe(db: Work) {
    const [{ zone }] = await db.query('SELECT SESSIONTIMEZONE() AS "zone"');
    const repeatable = await db.transaction(async (tx) => {
      const read = async () => (await tx.query('SELECT balance FROM account WHERE id = 2'))[0];
      const before = await read();
      await books.query('UPDATE account SET balance = balance + 1 WHERE id = 2');
      return (await read()).balance === before.balance;
    });
    const holder = await books.open(CLIENT, server.options);
    const onLock = await holder.transaction(async (held) => {
      await held.credit(1, 1);
      return outcomeOf(db.credit(1, 1));
    });
    return { zone, repeatable, onLock };
  }

  /** Two ways to the broker, and a switch that takes the first away. */
  async function twoRoutes() {
    const [first, second] = [await server.faultProxy(), await server.faultProxy()];
    // A lock timeout that was forgotten then fails the test, and does not hang it.
    const options = {
      ...first.options,
      altHosts: `${second.host}:${second.port}`,
      queryTimeout: 10,
    };
    return { first, second, options };
  }

  const LOSSES: Record<string, (first: FaultProxy) => unknown> = {
    'a reconnection': (first) => first.cut(),
    'a failover': (first) => first.close(),
  };

  for (const [name, lose] of Object.entries(LOSSES)) {
    eachStack(`are those of the options after ${name}`, async (stack) => {
      const { first, options } = await twoRoutes();
      const db = await books.open(stack, { ...options, timezone: 'Asia/Seoul', lockTimeout: 20 });
      await lose(first);
      const expected = { zone: 'Asia/Seoul', repeatable: false, onLock: 'LOCK_TIMEOUT' };
      expect(await observe(db)).to.deep.equal(expected);
      await db.record({ ref: 1 });
      expect(await books.refsRecorded()).to.deep.equal([1]);
    });

    it(`are those that SET statements chose, after ${name}`, async () => {
      const { first, options } = await twoRoutes();
      const db = await books.open(CLIENT, options);
      await db.query("SET TIME ZONE 'America/New_York'");
      await db.query('SET TRANSACTION ISOLATION LEVEL REPEATABLE READ');
      await db.query('SET TRANSACTION LOCK TIMEOUT OFF');
      await lose(first);
      const expected = { zone: 'America/New_York', repeatable: true, onLock: 'LOCK_TIMEOUT' };
      expect(await observe(db)).to.deep.equal(expected);
    });

    it(`are those that its methods chose, after ${name}`, async () => {
      const { first, options } = await twoRoutes();
      const db: Connection = await connect(options);
      const balance = async () => (await db.query('SELECT balance FROM account WHERE id = 1')).rows;
      try {
        await db.setTransactionIsolation('REPEATABLE READ');
        await db.setAutoCommit(false);
        await balance();
        await db.commit();
        await lose(first);
        const before = await balance();
        await books.query('UPDATE account SET balance = 0 WHERE id = 1');
        expect(await balance()).to.deep.equal(before);
        await db.query('INSERT INTO entry (ref_no) VALUES (1)');
        await db.rollback();
        expect(await books.refsRecorded()).to.deep.equal([]);
      } finally {
        await db.close();
      }
    });
  }

  it('outlive the old CAS, which ends its session when it learns of the loss', async () => {
    const proxy = await server.faultProxy();
    const db = await books.open(CLIENT, {
      ...proxy.options,
      timezone: 'Asia/Seoul',
      lockTimeout: 20,
    });
    // The old CAS is still asleep when the new socket takes the session up.
    const request = { direction: 'request', name: 'EXECUTE', sql: /SLEEP/ } as const;
    void proxy.once(request, { cutAfter: Infinity });
    await outcomeOf(db.query('SELECT SLEEP(1)'));
    const expected = { zone: 'Asia/Seoul', repeatable: false, onLock: 'LOCK_TIMEOUT' };
    expect(await observe(db)).to.deep.equal(expected);
    await books.query('SELECT SLEEP(1.5)');
    expect(await observe(db)).to.deep.equal(expected);
    await db.record({ ref: 1 });
    proxy.cut();
    expect(await observe(db)).to.deep.equal(expected);
  });

  eachStack('are kept on the way past a first host that has gone silent', async (stack) => {
    const { first, second, options } = await twoRoutes();
    const db = await books.open(stack, { ...options, timezone: 'Asia/Seoul', connectTimeout: 1 });
    first.stall();
    first.cut();
    expect(await db.query('SELECT SESSIONTIMEZONE() AS z')).to.deep.equal([{ z: 'Asia/Seoul' }]);
    expect(second.open).to.equal(1);
  });
});
