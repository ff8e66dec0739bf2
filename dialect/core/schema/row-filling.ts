// The statements of a change that write rows, and the counters that must pass them.
import type { TableName } from '../../../lib';
import type { Capabilities } from '../../../lib/internal';
import { notSupported } from '../refusal';
import { UUID } from '../text/expressions';
import { quoteName, quoteNames, quoteTable } from '../text/names';
import { nativeType, typeName } from '../text/types';
import type { ColumnSpec } from './columns';
import { rowGuard } from './guards';
import { primaryIndex, tablePath, type TableState } from './table-state';

/** What the statements of a change depend on. */
export interface PlanTarget extends Pick<Capabilities, 'schemas' | 'ha'> {
  /** They may be kept, and run on another server. */
  portable?: boolean;
}

/** SERIAL_NEXT_VALUE takes its count as an INTEGER. */
export const MAX_DRAWN_IDS = 2n ** 31n - 1n;

/**
 * Sets a column in the rows that meet a condition. HA replicates the rows of a table only while it
 * has a primary key, so for any other table the hint has the standby run the statement itself.
 */
export function fillColumn(
  state: TableState,
  column: string,
  value: string,
  where: string,
): string {
  // Or else the filling would count as a change to each row.
  const stamps = state.columns
    .filter(({ onUpdate }) => onUpdate)
    .map(({ name }) => quoteName(name));
  const assignments = [
    `${quoteName(column)} = ${value}`,
    ...stamps.map((name) => `${name} = ${name}`),
  ];
  const hint = primaryIndex(state) ? '' : '/*+ USE_SBR */ ';
  return `UPDATE ${hint}${quoteTable(state.table)} SET ${assignments.join(', ')} WHERE ${where}`;
}

function isSortable({ type }: ColumnSpec): boolean {
  return (
    !nativeType(type)?.elements && !['JSON', 'BLOB', 'CLOB', 'OBJECT'].includes(typeName(type))
  );
}

function serialOf(table: TableName, column: ColumnSpec, { schemas }: PlanTarget): string {
  const owner = schemas ? table.owner : undefined;
  return quoteTable({ owner, name: `${table.name}_ai_${column.name}` });
}

/**
 * Whether a new counter cannot number the rows itself: the table has one still, or a standby may
 * run the statement, and must give each row the same number.
 */
export function numbersByRank(state: TableState, target: PlanTarget): boolean {
  const replayed = !primaryIndex(state) && Boolean(target.ha || target.portable);
  return replayed || state.columns.some(({ autoIncrement }) => autoIncrement);
}

/** Where a table has an update trigger, the server skips an UPDATE to ROW_NUMBER without a word. */
export function assertNumbered(table: TableName, { name }: ColumnSpec): string {
  return rowGuard(
    table,
    `${quoteName(name)} IS NULL`,
    { code: 'NOT_NULL_VIOLATION', column: name },
    `Make the update triggers of "${tablePath(table)}" INACTIVE while "${name}" is added. They left without a number`,
  );
}

/** What the rows that are there get in a new column, where the server would leave them NULL. */
export function initialValue(
  state: TableState,
  column: ColumnSpec,
  target: PlanTarget,
): string | undefined {
  const keyless = !primaryIndex(state);
  if (column.autoIncrement) {
    if (!numbersByRank(state, target)) return `${serialOf(state.table, column, target)}.NEXT_VALUE`;
    const order = keyless ? state.columns.filter(isSortable).map(({ name }) => name) : [];
    return `ROW_NUMBER() OVER (${order.length > 0 ? `ORDER BY ${quoteNames(order)}` : ''})`;
  }
  if (column.notes?.default !== 'uuid') return undefined;
  if (keyless && target.ha) {
    throw notSupported(
      `HA does not replicate the rows of "${tablePath(state.table)}" while it has no primary key, so the standby would get other UUIDs in "${column.name}".`,
      'Add the column while the table has a primary key.',
    );
  }
  return typeName(column.type).startsWith('BIT') ? 'CAST(SYS_GUID() AS BIT(128))' : UUID;
}

/**
 * A new counter starts at 1, whatever the column holds. A migration runs on rows that are not
 * there when it is written, so it cannot name the highest id, and draws that many values instead.
 */
export function startCounter(table: TableName, column: ColumnSpec, target: PlanTarget): string[] {
  const serial = serialOf(table, column, target);
  const { countedUpTo: known } = column;
  const highest = `SELECT MAX(${quoteName(column.name)})${known ? ` - ${known}` : ''} FROM ${quoteTable(table)}`;
  return [
    ...(known ? [`ALTER TABLE ${quoteTable(table)} AUTO_INCREMENT = ${known + 1n}`] : []),
    `SET @highest_id = (${highest})`,
    `SELECT SERIAL_NEXT_VALUE(${serial}, @highest_id) FROM db_root WHERE @highest_id > 0`,
    'DROP VARIABLE @highest_id',
  ];
}
