import { CubridError, hasErrno } from '../errors';
import { Errno } from '../protocol/constants';
import { readKeysHead } from '../protocol/replies';
import * as requests from '../protocol/requests';
import { analyse, type Analysis } from '../session/analysis';
import { describe, release, select, update } from '../session/blocks';
import { execute } from '../session/execute';
import type { InsertText, Tuple } from '../session/insert-text';
import { type Operation, Stage } from '../session/operation';
import type { Session } from '../session/session';
import { integerAs } from '../values/decode';
import { type Column, RowReader } from '../values/rows';
import { quoteIdentifier } from '../values/sql-text';
import { hasStatementTrigger, mayHaveTriggers } from './triggers';

/** Follows the `bigint` option, whatever the column's type. */
export type GeneratedKey = number | string | bigint;

interface Inserted {
  count: number;
  keys: GeneratedKey[];
}

type Values = readonly unknown[];

const SAVEPOINT = Buffer.from('cubrid_dialect_keys');
const MAX_KNOWN_TABLES = 10_000;

function keysOf(rows: unknown[][], { context }: Operation): GeneratedKey[] {
  return rows.map(([key]) => integerAs(BigInt(key as GeneratedKey), context.bigint));
}

/** Undefined where a row trigger keeps the server from listing keys. It then undoes the INSERT. */
async function askServer(
  op: Operation,
  analysis: Analysis,
  values: Values,
): Promise<Inserted | undefined> {
  const { link, context } = op;
  const execution = await execute(op, analysis, values, { generatedKeys: true }).catch(
    (error: unknown) => {
      if (!hasErrno(error, Errno.NOT_REFERABLE)) throw error;
    },
  );
  if (!execution) return undefined;
  try {
    const { count, prepared } = execution;
    if (count === 0) return { count, keys: [] };
    const reply = await link.send(requests.generatedKeys(prepared.handle));
    const head = readKeysHead(reply, link.text);
    const rows: unknown[][] = [];
    if (head.columns.length > 0)
      new RowReader(head.columns, context).readRows(reply, head.count, true, rows);
    return { count, keys: keysOf(rows, op) };
  } finally {
    release(link, execution, false);
  }
}

/** Finds the keys of one INSERT into a table with row triggers. */
class TriggeredInsert {
  /** Where the key is in each row of the statement; -1 where the statement leaves it out. */
  readonly #keyAt: number;

  constructor(
    private readonly op: Operation,
    private readonly insert: InsertText,
    private readonly key: Column,
    position: number,
  ) {
    this.#keyAt = insert.columns?.indexOf(key.name) ?? position;
  }

