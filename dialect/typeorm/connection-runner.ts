import type { ReadStream } from 'node:fs';
import {
  QueryFailedError,
  QueryResult,
  QueryRunnerAlreadyReleasedError,
  TransactionNotStartedError,
  type ObjectLiteral,
  type QueryRunner,
  type ReplicationMode,
} from 'typeorm';
import type { IsolationLevel } from 'typeorm/driver/types/IsolationLevel';
import { BaseQueryRunner } from 'typeorm/query-runner/BaseQueryRunner';
import { BroadcasterResult } from 'typeorm/subscriber/BroadcasterResult';
import type { Connection } from '../../lib';
import { applyChange } from '../core';
import { queryStandard, streamStandard } from '../core/selects';
import { changeOf } from './noted-changes';
import { timeoutOf } from './parameters';
import type { DriverContext } from './schema/driver-context';
import { TransactionStack } from './transaction-stack';
import { CubridBroadcaster } from './uuid-keys';

type Work<T = unknown> = (db: Connection) => Promise<T>;

/** What `query()` does in place of sending the text, by the list of values that it is given. */
const substitutes = new WeakMap<object, Work>();

/** The half of a query runner that holds a pooled connection and runs statements on it. */
export abstract class ConnectionRunner extends BaseQueryRunner {
  private connecting?: Promise<Connection>;
  private releasing?: Promise<void>;
  private readonly transactions = new TransactionStack((sql, work) => this.runAs(sql, [], work));

  constructor(
    readonly driver: DriverContext,
    mode: ReplicationMode,
  ) {
    super();
    // TypeORM 0.3 reads a field `connection`; 1.x reads `dataSource`, and has a getter for the other.
    this.dataSource = driver.dataSource;
    if (!('connection' in BaseQueryRunner.prototype)) {
      Object.assign(this, { connection: driver.dataSource });
    }
    this.mode = mode;
    this.broadcaster = new CubridBroadcaster(this.asQueryRunner);
  }

  connect(): Promise<Connection> {
    if (this.isReleased) return Promise.reject(new QueryRunnerAlreadyReleasedError());
    return (this.connecting ??= this.acquire());
  }

  /** Gives the connection back. The pool rolls back a transaction that is still open. */
  release(): Promise<void> {
    this.isReleased = true;
    return (this.releasing ??= this.giveBack());
  }

  async startTransaction(isolationLevel?: IsolationLevel): Promise<void> {
    const nested = this.isTransactionActive;
    // Set before the first await: TypeORM's parallel saves read it to share one transaction.
    this.isTransactionActive = true;
    try {
      await this.transactions.begin(
        isolationLevel ?? (nested ? undefined : this.driver.options.isolationLevel),
        () => this.broadcaster.broadcast('BeforeTransactionStart'),
      );
    } finally {
      this.noteDepth();
    }
    await this.broadcaster.broadcast('AfterTransactionStart');
  }

  async commitTransaction(): Promise<void> {
    if (!this.isTransactionActive) throw new TransactionNotStartedError();
    // `await using` sets the depth to 1 to commit all levels at once.
    const depth = this.transactionDepth;
    await this.broadcaster.broadcast('BeforeTransactionCommit');
    await this.transactions.commit(depth);
    this.noteDepth();
    await this.broadcaster.broadcast('AfterTransactionCommit');
  }

  async rollbackTransaction(): Promise<void> {
    if (!this.isTransactionActive) throw new TransactionNotStartedError();
    try {
      await this.broadcaster.broadcast('BeforeTransactionRollback');
    } finally {
      await this.transactions.rollback().finally(() => this.noteDepth());
    }
    await this.broadcaster.broadcast('AfterTransactionRollback');
  }

  /** Runs several statements as one, in a new transaction of which subscribers hear nothing. */
  async atomically<T>(work: () => Promise<T>): Promise<T> {
    this.isTransactionActive = true;
    try {
      await this.transactions.begin();
      this.noteDepth();
      const result = await work();
      await this.transactions.commit();
      return result;
    } catch (error) {
      // The first error is the cause; a rollback that fails too has lost the transaction anyway.
      await this.transactions.rollback().catch(() => {});
      throw error;
    } finally {
      this.noteDepth();
    }
  }

