import { CubridError, invalidArgument } from '../../errors';
import { PrepareFlag } from '../../protocol/constants';
import { analyse } from '../../sql/analysis';
import { keysAt, textOf, tokenize } from '../../sql/tokens';
import { prepare } from '../../session/statements/prepare';
import type { RunOptions } from '../../session/session';
import { BaseStatement, hasResultSet, type StatementOptions } from './base-statement';
import { callProcedure, Direction } from './procedure-call';
import { ResultSet } from '../results/result-set';
import type { Scope } from '../connection/scope';

/** A call of a stored procedure or function. Its placeholders count from 1. */
export class CallableStatement extends BaseStatement {
  readonly #sql: string;
  readonly #directions: Direction[];
  /** The server gives a return value only to `? =`. This is 1 where that was added to the text. */
  readonly #added: number;
  /** One for each placeholder. */
  #cells: unknown[] | undefined;

  private constructor(scope: Scope, sql: string, options: StatementOptions | undefined) {
    super(scope, options);
    this.#added = sql.startsWith('?') ? 0 : 1;
    this.#sql = this.#added ? `? = ${sql}` : sql;
    this.#directions = new Array<Direction>(analyse(this.#sql).placeholders).fill(Direction.IN);
    this.#directions[0] = Direction.OUT;
  }

  /** @internal */
  static async prepare(
    scope: Scope,
    text: string,
    options?: StatementOptions,
  ): Promise<CallableStatement> {
    const all = tokenize(String(text));
    const tokens = all[0]?.key === '{' && all.at(-1)?.key === '}' ? all.slice(1, -1) : all;
    const sql = textOf(String(text), tokens);
    const calls = keysAt(tokens, 0, 'CALL') || keysAt(tokens, 0, '?', '=', 'CALL');
    if (!calls || analyse(sql).commands.length > 1) {
      throw invalidArgument('prepareCall() takes "CALL name(...)" or "? = CALL name(...)".');
    }
    if (options?.updatable)
      throw new CubridError('NOT_UPDATABLE', "A procedure's result is read-only.");
    const statement = new CallableStatement(scope, sql, options);
    await scope.enter(({ session }) =>
      session.run(
        async (op) => {
          op.link.statements.release(
            await prepare(op, analyse(statement.#sql), { prepareFlags: PrepareFlag.CALL }),
          );
        },
        {},
        true,
      ),
    );
    return statement;
  }

  /** The `?` of `? = CALL` is registered already. */
  registerOutParameter(index: number, direction: 'OUT' | 'INOUT' = 'OUT'): void {
    if (index < 1 || !this.#directions[this.#added + index - 1]) {
      const message = `There is no parameter ${index}. They count from 1 to ${this.#directions.length - this.#added}.`;
      throw new CubridError('PARAMETER_INDEX', message);
    }
    if (direction !== 'OUT' && direction !== 'INOUT')
      throw invalidArgument('A direction is OUT or INOUT.');
    this.#directions[this.#added + index - 1] = Direction[direction];
  }

  /**
   * `values` are for the IN and INOUT parameters, in order. Tells whether the call returned a
   * result set.
   */
  execute(values: readonly unknown[] = [], options?: RunOptions): Promise<boolean> {
    const directions = this.#directions.slice();
    return this.run(
      this.#sql,
      options,
      async (scope, all) => {
        this.#cells = undefined;
        const cells = await callProcedure(scope, this.#sql, directions, values, all);
        this.#cells = cells;
        return { results: cells.filter((cell) => cell instanceof ResultSet) };
      },
      hasResultSet,
    );
  }

  /** The value of an OUT or INOUT parameter. A cursor comes as a ResultSet. */
  getObject<T = unknown>(index: number): T {
    if (index < 1 || !((this.#directions[this.#added + index - 1] ?? 0) & Direction.OUT)) {
      const message = `Parameter ${index} is no OUT parameter. Call registerOutParameter() before execute().`;
      throw new CubridError('PARAMETER_INDEX', message);
    }
    return this.#cell(this.#added + index - 1) as T;
  }

  /** What a function returned, with `? =` or without; null for a procedure. */
  getReturnValue<T = unknown>(): T {
    return this.#cell(0) as T;
  }

  #cell(index: number): unknown {
    if (this.#cells) return this.#cells[index];
    throw invalidArgument('The call has not run yet. Await execute() first.');
  }
}
