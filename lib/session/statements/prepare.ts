import { hasErrno } from '../../errors';
import { Errno, PrepareFlag } from '../../protocol/constants';
import { readPrepared } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import type { Analysis } from '../../sql/analysis';
import { RowReader } from '../../values/rows';
import type { Operation } from '../operation';
import { siteText } from '../site-settings';
import { withTrueLine } from './error-lines';
import { loadTriggers } from './load-triggers';
import { askPlaces } from './placeholder-types';
import type { Prepared } from './statement-cache';

export interface PrepareOptions {
  generatedKeys?: boolean;
  /** PrepareFlag bits. By default a query is holdable. */
  prepareFlags?: number;
  /** Its values are converted already, so the types of its placeholders are not asked for. */
  untyped?: boolean;
  /** It shows a table that has no triggers, so none has to be compiled first. */
  triggerless?: boolean;
}

function cacheKey(analysis: Analysis, options: PrepareOptions): string | undefined {
  if (!analysis.plain || options.prepareFlags !== undefined) return undefined;
  // The request for keys becomes part of the statement's plan.
  return options.generatedKeys ? `\0${analysis.text}` : analysis.text;
}

async function prepareText(
  op: Operation,
  analysis: Analysis,
  sql: string,
  options: PrepareOptions,
): Promise<Prepared> {
  const { link, context } = op;
  const text = context.charset.encode(siteText(link, sql));
  // A query is holdable: the server commits some early, and would cut any other cursor short. A write
  // is not: its handle would point at its result after a rollback has given that place to another.
  const holdable = analysis.returnsRows || analysis.commands.length > 1;
  const flags = options.prepareFlags ?? (holdable ? PrepareFlag.HOLDABLE : 0);
  const request = requests.prepare(text, flags);
  const loading = options.triggerless ? undefined : loadTriggers(op, analysis);
  if (loading) await loading;
  const asked = link.ask(request);
  let places = options.untyped ? undefined : askPlaces(op, analysis);
  link.flush();
  const reply = await asked
    .catch((error: unknown) => {
      if (!hasErrno(error, Errno.TOO_MANY_HANDLES)) throw error;
      link.statements.clear();
      places = undefined;
      return link.send(request);
    })
    .catch(async (error: unknown) => {
      await places?.catch(() => undefined);
      throw await withTrueLine(op, sql, error);
    });
  const prepared: Prepared = {
    ...readPrepared(reply, link.text),
    key: cacheKey(analysis, options),
    generation: link.statements.generation,
    reader: undefined,
    places: undefined,
  };
  prepared.places = await places?.catch((error: unknown) => {
    link.statements.discard(prepared);
    throw error;
  });
  return prepared;
}

/**
 * Where the server would pick an inexact type for a placeholder, the statement is prepared again with
 * casts. The types are read again behind it, so the casts fit the tables that the handle was made for.
 */
export async function prepareAfresh(
  op: Operation,
  analysis: Analysis,
  options: PrepareOptions,
): Promise<Prepared> {
  for (let sql = analysis.text; ;) {
    const prepared = await prepareText(op, analysis, sql, options);
    const wanted = prepared.places?.castText ?? analysis.text;
    if (wanted === sql) return prepared;
    op.link.statements.discard(prepared);
    sql = wanted;
  }
}

export function takeCached(
  op: Operation,
  analysis: Analysis,
  options: PrepareOptions,
): Prepared | undefined {
  const key = cacheKey(analysis, options);
  return key === undefined ? undefined : op.link.statements.take(key);
}

export function isCached(op: Operation, analysis: Analysis, options: PrepareOptions): boolean {
  const prepared = takeCached(op, analysis, options);
  if (prepared) op.link.statements.release(prepared);
  return prepared !== undefined;
}

/** Takes a handle for the statement. The caller releases it to `link.statements`. */
export async function prepare(
  op: Operation,
  analysis: Analysis,
  options: PrepareOptions = {},
): Promise<Prepared> {
  return takeCached(op, analysis, options) ?? prepareAfresh(op, analysis, options);
}

export function readerOf(prepared: Prepared, { context }: Operation): RowReader {
  if (prepared.reader?.context !== context) {
    prepared.reader = new RowReader(prepared.shape.columns, context);
  }
  return prepared.reader;
}
