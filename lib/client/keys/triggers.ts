import { analyse } from '../../sql/analysis';
import { select } from '../../session/statements/blocks';
import type { InsertText } from '../../sql/insert-text';
import type { Operation } from '../../session/operation';
import { schemaInfo } from '../statements/schema-info';

const TRIGGERS = 12;
const ANY_TABLE = 1;

/** It errs towards yes: for another owner's table of that name, a view or a synonym. */
export async function mayHaveTriggers(op: Operation, { name }: InsertText): Promise<boolean> {
  const sql = `SELECT 1 FROM db_root WHERE EXISTS (SELECT 1 FROM db_trig WHERE target_class_name = ?)
    OR NOT EXISTS (SELECT 1 FROM db_class WHERE class_name = ? AND class_type = 'CLASS')`;
  return (await select(op, analyse(sql), [name, name])).length > 0;
}

/** `table` is named as a result's column names it. Only the broker tells a trigger's event. */
export async function hasStatementTrigger(op: Operation, table: string): Promise<boolean> {
  return (await schemaInfo(op, TRIGGERS, [null, null], ANY_TABLE)).some(
    ({ TARGET_CLASS, EVENT, STATUS }) =>
      TARGET_CLASS === table && EVENT === 'STATEMENT_INSERT' && STATUS === 'ACTIVE',
  );
}
