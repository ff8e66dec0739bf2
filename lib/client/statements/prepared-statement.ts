import { CubridError } from '../../errors';
import { analyse } from '../../sql/analysis';
import { prepare, readerOf } from '../../session/statements/prepare';
import type { RunOptions } from '../../session/session';
import type { Column, Row } from '../../values/rows';
import {
  BaseStatement,
  type ExecuteOptions,
  hasResultSet,
  type Outcome,
  type StatementOptions,
} from './base-statement';
import { executeRows } from '../batches/batch-rows';
import { insertObject } from '../oids/insert-object';
import type { Oid } from '../oids/oid';
import { type Expectation, outcomeOf, rowCountOf } from './outcomes';
import type { ResultSet } from '../results/result-set';
import type { Scope } from '../connection/scope';
import { refuseKeysInBatch } from './statement';

type Values = readonly unknown[];

/** One text of SQL, run with an array of values each time. It outlives reconnections and ALTERs. */
export class PreparedStatement extends BaseStatement {
  readonly #sql: string;
  #columns: readonly Column[] = [];
  #batch: Values[] = [];

  private constructor(scope: Scope, sql: string, options: StatementOptions | undefined) {
    super(scope, options);
    this.#sql = sql;
  }

  /** @internal */
  static async prepare(
    scope: Scope,
    sql: string,
    options?: StatementOptions,
  ): Promise<PreparedStatement> {
    const statement = new PreparedStatement(scope, sql, options);
    const analysis = analyse(sql);
    // The handle goes to the statement cache, where each execution finds it or makes it anew.
    statement.#columns = await scope.enter(({ session }) =>
      session.run(
        async (op) => {
          const prepared = await prepare(op, analysis, { generatedKeys: options?.generatedKeys });
          op.link.statements.release(prepared);
          return readerOf(prepared, op).columns;
        },
        {},
        true,
      ),
    );
    return statement;
  }

  /** The columns of its result, as they were when it was prepared. */
  get columns(): readonly Column[] {
    return this.#columns;
  }

  get parameterCount(): number {
    return analyse(this.#sql).placeholders;
  }

  /** Tells whether the first result is a result set. */
  execute(values: Values = [], options?: ExecuteOptions): Promise<boolean> {
    return this.#execute(values, options, 'either', hasResultSet);
  }

  executeQuery<R = Row>(values: Values = [], options?: RunOptions): Promise<ResultSet<R>> {
    return this.#execute(values, options, 'rows', ({ results }) => results[0] as ResultSet<R>);
  }

  executeUpdate(values: Values = [], options?: ExecuteOptions): Promise<number> {
    return this.#execute(values, options, 'count', rowCountOf);
  }

  /** Inserts one row into a DONT_REUSE_OID table, and resolves to its OID. */
  executeInsert(values: Values = [], options?: RunOptions): Promise<Oid> {
    const sql = this.#sql;
    return this.run(
      sql,
      options,
      (scope, all) => insertObject(scope, sql, values, all),
      ({ oid }) => oid,
    );
  }

  addBatch(values: Values): void {
    this.#batch.push(Array.isArray(values) ? values.slice() : values);
  }

  clearBatch(): void {
    this.#batch = [];
  }

  /** Runs the batch, as `Connection.executeBatch` does, and clears it. */
  executeBatch(options?: RunOptions): Promise<number[]> {
    const rows = this.#batch.splice(0);
    return this.run(
      this.#sql,
      options,
      async (scope, all) => {
        refuseKeysInBatch(all);
        return { results: [], counts: await executeRows(scope, this.#sql, rows, all) };
      },
      ({ counts }) => counts,
    );
  }

  /** @internal */
  protected override closedError(): CubridError {
    return new CubridError('STATEMENT_CLOSED', 'The statement is closed. Prepare it again.', {
      errno: -21103,
    });
  }

  #execute<T>(
    values: Values,
    options: ExecuteOptions | undefined,
    expected: Expectation,
    pick: (outcome: Outcome) => T,
  ): Promise<T> {
    const sql = this.#sql;
    return this.run(
      sql,
      options,
      (scope, all) => outcomeOf(scope, sql, values, all, expected),
      pick,
    );
  }
}
