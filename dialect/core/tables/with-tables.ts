import { CubridError, type Connection, type RunOptions, type TableName } from '../../../lib';
import { type Premise, PremiseBroken } from '../../../lib/internal';
import { descriptionsOf } from './cache';
import { type KnownTable, readKnownTable, type TableDescription } from './description';

/**
 * It passes `premises` in the options of each statement that relies on the descriptions. It is called
 * again if one has gone stale, so where it has several statements it must apply all or none.
 */
export type TableWork<T> = (
  tables: Array<TableDescription | undefined>,
  premises: readonly Premise[],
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
  if (db.capabilities.shardProxy) return work(new Array<undefined>(names.length).fill(undefined), []);
  const cache = descriptionsOf(db);
  for (let attempt = 1; ; attempt++) {
    const known: KnownTable[] = [];
    for (const name of names) {
      let table = cache.get(name);
      if (!table || (table.doubtful && !db.readsSnapshot)) {
        cache.set(name, (table = await readKnownTable(db, name, options)));
      }
      known.push(table);
    }
    const tables = known.map(({ description }) => description);
    const premises = known.map(({ witness, evidence }): Premise => ({ witness, evidence, held: false }));
    try {
      return await work(tables, premises);
    } catch (error) {
      const broken = await brokenAmong(db, premises, error, options);
      premises.forEach((one, at) => broken.includes(one) && cache.forget(names[at], known[at]));
      if (broken.length === 0 || attempt === ATTEMPTS) throw error;
    }
  }
}
