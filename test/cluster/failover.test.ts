import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { Books, until } from '../live/faults/books';
import { Ledger } from '../live/faults/ledger';
import { CLIENT, outcomeOf, STACKS, type Work } from '../live/faults/stacks';
import { useHaPair } from '../support/cluster';
import type { HaPair } from '../support/cluster/ha-pair';

const POOLED = STACKS.filter((stack) => stack !== CLIENT);
const DEFAULT_POOL_SIZE = 10;
const TELLERS = 2;

/** All that a call may fail with meanwhile. Only the last leaves a doubt whether it was applied. */
const FAILURES = [
  'CONNECTION_LOST',
  'CONNECTION_FAILED',
  'DATABASE_UNAVAILABLE',
  'READ_ONLY',
  // A server that stops ends statements and lock waits as timeouts do.
  'LOCK_TIMEOUT',
  'QUERY_TIMEOUT',
  'TRANSACTION_ABORTED',
  'OUTCOME_UNKNOWN',
];

/** One stack's share of the load: transfers, and beside them single writes in auto-commit mode. */
class Branch {
  /** When each write was acknowledged. */
  readonly times: number[] = [];
  private open = true;
  private readonly clerk: Promise<void>;

  constructor(
    readonly name: string,
    db: Work,
    ledger: Ledger,
    books: Books,
  ) {
    ledger.hire({ ...db, transaction: (work) => this.timed(db.transaction(work)) }, TELLERS);
    this.clerk = (async () => {
      while (this.open) {
        const entry = { ref: books.nextRef(), payer: 1, payee: 2, amount: 0 };
        ledger.outcomes.set(entry.ref, await outcomeOf(this.timed(db.record(entry))));
        await sleep(20);
      }
    })();
  }

  close(): Promise<void> {
    this.open = false;
    return this.clerk;
  }

  /** The longest time without an acknowledged write, in seconds. */
  get pause(): number {
    const { times } = this;
    return times.reduce((most, time, at) => Math.max(most, time - times[at - 1] || 0), 0) / 1000;
  }

  private async timed<T>(write: Promise<T>): Promise<T> {
    const result = await write;
    this.times.push(performance.now());
    return result;
  }
}

const DISASTERS: Record<string, (pair: HaPair) => Promise<unknown>> = {
  "the master's machine loses its power": ({ master }) => master.host.powerOff(),
  "all the master's processes are killed": ({ master }) => master.host.crash(),
  'the DBA stops heartbeat on the master, and its broker lives': ({ master }) =>
    master.host.run('cubrid', 'heartbeat', 'stop'),
};

for (const [name, strike] of Object.entries(DISASTERS)) {
  describe(`when ${name}`, function () {
    this.timeout(300_000);
    // A pair of its own: an old master can come back with commits that never reached the standby.
    const pair = useHaPair();
    const books = new Books({
      get options() {
        return pair().options;
      },
    });

    it('the pool, Knex and TypeORM go on, and the ledger adds up', async () => {
      const ledger = new Ledger(books, 1);
      const branches: Branch[] = [];
      for (const stack of POOLED) {
        const db = await books.open(stack, pair().options, DEFAULT_POOL_SIZE);
        branches.push(new Branch(stack.name, db, ledger, books));
      }
      const progress = async (writes: number): Promise<void> => {
        const targets = branches.map(({ times }) => times.length + writes);
        await until('each has written', () =>
          branches.every(({ times }, at) => times.length >= targets[at]),
        );
      };
      const failures = () => [...ledger.outcomes.values()].filter((one) => one !== 'ok').length;

      await ledger.auditAfter(async () => {
        try {
          await progress(100);
          expect(failures()).to.equal(0);
          await strike(pair());
          await pair().standby.becomes('active');
          await progress(100);
          await until('failures have ceased', async () => {
            const before = failures();
            await progress(100);
            return failures() === before;
          });
        } finally {
          await Promise.all(branches.map((branch) => branch.close()));
        }
      });
      const { ok, ...failed } = ledger.tally();
      const pauses = branches.map(({ name, pause }) => `${name} ${pause.toFixed(1)} s`);
      console.log(`      pause: ${pauses.join(', ')}; ${ok} ok, ${JSON.stringify(failed)}`);
      expect(FAILURES).to.include.members(Object.keys(failed));
    });
  });
}
