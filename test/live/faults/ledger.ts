import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { ACCOUNTS, type Books, OPENING_BALANCE, seeded, upTo } from './books';
import { outcomeOf, type Work } from './stacks';

/** Tellers who move money between accounts until they are told to stop, and the audit after. */
export class Ledger {
  readonly outcomes = new Map<number, string>();
  acknowledged = 0;
  private readonly tellers: Array<Promise<void>> = [];
  private open = true;

  constructor(
    private readonly books: Books,
    private readonly seed: number,
  ) {}

  hire(db: Work, count: number): void {
    for (const _ of upTo(count)) {
      const teller = this.work(db, seeded(this.seed + 7919 * this.tellers.length));
      teller.catch(() => (this.open = false));
      this.tellers.push(teller);
    }
  }

  /** Runs `faults` while the tellers work, then stops them and checks the books. */
  async auditAfter(faults: () => Promise<unknown>): Promise<void> {
    try {
      await Promise.race([faults(), ...this.tellers]);
    } finally {
      this.open = false;
      await Promise.all(this.tellers);
    }
    // This waits for the locks of any transaction that the server has yet to end.
    await this.books.query('UPDATE account SET balance = balance');
    await this.books.expectOutcomes(this.outcomes);
    const expected = upTo(ACCOUNTS).map((id) => ({ id, balance: OPENING_BALANCE }));
    for (const { payer, payee, amount } of await this.books.query('SELECT * FROM entry')) {
      expected[payer - 1].balance -= amount;
      expected[payee - 1].balance += amount;
    }
    expect(await this.books.query('SELECT * FROM account ORDER BY id')).to.deep.equal(expected);
  }

  /** How many transfers ended in each way. */
  tally(): Record<string, number> {
    const counts: Record<string, number> = {};
    for (const outcome of this.outcomes.values()) counts[outcome] = (counts[outcome] ?? 0) + 1;
    return counts;
  }

  private async work(db: Work, random: (below: number) => number): Promise<void> {
    while (this.open) {
      const ref = this.books.nextRef();
      const payer = 1 + random(ACCOUNTS);
      const payee = 1 + ((payer + random(ACCOUNTS - 1)) % ACCOUNTS);
      const entry = { ref, payer, payee, amount: 1 + random(50) };
      const outcome = await outcomeOf(db.transaction(transfer(entry, random(3))));
      this.outcomes.set(ref, outcome);
      if (outcome === 'ok') this.acknowledged++;
      else await sleep(5);
    }
  }
}

/** Style 0 is plain, 1 has a savepoint, and 2 is careless: it ignores errors and commits. */
function transfer(
  entry: { ref: number; payer: number; payee: number; amount: number },
  style: number,
) {
  const { payer, payee, amount } = entry;
  // Locks are taken in one order, because the server takes a second to notice a deadlock.
  const [first, second] = [
    [payer, -amount],
    [payee, amount],
  ].sort(([a], [b]) => a - b);
  return async (tx: Work): Promise<void> => {
    const steps = [
      () => tx.credit(first[0], first[1]),
      () => (style === 1 ? tx.transaction((inner) => inner.record(entry)) : tx.record(entry)),
      () => tx.credit(second[0], second[1]),
    ];
    for (const step of steps) await (style === 2 ? outcomeOf(step()) : step());
  };
}
