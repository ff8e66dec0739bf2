import { Pool as Tarn, TimeoutError } from 'tarn';
import { CubridError, invalidArgument } from '../../errors';
import { type Config, readOptions, toConfig } from '../../session/options/config';
import { cancelled } from '../../session/operation';
import { type ConnectionOptions, numeric } from '../../session/options/properties';
import { type RunOptions, Session } from '../../session/session';
import { resetSession } from '../../session/transactions/transaction-control';
import type { Row } from '../../values/rows';
import type { TransactionOptions } from './atomically';
import { blame, blaming, type QueryOptions, type StreamOptions } from './call-options';
import { Connection } from './connection';
import type { RowSource } from '../results/cursor';
import type { QueryResult } from '../statements/query';
import { Scope } from './scope';
import { openRows, ResultStream, type RowStream } from '../results/stream';
import { guardStreams } from '../lobs/uploads';

interface PoolLimits {
  /** Idle connections to keep however long they idle. Default 0. */
  min?: number;
  /** Default 10. */
  max?: number;
  /** How long a caller waits for a connection. Default 30000. */
  acquireTimeoutMillis?: number;
  /** How many callers may wait. Default: any number. */
  maxWaiting?: number;
  /** When an idle connection is closed. Default 30000. */
  idleTimeoutMillis?: number;
  /** A connection that has idled this long is tested before it is lent. Default 10000. */
  validateAfterIdleMillis?: number;
}

export interface PoolOptions extends ConnectionOptions, PoolLimits {}

const MAX_INT = 2 ** 31 - 1;
const LIMIT_RULES = {
  min: numeric(0, 10_000),
  max: numeric(1, 10_000),
  acquireTimeoutMillis: numeric(1, MAX_INT),
  maxWaiting: numeric(0, MAX_INT),
  idleTimeoutMillis: numeric(1, MAX_INT),
  validateAfterIdleMillis: numeric(0, MAX_INT),
};
const VALIDATION_TIMEOUT = 3000;

interface Member {
  session: Session;
  idleSince: number | undefined;
}

interface Loan {
  scope: Scope;
  connection: Connection;
}

