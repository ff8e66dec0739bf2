import { CubridError, invalidArgument } from '../../errors';
import * as requests from '../../protocol/requests';
import { Writer } from '../../protocol/writer';
import { analyse, type Analysis, checkValues } from '../../sql/analysis';
import { release } from '../../session/statements/blocks';
import { execute, padMarkers } from '../../session/statements/execute';
import { prepare } from '../../session/statements/prepare';
import type { InsertText } from '../../sql/insert-text';
import { tokenize } from '../../sql/tokens';
import { type Operation, Stage } from '../../session/operation';
import {
  completePlaces,
  explainRefusal,
  needsPlaces,
  placeValues,
} from '../../session/statements/placeholder-types';
import type { RunOptions } from '../../session/session';
import type { ValueContext } from '../../values/context';
import { writeValues } from '../../values/encode';
import type { Places } from '../../values/placed-values';
import {
  type Answers,
  fitting,
  forEntry,
  refuseQueries,
  runBatch,
  sendEntries,
  type Step,
} from './batch';
import { executeTexts } from './batch-texts';
import type { Scope } from '../connection/scope';
import { mayHaveTriggers } from '../keys/triggers';
import { withUploads } from '../lobs/uploads';

type Values = readonly unknown[];

/** Few sizes, so that a batch of any length finds its multi-row statements in the cache. */
const ROWS_PER_INSERT = [1000, 500, 200, 50, 10];
/** Preparing takes time, and memory in the CAS, by the square of this. */
const MAX_VALUES_PER_INSERT = 2500;
const MIN_ROWS_TO_MERGE = 20;

/** Errors that stop a batch, where others only fail one entry. */
const STOPPING = new Set(['QUERY_CANCELLED', 'PROTOCOL_ERROR']);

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
  const tokens = tokenize(insert.tuples[0].text);
  if (tokens.some(({ key, kind }) => key === 'SELECT' || kind === 'variable')) return undefined;
  // A SHARD proxy routes by the values of one row.
  if (op.link.info.proxy) return undefined;
  return (await mayHaveTriggers(op, insert)) ? undefined : insert;
}

/** Not from a cached handle, which may describe a table that has since been altered. */
async function describePlaces(
  op: Operation,
  analysis: Analysis,
  values: Values,
): Promise<Places | undefined> {
  if (!needsPlaces(op, analysis, values)) return undefined;
  const prepared = await prepare(op, analysis, { prepareFlags: 0 });
  return completePlaces(op, analysis, prepared, values).finally(() =>
    op.link.statements.release(prepared),
  );
}

/** The values of all rows, encoded once, and the requests that carry them. */
class RowBatch {
  readonly #encoded = new Writer(0, 65_536);
  /** Where each row starts in `#encoded`, and where the last one ends. */
  readonly #borders = [this.#encoded.offset];
  readonly #merged = new Map<number, Analysis>();
  #insert: InsertText | undefined;
  readonly #refused = new Map<number, CubridError>();
  #places: Places | undefined;
  #lastMerged = { start: -1, size: 0 };

  constructor(
    private analysis: Analysis,
    private readonly size: number,
  ) {}

