import { type CubridError, hasErrno } from '../../errors';
import { Errno, ExecuteFlag, returnsRows, StatementType, Type } from '../../protocol/constants';
import type { Reader } from '../../protocol/reader';
import { type Executed, readExecuted } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import type { Writer } from '../../protocol/writer';
import { hasWord } from '../../sql/readers';
import { writeValues } from '../../values/encode';
import type { Analysis } from '../../sql/analysis';
import { type Operation, Stage } from '../operation';
import { lendParameters } from '../site-settings';
import { withListForms } from './list-forms';
import { bindValues, explainRefusal } from './placeholder-types';
import { confirmPremises, evidenceOf, type Premise } from './premises';
import { prepareAfresh, type PrepareOptions, readerOf, takeCached } from './prepare';
import type { CacheVisit } from './result-cache';
import type { Prepared } from './statement-cache';

export interface ExecuteOptions extends PrepareOptions {
  /** The caller reads every row within the operation, so the CAS can commit by itself. */
  whole?: boolean;
  maxRows?: number;
  /** What the statement takes its tables to be like. */
  premises?: readonly Premise[];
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
  /** The server may have more rows than `count`, which are not wanted. */
  cut: boolean;
  /** Whether the CAS closes the cursor when it has sent the last row. */
  closesItself: boolean;
}

/** Keeps the client's picture of the session true to a statement that has been sent. */
export function noteEffects(op: Operation, analysis: Analysis): void {
  if (analysis.changesSession) op.changedSession = true;
  if (analysis.commands.includes('ROLLBACK') && !hasWord(analysis.text, 'TO')) op.rolledBack = true;
  if (analysis.changesSchema) {
    op.changedSchema = true;
    op.link.statements.clear();
  }
}

