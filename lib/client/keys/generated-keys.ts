import { CubridError } from '../../errors';
import { Errno } from '../../protocol/constants';
import * as requests from '../../protocol/requests';
import type { Analysis } from '../../sql/analysis';
import type { InsertText } from '../../sql/insert-text';
import { type Operation, Stage } from '../../session/operation';
import type { Session } from '../../session/session';
import { askServer, type Inserted, type Unlisted } from './key-list';
import { KeySearch } from './key-search';
import { mayHaveTriggers } from './triggers';

/** Follows the `bigint` option, whatever the column's type. */
export type GeneratedKey = number | string | bigint;

type Values = readonly unknown[];

const SAVEPOINT = Buffer.from('cubrid_dialect_keys');
const MAX_KNOWN_TABLES = 10_000;

function rollBack({ link }: Operation): Promise<unknown> {
  return link.send(requests.savepoint(SAVEPOINT, 'rollback')).catch((failure: CubridError) => {
    link.destroy(failure);
    throw failure;
  });
}

/** Where several statements stand for one, they must fail as one. */
async function asOne<T>(op: Operation, work: () => Promise<T>): Promise<T> {
  await op.link.send(requests.savepoint(SAVEPOINT, 'set'));
  try {
    return await work();
  } catch (error) {
    const undone = op.stage < Stage.Written || (error as CubridError).code === 'DEADLOCK';
    if (undone || op.link.failure) throw error;
    await op.finish();
    await rollBack(op);
    throw error;
  }
}

async function search(
  op: Operation,
  analysis: Analysis,
  insert: InsertText,
  values: Values,
  unlisted?: Unlisted,
): Promise<Inserted> {
  const searcher = await KeySearch.open(op, insert);
  const found = searcher
    ? unlisted && (await searcher.lookUp(unlisted))
    : (unlisted ?? (await askServer(op, analysis, values)));
  if (found) return { count: found.count, keys: found.keys ?? [] };
  if (unlisted) await rollBack(op);
  if (searcher) return searcher.run(analysis, values);
  const message =
    'The INSERT refers to a row of a REUSE_OID table. Create that table DONT_REUSE_OID.';
  throw new CubridError('SERVER_ERROR', message, { errno: Errno.NOT_REFERABLE });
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
  if (!insert) {
    throw new CubridError(
      'NOT_SUPPORTED',
      'CUBRID returns generated keys for one INSERT INTO a table at a time. Run it by itself.',
    );
  }
  // Looked up once, since finding out by asking for the keys would use one of them up.
  if (!triggered.has(insert.name)) {
    if (triggered.size >= MAX_KNOWN_TABLES) triggered.clear();
    triggered.set(insert.name, await mayHaveTriggers(op, insert));
  }
  const ask = async (): Promise<Inserted | Unlisted | undefined> => {
    const asked = triggered.get(insert.name) ? undefined : await askServer(op, analysis, values);
    if (!asked) triggered.set(insert.name, true);
    return asked;
  };
  if (insert.tuples.length === 1) {
    const asked = await ask();
    if (asked) return { count: asked.count, keys: asked.keys ?? [asked.first] };
  }
  return asOne(op, async () => {
    const asked = await ask();
    return asked?.keys ? asked : search(op, analysis, insert, values, asked);
  });
}
