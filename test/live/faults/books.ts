import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { connect, type Connection, type ConnectionOptions } from '../../../lib';
import type { TestDatabase } from '../../support';
import { type Handle, STACKS, type Stack } from './stacks';

export const ACCOUNTS = 40;
export const OPENING_BALANCE = 1000;
/** Enough to fill about ten of the server's blocks. */
export const FILLER_ROWS = 700;

/** The tables that the stacks work on, and a direct connection to check them with. */
export class Books {
  private db!: Connection;
  private handles: Handle[] = [];
  private refs = 0;

  constructor(server: Pick<TestDatabase, 'options'>) {
    before('create the tables', async () => {
      // A lock that a lost connection still held would fail the test, not hang it.
      const db = (this.db = await connect({ ...server.options, lockTimeout: 20_000 }));
      await db.query('CREATE TABLE account (id INT PRIMARY KEY, balance INT NOT NULL)');
      // Nothing but the key is unique, so the server would accept a write that came twice.
      await db.query(
        'CREATE TABLE entry (id INT AUTO_INCREMENT PRIMARY KEY, ref_no INT, payer INT, payee INT, amount INT)',
      );
      await db.query('CREATE TABLE filler (id INT PRIMARY KEY, pad VARCHAR(255))');
      const accounts = upTo(ACCOUNTS).map((id) => [id, OPENING_BALANCE]);
      await db.executeBatch('INSERT INTO account VALUES (?, ?)', accounts);
      const rows = upTo(FILLER_ROWS).map((id) => [id, String(id).padEnd(200, '.')]);
      await db.executeBatch('INSERT INTO filler VALUES (?, ?)', rows);
    });
    afterEach('close the stacks and clear the books', async () => {
      await Promise.all(this.handles.splice(0).map((handle) => handle.close()));
      await this.db.query('DELETE FROM entry');
      await this.db.query('UPDATE account SET balance = ?', [OPENING_BALANCE]);
    });
    after(() => this.db?.close());
  }

  /** Opens and connects a stack, which is closed after the test. */
  async open(stack: Stack, options: ConnectionOptions, max?: number): Promise<Handle> {
    const handle = await stack.open(options, max);
    this.handles.push(handle);
    await handle.query('SELECT 1');
    return handle;
  }

  /** A reference number that no other entry has. */
  nextRef(): number {
    return ++this.refs;
  }

  async query(sql: string, values?: unknown[]): Promise<any[]> {
    return (await this.db.query(sql, values)).rows;
  }

  async refsRecorded(): Promise<number[]> {
    const rows = await this.query('SELECT ref_no FROM entry ORDER BY ref_no');
    return rows.map((row) => row.ref_no);
  }

  async balance(id: number): Promise<number> {
    return (await this.query('SELECT balance FROM account WHERE id = ?', [id]))[0].balance;
  }

  /** Holds each reference to its outcome: there `rows` times, not at all, or either if unknown. */
  async expectOutcomes(outcomes: Map<number, string>, rows = 1): Promise<void> {
    const counts = new Map<number, number>();
    for (const ref of await this.refsRecorded()) counts.set(ref, (counts.get(ref) ?? 0) + 1);
    for (const [ref, outcome] of outcomes) {
      const allowed = { ok: [rows], OUTCOME_UNKNOWN: [0, rows] }[outcome] ?? [0];
      expect(counts.get(ref) ?? 0, `rows of write ${ref}, which ended ${outcome}`).oneOf(allowed);
    }
  }
}

/** 1, 2, … `count`. */
export function upTo(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index + 1);
}

/** Declares the test once for each stack. */
export function eachStack(title: string, test: (stack: Stack) => Promise<void>): void {
  describe(title, () => {
    for (const stack of STACKS) it(`through ${stack.name}`, () => test(stack));
  });
}

/** Waits for a condition. It gives up before mocha does, so that the failure names it. */
export async function until(what: string, holds: () => boolean | Promise<boolean>): Promise<void> {
  const deadline = performance.now() + 45_000;
  while (!(await holds())) {
    if (performance.now() > deadline) throw new Error(`Gave up waiting until ${what}.`);
    await sleep(10);
  }
}

/** Whole numbers below a bound, the same ones for the same seed. */
export function seeded(seed: number): (below: number) => number {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}
