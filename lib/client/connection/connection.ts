import { invalidArgument } from '../../errors';
import { DatabaseMetaData } from '../../metadata/database-metadata';
import { readOptions, toConfig } from '../../session/options/config';
import {
  CONNECTION_RULES,
  type ConnectionOptions,
  readProperties,
} from '../../session/options/properties';
import { type RunOptions, Session } from '../../session/session';
import type { Capabilities } from '../../session/capabilities';
import type { Operation } from '../../session/operation';
import { allDone, readEvidence, type Witness } from '../../session/statements/premises';
import type { ValueContext } from '../../values/context';
import { type FlightStatement, together } from '../statements/together';
import type { Isolation } from '../../session/settings';
import type { Savepoint } from '../../session/transactions/transaction';
import * as control from '../../session/transactions/transaction-control';
import type { Row } from '../../values/rows';
import { atomically, type TransactionOptions } from './atomically';
import type { StatementOptions } from '../statements/base-statement';
import { executeRows } from '../batches/batch-rows';
import { executeTexts } from '../batches/batch-texts';
import type { CubridBlob } from '../lobs/blob';
import {
  blame,
  blaming,
  checkOptions,
  QUERY_RULES,
  type QueryOptions,
  RUN_RULES,
  type StreamOptions,
} from './call-options';
import { CallableStatement } from '../statements/callable-statement';
import type { CubridClob } from '../lobs/clob';
import { PreparedStatement } from '../statements/prepared-statement';
import { query, type QueryResult } from '../statements/query';
import { schemaInfo } from '../statements/schema-info';
import { Scope } from './scope';
import { Statement } from '../statements/statement';
import { openRows, ResultStream, type RowStream } from '../results/stream';
import { createBlob, createClob } from '../lobs/uploads';

const TRANSACTION_RULES = { isolation: { expects: 'a level', read: (level: unknown) => level } };

