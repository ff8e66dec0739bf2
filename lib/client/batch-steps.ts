import { CubridError, invalidArgument, protocolError } from '../errors';
import { readBatch } from '../protocol/replies';
import * as requests from '../protocol/requests';
import { Writer } from '../protocol/writer';
import { analyse, type Analysis, checkValues } from '../session/analysis';
import { release } from '../session/blocks';
import { execute, noteEffects, prepare, writeMarkers } from '../session/execute';
import type { InsertText } from '../session/insert-text';
import { type Operation, Stage } from '../session/operation';
import { needsPlaces, placesOf, retypeValues } from '../session/places';
import type { RunOptions, Session } from '../session/session';
import { writeValues } from '../values/encode';
import type { Place } from '../values/retype';
import { type Answers, Batch, refuseQueries, type Step } from './batch';
import type { Scope } from './scope';
import { mayHaveTriggers } from './triggers';
import { withUploads } from './uploads';

type Values = readonly unknown[];

const MAX_ENTRIES = 1000;
const MAX_REQUEST = 4 * 2 ** 20;
/** Few sizes, so that a batch of any length finds its multi-row statements in the cache. */
const ROWS_PER_INSERT = [1000, 100, 10];
const MAX_VALUES_PER_INSERT = 10_000;
const MIN_ROWS_TO_MERGE = 20;

/** Errors that stop a batch, where others only fail one entry. */
const STOPPING = new Set(['QUERY_CANCELLED', 'PROTOCOL_ERROR']);

/** How many entries from `start` on fit one request. */
function fitting(sizes: readonly number[], start: number, limit: number): number {
  let count = 1;
  for (let bytes = sizes[start]; count < limit && start + count < sizes.length; count++) {
    if ((bytes += sizes[start + count]) > MAX_REQUEST) break;
  }
  return count;
}

/** In auto-commit mode, the CAS commits each entry as it goes. */
async function sendEntries(
  op: Operation,
  request: Writer,
  analyses: Analysis[],
  typed: boolean,
): Promise<Answers> {
  const commits = op.autoCommit || analyses.some(({ mayCommit }) => mayCommit);
  await op.advance(commits ? Stage.Committing : Stage.Written);
  for (const analysis of analyses) noteEffects(op, analysis);
  const answers = readBatch(await op.link.send(request), typed, op.link.text);
  if (answers.length === 0) throw protocolError('it answers no entry of the batch');
  op.stage = op.autoCommit ? Stage.Reading : Stage.Written;
  return answers;
}

function textSteps(analyses: Analysis[], texts: Buffer[]): (start: number) => Step {
  const sizes = texts.map((text) => text.length);
  return (start) => {
    const end = start + fitting(sizes, start, MAX_ENTRIES);
    return {
      size: end - start,
      send(op) {
        const request = requests.executeBatch(texts.slice(start, end), op.timeout, op.autoCommit);
        return sendEntries(op, request, analyses.slice(start, end), true);
      },
    };
  };
}

async function sendOneByOne(op: Operation, analysis: Analysis, rows: Values[]): Promise<Answers> {
  // Never a cached handle: for an array, the CAS does not report that one has gone stale.
  const prepared = await prepare(op, analysis, { prepareFlags: 0 });
  try {
    const request = requests.executeArray(prepared.handle, op.timeout, op.autoCommit);
    for (const row of rows) writeMarkers(request, prepared, row, op);
    return await sendEntries(op, request, [analysis], false);
  } finally {
    op.link.statements.release(prepared);
  }
}

/** A multi-row INSERT is atomic, so where it fails, nothing is lost by sending its rows again. */
async function sendMerged(
  op: Operation,
  { head, tuples }: InsertText,
  rows: Values[],
): Promise<Answers> {
  const analysis = analyse(`${head} ${new Array(rows.length).fill(tuples[0].text).join(',')}`);
  try {
    const values = ([] as unknown[]).concat(...rows);
    release(op.link, await execute(op, analysis, values, { whole: true, retyped: true }), false);
    return rows.map(() => 1);
  } catch (error) {
    const stops = !(error instanceof CubridError) || STOPPING.has(error.code);
    if (stops || op.link.failure || (error.code === 'DEADLOCK' && !op.autoCommit)) throw error;
    op.stage = Stage.Reading;
    return [];
  }
}

