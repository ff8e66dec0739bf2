import {
  type BatchOutcome,
  CubridError,
  hasErrno,
  invalidArgument,
  protocolError,
} from '../../errors';
import { Errno } from '../../protocol/constants';
import { readBatch } from '../../protocol/replies';
import type { Writer } from '../../protocol/writer';
import type { Analysis } from '../../sql/analysis';
import { noteEffects } from '../../session/statements/execute';
import { type Operation, Stage } from '../../session/operation';
import { interruption, type RunOptions, type Session } from '../../session/session';

/** What the server said of consecutive entries: a count of rows, or an error, for each. */
export type Answers = Array<number | CubridError>;

/** The next entries of a batch, as one request. No answers means: ask again for a smaller step. */
export interface Step {
  size: number;
  send(op: Operation): Promise<Answers>;
}

export type Steps = (start: number) => Step;

const MAX_ENTRIES = 1000;
const MAX_REQUEST = 4 * 2 ** 20;

/** How many entries from `start` on fit one request. `borders` are their offsets in bytes. */
export function fitting(borders: readonly number[], start: number): number {
  let end = Math.min(start + MAX_ENTRIES, borders.length - 1);
  while (end > start + 1 && borders[end] - borders[start] > MAX_REQUEST) end--;
  return end - start;
}

export function forEntry<T>(index: number, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof CubridError)) throw error;
    throw new CubridError(error.code, `Entry ${index + 1} of the batch: ${error.message}`);
  }
}

/** In auto-commit mode, the CAS commits each entry as it goes. `typed` is for a batch of texts. */
export async function sendEntries(
  op: Operation,
  request: Writer,
  analyses: Analysis[],
  typed: boolean,
): Promise<Answers> {
  const commits = op.autoCommit || analyses.some(({ mayCommit }) => mayCommit);
  await op.advance(commits ? Stage.Committing : Stage.Written);
  for (const analysis of analyses) noteEffects(op, analysis);
  const answers = readBatch(await op.link.send(request), typed, op.link.message);
  if (answers.length === 0) throw protocolError('it answers no entry of the batch');
  if (answers.some((answer) => (answer as CubridError).code === 'READ_ONLY'))
    op.link.noteReadOnly();
  // In auto-commit mode the CAS rolls back after an entry that fails, which frees every open result.
  if (op.autoCommit && answers.some((answer) => typeof answer !== 'number')) op.rolledBack = true;
  op.stage = op.autoCommit ? Stage.Reading : Stage.Written;
  return answers;
}

export function refuseQueries({ commands, returnsRows }: Analysis): void {
  if (commands.length > 1) {
    throw invalidArgument(
      'An entry of a batch is one statement. Give each statement its own entry.',
    );
  }
  if (returnsRows && !['CALL', 'EXECUTE'].includes(commands[0])) {
    throw new CubridError('NOT_AN_UPDATE', 'A batch returns no rows. Run a query with query().');
  }
}

function outcomeOf(answer: number | CubridError): BatchOutcome {
  if (typeof answer === 'number') return { status: 'applied', rowCount: answer };
  // The CAS lost its database server, perhaps in the middle of this entry's commit.
  return answer.code === 'CONNECTION_LOST'
    ? { status: 'unknown' }
    : { status: 'failed', error: answer };
}

/** Sends a batch step by step, and keeps account of each entry. It runs in its caller's turn. */
class Batch {
  readonly #answers: Answers = [];
  #deadline: number | undefined;
  #unanswered = 0;

  constructor(
    private readonly session: Session,
    private readonly size: number,
    private readonly options: RunOptions,
  ) {}

  async run(nextStep: Steps): Promise<number[]> {
    const answers = this.#answers;
    try {
      while (answers.length < this.size) await this.#take(nextStep(answers.length));
    } catch (error) {
      throw error instanceof CubridError ? this.#stoppedBy(error) : error;
    }
    const failures = answers.filter((answer) => typeof answer !== 'number');
    if (failures.length === 0) return answers as number[];
    const [cause] = failures;
    const outcomes = answers.map(outcomeOf);
    throw new CubridError(
      outcomes.some(({ status }) => status === 'unknown') ? 'OUTCOME_UNKNOWN' : 'BATCH_FAILED',
      `${failures.length} of the batch's ${this.size} entries failed, and the others ran; "outcomes" has each. The first is entry ${answers.indexOf(cause) + 1}: ${cause.message}`,
      { errno: cause.errno, cause, outcomes },
    );
  }

  async #take(step: Step): Promise<void> {
    const { session } = this;
    const { timeout = session.config.queryTimeout, signal } = this.options;
    // One timeout covers the whole batch.
    const left = this.#deadline === undefined ? timeout : this.#deadline - performance.now();
    if (timeout) this.#deadline ??= performance.now() + timeout;
    if (timeout && left <= 0) {
      throw new CubridError('QUERY_TIMEOUT', `The batch ran past its timeout of ${timeout} ms.`);
    }
    this.#unanswered = step.size;
    let stop: CubridError | undefined;
    const work = async (op: Operation): Promise<Answers> => {
      const answers = await step.send(op);
      const last = answers.at(-1);
      stop = hasErrno(last, Errno.INTERRUPTED) ? interruption(op, last) : op.cancellation;
      return answers;
    };
    for (const answer of await session.perform(work, { timeout: left, signal }))
      this.#answers.push(answer);
    this.#unanswered = 0;
    if (stop && (this.#answers.length < this.size || typeof this.#answers.at(-1) !== 'number'))
      throw stop;
  }

  #stoppedBy(cause: CubridError): CubridError {
    const { failure } = this.session.transaction;
    const doubtful =
      this.#answers.length + (cause.code === 'OUTCOME_UNKNOWN' ? this.#unanswered : 0);
    const outcomes = Array.from({ length: this.size }, (_, index): BatchOutcome => {
      if (index >= this.#answers.length)
        return { status: index < doubtful ? 'unknown' : 'not-applied' };
      const outcome = outcomeOf(this.#answers[index]);
      // The transaction is gone, and has taken the earlier entries with it.
      return failure && outcome.status !== 'failed' ? { status: 'not-applied' } : outcome;
    });
    return new CubridError(cause.code, cause.message, { errno: cause.errno, cause, outcomes });
  }
}

/** `plan` sees every entry first, so that a value which cannot be bound stops the batch whole. */
export function runBatch(
  session: Session,
  size: number,
  options: RunOptions,
  plan: (op: Operation) => Promise<Steps>,
): Promise<number[]> {
  return session.exclusively(async () => {
    if (size === 0) return [];
    return new Batch(session, size, options).run(await session.perform(plan, options, true));
  }, options.signal);
}
