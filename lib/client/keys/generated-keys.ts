import { CubridError } from '../../errors';
import { Errno } from '../../protocol/constants';
import type { Analysis } from '../../sql/analysis';
import type { Operation } from '../../session/operation';
import type { Premises } from '../../session/statements/premises';
import { asOne } from '../../session/transactions/as-one';
import type { Session } from '../../session/session';
import { askServer, type Inserted, type Unlisted } from './key-list';
import { KeySearch } from './key-search';
import { mayHaveTriggers } from './triggers';

/** Follows the `bigint` option, whatever the column's type. */
export type GeneratedKey = number | string | bigint;

type Values = readonly unknown[];

const SAVEPOINT = 'cubrid_dialect_keys';
const MAX_KNOWN_TABLES = 10_000;

/** For each table that a session has wanted keys from, whether it may have triggers. */
const triggered = new WeakMap<Session, Map<string, boolean>>();

/** Looked up once, since finding out by asking for the keys would use one of them up. */
export async function listsKeys(
  session: Session,
  op: Operation,
  { insert }: Analysis,
): Promise<boolean> {
  const known = triggered.get(session) ?? new Map<string, boolean>();
  if (!known.has(insert!.name)) {
    if (known.size >= MAX_KNOWN_TABLES) known.clear();
    triggered.set(session, known.set(insert!.name, await mayHaveTriggers(op, insert!)));
  }
  return !known.get(insert!.name);
}

export function noteTrigger(session: Session, { insert }: Analysis): void {
  triggered.get(session)!.set(insert!.name, true);
}

/** The keys of an INSERT that has run, or undefined if they cannot be told from other rows'. */
export async function soundKeys(
  op: Operation,
  { insert }: Analysis,
  listed: Inserted | Unlisted,
): Promise<Inserted | undefined> {
  if (listed.keys) return listed;
  if (insert!.tuples.length === 1) return { count: listed.count, keys: [listed.first] };
  const searcher = await KeySearch.open(op, insert!);
  if (searcher) return searcher.lookUp(listed);
  return listed.generated ? undefined : { count: listed.count, keys: [] };
}

async function search(
  op: Operation,
  analysis: Analysis,
  values: Values,
  premises: Premises,
): Promise<Inserted> {
  const searcher = await KeySearch.open(op, analysis.insert!, premises);
  if (searcher) return searcher.run(analysis, values);
  const found = await askServer(op, analysis, values, premises);
  if (found && (found.keys || !found.generated))
    return { count: found.count, keys: found.keys ?? [] };
  const message =
    'CUBRID lists no keys for this INSERT. If its table has a trigger, grant SELECT on it or do not ask for keys. If it refers to a row of a REUSE_OID table, create that table DONT_REUSE_OID.';
  throw new CubridError('SERVER_ERROR', message, { errno: Errno.NOT_REFERABLE });
}

/** Runs an INSERT or a REPLACE and gets its keys. Other statements have none, and are left to the caller. */
export async function insertWithKeys(
  session: Session,
  op: Operation,
  analysis: Analysis,
  values: Values,
  premises: Premises,
): Promise<Inserted | undefined> {
  const { insert, commands } = analysis;
  if (!commands.includes('INSERT') && !commands.includes('REPLACE')) return undefined;
  if (!insert) {
    throw new CubridError(
      'NOT_SUPPORTED',
      'CUBRID returns generated keys for one INSERT INTO a table at a time. Run it by itself.',
    );
  }
  if (session.settings.capabilities.shardProxy) {
    throw new CubridError(
      'NOT_SUPPORTED',
      'A SHARD proxy returns no generated keys. Give each row its key.',
    );
  }
  let lists = await listsKeys(session, op, analysis);
  const ask = async (): Promise<Inserted | Unlisted | undefined> => {
    const asked = lists ? await askServer(op, analysis, values, premises) : undefined;
    if (!asked) noteTrigger(session, analysis);
    lists &&= asked !== undefined;
    return asked;
  };
  if (insert.tuples.length === 1) {
    const asked = await ask();
    if (asked) return soundKeys(op, analysis, asked);
  }
  return asOne(op, SAVEPOINT, async (undo) => {
    const asked = await ask();
    const found = asked && (await soundKeys(op, analysis, asked));
    if (found) return found;
    if (asked) await undo();
    return search(op, analysis, values, premises);
  });
}