/** The statement's parts, if several of its rows in one INSERT do just what they do one by one. */
async function mergeable(
  op: Operation,
  analysis: Analysis,
  rows: number,
): Promise<InsertText | undefined> {
  const { insert, commands, repeatable } = analysis;
  if (rows < MIN_ROWS_TO_MERGE || commands[0] !== 'INSERT' || !repeatable) return undefined;
  if (insert?.tuples.length !== 1 || insert.tail) return undefined;
  // A subquery or a variable would see the table as it was before all the rows.
  if (insert.tuples[0].items.some((item) => /\bselect\b|@/i.test(item))) return undefined;
  return (await mayHaveTriggers(op, insert)) ? undefined : insert;
}

async function describePlaces(op: Operation, analysis: Analysis): Promise<Place[]> {
  const prepared = await prepare(op, analysis, { prepareFlags: 0 });
  return placesOf(op.link, analysis, prepared).finally(() => op.link.statements.release(prepared));
}

function rowSteps(
  analysis: Analysis,
  rows: Values[],
  sizes: number[],
  insert?: InsertText,
): (start: number) => Step {
  const widest = MAX_VALUES_PER_INSERT / analysis.placeholders;
  let lastMerged = { start: -1, size: 0 };
  return (start) => {
    const room = fitting(sizes, start, MAX_ENTRIES);
    // The last row goes alone, so that LAST_INSERT_ID() is its key.
    const limit = Math.min(room, widest, rows.length - start - 1);
    const merged = insert && ROWS_PER_INSERT.find((count) => count <= limit);
    const failed = lastMerged.start === start;
    const size = failed ? lastMerged.size : (merged ?? room);
    const part = rows.slice(start, start + size);
    if (!merged || failed) return { size, send: (op) => sendOneByOne(op, analysis, part) };
    lastMerged = { start, size };
    return { size, send: (op) => sendMerged(op, insert, part) };
  };
}

function forEntry<T>(index: number, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof CubridError)) throw error;
    throw new CubridError(error.code, `Entry ${index + 1} of the batch: ${error.message}`);
  }
}

/** `plan` sees every entry first, so that a value which cannot be bound stops the batch whole. */
function runBatch(
  session: Session,
  size: number,
  options: RunOptions,
  plan: (op: Operation) => Promise<(start: number) => Step>,
): Promise<number[]> {
  return session.exclusively(async () => {
    if (size === 0) return [];
    return new Batch(session, size, options).run(await session.perform(plan, options, true));
  }, options.signal);
}

export function executeTexts(
  scope: Scope,
  texts: readonly string[],
  options: RunOptions,
): Promise<number[]> {
  const analyses = Array.from(texts, (text, index) =>
    forEntry(index, () => {
      const analysis = analyse(text);
      checkValues(analysis, []);
      refuseQueries(analysis);
      return analysis;
    }),
  );
  const { session } = scope;
  const plan = ({ context }: Operation): Promise<(start: number) => Step> => {
    const encoded = analyses.map(({ text }, index) =>
      forEntry(index, () => context.charset.encode(text)),
    );
    return Promise.resolve(textSteps(analyses, encoded));
  };
  return session.log.observe(texts.join(';\n'), () =>
    scope.enter(() => runBatch(session, analyses.length, options, plan), options.signal),
  );
}

export function executeRows(
  scope: Scope,
  sql: string,
  given: readonly Values[],
  options: RunOptions,
): Promise<number[]> {
  const analysis = analyse(sql);
  refuseQueries(analysis);
  if (!Array.isArray(given as unknown))
    throw invalidArgument('Give the rows as an array of arrays.');
  const width = analysis.placeholders;
  const all: unknown[] = [];
  for (let index = 0; index < given.length; index++) {
    forEntry(index, () => checkValues(analysis, given[index]));
    for (const value of given[index]) all.push(value);
  }
  if (width === 0)
    return executeTexts(
      scope,
      given.map(() => sql),
      options,
    );

  const { session } = scope;
  const size = given.length;
  const run = (_: Scope, values: Values): Promise<number[]> =>
    runBatch(session, size, options, async (op) => {
      const rows = Array.from({ length: size }, (_, row) =>
        values.slice(row * width, (row + 1) * width),
      );
      const places = needsPlaces(analysis, values) && (await describePlaces(op, analysis));
      const scratch = new Writer(0);
      const sizes = rows.map((row, index) => {
        scratch.offset = 0;
        forEntry(index, () => {
          if (places) rows[index] = retypeValues(row, places);
          writeValues(scratch, rows[index], op.context);
        });
        return scratch.offset;
      });
      return rowSteps(analysis, rows, sizes, await mergeable(op, analysis, size));
    });
  return session.log.observe(sql, () => withUploads(scope, all, options.signal, run));
}
