import { CubridError, hasErrno } from '../../errors';
import { Errno, Type } from '../../protocol/constants';
import type { Reader } from '../../protocol/reader';
import { readBriefColumns, ROW_HEADER_SIZE } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import type { Analysis } from '../../sql/analysis';
import { release } from '../../session/statements/blocks';
import { execute, type Execution } from '../../session/statements/execute';
import type { Premises } from '../../session/statements/premises';
import type { Prepared } from '../../session/statements/statement-cache';
import type { Link } from '../../session/transport/link';
import type { Writer } from '../../protocol/writer';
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

/** The replies that tell an INSERT's keys. They never reject, as the INSERT itself may fail. */
export type KeyReplies = [list: Reader | CubridError, first: Reader | CubridError];

function ask(link: Link, request: Writer): Promise<Reader | CubridError> {
  return link.ask(request).catch((error: CubridError) => error);
}

/** Has the request for the first key of the last INSERT that generated one leave behind it. */
export function askForFirstKey(link: Link): Promise<Reader | CubridError> {
  return ask(link, requests.lastInsertId());
}

/** Has the requests for its keys leave behind an INSERT. */
export function askForKeys(link: Link, { handle }: Prepared): Promise<KeyReplies> {
  return Promise.all([ask(link, requests.generatedKeys(handle)), askForFirstKey(link)]);
}

export function readFirstKey(reply: Reader | CubridError, { context }: Operation): bigint {
  if (reply instanceof CubridError) throw reply;
  reply.skip(4);
  const decode = decoderFor({ type: Type.NULL, elementType: Type.NULL, codeset: 0 }, context);
  return BigInt((readCell(reply, decode, 1) as string | null) ?? 0);
}

/** Runs an INSERT. `first` is the first key of the last INSERT that generated one. */
export async function insertUnlisted(
  op: Operation,
  analysis: Analysis,
  values: readonly unknown[],
  premises: Premises,
): Promise<{ count: number; first: bigint }> {
  let first!: Promise<Reader | CubridError>;
  const execution = await execute(op, analysis, values, { premises }, () => {
    first = askForFirstKey(op.link);
  });
  release(op.link, execution, false);
  return { count: execution.count, first: readFirstKey(await first, op) };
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
  premises: Premises,
): Promise<Inserted | Unlisted | undefined> {
  let replies!: Promise<KeyReplies>;
  const execution = await execute(
    op,
    analysis,
    values,
    { generatedKeys: true, premises },
    (prepared) => {
      replies = askForKeys(op.link, prepared);
    },
  ).catch((error: unknown) => {
    if (!hasErrno(error, Errno.NOT_REFERABLE)) throw error;
  });
  return execution ? readKeys(op, analysis, execution, replies) : undefined;
}

/** The keys of an INSERT that has run. It frees the handle. */
export async function readKeys(
  op: Operation,
  analysis: Analysis,
  execution: Execution,
  replies: Promise<KeyReplies>,
): Promise<Inserted | Unlisted> {
  const { count } = execution;
  release(op.link, execution, false);
  const [reply, last] = await replies;
  const first = readFirstKey(last, op);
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
