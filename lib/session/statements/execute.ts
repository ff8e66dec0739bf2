import { type CubridError, hasErrno } from '../../errors';
import {
  Errno,
  ExecuteFlag,
  PrepareFlag,
  returnsRows,
  StatementType,
  Type,
} from '../../protocol/constants';
import type { Reader } from '../../protocol/reader';
import { type Executed, readExecuted, readPrepared } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import type { Writer } from '../../protocol/writer';
import { hasWord } from '../../sql/readers';
import { writeValues } from '../../values/encode';
import { RowReader } from '../../values/rows';
import type { Analysis } from '../../sql/analysis';
import { type Operation, Stage } from '../operation';
import { needsPlaces, placesOf, retypeValues } from './placeholder-types';
import type { CacheVisit } from './result-cache';
import type { Prepared } from './statement-cache';

export interface ExecuteOptions {
  /** The caller reads every row within the operation, so the CAS can commit by itself. */
  whole?: boolean;
  maxRows?: number;
  generatedKeys?: boolean;
  /** PrepareFlag bits. By default a query is holdable. */
  prepareFlags?: number;
  modes?: Uint8Array;
  /** In place of the values, their bytes. */
  encoded?: Uint8Array;
  /** Used only for a statement whose results the broker lets the client keep. */
  cache?: CacheVisit;
}

/** A statement that has run. Its handle is out of the cache until the caller releases it. */
export interface Execution extends Executed {
  prepared: Prepared;
  /** At the first block of rows, if `hasBlock`. */
  reply: Reader;
  hasBlock: boolean;
  /** Whether the CAS closes the cursor when it has sent the last row. */
  closesItself: boolean;
}

function cacheKey(analysis: Analysis, options: ExecuteOptions): string | undefined {
  if (!analysis.plain || options.prepareFlags !== undefined) return undefined;
  // The request for keys becomes part of the statement's plan.
  return options.generatedKeys ? `\0${analysis.text}` : analysis.text;
}

async function prepareAfresh(
  { link, context }: Operation,
  analysis: Analysis,
  options: ExecuteOptions,
): Promise<Prepared> {
  const text = context.charset.encode(analysis.text);
  // A query is holdable: the server commits some early, and would cut any other cursor short. A write
  // is not: its handle would point at its result after a rollback has given that place to another.
  const holdable = analysis.returnsRows || analysis.commands.length > 1;
  const flags = options.prepareFlags ?? (holdable ? PrepareFlag.HOLDABLE : 0);
  const request = requests.prepare(text, flags);
  const reply = await link.send(request).catch((error: unknown) => {
    if (!hasErrno(error, Errno.TOO_MANY_HANDLES)) throw error;
    link.statements.clear();
    return link.send(request);
  });
  return {
    ...readPrepared(reply, link.text),
    key: cacheKey(analysis, options),
    generation: link.statements.generation,
    reader: undefined,
  };
}

function takeCached(
  op: Operation,
  analysis: Analysis,
  options: ExecuteOptions,
): Prepared | undefined {
  const key = cacheKey(analysis, options);
  return key === undefined ? undefined : op.link.statements.take(key);
}

/** Takes a handle for the statement. The caller releases it to `link.statements`. */
export async function prepare(
  op: Operation,
  analysis: Analysis,
  options: ExecuteOptions = {},
): Promise<Prepared> {
  return takeCached(op, analysis, options) ?? prepareAfresh(op, analysis, options);
}

export function readerOf(prepared: Prepared, { context }: Operation): RowReader {
  if (prepared.reader?.context !== context) {
    prepared.reader = new RowReader(prepared.shape.columns, context);
  }
  return prepared.reader;
}

/** Keeps the client's picture of the session true to a statement that has been sent. */
export function noteEffects(op: Operation, analysis: Analysis): void {
  if (analysis.changesSession) op.changedSession = true;
  if (analysis.commands.includes('ROLLBACK') && !hasWord(analysis.text, 'TO')) op.rolledBack = true;
  if (analysis.changesSchema) op.link.statements.clear();
}

