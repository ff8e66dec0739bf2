import { CubridError, hasErrno } from '../errors';
import { Errno } from '../protocol/constants';
import * as requests from '../protocol/requests';
import type { Config } from './options/config';
import { Failover } from './transport/failover';
import type { Link } from './transport/link';
import { Log } from './log';
import { Lru } from './statements/lru';
import { cancelled, GRACE, Operation, Stage } from './operation';
import { Queue } from './queue';
import type { CachedResult } from './statements/result-cache';
import { Settings } from './settings';
import { Transaction } from './transactions/transaction';

export interface RunOptions {
  /** Milliseconds; 0 is none. Default: the `queryTimeout` property. */
  timeout?: number;
  /** Stops the statement on the server. The connection stays usable. */
  signal?: AbortSignal;
}

/** An open cursor, which the session tells when its transaction ends. */
export interface OpenCursor {
  onTransactionEnd(committed: boolean): void;
  /** Ends it without a request, because its session is being closed or reset. */
  abandon(): void;
}

/** A busy broker can take one idle socket after another; other losses get few tries. */
const MAX_IDLE_LOSSES = 50;
const MAX_OTHER_LOSSES = 2;

/** One logical connection: a queue of operations over as many sockets as it takes. */
export class Session {
  readonly settings: Settings;
  readonly transaction = new Transaction();
  readonly results: Lru<CachedResult>;
  readonly log: Log;
  readonly #cursors = new Set<OpenCursor>();
  #link: Link | undefined;
  /** SQL has changed the session in ways that a reset would not undo. */
  #altered = false;
  /** A new LOB lives only as long as its transaction, so auto-commit waits for the statement. */
  #holdsNewLobs = false;
  readonly #queue = new Queue();
  readonly #failover: Failover;
  #current: Operation | undefined;
  #closing: Promise<void> | undefined;

