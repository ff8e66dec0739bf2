import { expect } from 'chai';
import { connect, createPool } from '../../../lib';
import { useDatabase } from '../../support';
import { Books, eachStack } from './books';
import { outcomeOf, type Work } from './stacks';

const LOST = ['CONNECTION_LOST', 'TRANSACTION_ABORTED'];

describe('a transaction under faults', () => {
  const server = useDatabase();
  const books = new Books(server);

  /** The stack is back in auto-commit, and nothing but this last write is in the books. */
  async function expectOnlyLaterWork(db: Work): Promise<void> {
    await db.record({ ref: 99 });
    expect(await books.refsRecorded()).to.deep.equal([99]);
  }

  eachStack('fails as a whole, though its code swallows every error', async (stack) => {
    const proxy = await server.faultProxy();
    const db = await books.open(stack, proxy.options);
    const later: string[] = [];
    const whole = db.transaction(async (tx) => {
      await tx.record({ ref: 1 });
      proxy.cut();
      later.push(await outcomeOf(tx.record({ ref: 2 })));
      later.push(await outcomeOf(tx.record({ ref: 3 })));
      later.push(await outcomeOf(tx.query('SELECT 1')));
      later.push(await outcomeOf(tx.transaction((inner) => inner.record({ ref: 4 }))));
    });
    expect(await outcomeOf(whole)).to.equal('TRANSACTION_ABORTED');
    expect(later[0]).to.be.oneOf(LOST);
    expect(later.slice(1)).to.deep.equal(Array(3).fill('TRANSACTION_ABORTED'));
    await expectOnlyLaterWork(db);
  });

  eachStack('fails the statements that were queued behind the lost one', async (stack) => {
    const proxy = await server.faultProxy();
    const db = await books.open(stack, proxy.options);
    void proxy.once({ direction: 'reply', name: 'EXECUTE', sql: /^insert/i, skip: 1 }, 'cut');
    let queued: Array<Promise<string>> = [];
    const whole = db.transaction(async (tx) => {
      const writes = [1, 2, 3, 4, 5].map((ref) => tx.record({ ref }));
      queued = writes.map(outcomeOf);
      // This rejects, and so starts the rollback, while three statements still wait.
      await Promise.all(writes);
    });
    expect(await outcomeOf(whole)).to.be.oneOf(LOST);
    const outcomes = await Promise.all(queued.map((one) => one.catch(() => 'refused')));
    expect(outcomes.filter((outcome) => outcome === 'ok')).to.have.length(1);
    await expectOnlyLaterWork(db);
  });

  eachStack('is not saved by a savepoint around the loss', async (stack) => {
    const proxy = await server.faultProxy();
    const db = await books.open(stack, proxy.options);
    const whole = db.transaction(async (tx) => {
      await tx.record({ ref: 1 });
      const nested = tx.transaction(async (inner) => {
        proxy.cut();
        await inner.record({ ref: 2 });
      });
      expect(await outcomeOf(nested)).to.be.oneOf(LOST);
      expect(await outcomeOf(tx.record({ ref: 3 }))).to.equal('TRANSACTION_ABORTED');
    });
    expect(await outcomeOf(whole)).to.be.oneOf(LOST);
    await expectOnlyLaterWork(db);
  });

  eachStack('does not commit when it was lost after its last statement', async (stack) => {
    const proxy = await server.faultProxy();
    const db = await books.open(stack, proxy.options);
    const whole = db.transaction(async (tx) => {
      await tx.record({ ref: 1 });
      proxy.cut();
    });
    expect(await outcomeOf(whole)).to.be.oneOf(['TRANSACTION_ABORTED', 'OUTCOME_UNKNOWN']);
    await expectOnlyLaterWork(db);
  });

  eachStack('does not move to a new socket after it has only read', async (stack) => {
    const proxy = await server.faultProxy();
    const db = await books.open(stack, proxy.options);
    const whole = db.transaction(async (tx) => {
      await tx.query('SELECT balance FROM account WHERE id = 1 FOR UPDATE');
      proxy.cut();
      await tx.record({ ref: 1 });
    });
    expect(await outcomeOf(whole)).to.be.oneOf(LOST);
    await expectOnlyLaterWork(db);
  });

  eachStack('gives the first error when the rollback is lost too', async (stack) => {
    const proxy = await server.faultProxy();
    const db = await books.open(stack, proxy.options);
    const reason = new Error('changed my mind');
    const whole = db.transaction(async (tx) => {
      await tx.record({ ref: 1 });
      void proxy.once({ direction: 'request', name: 'END_TRAN' }, 'cut');
      throw reason;
    });
    expect(await whole.catch((error) => error)).to.equal(reason);
    await expectOnlyLaterWork(db);
  });

  describe('with auto-commit off', () => {
    it('refuses statements and the commit until it is rolled back', async () => {
      const proxy = await server.faultProxy();
      const db = await connect(proxy.options);
      const insert = (ref: number) => db.query('INSERT INTO entry (ref_no) VALUES (?)', [ref]);
      try {
        await db.setAutoCommit(false);
        await insert(1);
        proxy.cut();
        expect(await outcomeOf(insert(2))).to.be.oneOf(LOST);
        for (const step of [() => insert(3), () => db.commit(), () => db.setAutoCommit(true)]) {
          expect(await outcomeOf(step())).to.equal('TRANSACTION_ABORTED');
        }
        await db.rollback();
        await insert(4);
        expect(await books.refsRecorded()).to.deep.equal([]);
        await db.commit();
        expect(await books.refsRecorded()).to.deep.equal([4]);
      } finally {
        await db.close();
      }
    });

    it('does not pass from one borrower of a pooled connection to the next', async () => {
      const proxy = await server.faultProxy();
      const pool = createPool({ ...proxy.options, max: 1 });
      try {
        const db = await pool.getConnection();
        await db.setAutoCommit(false);
        await db.query('INSERT INTO entry (ref_no) VALUES (1)');
        proxy.cut();
        await db.close();
        await pool.query('INSERT INTO entry (ref_no) VALUES (2)');
        expect(await books.refsRecorded()).to.deep.equal([2]);
      } finally {
        await pool.close();
      }
    });
  });
});
