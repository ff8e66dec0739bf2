import { expect } from 'chai';
import { connect, createPool } from '../../../lib';
import { useDatabase } from '../../support';
import { Books, eachStack, OPENING_BALANCE, seeded, upTo } from './books';
import { CLIENT, outcomeOf, STACKS, type Work } from './stacks';
import { sweep, writeCutter } from './sweep';

const INSERT = 'INSERT INTO entry (ref_no) VALUES (?)';
const UPDATE = /^update/i;

describe('a write under faults', () => {
  const server = useDatabase();
  const books = new Books(server);

  const cutEverywhere = writeCutter(server, books);

  eachStack('is there once if acknowledged, wherever the traffic is cut', async (stack) => {
    const seen = await cutEverywhere(stack, (db, ref) => db.query(INSERT, [ref]));
    expect(seen).to.have.members(['ok', 'OUTCOME_UNKNOWN']);
  });

  eachStack('is there once when it asks for its generated key', async (stack) => {
    const seen = await cutEverywhere(stack, (db, ref) => db.record({ ref }));
    expect(seen).to.include.members(['ok', 'OUTCOME_UNKNOWN']);
  });

  eachStack('is there once when the reconnection before it is cut too', async (stack) => {
    const write = (db: Work, ref: number) => db.query(INSERT, [ref]);
    const seen = await cutEverywhere(stack, write, { idleSocketClosed: true });
    expect(seen).to.include.members(['ok', 'OUTCOME_UNKNOWN']);
  });

  eachStack('is all there or not at all, as a transaction with a savepoint', async (stack) => {
    const write = (db: Work, ref: number) =>
      db.transaction(async (tx) => {
        await tx.query(INSERT, [ref]);
        await tx.transaction((inner) => inner.query(INSERT, [ref]));
      });
    const seen = await cutEverywhere(stack, write, { rows: 2 });
    expect(seen).to.include.members(['ok', 'CONNECTION_LOST', 'OUTCOME_UNKNOWN']);
  });

  it('is all there or not at all, as a text of two statements', async () => {
    const write = (db: Work, ref: number) => db.query(`${INSERT}; ${INSERT}`, [ref, ref]);
    expect(await cutEverywhere(CLIENT, write, { rows: 2 })).to.include('OUTCOME_UNKNOWN');
  });

  eachStack('is sent again when it cannot have applied', async (stack) => {
    const proxy = await server.faultProxy();
    const db = await books.open(stack, proxy.options);
    const cut = proxy.once({ direction: 'reply', name: 'PREPARE', sql: UPDATE }, 'cut');
    await db.credit(1, 5);
    await cut;
    proxy.cut();
    await db.credit(1, 5);
    expect(await books.balance(1)).to.equal(OPENING_BALANCE + 10);
  });

  eachStack('is not sent again when only its acknowledgement was lost', async (stack) => {
    const proxy = await server.faultProxy();
    const db = await books.open(stack, proxy.options);
    void proxy.once({ direction: 'reply', name: 'EXECUTE', sql: UPDATE }, 'cut');
    expect(await outcomeOf(db.credit(1, 5))).to.equal('OUTCOME_UNKNOWN');
    expect(await books.balance(1)).to.equal(OPENING_BALANCE + 5);
  });

  it('does not draw from a serial twice for one SELECT', async () => {
    await books.query('CREATE SERIAL ticket');
    const proxy = await server.faultProxy();
    const db = await books.open(CLIENT, proxy.options);
    void proxy.once({ direction: 'reply', name: 'EXECUTE', sql: /ticket/ }, 'cut');
    expect(await outcomeOf(db.query('SELECT ticket.NEXT_VALUE'))).to.not.equal('ok');
    expect(await books.query('SELECT ticket.NEXT_VALUE AS n')).to.deep.equal([{ n: '2' }]);
  });

  eachStack('is exact when the traffic arrives a few bytes at a time', async (stack) => {
    const proxy = await server.faultProxy();
    const random = seeded(7);
    proxy.split = () => 1 + random(9);
    const db = await books.open(stack, proxy.options);
    await db.transaction(async (tx) => {
      await tx.record({ ref: 1, amount: -2_147_483_648 });
      await tx.credit(1, 5);
    });
    const rows = await db.query("SELECT amount, '한글 😀' AS note FROM entry");
    expect(rows).to.deep.equal([{ amount: -2_147_483_648, note: '한글 😀' }]);
    expect(proxy.connections).to.equal(1);
  });

  it('ends as unknown when its acknowledgement stalls past queryTimeout', async () => {
    // Side by side, because each waits out the timeout and the server's time to answer it.
    const stalls = STACKS.map(async (stack, index) => {
      const proxy = await server.faultProxy();
      const db = await books.open(stack, { ...proxy.options, queryTimeout: 2 });
      void proxy.once({ direction: 'reply', name: 'EXECUTE', sql: UPDATE }, 'stall');
      expect(await outcomeOf(db.credit(index + 1, 5)), stack.name).to.equal('OUTCOME_UNKNOWN');
      proxy.resume();
      await db.credit(index + 1, 1);
      expect(await books.balance(index + 1), stack.name).to.equal(OPENING_BALANCE + 6);
    });
    await Promise.all(stalls);
  });

  describe('in a batch', () => {
    const STATUSES = { applied: 'ok', unknown: 'OUTCOME_UNKNOWN' };
    const batches = {
      values: (db, refs: number[]) =>
        db.executeBatch(
          INSERT,
          refs.map((ref) => [ref]),
        ),
      'values that cannot share one INSERT': (db, refs: number[]) =>
        db.executeBatch(
          'INSERT INTO entry (ref_no) SELECT ? FROM db_root',
          refs.map((ref) => [ref]),
        ),
      texts: (db, refs: number[]) =>
        db.executeBatch(refs.map((ref) => INSERT.replace('?', String(ref)))),
    };

    for (const [name, open] of Object.entries({ connection: connect, pool: createPool })) {
      for (const [kind, batch] of Object.entries(batches)) {
        it(`of ${kind}, has a true outcome for each row, through a ${name}`, async () => {
          const proxy = await server.faultProxy();
          const db = await open(proxy.options);
          const outcomes = new Map<number, string>();
          const attempt = async () => {
            const refs = upTo(5).map(() => books.nextRef());
            const failure = await batch(db, refs).then(
              () => undefined,
              (error) => error,
            );
            refs.forEach((ref, row) => {
              const status = failure ? failure.outcomes?.[row].status : 'applied';
              outcomes.set(ref, status ? (STATUSES[status] ?? status) : failure.code);
            });
          };
          await sweep(proxy, attempt, attempt).finally(() => db.close());
          await books.expectOutcomes(outcomes);
          expect([...outcomes.values()]).to.include.members(['ok', 'OUTCOME_UNKNOWN']);
        });
      }
    }
  });
});
