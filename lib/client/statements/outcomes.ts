import { CubridError } from '../../errors';
import { analyse } from '../../sql/analysis';
import type { Outcome, RunningOptions } from './base-statement';
import { bufferedRows } from '../results/cursor';
import { query } from './query';
import { ResultSet } from '../results/result-set';
import type { Scope } from '../connection/scope';
import { openRows } from '../results/stream';
import { openUpdatable } from '../results/updatable';

/** What the caller's method can return. */
export type Expectation = 'rows' | 'count' | 'either';

/** Checked before the statement runs, so that a refused one has no effect. */
function checkKind(kind: 'rows' | 'count', expected: Expectation): void {
  if (kind === 'count' && expected === 'rows') {
    throw new CubridError(
      'NOT_A_QUERY',
      'This statement returns no rows. Run it with executeUpdate() or execute().',
    );
  }
  if (kind === 'rows' && expected === 'count') {
    throw new CubridError(
      'NOT_AN_UPDATE',
      'This statement returns rows. Run it with executeQuery() or execute().',
    );
  }
}

/** Runs a statement's SQL through the machinery of `query()` and `stream()`. */
export async function outcomeOf(
  scope: Scope,
  sql: string,
  values: readonly unknown[],
  options: RunningOptions,
  expected: Expectation,
): Promise<Outcome> {
  const { commands, returnsRows } = analyse(sql);
  checkKind(
    returnsRows ? 'rows' : 'count',
    ['CALL', 'EXECUTE'].includes(commands[0]) ? 'either' : expected,
  );
  const { scrollable = false, updatable, holdable = scope.session.config.holdable } = options;
  const arrays = { ...options, rowMode: 'array' } as const;
  const keys = options.generatedKeys ? [] : undefined;
  if (returnsRows && updatable) {
    const { source, editor } = await openUpdatable(scope, sql, values, arrays);
    return { results: [new ResultSet(source, scrollable, editor)], keys };
  }
  if (returnsRows && commands.length === 1 && commands[0] !== 'EXECUTE') {
    const source = await openRows(scope, sql, values, arrays, { holdable, scrollable });
    return { results: [new ResultSet(source, scrollable)], keys };
  }
  const whole = await query(scope, sql, values, arrays);
  const results = (whole.results ?? [whole]).map(({ columns, rows, rowCount }) =>
    columns.length > 0 ? new ResultSet(bufferedRows(columns, rows), scrollable) : rowCount,
  );
  return { results, keys: whole.generatedKeys };
}

export function rowCountOf({ results: [first] }: Outcome): number {
  return typeof first === 'number' ? first : 0;
}