/** One session with a database. Its statements run one at a time, in the order of the calls. */
export class Connection {
  readonly #scope: Scope;
  readonly #session: Session;
  readonly #onClose: () => Promise<void>;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(scope: Scope, onClose = (): Promise<void> => scope.session.close()) {
    this.#scope = scope;
    this.#session = scope.session;
    this.#onClose = onClose;
  }

  /** Runs SQL with `values` bound to its placeholders, and reads the whole result. */
  async query<R = Row>(
    sql: string,
    values: readonly unknown[] = [],
    options?: QueryOptions,
  ): Promise<QueryResult<R>> {
    try {
      return (await query(
        this.#scope,
        sql,
        values,
        checkOptions(options, QUERY_RULES),
      )) as QueryResult<R>;
    } catch (error) {
      throw blame(error, sql);
    }
  }

  /**
   * Sends queries and writes in one flight, and applies all of them or none.
   * @internal
   */
  together<R = Row>(
    statements: readonly FlightStatement[],
    options: RunOptions & Pick<QueryOptions, 'premises'> = {},
  ): Promise<Array<QueryResult<R>>> {
    return blaming(() => together(this.#scope, statements, options)) as Promise<
      Array<QueryResult<R>>
    >;
  }

  /**
   * Holds back the calls from outside `work` until it is done, so that none overtakes its later steps.
   * @internal
   */
  alone<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const run = (scope: Scope): Promise<T> => work().finally(() => scope.end(async () => {}));
    return this.#scope.nest(run, signal, false);
  }

  /**
   * For each table, a text that changes whenever its definition does.
   * @internal
   */
  readEvidence(witnesses: readonly Witness[], options?: RunOptions): Promise<string[]> {
    const read = (op: Operation): Promise<string[]> =>
      allDone(witnesses.map((witness) => readEvidence(op, witness)));
    return blaming(() =>
      this.#scope.enter(({ session }) => session.run(read, options, true), options?.signal),
    );
  }

  /** Reads a result as fast as it is consumed. Other statements can run meanwhile. */
  stream<R = Row>(
    sql: string,
    values: readonly unknown[] = [],
    options?: StreamOptions,
  ): RowStream<R> {
    const stream = new ResultStream<R>(sql, options, (checked) =>
      openRows(this.#scope, sql, values, checked),
    );
    void stream.start();
    return stream;
  }

  /**
   * Runs one statement for each row of values, or each of several texts, and resolves to their
   * row counts. An entry that fails does not stop the others; the error then has `outcomes`.
   */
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
    const run = (): Promise<number[]> =>
      Array.isArray(sql)
        ? executeTexts(this.#scope, sql as string[], checkOptions(second as RunOptions, RUN_RULES))
        : executeRows(
            this.#scope,
            sql as string,
            second as unknown[][],
            checkOptions(third, RUN_RULES),
          );
    return blaming(run, sql);
  }

  /**
   * Commits if `work` resolves, and rolls back if it throws. Inside a transaction it uses a
   * savepoint. Calls on this connection from outside `work` wait until it is over.
   */
  async transaction<T>(
    work: (tx: Connection) => T | Promise<T>,
    options?: TransactionOptions,
  ): Promise<T> {
    if (typeof work !== 'function') throw invalidArgument('transaction() takes a function.');
    const { isolation } = checkOptions(options, TRANSACTION_RULES);
    return atomically(this.#scope, async (scope) => work(new Connection(scope)), isolation);
  }

  /** Turns auto-commit off until the next `commit()` or `rollback()`. */
  beginTransaction(options?: TransactionOptions): Promise<void> {
    return this.#inTurn((session) =>
      control.begin(session, checkOptions(options, TRANSACTION_RULES).isolation),
    );
  }

  commit(): Promise<void> {
    return this.#inTurn(control.commit, 'commit()');
  }

  /** Rolls back the transaction, or only what came after a savepoint. */
  rollback(savepoint?: Savepoint | string): Promise<void> {
    if (savepoint === undefined) return this.#inTurn(control.rollback, 'rollback()');
    return this.#inTurn((session) => control.rollbackTo(session, savepoint));
  }

  setSavepoint(name?: string): Promise<Savepoint> {
    return this.#inTurn((session) => control.setSavepoint(session, name));
  }

  releaseSavepoint(savepoint: Savepoint | string): Promise<void> {
    return this.#inTurn((session) => control.releaseSavepoint(session, savepoint));
  }

  /** Turning it on commits what is pending. */
  setAutoCommit(autoCommit: boolean): Promise<void> {
    return this.#inTurn((session) => control.setAutoCommit(session, autoCommit));
  }

  getAutoCommit(): boolean {
    return this.#session.transaction.autoCommit;
  }

  /** Whether the next statement waits for a commit. */
  get inTransaction(): boolean {
    return !this.getAutoCommit();
  }

  setTransactionIsolation(level: Isolation): Promise<void> {
    return this.#inTurn((session) => control.setIsolation(session, level));
  }

  getTransactionIsolation(): Promise<Isolation> {
    return this.#inTurn(control.getIsolation);
  }

  /** Milliseconds to wait for a lock; -1 waits for ever. */
  setLockTimeout(millis: number): Promise<void> {
    return this.#inTurn(({ settings }) => {
      const checked = readProperties(
        [['lockTimeout', millis ?? NaN]],
        CONNECTION_RULES,
        'INVALID_ARGUMENT',
      );
      settings.wanted.lockTimeout = checked.lockTimeout as number;
    });
  }

  createStatement(options?: StatementOptions): Statement {
    return new Statement(this.#scope, options);
  }

  /** Has the server check the statement now. `query()` caches its statements just the same. */
  prepareStatement(sql: string, options?: StatementOptions): Promise<PreparedStatement> {
    return blaming(() => PreparedStatement.prepare(this.#scope, sql, options), sql);
  }

  /** For `CALL p(?, ?)` and `? = CALL f(?)`, with JDBC's braces or without. */
  prepareCall(sql: string, options?: StatementOptions): Promise<CallableStatement> {
    return blaming(() => CallableStatement.prepare(this.#scope, sql, options), sql);
  }

  /** An empty BLOB to fill and bind. It lasts until its transaction ends. */
  createBlob(): Promise<CubridBlob> {
    return blaming(() => this.#scope.enter(createBlob));
  }

  /** An empty CLOB to fill and bind. It lasts until its transaction ends. */
  createClob(): Promise<CubridClob> {
    return blaming(() => this.#scope.enter(createClob));
  }

  getMetaData(): DatabaseMetaData {
    const session = this.#session;
    // The catalog reads the same whatever the connection's own value options are.
    const plain = {
      bigint: 'auto',
      dateStrings: false,
      json: 'parse',
      lobs: 'value',
      strictValues: false,
      ignoreUuidCase: false,
    } as const;
    return new DatabaseMetaData({
      query: (sql, values, hints) => this.query(sql, values, { ...plain, ...hints }),
      schemaInfo: (type, first, second, flags) =>
        blaming(() =>
          this.#scope.enter(() =>
            session.run((op) => schemaInfo(op, type, [first, second], flags)),
          ),
        ),
      user: this.user,
      url: session.config.url,
      get serverVersion() {
        return session.settings.serverVersion;
      },
    });
  }

  /** In upper case, as the catalog holds it. */
  get user(): string {
    return this.#session.config.user;
  }

  /** Empty until a lazy connection has reached its server. */
  get serverVersion(): string {
    return this.#session.settings.serverVersion;
  }

  /** @internal */
  get capabilities(): Capabilities {
    return this.#session.settings.capabilities;
  }

  /** @internal */
  get valueContext(): ValueContext {
    return this.#session.settings.context;
  }

  /**
   * The same object for all connections of one pool.
   * @internal
   */
  get family(): object {
    return this.#session.config;
  }

  /**
   * Whether its transaction may be reading from an earlier snapshot, of the catalog too.
   * @internal
   */
  get readsSnapshot(): boolean {
    const { transaction, settings } = this.#session;
    return transaction.started && settings.wanted.isolation !== 'READ COMMITTED';
  }

  /** The zone in which values without one are wall time. */
  get timezone(): string {
    const { wanted, context } = this.#session.settings;
    return wanted.timezone ?? context.zone.name;
  }

  /** Stops the statement that is running, if any. It rejects with QUERY_CANCELLED. */
  async cancel(): Promise<void> {
    if (!this.closed) await this.#session.cancel();
  }

  /** Whether a statement could run now. It reconnects if it must; `timeout` is in milliseconds. */
  async isValid(timeout = 5000): Promise<boolean> {
    return !this.closed && this.#session.answers(timeout);
  }

  get closed(): boolean {
    return this.#scope.ended || this.#session.closed;
  }

  /** Waits for the statements that were called, and rolls back what is not committed. */
  async close(): Promise<void> {
    if (!this.#closing && this.#scope.current.inCallback) throw insideCallback('close()');
    await (this.#closing ??= this.#scope.end(this.#onClose));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Names the CAS, whose SQL log on the broker has this connection's statements. */
  toString(): string {
    const info = this.#session.link?.info;
    return `Connection(${info ? `CAS ID : ${info.casId}, PROCESS ID : ${info.processId}` : 'not connected'})`;
  }

  /** `ending` names a call that would end the transaction. */
  #inTurn<T>(work: (session: Session) => T | Promise<T>, ending?: string): Promise<T> {
    return blaming(() =>
      this.#scope.enter(({ session, inCallback }) => {
        if (ending && inCallback) throw insideCallback(ending);
        return session.exclusively(() => work(session));
      }),
    );
  }
}

function insideCallback(call: string): Error {
  return invalidArgument(
    `${call} cannot be called inside transaction(). Return from the callback to commit, or throw to roll back.`,
  );
}

/** Opens a connection, from either form of URL or from options. */
export function connect(target: string | ConnectionOptions): Promise<Connection> {
  return blaming(
    async () => new Connection(new Scope(await Session.open(toConfig(readOptions(target))))),
  );
}