function commitsItself(
  op: Operation,
  analysis: Analysis,
  prepared: Prepared,
  options: ExecuteOptions,
): boolean {
  if (!op.autoCommit || op.besideCursors || op.defersCommit) return false;
  if (!options.whole || options.generatedKeys) return false;
  // Behind a SHARD proxy, a CAS that commits by itself can keep a lock that stops all DDL.
  if (op.link.proxy) return false;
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

/** A statement with its handle and its EXECUTE request, ready to leave. */
export interface Loaded {
  analysis: Analysis;
  prepared: Prepared;
  request: Writer;
  select: boolean;
  commit: boolean;
  /** The most rows to read, where the server is not told of that; else 0. */
  limit: number;
  premises: readonly Premise[] | undefined;
}

/** The handle goes stale when one of its tables changes, so it vouches for what held when it was made. */
async function confirmed(
  op: Operation,
  analysis: Analysis,
  cached: Prepared | undefined,
  options: ExecuteOptions,
  premises: readonly Premise[],
): Promise<Prepared> {
  const [handle, confirmation] = await Promise.allSettled([
    cached ?? prepareAfresh(op, analysis, options),
    confirmPremises(op, premises),
  ]);
  if (confirmation.status === 'rejected') {
    if (handle.status === 'fulfilled') op.link.statements.release(handle.value);
    throw confirmation.reason;
  }
  if (handle.status === 'rejected') throw handle.reason;
  handle.value.evidence = evidenceOf(premises);
  return handle.value;
}

/** A handle that is out of the cache. A warm one comes without a turn of the event loop. */
export function handleFor(
  op: Operation,
  analysis: Analysis,
  options: ExecuteOptions,
): Prepared | Promise<Prepared> {
  const cached = takeCached(op, analysis, options);
  const { premises } = options;
  if (!premises?.length) return cached ?? prepareAfresh(op, analysis, options);
  return cached?.evidence === evidenceOf(premises)
    ? cached
    : confirmed(op, analysis, cached, options, premises);
}

/** It gives a promise only where the server has to be asked about the values. */
export function load(
  op: Operation,
  analysis: Analysis,
  prepared: Prepared,
  values: readonly unknown[],
  options: ExecuteOptions,
): Loaded | Promise<Loaded> {
  const bound = bindValues(op, analysis, prepared, values);
  return bound instanceof Promise
    ? bound.then((placed) => loadPlaced(op, analysis, prepared, placed, options))
    : loadPlaced(op, analysis, prepared, bound, options);
}

function loadPlaced(
  op: Operation,
  analysis: Analysis,
  prepared: Prepared,
  values: readonly unknown[],
  options: ExecuteOptions,
): Loaded {
  const several = analysis.commands.length > 1;
  const select = prepared.shape.statementType === StatementType.SELECT && !several;
  const limit = options.maxRows && select && !op.capabilities.seeksResults ? options.maxRows : 0;
  const commit = !limit && commitsItself(op, analysis, prepared, options);
  const request = requests.execute({
    handle: prepared.handle,
    flags:
      (several ? ExecuteFlag.ALL_STATEMENTS : 0) |
      (options.generatedKeys ? ExecuteFlag.GENERATED_KEYS : 0),
    maxRows: limit ? 0 : (options.maxRows ?? 0),
    fetch: select,
    commit,
    timeout: op.timeout,
    modes: options.modes,
  });
  const valuesAt = request.offset;
  if (options.encoded) request.raw(options.encoded);
  else writeValues(request, values, op.context);
  padMarkers(request, analysis, prepared);
  if (prepared.cacheable) {
    const time = options.cache?.timeFor(request.buffer.subarray(valuesAt, request.offset));
    if (time) requests.setCacheTime(request, valuesAt, time);
  }
  return { analysis, prepared, request, select, commit, limit, premises: options.premises };
}

/** Call before the request leaves. It returns a promise only if the CAS must be held first. */
export function clearToSend(
  op: Operation,
  { analysis, select, commit }: Loaded,
): Promise<void> | undefined {
  if (!analysis.plain || analysis.changesSession) noteEffects(op, analysis);
  if (analysis.repeatable && (select || !commit)) return void op.throwIfCancelled();
  return op.advance(commit || analysis.mayCommit ? Stage.Committing : Stage.Written);
}

export function received(op: Operation, loaded: Loaded, reply: Reader): Execution {
  const { analysis, prepared, select, limit, premises } = loaded;
  op.reach(analysis.repeatable && select ? Stage.Reading : Stage.Written);
  if (premises) for (const premise of premises) premise.held = true;
  const { count, statements, detailsAt, shape } = readExecuted(reply, op.link.text);
  if (shape) Object.assign(prepared, { shape, reader: undefined });
  return {
    count: limit ? Math.min(limit, count) : trueCount(analysis, count),
    cut: limit > 0,
    statements,
    detailsAt,
    prepared,
    reply,
    hasBlock: select && statements > 0,
    closesItself: loaded.commit,
  };
}

export const MAX_PREPARES = 5;

async function attempts(
  op: Operation,
  written: Analysis,
  given: readonly unknown[],
  options: ExecuteOptions,
  behind?: (prepared: Prepared) => void,
): Promise<Execution> {
  const { stage, link } = op;
  for (let attempt = 1; ; attempt++) {
    const formed = withListForms(op, written, given, options);
    const [analysis, values] = formed instanceof Promise ? await formed : formed;
    const handle = handleFor(op, analysis, options);
    const prepared = handle instanceof Promise ? await handle : handle;
    try {
      const loading = load(op, analysis, prepared, values, options);
      const loaded = loading instanceof Promise ? await loading : loading;
      const holding = clearToSend(op, loaded);
      if (holding) await holding;
      const reply = link.ask(loaded.request);
      behind?.(prepared);
      link.flush();
      return received(op, loaded, await reply);
    } catch (error) {
      link.statements.discard(prepared);
      explainRefusal(error, prepared.places);
      // In a text of several statements, the earlier ones have run by now.
      if (analysis.commands.length > 1 || link.failure) throw error;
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

/**
 * Runs a statement on its cached handle, or on a new one if the schema has changed under it.
 * `behind` asks for what is to leave in the same flight, once for each attempt.
 */
export function execute(
  op: Operation,
  analysis: Analysis,
  values: readonly unknown[],
  options: ExecuteOptions = {},
  behind?: (prepared: Prepared) => void,
): Promise<Execution> {
  const repay = lendParameters(op.link, analysis);
  const execution = attempts(op, analysis, values, options, behind);
  return repay ? execution.finally(repay) : execution;
}