  /** Resolves to the rows of a statement that has any, and otherwise to `{ affectedRows }`. */
  async query(
    sql: string,
    parameters?: unknown[] | ObjectLiteral,
    structured = false,
    // eslint-disable-next-line @typescript-eslint/no-explicit-any -- TypeORM's own signature
  ): Promise<any> {
    const substitute = parameters && substitutes.get(parameters);
    if (substitute) return this.report(sql, parameters as unknown[], substitute);
    const [text, values] =
      parameters == null || Array.isArray(parameters)
        ? [sql, parameters ?? undefined]
        : this.driver.escapeQueryWithParameters(sql, parameters);
    const result = new QueryResult();
    await this.report(text, values, async (db) => {
      this.transactions.assertUsable();
      const change = changeOf(text, values);
      if (change) {
        const { count, rows } = await applyChange(db, change);
        Object.assign(result, { records: rows ?? [], affected: count });
        return (result.raw = rows ?? { affectedRows: count });
      }
      const { rows, columns, rowCount } = await queryStandard(db, text, values, timeoutOf(values));
      result.records = rows;
      if (columns.length === 0) result.affected = rowCount;
      return (result.raw = columns.length > 0 ? rows : { affectedRows: rowCount });
    });
    return structured ? result : result.raw;
  }

  async stream(
    sql: string,
    values?: unknown[],
    onEnd?: () => unknown,
    onError?: (error: Error) => unknown,
  ): Promise<ReadStream> {
    const db = await this.connect();
    this.transactions.assertUsable();
    this.driver.dataSource.logger.logQuery(sql, values, this.asQueryRunner);
    const rows = await streamStandard(db, sql, values, timeoutOf(values));
    // 'close' also follows an early exit, which must free the connection as the last row does.
    rows.once('close', () => {
      if (!rows.errored || rows.errored.name === 'AbortError') return onEnd?.();
      this.driver.dataSource.logger.logQueryError(rows.errored, sql, values, this.asQueryRunner);
      return onError?.(rows.errored);
    });
    // TypeORM declares a file's stream, where every driver gives a plain Readable.
    return rows as unknown as ReadStream;
  }

  /** Runs `work` on the connection, and tells the logger and subscribers of it as `sql`. */
  perform<T>(sql: string, values: readonly unknown[] | undefined, work: Work<T>): Promise<T> {
    return this.runAs(sql, [...(values ?? [])], (db) => {
      this.transactions.assertUsable();
      return work(db);
    });
  }

  // Tracing tools wrap `query()`, and expect to see every statement there as on other drivers.
  private runAs<T>(sql: string, values: unknown[], work: Work<T>): Promise<T> {
    substitutes.set(values, work);
    return this.query(sql, values);
  }

  private async report<T>(sql: string, values: unknown[] | undefined, work: Work<T>): Promise<T> {
    const db = await this.connect();
    const { logger, subscribers } = this.driver.dataSource;
    logger.logQuery(sql, values, this.asQueryRunner);
    if (subscribers.length > 0) await this.broadcaster.broadcast('BeforeQuery', sql, values);

    const started = performance.now();
    let result: T | undefined;
    let failure: Error | undefined;
    try {
      result = await work(db);
    } catch (error) {
      failure = error as Error;
      logger.logQueryError(failure, sql, values, this.asQueryRunner);
    }
    const elapsed = Math.round(performance.now() - started);

    const { maxQueryExecutionTime } = this.driver.options;
    if (maxQueryExecutionTime && elapsed > maxQueryExecutionTime) {
      logger.logQuerySlow(elapsed, sql, values, this.asQueryRunner);
    }
    if (subscribers.length > 0) {
      const heard = new BroadcasterResult();
      const { broadcaster } = this;
      broadcaster.broadcastAfterQueryEvent(heard, sql, values, !failure, elapsed, result, failure);
      await heard.wait();
    }
    if (failure) throw new QueryFailedError(sql, values, failure);
    return result as T;
  }

  private async acquire(): Promise<Connection> {
    const { driver } = this;
    driver.connectedRunners.add(this);
    try {
      return await (this.mode === 'slave'
        ? driver.obtainSlaveConnection()
        : driver.obtainMasterConnection());
    } catch (error) {
      driver.connectedRunners.delete(this);
      this.connecting = undefined;
      throw error;
    }
  }

  private async giveBack(): Promise<void> {
    this.driver.connectedRunners.delete(this);
    // Whoever asked for the connection has been told if there was none.
    const db = await this.connecting?.catch(() => undefined);
    await db?.close();
  }

  private noteDepth(): void {
    this.transactionDepth = this.transactions.depth;
    this.isTransactionActive = this.transactionDepth > 0;
  }

  // The schema methods that complete the interface are in the subclass.
  private get asQueryRunner(): QueryRunner {
    return this as unknown as QueryRunner;
  }
}