  async encode(op: Operation, values: Values): Promise<this> {
    const { analysis } = this;
    const width = analysis.placeholders;
    const places = (this.#places = await describePlaces(op, analysis, values));
    for (let index = 0; index < this.size; index++) {
      const row = values.slice(index * width, (index + 1) * width);
      forEntry(index, () => this.#encodeRow(index, row, places, op.context));
      this.#borders.push(this.#encoded.offset);
    }
    if (places?.castText) this.analysis = analyse(places.castText);
    this.#insert = await mergeable(op, this.analysis, this.size);
    return this;
  }

  /** A value that its column refuses fails one entry. One that no column takes stops the batch. */
  #encodeRow(index: number, row: Values, places: Places | undefined, context: ValueContext): void {
    let placed: Values;
    try {
      placed = places ? placeValues(row, places, context) : row;
    } catch (error) {
      if (!(error instanceof CubridError)) throw error;
      writeValues(
        new Writer(0),
        row.map((value) => (Array.isArray(value) ? null : value)),
        context,
      );
      return void this.#refused.set(index, error);
    }
    writeValues(this.#encoded, placed, context);
  }

  step(start: number): Step {
    const refusal = this.#refused.get(start);
    if (refusal) return { size: 1, send: () => Promise.resolve([refusal]) };
    const insert = this.#insert;
    let room = fitting(this.#borders, start);
    for (let next = 1; this.#refused.size > 0 && next < room; next++) {
      if (this.#refused.has(start + next)) room = next;
    }
    // The last row goes alone, so that LAST_INSERT_ID() is its key.
    const limit = Math.min(
      room,
      MAX_VALUES_PER_INSERT / this.analysis.placeholders,
      this.size - start - 1,
    );
    const failed = this.#lastMerged.start === start;
    const merged = insert && !failed && ROWS_PER_INSERT.find((count) => count <= limit);
    if (merged) {
      this.#lastMerged = { start, size: merged };
      return { size: merged, send: (op) => this.#sendMerged(op, insert, start, merged) };
    }
    const size = failed ? this.#lastMerged.size : room;
    return { size, send: (op) => this.#sendOneByOne(op, start, size) };
  }

  #bytes(start: number, size: number): Buffer {
    return this.#encoded.buffer.subarray(this.#borders[start], this.#borders[start + size]);
  }

  async #sendOneByOne(op: Operation, start: number, size: number): Promise<Answers> {
    const { analysis } = this;
    // Never a cached handle: for an array, the CAS does not report that one has gone stale.
    const prepared = await prepare(op, analysis, { prepareFlags: 0, untyped: true });
    try {
      const request = requests.executeArray(prepared.handle, op.timeout, op.autoCommit);
      for (let row = start; row < start + size; row++)
        padMarkers(request.raw(this.#bytes(row, 1)), analysis, prepared);
      const answers = await sendEntries(op, request, [analysis], false);
      for (const answer of answers) explainRefusal(answer, this.#places);
      return answers;
    } finally {
      op.link.statements.release(prepared);
    }
  }

  /** A multi-row INSERT is atomic, so where it fails, nothing is lost by sending its rows again. */
  async #sendMerged(
    op: Operation,
    { head, tuples }: InsertText,
    start: number,
    size: number,
  ): Promise<Answers> {
    const analysis =
      this.#merged.get(size) ?? analyse(head + new Array(size).fill(tuples[0].text).join(','));
    this.#merged.set(size, analysis);
    try {
      release(
        op.link,
        await execute(op, analysis, [], {
          whole: true,
          untyped: true,
          encoded: this.#bytes(start, size),
        }),
        false,
      );
      return new Array<number>(size).fill(1);
    } catch (error) {
      const stops = !(error instanceof CubridError) || STOPPING.has(error.code);
      if (stops || op.link.failure || (error.code === 'DEADLOCK' && !op.autoCommit)) throw error;
      op.stage = Stage.Reading;
      return [];
    }
  }
}

export function executeRows(
  scope: Scope,
  sql: string,
  rows: readonly Values[],
  options: RunOptions,
): Promise<number[]> {
  const analysis = analyse(sql);
  refuseQueries(analysis);
  if (!Array.isArray(rows as unknown))
    throw invalidArgument('Give the rows as an array of arrays.');
  const size = rows.length;
  const all: unknown[] = [];
  for (let index = 0; index < size; index++) {
    forEntry(index, () => checkValues(analysis, rows[index]));
    for (const value of rows[index]) all.push(value);
  }
  if (analysis.placeholders === 0)
    return executeTexts(scope, new Array<string>(size).fill(sql), options);

  const { session } = scope;
  const run = (_: Scope, values: Values): Promise<number[]> =>
    runBatch(session, size, options, async (op) => {
      const batch = await new RowBatch(analysis, size).encode(op, values);
      return (start) => batch.step(start);
    });
  return session.log.observe(sql, () => withUploads(scope, all, options.signal, run));
}
