import { CubridError, hasErrno } from '../../errors';
import { Errno, Type } from '../../protocol/constants';
import type { Reader } from '../../protocol/reader';
import { readBriefColumns, ROW_HEADER_SIZE } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import type { Analysis } from '../../sql/analysis';
import { release } from '../../session/statements/blocks';
import { execute } from '../../session/statements/execute';
import type { Operation } from '../../session/operation';
import { decoderFor, readCell } from '../../values/decode';
import { RowReader } from '../../values/rows';

export interface Inserted {
  count: number;
  keys: bigint[];
}

/** An INSERT that ran, and whose keys the server failed to list. */
export interface Unlisted {
  count: number;
  keys?: undefined;
  /** No key is below it. */
  first: bigint;
  /** How many it generated, where that is known. */
  generated: number | undefined;
}

/** The first key of the last INSERT that generated one. */
export async function lastInsertId({ link, context }: Operation): Promise<bigint> {
  const reply = await link.send(requests.lastInsertId());
  reply.skip(4);
  const decode = decoderFor({ type: Type.NULL, elementType: Type.NULL, codeset: 0 }, context);
  return BigInt((readCell(reply, decode, 1) as string | null) ?? 0);
}

/**
 * The CAS finds a new row's table in a cache that outlives DROP and TRUNCATE. Where a row has taken
 * the place of one that it remembers, that row's key is missing from the list or is another column.
 */
function readList(reply: Reader, generated: number, op: Operation): bigint[] | undefined {
  const rows: Array<[string | number | bigint]> = [];
  try {
    const columns = readBriefColumns(reply, op.link.text);
    if (columns.length !== 1 || reply.count(ROW_HEADER_SIZE) !== generated) return undefined;
    new RowReader(columns, op.context).readRows(reply, generated, true, rows);
    const keys = rows.map(([key]) => BigInt(key));
    const sound = keys.every((key, at) => at === 0 || key > keys[at - 1]);
    return sound && reply.remaining === 0 ? keys : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined where a row trigger keeps the server from listing keys. It then undoes the INSERT. */
export async function askServer(
  op: Operation,
  analysis: Analysis,
  values: readonly unknown[],
): Promise<Inserted | Unlisted | undefined> {
  const { link } = op;
  const execution = await execute(op, analysis, values, { generatedKeys: true }).catch(
    (error: unknown) => {
      if (!hasErrno(error, Errno.NOT_REFERABLE)) throw error;
    },
  );
  if (!execution) return undefined;
  const { count, prepared } = execution;
  const listing = link
    .send(requests.generatedKeys(prepared.handle))
    .catch((error: CubridError) => error);
  release(link, execution, false);
  const [reply, first] = await Promise.all([listing, lastInsertId(op)]);

  if (reply instanceof CubridError) {
    // Where a statement left no list at all, the CAS reports an error with no number.
    if (count === 0 || reply.errno === 0) return { count, keys: [] };
    return count === 1 ? { count, keys: [first] } : { count, first, generated: undefined };
  }
  reply.skip(4 + 1);
  const generated = reply.int();
  reply.skip(1);
  if (generated === 0) return { count, keys: [] };
  const { upsert, tuples } = analysis.insert ?? {};
  // A row that an upsert updates has used up a key as well.
  const firstIsUsed = !upsert || tuples?.length === 1;
  const keys = generated === 1 && firstIsUsed ? [first] : readList(reply, generated, op);
  const sound = keys && (firstIsUsed ? keys[0] === first : keys[0] >= first);
  return sound ? { count, keys } : { count, first, generated };
}
