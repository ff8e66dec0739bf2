import { CubridError } from '../errors';
import { PrepareFlag } from '../protocol/constants';
import { release, rowsOf } from '../session/blocks';
import { execute } from '../session/execute';
import { quoteIdentifier } from '../values/sql-text';
import type { Column } from '../values/rows';
import type { QueryOptions } from './call';
import { bufferedRows, type RowSource } from './cursor';
import { readResult, runStatement } from './query';
import type { RowEditor } from './result-set';
import type { Scope } from './scope';

export async function openUpdatable(
  outer: Scope,
  sql: string,
  given: readonly unknown[],
  options: QueryOptions,
): Promise<{ source: RowSource; editor: RowEditor }> {
  return runStatement(outer, sql, given, options, async (scope, op, analysis, values) => {
    const execution = await execute(op, analysis, values, {
      prepareFlags: PrepareFlag.UPDATABLE,
      maxRows: options.maxRows,
    });
    const oids: Buffer[] = [];
    const r = await readResult(scope, op, { ...rowsOf(op, execution, true), oids }, 'SELECT');
    release(op.link, execution, true);
    console.log(execution.prepared.shape.updatable, r, oids);
    return { source: bufferedRows(r.columns, r.rows), editor: undefined as never };
  });
}
