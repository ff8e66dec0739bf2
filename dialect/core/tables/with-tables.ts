import { CubridError, type Connection, type RunOptions, type TableName } from '../../../lib';
import { completeViolation, type Premise, PremiseBroken } from '../../../lib/internal';
import { descriptionsOf } from './cache';
import { type KnownTable, readKnownTable, type TableDescription } from './description';

export type Premises = readonly Premise[];

/**
 * It passes `premises` in the options of each statement that relies on the descriptions. It is called
 * again if one has gone stale, so where it has several statements it must apply all or none.
 */
export type TableWork<T> = (
  tables: Array<TableDescription | undefined>,
  premises: Premises,
) => Promise<T>;

const ATTEMPTS = 8;

/** Failures that come before a statement runs, and that an outdated description could cause. */
const REFUSALS = ['CONVERSION_FAILED', 'INVALID_ARGUMENT', 'NOT_SUPPORTED'];

/** The premises that no longer hold, if that may be why the work failed. */
async function brokenAmong(
  db: Connection,
  premises: readonly Premise[],
  error: unknown,
  options: RunOptions | undefined,
): Promise<Premise[]> {
  if (error instanceof PremiseBroken) return premises.filter((one) => error.concerns(one));
  const refused = error instanceof CubridError && REFUSALS.includes(error.code);
  if (!refused || premises.some(({ held }) => held)) return [];
  const witnesses = premises.map(({ witness }) => witness);
  const found = await db.readEvidence(witnesses, options).catch(() => undefined);
  return found ? premises.filter(({ evidence }, at) => evidence !== found[at]) : [];
}

function usable(db: Connection, table: KnownTable | undefined): table is KnownTable {
  return table !== undefined && (!table.doubtful || db.readsSnapshot);
}

/** Where the work has failed on stale descriptions, it forgets those. */
async function attempt<T>(
  db: Connection,
  names: readonly TableName[],
  known: readonly KnownTable[],
  work: TableWork<T>,
  options: RunOptions | undefined,
): Promise<{ result: T } | { stale: unknown }> {
  const tables = known.map(({ description }) => description);
  const premises = known.map(({ witness, evidence }): Premise => ({
    witness,
    evidence,
    held: false,
  }));
  try {
    return { result: await work(tables, premises) };
  } catch (error) {
    const broken = await brokenAmong(db, premises, error, options);
    if (broken.length === 0) {
      completeViolation(error, tables);
      throw error;
    }
    const cache = descriptionsOf(db);
    premises.forEach((one, at) => broken.includes(one) && cache.forget(names[at], known[at]));
    return { stale: error };
  }
}

async function readAndRun<T>(
  db: Connection,
  names: readonly TableName[],
  work: TableWork<T>,
  options: RunOptions | undefined,
): Promise<T> {
  const cache = descriptionsOf(db);
  for (let count = 1; ; count++) {
    const known: KnownTable[] = [];
    for (const name of names) {
      let table = cache.get(name);
      if (!usable(db, table)) cache.set(name, (table = await readKnownTable(db, name, options)));
      known.push(table);
    }
    const outcome = await attempt(db, names, known, work, options);
    if ('result' in outcome) return outcome.result;
    if (count === ATTEMPTS) throw outcome.stale;
  }
}

/**
 * Gives `work` the description of each table. Each is read once for a pool, and costs no request
 * after that. One that another process has outdated costs a second call of `work`, never a wrong result.
 * `options` limit the wait for a table that is being altered.
 */
export async function withTables<T>(
  db: Connection,
  names: readonly TableName[],
  work: TableWork<T>,
  options?: RunOptions,
): Promise<T> {
  // A proxy keeps no handles, and its shards need not be alike.
  if (names.length === 0 || db.capabilities.shardProxy) {
    return work(new Array<undefined>(names.length).fill(undefined), []);
  }
  const cache = descriptionsOf(db);
  const known = names.map((name) => cache.get(name));
  // In a transaction, a commit that was called later must not overtake the second attempt.
  if (!db.inTransaction && known.every((table) => usable(db, table))) {
    const outcome = await attempt(db, names, known, work, options);
    if ('result' in outcome) return outcome.result;
  }
  return db.alone(() => readAndRun(db, names, work, options), options?.signal);
}