/** Lends connections, each in the state that the options describe. */
export class Pool {
  readonly #limits: Required<PoolLimits>;
  readonly #members: Tarn<Member>;
  readonly #lent = new Set<Connection>();
  /** Callers that hold a connection or wait for one. */
  #callers = 0;
  #onQuiet: (() => void) | undefined;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(config: Config, limits: PoolLimits) {
    const { min = 0, max = Math.max(10, min), maxWaiting = Infinity } = limits;
    const { acquireTimeoutMillis = 30_000, idleTimeoutMillis = 30_000 } = limits;
    const { validateAfterIdleMillis = 10_000 } = limits;
    if (min > max) throw invalidArgument('The pool\'s "min" is greater than its "max".');
    this.#limits = {
      min,
      max,
      maxWaiting,
      acquireTimeoutMillis,
      idleTimeoutMillis,
      validateAfterIdleMillis,
    };
    this.#members = new Tarn<Member>({
      min,
      max,
      acquireTimeoutMillis,
      idleTimeoutMillis,
      reapIntervalMillis: Math.min(1000, idleTimeoutMillis),
      // `connectTimeout` is the limit, and gives the better message.
      createTimeoutMillis: MAX_INT,
      createRetryIntervalMillis: 1,
      propagateCreateError: true,
      create: async () => ({ session: await Session.open(config), idleSince: undefined }),
      destroy: ({ session }) => session.close(),
      validate: ({ session, idleSince = Infinity }) =>
        (!session.closed &&
          (performance.now() - idleSince < validateAfterIdleMillis ||
            session.answers(VALIDATION_TIMEOUT))) as boolean,
    });
  }

  async query<R = Row>(
    sql: string,
    values: readonly unknown[] = [],
    options?: QueryOptions,
  ): Promise<QueryResult<R>> {
    const copy = hold(values);
    try {
      return await this.#use(
        ({ connection }) => connection.query<R>(sql, copy, options),
        options?.signal,
      );
    } catch (error) {
      throw blame(error, sql);
    }
  }

  /** Takes a connection at the first read, and gives it back when the stream ends or is destroyed. */
  stream<R = Row>(
    sql: string,
    values: readonly unknown[] = [],
    options?: StreamOptions,
  ): RowStream<R> {
    const copy = hold(values);
    return new ResultStream<R>(sql, options, (checked) => this.#openRows(sql, copy, checked));
  }

  executeBatch(
    sql: string,
    rows: ReadonlyArray<readonly unknown[]>,
    options?: RunOptions,
  ): Promise<number[]>;
  executeBatch(texts: readonly string[], options?: RunOptions): Promise<number[]>;
  executeBatch(
    sql: string | readonly string[],
    second?: unknown,
    third?: RunOptions,
  ): Promise<number[]> {
    const rows = Array.isArray(second) ? second.map(hold) : second;
    const { signal } = (third ?? second ?? {}) as RunOptions;
    const run = ({ connection }: Loan): Promise<number[]> =>
      connection.executeBatch(hold(sql) as string, rows as unknown[][], third);
    return blaming(() => this.#use(run, signal), sql);
  }

  transaction<T>(
    work: (tx: Connection) => T | Promise<T>,
    options?: TransactionOptions,
  ): Promise<T> {
    return this.#use(({ connection }) => connection.transaction(work, options));
  }

  /** Its `close()` rolls back what is not committed, and gives it back. */
  getConnection(): Promise<Connection> {
    return blaming(async () => (await this.#lend()).connection);
  }

  get stats(): { used: number; idle: number; waiting: number } {
    const used = this.#lent.size;
    return { used, idle: this.#members.numFree(), waiting: this.#callers - used };
  }

  get closed(): boolean {
    return this.#closing !== undefined;
  }

  /**
   * Refuses new callers and serves those who wait. Connections that are still out after
   * `graceMillis` are closed as by their own `close()`.
   */
  close(graceMillis = 10_000): Promise<void> {
    return (this.#closing ??= this.#drain(graceMillis));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #drain(graceMillis: number): Promise<void> {
    if (this.#callers > 0) {
      const recall = setInterval(() => {
        for (const connection of this.#lent) connection.close().catch(() => undefined);
      }, graceMillis);
      await new Promise<void>((resolve) => (this.#onQuiet = resolve));
      clearInterval(recall);
    }
    await this.#members.destroy();
  }

  async #use<T>(work: (loan: Loan) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const loan = await this.#lend(signal);
    try {
      return await work(loan);
    } finally {
      await loan.connection.close();
    }
  }

  async #openRows(
    sql: string,
    values: readonly unknown[],
    options: StreamOptions,
  ): Promise<RowSource> {
    const { scope, connection } = await this.#lend(options.signal);
    try {
      const source = await openRows(scope, sql, values, options);
      const { columns, total } = source;
      const read = (position: number): Promise<unknown[]> => source.read(position);
      return { columns, total, ending: undefined, read, close: () => connection.close() };
    } catch (error) {
      await connection.close();
      throw error;
    }
  }

  async #lend(signal?: AbortSignal): Promise<Loan> {
    const { max, maxWaiting } = this.#limits;
    if (this.closed)
      throw new CubridError('CONNECTION_CLOSED', 'The pool is closed. Create another.');
    if (this.#callers >= max + maxWaiting) {
      const message = `All ${max} connections are in use, and ${maxWaiting} callers wait already (maxWaiting).`;
      throw new CubridError('POOL_FULL', message);
    }
    this.#callers++;
    const member = await this.#acquire(signal).catch((error: unknown) => {
      this.#leave();
      throw error;
    });
    const scope = new Scope(member.session, undefined, (work) =>
      this.#use((loan) => work(loan.scope)),
    );
    const connection: Connection = new Connection(scope, async () => {
      await resetSession(member.session);
      member.idleSince = performance.now();
      this.#lent.delete(connection);
      this.#members.release(member);
      this.#leave();
    });
    this.#lent.add(connection);
    return { scope, connection };
  }

  async #acquire(signal: AbortSignal | undefined): Promise<Member> {
    if (signal?.aborted) throw cancelled(signal.reason);
    const request = this.#members.acquire();
    const abort = (): void => request.abort();
    signal?.addEventListener?.('abort', abort);
    try {
      return await request.promise;
    } catch (error) {
      if (signal?.aborted) throw cancelled(signal.reason);
      if (!(error instanceof TimeoutError)) throw error;
      const { acquireTimeoutMillis, max } = this.#limits;
      throw new CubridError(
        'POOL_TIMEOUT',
        `No connection came within ${acquireTimeoutMillis} ms (acquireTimeoutMillis); ${this.#lent.size} of ${max} are in use. Close each connection that you take, raise "max", or check that the broker answers.`,
      );
    } finally {
      signal?.removeEventListener?.('abort', abort);
    }
  }

  #leave(): void {
    if (--this.#callers === 0) this.#onQuiet?.();
  }
}

/** The caller may reuse its array while the call waits for a connection. */
function hold<T>(values: T): T {
  if (!Array.isArray(values)) return values;
  guardStreams(values);
  return values.slice() as T;
}

/** Connections are opened when they are first needed. */
export function createPool(target: string | PoolOptions): Pool {
  const options = readOptions(target, LIMIT_RULES);
  return new Pool(toConfig(options), options);
}
