import { CubridError } from '../../errors';
import type { RunOptions } from '../../session/session';
import type { ValueOptions } from '../../values/context';
import type { Row } from '../../values/rows';
import { VALUE_RULES } from '../../session/options/properties';
import {
  blaming,
  BOOLEAN,
  checkOptions,
  QUERY_RULES,
  type QueryOptions,
  RUN_RULES,
} from '../connection/call-options';
import type { GeneratedKey } from '../keys/generated-keys';
import type { ResultSet } from '../results/result-set';
import type { Scope } from '../connection/scope';

export interface StatementOptions extends ValueOptions {
  /** Its results can move backwards and jump. */
  scrollable?: boolean;
  /** Its results can change their table. They are read whole. */
  updatable?: boolean;
  /** Its results stay open across a commit. Default: the `hold_cursor` property, which is on. */
  holdable?: boolean;
  /** Keep the keys that its INSERTs generate, for `getGeneratedKeys()`. */
  generatedKeys?: boolean;
}

export interface ExecuteOptions extends RunOptions {
  generatedKeys?: boolean;
}

const STATEMENT_RULES = {
  ...VALUE_RULES,
  scrollable: BOOLEAN,
  updatable: BOOLEAN,
  holdable: BOOLEAN,
  generatedKeys: BOOLEAN,
};
const EXECUTE_RULES = { ...RUN_RULES, generatedKeys: BOOLEAN };

/** What one execution gave: a result set or a row count for each statement of its text. */
export interface Outcome {
  results: Array<ResultSet | number>;
  keys?: GeneratedKey[];
}

export type RunningOptions = StatementOptions & QueryOptions;

/** What plain, prepared and callable statements share: limits, cancelling, and the last results. */
export abstract class BaseStatement {
  readonly #options: RunningOptions;
  readonly #running = new Set<AbortController>();
  #outcome: Outcome = { results: [] };
  #closed = false;
  readonly #scope: Scope;

  /** @internal */
  constructor(scope: Scope, options: StatementOptions | undefined) {
    this.#scope = scope;
    this.#options = { ...checkOptions(options, STATEMENT_RULES) };
  }

  /** 0 is no limit. */
  setMaxRows(maxRows: number): void {
    Object.assign(this.#options, checkOptions<QueryOptions>({ maxRows }, QUERY_RULES));
  }

  getMaxRows(): number {
    return this.#options.maxRows ?? 0;
  }

  /** In seconds, as in JDBC; 0 is no limit. */
  setQueryTimeout(seconds: number): void {
    Object.assign(this.#options, checkOptions<RunOptions>({ timeout: seconds * 1000 }, RUN_RULES));
  }

  getQueryTimeout(): number {
    return (this.#options.timeout ?? this.#scope.session.config.queryTimeout) / 1000;
  }

  /** The current result, or null where it is a row count or there are no more. */
  getResultSet<R = Row>(): ResultSet<R> | null {
    const [current] = this.#outcome.results;
    return typeof current === 'object' ? (current as ResultSet<R>) : null;
  }

  /** The current row count, or -1 where it is a result set or there are no more. */
  getUpdateCount(): number {
    const [current] = this.#outcome.results;
    return typeof current === 'number' ? current : -1;
  }

  /** Closes the current result, moves to the next, and tells whether that is a result set. */
  async getMoreResults(): Promise<boolean> {
    const passed = this.#outcome.results.shift();
    if (typeof passed === 'object') await passed.close();
    return this.getResultSet() !== null;
  }

  /** The keys of the last execution, in row order. */
  getGeneratedKeys(): GeneratedKey[] {
    if (this.#outcome.keys) return this.#outcome.keys;
    const message = 'The last execution did not ask for keys. Run it with generatedKeys: true.';
    throw new CubridError('INVALID_ARGUMENT', message);
  }

  /** Stops what this statement is running or has queued, and no other statement. */
  cancel(): void {
    for (const execution of this.#running) execution.abort();
  }

  get closed(): boolean {
    return this.#closed || this.#scope.ended;
  }

  /** Closes its result sets too. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.#replace({ results: [] });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /**
   * Runs one execution with this statement's options. Its results replace, and close, the last ones.
   * @internal
   */
  protected run<T, O extends Outcome>(
    sql: string | undefined,
    given: ExecuteOptions | undefined,
    work: (scope: Scope, options: RunningOptions) => Promise<O>,
    pick: (outcome: O) => T,
  ): Promise<T> {
    return blaming(async () => {
      if (this.#closed) throw this.closedError();
      const { signal, ...own } = checkOptions(given, EXECUTE_RULES);
      const execution = new AbortController();
      const onAbort = (): void => execution.abort(signal?.reason);
      if (signal?.aborted) onAbort();
      signal?.addEventListener('abort', onAbort);
      this.#running.add(execution);
      try {
        void this.#replace({ results: [] });
        const outcome = await work(this.#scope, {
          ...this.#options,
          ...own,
          signal: execution.signal,
        });
        await this.#replace(outcome);
        if (this.#closed) await this.close();
        return pick(outcome);
      } finally {
        this.#running.delete(execution);
        signal?.removeEventListener('abort', onAbort);
      }
    }, sql);
  }

  /** @internal */
  protected closedError(): CubridError {
    return new CubridError('STATEMENT_CLOSED', 'The statement is closed. Create another.');
  }

  async #replace(outcome: Outcome): Promise<void> {
    const old = this.#outcome.results.filter((result) => typeof result === 'object');
    this.#outcome = outcome;
    await Promise.all(old.map((result) => result.close()));
  }
}

export function hasResultSet({ results }: Outcome): boolean {
  return typeof results[0] === 'object';
}