  constructor(readonly config: Config) {
    this.settings = new Settings(config);
    this.results = new Lru(Infinity, config.resultCacheBytes);
    this.#failover = new Failover(config);
    const { database } = config.secrets().credentials;
    const { user } = config;
    this.log = new Log(config.log, () => ({ ...this.#failover.current, database, user }));
  }

  static async open(config: Config): Promise<Session> {
    const session = new Session(config);
    try {
      if (!config.lazy)
        await session.run(() => Promise.resolve(), { timeout: config.connectTimeout });
      return session;
    } catch (error) {
      session.log.failure(error, config.url);
      await session.close();
      throw error;
    }
  }

  get busy(): boolean {
    return this.#queue.busy;
  }

  get closed(): boolean {
    return this.#closing !== undefined;
  }

  /** The socket in use, which may have closed since. */
  get link(): Link | undefined {
    return this.#link;
  }

  /** Whether the server holds something that a commit keeps, and a rollback or a new socket loses. */
  get hasWork(): boolean {
    return this.transaction.started || this.#holdsNewLobs;
  }

  /** Keeps the transaction in which a LOB was just made until a statement has stored that. */
  holdNewLob(): void {
    this.#holdsNewLobs = true;
  }

  watch(cursor: OpenCursor): void {
    this.#cursors.add(cursor);
  }

  unwatch(cursor: OpenCursor): void {
    this.#cursors.delete(cursor);
  }

  /** Call when a commit or a rollback has ended the transaction. */
  transactionEnded(committed: boolean): void {
    if (!committed) this.forgetUndoneSchema();
    this.transaction.reset();
    this.#holdsNewLobs = false;
    for (const cursor of this.#cursors) cursor.onTransactionEnd(committed);
  }

  /** A table's change number goes back with a rollback, so a handle could miss its next change. */
  forgetUndoneSchema(): void {
    if (this.transaction.changedSchema) this.#link?.statements.clear();
  }

  /** Readies it for its next borrower, after `undo`. One that SQL has altered is closed instead. */
  async reset(undo: () => Promise<void>): Promise<void> {
    if (this.closed) return;
    await this.exclusively(async () => {
      for (const cursor of this.#cursors) cursor.abandon();
      await undo();
      this.transaction.autoCommit = true;
      this.settings.reset();
    });
    if (this.#altered) await this.close();
  }

  /** Takes a turn in the queue. */
  async exclusively<T>(work: () => T | Promise<T>, signal?: AbortSignal): Promise<T> {
    if (this.closed) throw connectionClosed();
    if (signal?.aborted) throw cancelled(signal.reason);
    const turn = this.#queue.enter(signal);
    if (turn) await turn;
    try {
      return await work();
    } finally {
      this.#queue.leave();
    }
  }

  /**
   * Runs `work` in its turn, on a socket that is ready for it, and again on a new socket where
   * that is safe. `passive` work leaves an auto-commit transaction open if LOBs or cursors need it.
   */
  run<T>(
    work: (op: Operation) => Promise<T>,
    options: RunOptions = {},
    passive = false,
  ): Promise<T> {
    return this.exclusively(() => this.perform(work, options, passive), options.signal);
  }

  /** `run`, for a caller that already has its turn. */
  async perform<T>(
    work: (op: Operation) => Promise<T>,
    { timeout = this.config.queryTimeout, signal }: RunOptions = {},
    passive = false,
  ): Promise<T> {
    if (signal?.aborted) throw cancelled(signal.reason);
    const { transaction } = this;
    this.noticeLoss();
    transaction.throwIfFailed();

    const op = (this.#current = new Operation(transaction.autoCommit, Math.ceil(timeout)));
    const onAbort = signal && ((): void => void op.cancel(signal.reason));
    if (onAbort) signal.addEventListener('abort', onAbort);
    try {
      for (let idleLosses = 0, otherLosses = 0; ;) {
        const link = this.#usableLink() ?? (await this.#reconnect(op));
        const serial = link.active ? link.transactionSerial : -1;
        try {
          op.link = link;
          op.besideCursors = this.#cursors.size > 0;
          link.patience = timeout && timeout + GRACE;
          if (!this.settings.inForce) await this.settings.apply(link);
          op.context = this.settings.context;
          op.capabilities = this.settings.capabilities;
          if (transaction.savepoints.length > 0) transaction.askForSavepoints(link);
          const result = await work(op);
          if (op.cancellation || op.changedSession || link.active) await this.#settle(op, passive);
          return result;
        } catch (error) {
          const wasIdle = !link.active || serial !== link.transactionSerial;
          if (error !== link.failure) throw await this.#recover(op, error, passive);
          const again =
            op.stage === Stage.Repeatable &&
            !transaction.started &&
            !op.cancellation &&
            !['QUERY_TIMEOUT', 'PROTOCOL_ERROR'].includes((error as CubridError).code) &&
            (wasIdle ? ++idleLosses <= MAX_IDLE_LOSSES : ++otherLosses <= MAX_OTHER_LOSSES);
          if (!again) throw this.#explainLoss(op, error as CubridError);
        }
      }
    } finally {
      this.#current = undefined;
      transaction.noteOperation(op);
      if (op.rolledBack) for (const cursor of this.#cursors) cursor.onTransactionEnd(false);
      if (onAbort) signal.removeEventListener('abort', onAbort);
      if (op.cancellation) await op.finish();
    }
  }

  /** Fails the transaction if its socket has closed since its last statement. */
  noticeLoss(): void {
    if (this.#link?.failure && this.transaction.started) this.transaction.fail(this.#link.failure);
  }

  /** After a cursor: ends the empty transaction in which its reads keep the CAS from other clients. */
  async tidy(): Promise<void> {
    const work = async (): Promise<void> => {
      const link = this.#link;
      if (!link?.occupied || link.failure || this.hasWork) return;
      await link.send(requests.endTransaction(true));
    };
    const done = this.busy ? undefined : this.exclusively(work);
    // Behind other statements it is not waited for: one of them may be waiting for the caller.
    if (!done) return void this.exclusively(work).catch(() => undefined);
    await done.catch(() => undefined);
  }

  /** Whether the database answers in time. A socket that stays silent is closed. */
  async answers(timeout: number): Promise<boolean> {
    const signal = timeout ? AbortSignal.timeout(timeout) : undefined;
    const ping = async ({ link }: Operation): Promise<void> => {
      link.patience = timeout;
      await link.probe();
    };
    return this.run(ping, { timeout, signal }, true).then(
      () => true,
      () => false,
    );
  }

  async cancel(): Promise<void> {
    await this.#current?.cancel();
  }

  /** Waits for the statements that are queued. The server rolls back what is not committed. */
  close(): Promise<void> {
    this.#closing ??= this.exclusively(async () => {
      for (const cursor of this.#cursors) cursor.abandon();
      this.#failover.close();
      await this.#link?.close();
    });
    return this.#closing;
  }

  #usableLink(): Link | undefined {
    const link = this.#link;
    if (!link || link.failure) return undefined;
    this.#failover.lookForFirstHost();
    const free = !this.hasWork && this.#cursors.size === 0;
    return this.#failover.shouldReturn && free ? undefined : link;
  }

  async #reconnect(op: Operation): Promise<Link> {
    const old = this.#link;
    this.#holdsNewLobs = false;
    try {
      if (old && !old.failure) await old.close();
      op.throwIfCancelled();
      const link = await this.#failover.open(this.settings.sessionId, op.signal);
      link.patience = this.config.connectTimeout;
      await this.settings.adopt(link).catch(async (error: unknown) => {
        await link.close();
        throw error;
      });
      if (old) this.log.report({ event: 'reconnect', ...link.address });
      return (this.#link = link);
    } catch (error) {
      throw op.cancellation ?? this.#explainLoss(op, error as CubridError);
    }
  }

  /** After good work: follows changed settings, and commits if auto-commit has not yet. */
  async #settle(op: Operation, passive: boolean): Promise<void> {
    await op.finish();
    const { link } = op;
    if (op.changedSession) {
      this.#altered = true;
      await this.settings.follow(link);
    }
    if (!link.active) return;
    const { transaction } = this;
    if (!op.autoCommit && (!passive || this.hasWork)) {
      return void (transaction.started = true);
    }
    if (passive && this.#holdsNewLobs) return;
    this.#holdsNewLobs = false;
    const wrote = op.stage >= Stage.Written;
    if (wrote && !link.failure) op.reach(Stage.Committing);
    await link.send(requests.endTransaction(true)).catch((error: unknown) => {
      if (wrote) throw error;
    });
  }

  /** After an error that left the socket open: tidies up, and returns the error to report. */
  async #recover(op: Operation, error: unknown, passive: boolean): Promise<unknown> {
    await op.finish();
    const { link } = op;
    if (error instanceof CubridError && error.code === 'PROTOCOL_ERROR') {
      link.destroy(error);
      return this.#explainLoss(op, error);
    }
    if (op.changedSession) {
      this.#altered = true;
      await this.settings.follow(link).catch(() => undefined);
    }
    if (error instanceof CubridError && error.code === 'DEADLOCK') op.rolledBack = true;
    if (!op.autoCommit) {
      if (link.active) this.transaction.started = true;
      // A victim that had a lock timeout keeps its transaction on the server, and the others waiting.
      if (error instanceof CubridError && error.code === 'DEADLOCK') this.transaction.fail(error);
      // A standby takes none of its writes, and yet would acknowledge its commit.
      if (hasErrno(error, Errno.READ_ONLY)) this.transaction.fail(error);
    } else if (link.active && !(passive && this.#holdsNewLobs)) {
      this.#holdsNewLobs = false;
      const nothingToUndo = op.besideCursors && op.stage < Stage.Written;
      op.rolledBack ||= !nothingToUndo;
      await link.send(requests.endTransaction(nothingToUndo)).catch(() => undefined);
    }
    return hasErrno(error, Errno.INTERRUPTED) ? interruption(op, error) : error;
  }

  #explainLoss(op: Operation, cause: CubridError): CubridError {
    const error =
      op.stage === Stage.Committing
        ? new CubridError(
            'OUTCOME_UNKNOWN',
            `${cause.message} The server may or may not have committed: check the data before you try again.`,
            { cause },
          )
        : new CubridError(cause.code, cause.message, { errno: cause.errno, cause: cause.cause });
    if (cause.step) error.step = cause.step;
    if (!op.autoCommit) this.transaction.fail(error);
    return error;
  }
}

/** The server reports a timeout and a cancellation alike. */
export function interruption(op: Operation, cause: CubridError): CubridError {
  if (op.cancellation) return op.cancellation;
  const limit = op.timeout
    ? `its timeout of ${op.timeout} ms`
    : "the broker's MAX_QUERY_TIMEOUT, or was killed";
  const message = `The statement ran past ${limit}, and the server stopped it.`;
  return new CubridError('QUERY_TIMEOUT', message, { errno: Errno.INTERRUPTED, cause });
}

export function connectionClosed(): CubridError {
  return new CubridError('CONNECTION_CLOSED', 'The connection is closed. Open another.');
}
