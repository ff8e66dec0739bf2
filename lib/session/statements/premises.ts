// A dialect writes SQL from what it knows of a table, and another process may alter that table at any
// time. The server tells of a change only by refusing the handles that were prepared before it.

import { createHash } from 'node:crypto';
import { CubridError, hasErrno } from '../../errors';
import { Errno } from '../../protocol/constants';
import { readExecuted } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import { analyse } from '../../sql/analysis';
import { writeValues } from '../../values/encode';
import type { Operation } from '../operation';
import { prepareAfresh, takeCached } from './prepare';
import type { Prepared } from './statement-cache';

/** How to tell the state of one table. */
export interface Witness {
  /** A query on the table that reads no row, and whose handle goes stale with any change to it. */
  sentinel: string;
  /** Small queries of which one gives another result, or fails otherwise, after any change. */
  queries: ReadonlyArray<{ sql: string; values: readonly string[] }>;
}

/** That a table is as it was when its witness gave this evidence. */
export interface Premise {
  readonly witness: Witness;
  readonly evidence: string;
  /** Set once a statement has run on it. */
  held?: boolean;
}

export type Premises = readonly Premise[] | undefined;

/** The statement was not applied. */
export class PremiseBroken extends CubridError {
  readonly #premises: readonly Premise[];

  constructor(premises: readonly Premise[]) {
    super('SERIALIZATION_FAILURE', 'A table was altered as the statement began. Run it again.');
    this.#premises = premises;
  }

  concerns(premise: Premise): boolean {
    return this.#premises.includes(premise);
  }
}

/** What the server says of a table that is not there, is of another kind, or may not be read. */
const NO_ANSWER = ['SYNTAX_ERROR', 'SEMANTIC_ERROR', 'PERMISSION_DENIED'];

function unanswered(error: unknown): undefined {
  if (!(error instanceof CubridError && NO_ANSWER.includes(error.code))) throw error;
}

export function evidenceOf(premises: readonly Premise[]): string {
  return premises.length === 1 ? premises[0].evidence : premises.map((one) => one.evidence).join();
}

/** The result's first block, undecoded. It leaves the handle to the cache, unless that fails. */
async function run(op: Operation, prepared: Prepared, values: readonly string[]): Promise<Buffer> {
  const { link, timeout } = op;
  const { handle } = prepared;
  const request = requests.execute({
    handle,
    flags: 0,
    maxRows: 0,
    fetch: true,
    commit: false,
    timeout,
  });
  try {
    // The CAS also counts each "?" in the table's name.
    const padded = Array.from({ length: prepared.markers }, (_, at) => values[at] ?? null);
    writeValues(request, padded, op.context);
    const reply = await link.send(request);
    const { count } = readExecuted(reply, link.text);
    link.post(requests.closeCursor(handle));
    link.statements.release(prepared);
    return count === 0 ? Buffer.alloc(0) : reply.bytes(reply.remaining);
  } catch (error) {
    link.statements.discard(prepared);
    throw error;
  }
}

async function answer(op: Operation, sql: string, values: readonly string[]): Promise<Buffer> {
  const analysis = analyse(sql);
  const cached = takeCached(op, analysis, {});
  try {
    return await run(op, cached ?? (await prepareAfresh(op, analysis, { untyped: true })), values);
  } catch (error) {
    if (cached && hasErrno(error, Errno.STALE_HANDLE)) return answer(op, sql, values);
    throw error;
  }
}

/** `Promise.all` that leaves no request of this operation under way when it rejects. */
export async function allDone<T extends readonly unknown[] | []>(
  work: T,
): Promise<{ -readonly [K in keyof T]: Awaited<T[K]> }> {
  await Promise.allSettled(work);
  return Promise.all(work);
}

async function examine(op: Operation, { sentinel, queries }: Witness): Promise<string> {
  const [prepared, ...answers] = await allDone([
    prepareAfresh(op, analyse(sentinel), {})
      .then((handle) => (op.link.statements.release(handle), handle))
      .catch(unanswered),
    ...queries.map(({ sql, values }) => answer(op, sql, values).catch(unanswered)),
  ]);
  const hash = createHash('sha1').update(JSON.stringify([sentinel, prepared?.shape.columns]));
  for (const bytes of answers) hash.update(`${bytes?.length}:`).update(bytes ?? '');
  const evidence = hash.digest('base64');
  if (prepared) prepared.evidence = evidence;
  return evidence;
}

/** The table's present state, as a text to compare. It takes one request where nothing has changed. */
export async function readEvidence(op: Operation, witness: Witness): Promise<string> {
  const sentinel = takeCached(op, analyse(witness.sentinel), {});
  if (sentinel?.evidence === undefined) {
    if (sentinel) op.link.statements.discard(sentinel);
    return examine(op, witness);
  }
  try {
    await run(op, sentinel, []);
    return sentinel.evidence;
  } catch (error) {
    if (!hasErrno(error, Errno.STALE_HANDLE)) unanswered(error);
    return examine(op, witness);
  }
}

export async function confirmPremises(op: Operation, premises: readonly Premise[]): Promise<void> {
  const witnesses = [...new Set(premises.map(({ witness }) => witness))];
  const found = await allDone(witnesses.map((witness) => readEvidence(op, witness)));
  const broken = premises.filter((one) => one.evidence !== found[witnesses.indexOf(one.witness)]);
  if (broken.length > 0) throw new PremiseBroken(broken);
}
