import { CubridError } from '../../errors';
import type { RunOptions } from '../../session/session';
import type { Row } from '../../values/rows';
import { BaseStatement, type ExecuteOptions, hasResultSet, type Outcome } from './base-statement';
import { executeTexts } from '../batches/batch-texts';
import { insertObject } from '../oids/insert-object';
import type { Oid } from '../oids/oid';
import { type Expectation, outcomeOf, rowCountOf } from './outcomes';
import type { ResultSet } from '../results/result-set';

export function refuseKeysInBatch({ generatedKeys }: ExecuteOptions): void {
  if (!generatedKeys) return;
  const message = 'CUBRID returns no generated keys from a batch. Run one INSERT of several rows.';
  throw new CubridError('NOT_SUPPORTED', message);
}

/** Runs SQL that has no placeholders. */
export class Statement extends BaseStatement {
  #batch: string[] = [];

  /** Tells whether the first result is a result set. */
  execute(sql: string, options?: ExecuteOptions): Promise<boolean> {
    return this.#execute(sql, options, 'either', hasResultSet);
  }

  executeQuery<R = Row>(sql: string, options?: RunOptions): Promise<ResultSet<R>> {
    return this.#execute(sql, options, 'rows', ({ results }) => results[0] as ResultSet<R>);
  }

  executeUpdate(sql: string, options?: ExecuteOptions): Promise<number> {
    return this.#execute(sql, options, 'count', rowCountOf);
  }

  /** Inserts one row into a DONT_REUSE_OID table, and resolves to its OID. */
  executeInsert(sql: string, options?: RunOptions): Promise<Oid> {
    return this.run(
      sql,
      options,
      (scope, all) => insertObject(scope, sql, [], all),
      ({ oid }) => oid,
    );
  }

  addBatch(sql: string): void {
    this.#batch.push(sql);
  }

  clearBatch(): void {
    this.#batch = [];
  }

  /** Runs the batch, as `Connection.executeBatch` does, and clears it. */
  executeBatch(options?: RunOptions): Promise<number[]> {
    const texts = this.#batch.splice(0);
    return this.run(
      undefined,
      options,
      async (scope, all) => {
        refuseKeysInBatch(all);
        return { results: [], counts: await executeTexts(scope, texts, all) };
      },
      ({ counts }) => counts,
    );
  }

  #execute<T>(
    sql: string,
    options: ExecuteOptions | undefined,
    expected: Expectation,
    pick: (outcome: Outcome) => T,
  ): Promise<T> {
    return this.run(sql, options, (scope, all) => outcomeOf(scope, sql, [], all, expected), pick);
  }
}
