import { expect } from 'chai';
import { useDatabase } from '../../support';
import { column, failure, scalar, useConnection, withConnection } from './helpers';

describe('transactions', () => {
  const server = useDatabase();
  const db = useConnection(server, ['create table t (n int primary key)']);
  const other = useConnection(server);
  const add = (to, n) => to.query('insert into t values (?)', [n]);
  const committed = () => column(other, 'select n from t order by n');
  const boom = new Error('boom');
  beforeEach(() => db.query('delete from t'));

  it('commits when the callback resolves, and gives its value', async () => {
    const value = await db.transaction(async (tx) => {
      await add(tx, 1);
      expect(await committed()).to.eql([]);
      return 'done';
    });
    expect([value, await committed(), db.inTransaction]).to.eql(['done', [1], false]);
  });

  it('rolls back when it throws, DDL included', async () => {
    const work = async (tx) => {
      await add(tx, 1);
      await tx.query('create table gone (n int)');
      throw boom;
    };
    expect(await db.transaction(work).catch((error) => error)).to.equal(boom);
    expect(await committed()).to.eql([]);
    await failure(db.query('select * from gone'), 'SYNTAX_ERROR');
  });

  it('nests with savepoints, one nested callback at a time', async () => {
    await db.transaction(async (tx) => {
      await add(tx, 1);
      await Promise.allSettled([
        tx.transaction(async (inner) => {
          await add(inner, 2);
          await inner.transaction((innermost) => add(innermost, 3));
          throw boom;
        }),
        tx.transaction((inner) => add(inner, 4)),
        add(tx, 5),
      ]);
    });
    expect(await committed()).to.eql([1, 4, 5]);
  });

  it('keeps calls from outside the callback out of its transaction', async () => {
    const doomed = db.transaction(async (tx) => {
      await add(tx, 1);
      await add(db, 2);
      throw boom;
    });
    await Promise.allSettled([doomed, add(db, 3)]);
    expect(await committed()).to.eql([3]);
  });

  it('refuses a finished transaction, and ending one from inside', async () => {
    const tx = await db.transaction(async (own) => {
      await failure(own.commit(), 'INVALID_ARGUMENT', /Return from the callback/);
      await failure(db.close(), 'INVALID_ARGUMENT');
      return own;
    });
    await failure(add(tx, 1), 'CONNECTION_CLOSED', /transaction is over/);
  });

  it('goes on after a statement fails', async () => {
    await db.beginTransaction();
    await add(db, 1);
    await failure(db.query('insert into t values (2), (1)'), 'UNIQUE_VIOLATION');
    await add(db, 3);
    await db.commit();
    expect(await committed()).to.eql([1, 3]);
  });

  it("has JDBC's auto-commit switch and savepoints", async () => {
    await failure(db.setSavepoint(), 'INVALID_ARGUMENT');
    await db.setAutoCommit(false);
    await add(db, 1);
    await db.rollback();
    await add(db, 2);
    const first = await db.setSavepoint();
    await add(db, 3);
    await db.setSavepoint('second "one"');
    await add(db, 4);
    await db.rollback('second "one"');
    expect(await column(db, 'select n from t order by n')).to.eql([2, 3]);
    await db.rollback(first);
    await failure(db.rollback('second "one"'), 'INVALID_ARGUMENT', /no savepoint/);
    await db.releaseSavepoint(first);
    await failure(db.rollback(first), 'INVALID_ARGUMENT');
    expect([db.getAutoCommit(), await committed()]).to.eql([false, []]);
    await db.setAutoCommit(true);
    expect(await committed()).to.eql([2]);
  });

  it('rolls back what is open at close()', async () => {
    await withConnection(server.options, async (third) => {
      await third.beginTransaction();
      await add(third, 1);
    });
    expect(await committed()).to.eql([]);
  });

  it('applies an isolation level to one transaction', async () => {
    const growth = (n, isolation?) =>
      db.transaction(
        async (tx) => {
          const before = await scalar(tx, 'select count(*) from t');
          await add(other, n);
          return (await scalar(tx, 'select count(*) from t')) - before;
        },
        { isolation },
      );
    expect([await growth(1, 'REPEATABLE READ'), await growth(2)]).to.eql([0, 1]);
    await db.setTransactionIsolation('SERIALIZABLE');
    expect([await db.getTransactionIsolation(), await growth(3)]).to.eql(['SERIALIZABLE', 0]);
    await db.setTransactionIsolation('READ COMMITTED');
    expect((await failure(growth(4, 'READ UNCOMMITTED'), 'INVALID_ISOLATION')).errno).to.equal(
      -21106,
    );
    await db.transaction((tx) =>
      failure(
        tx.transaction(() => 1, { isolation: 'SERIALIZABLE' }),
        'INVALID_ARGUMENT',
      ),
    );
  });

  it('reports a lock timeout and a serialization failure', async () => {
    await add(db, 1);
    await other.setLockTimeout(0);
    await db.transaction(async (tx) => {
      await tx.query('update t set n = 2');
      await failure(other.query('update t set n = 3'), 'LOCK_TIMEOUT');
    });
    const stale = db.transaction(
      async (tx) => {
        await tx.query('select * from t');
        await other.query('update t set n = 4');
        await tx.query('update t set n = 5');
      },
      { isolation: 'REPEATABLE READ' },
    );
    await failure(stale, 'SERIALIZATION_FAILURE');
    expect(await committed()).to.eql([4]);
  });
});