function commitsItself(
  op: Operation,
  analysis: Analysis,
  prepared: Prepared,
  options: ExecuteOptions,
): boolean {
  if (!op.autoCommit || op.besideCursors || !options.whole || options.generatedKeys) return false;
  const { statementType } = prepared.shape;
  if (analysis.commands.length > 1 || analysis.changesSession) return false;
  // LOBs are read after their rows, and need the transaction for that.
  if (statementType === StatementType.SELECT) return !readerOf(prepared, op).mayRefer;
  return !returnsRows(statementType);
}

/** The CAS also counts each "?" inside a quoted name, and ignores the values for those. */
export function padMarkers(request: Writer, analysis: Analysis, prepared: Prepared): void {
  for (let at = analysis.placeholders; at < prepared.markers; at++) request.byte(Type.NULL).empty();
}

/** For a table with a row trigger, the server counts a multi-row INSERT as one row. */
function trueCount({ insert, commands }: Analysis, count: number): number {
  return count === 1 && insert && !insert.tail && commands[0] === 'INSERT'
    ? Math.max(1, insert.tuples.length)
    : count;
}

async function send(
  op: Operation,
  analysis: Analysis,
  prepared: Prepared,
  values: readonly unknown[],
  options: ExecuteOptions,
): Promise<Execution> {
  const several = analysis.commands.length > 1;
  const select = prepared.shape.statementType === StatementType.SELECT && !several;
  const commit = commitsItself(op, analysis, prepared, options);
  const request = requests.execute({
    handle: prepared.handle,
    flags:
      (several ? ExecuteFlag.ALL_STATEMENTS : 0) |
      (options.generatedKeys ? ExecuteFlag.GENERATED_KEYS : 0),
    maxRows: options.maxRows ?? 0,
    fetch: select,
    commit,
    timeout: op.timeout,
    modes: options.modes,
  });
  const valuesAt = request.offset;
  const places =
    !options.modes &&
    needsPlaces(analysis, values, op.context) &&
    (await placesOf(op.link, analysis, prepared));
  if (options.encoded) request.raw(options.encoded);
  else writeValues(request, places ? retypeValues(values, places) : values, op.context);
  padMarkers(request, analysis, prepared);
  if (prepared.cacheable) {
    const time = options.cache?.timeFor(request.buffer.subarray(valuesAt, request.offset));
    if (time) requests.setCacheTime(request, valuesAt, time);
  }

  const reads = analysis.repeatable && select;
  if (reads || (analysis.repeatable && !commit)) op.throwIfCancelled();
  else await op.advance(commit || analysis.mayCommit ? Stage.Committing : Stage.Written);
  if (!analysis.plain || analysis.changesSession) noteEffects(op, analysis);
  const reply = await op.link.send(request);
  op.reach(reads ? Stage.Reading : Stage.Written);

  const { count, statements, detailsAt, shape } = readExecuted(reply, op.link.text);
  if (shape) Object.assign(prepared, { shape, reader: undefined });
  const hasBlock = select && statements > 0;
  return {
    count: trueCount(analysis, count),
    statements,
    detailsAt,
    prepared,
    reply,
    hasBlock,
    closesItself: commit,
  };
}

const MAX_PREPARES = 5;

/** Runs a statement on its cached handle, or on a new one if the schema has changed under it. */
export async function execute(
  op: Operation,
  analysis: Analysis,
  values: readonly unknown[],
  options: ExecuteOptions = {},
): Promise<Execution> {
  const { stage } = op;
  for (let attempt = 1; ; attempt++) {
    const prepared =
      takeCached(op, analysis, options) ?? (await prepareAfresh(op, analysis, options));
    try {
      return await send(op, analysis, prepared, values, options);
    } catch (error) {
      op.link.statements.discard(prepared);
      // In a text of several statements, the earlier ones have run by now.
      if (analysis.commands.length > 1 || op.link.failure) throw error;
      if (attempt === MAX_PREPARES || !hasErrno(error, Errno.STALE_HANDLE)) {
        // The server has undone the statement that it refused.
        if ((error as CubridError).code !== 'PROTOCOL_ERROR')
          op.stage = Math.max(stage, Stage.Reading);
        throw error;
      }
      op.stage = stage;
    }
  }
}