  async run(analysis: Analysis, values: Values): Promise<Inserted> {
    const { tuples } = this.insert;
    if (tuples.length === 1) return this.#row(analysis, values, tuples[0]);
    if (tuples.length === 0 || (await hasStatementTrigger(this.op, this.key.table))) {
      return this.#whole(analysis, values);
    }
    const shared = values.slice(tuples.reduce((count, tuple) => count + tuple.placeholders, 0));
    const all: Inserted = { count: 0, keys: [] };
    let next = 0;
    for (const tuple of tuples) {
      const own = [...values.slice(next, (next += tuple.placeholders)), ...shared];
      const { count, keys } = await this.#row(
        analyse(this.insert.head + tuple.text + this.insert.tail),
        own,
        tuple,
      );
      all.count += count;
      all.keys.push(...keys);
    }
    return all;
  }

  /** LAST_INSERT_ID() keeps an earlier key when none is generated, so that must be known first. */
  async #row(analysis: Analysis, values: Values, tuple: Tuple): Promise<Inserted> {
    const { op, insert } = this;
    const asked = this.#leavesKeyOut(tuple, values)
      ? undefined
      : await askServer(op, analysis, values);
    if (asked) return asked;
    const count = await update(op, analysis, values);
    const updatedInstead = insert.tail !== '' && count !== 1;
    return {
      count,
      keys: updatedInstead ? [] : keysOf(await select(op, analyse('SELECT LAST_INSERT_ID()')), op),
    };
  }

  #leavesKeyOut({ items }: Tuple, values: Values): boolean {
    if (this.insert.tail) return false;
    const item = items[this.#keyAt] ?? 'DEFAULT';
    if (item !== '?') return /^(default|null)$/i.test(item);
    return values[items.slice(0, this.#keyAt).join().split('?').length - 1] === null;
  }

  /** All the new rows have keys from the first one up. If no other row has, those are the keys. */
  async #whole(analysis: Analysis, values: Values): Promise<Inserted> {
    const { op, insert } = this;
    const asked = await askServer(op, analysis, values);
    if (asked) return asked;
    const count = await update(op, analysis, values);
    const first = await select(op, analyse('SELECT LAST_INSERT_ID()'));
    if (count === 1) return { count, keys: keysOf(first, op) };
    const key = quoteIdentifier(this.key.name);
    const sql = `SELECT ${key} FROM ${insert.table} WHERE ${key} >= ? ORDER BY 1 LIMIT ?`;
    const rows = this.#keyAt < 0 ? await select(op, analyse(sql), [first[0][0], count + 1]) : [];
    if (rows.length === count) return { count, keys: keysOf(rows, op) };
    throw new CubridError(
      'NOT_SUPPORTED',
      `CUBRID lists no keys for ${insert.name}, which has triggers, and this statement's could not be told from others, so it was rolled back. Insert one row at a time, or do not ask for keys.`,
    );
  }
}

async function despiteTriggers(
  op: Operation,
  analysis: Analysis,
  insert: InsertText,
  values: Values,
): Promise<Inserted | undefined> {
  const { link } = op;
  const columns = await describe(op, analyse(`SELECT * FROM ${insert.table}`));
  const position = columns.findIndex(({ autoIncrement }) => autoIncrement);
  if (position < 0) return askServer(op, analysis, values);
  // Several statements stand for one, so they must fail as one.
  await op.advance(Stage.Written);
  await link.send(requests.savepoint(SAVEPOINT, 'set'));
  try {
    return await new TriggeredInsert(op, insert, columns[position], position).run(analysis, values);
  } catch (error) {
    if (!(error instanceof CubridError && error.code === 'DEADLOCK') && !link.failure) {
      await op.finish();
      await link
        .send(requests.savepoint(SAVEPOINT, 'rollback'))
        .catch((failure) => link.destroy(failure as CubridError));
    }
    throw link.failure ?? error;
  }
}

/** Runs an INSERT or a REPLACE and gets its keys. Other statements have none, and are left to the caller. */
export async function insertWithKeys(
  { triggered }: Session,
  op: Operation,
  analysis: Analysis,
  values: Values,
): Promise<Inserted | undefined> {
  const { insert, commands } = analysis;
  if (!commands.includes('INSERT') && !commands.includes('REPLACE')) return undefined;
  if (commands.length > 1) {
    throw new CubridError(
      'NOT_SUPPORTED',
      'CUBRID returns generated keys for one statement at a time. Run the INSERT by itself.',
    );
  }
  // Looked up once, since finding out by asking for the keys would use one of them up.
  if (insert && !triggered.has(insert.name)) {
    if (triggered.size >= MAX_KNOWN_TABLES) triggered.clear();
    triggered.set(insert.name, await mayHaveTriggers(op, insert));
  }
  let inserted =
    insert && triggered.get(insert.name) ? undefined : await askServer(op, analysis, values);
  if (!inserted && insert) {
    triggered.set(insert.name, true);
    inserted = await despiteTriggers(op, analysis, insert, values);
  }
  if (inserted) return inserted;
  const message =
    'The INSERT refers to a row of a REUSE_OID table. Create that table DONT_REUSE_OID.';
  throw new CubridError('SERVER_ERROR', message, { errno: Errno.NOT_REFERABLE });
}
