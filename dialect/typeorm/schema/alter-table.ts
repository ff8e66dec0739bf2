import type { TableName } from '../../../lib';
import {
  addColumn,
  addIndex,
  alterColumn,
  dropColumns,
  dropIndex,
  quoteName,
  quoteTable,
  setTableComment,
  type ColumnPosition,
  type ColumnSpec,
} from '../../core';
import { sameColumn } from './columns';
import {
  findNamed,
  hasName,
  indexColumns,
  missingIndexes,
  primaryKey,
  type TableState,
} from './table-state';

/** The serial that the server makes for an AUTO_INCREMENT column. */
function serialOf(table: TableName, column: string): string {
  return quoteTable({ ...table, name: `${table.name}_ai_${column}` });
}

/**
 * A new counter starts at 1, whatever the column holds. A migration runs on rows that are not
 * there when it is written, so it cannot name the highest id, and draws that many values instead.
 */
function catchUp(table: TableName, column: string): string[] {
  return [
    `SET @highest_id = (SELECT MAX(${quoteName(column)}) FROM ${quoteTable(table)})`,
    `SELECT SERIAL_NEXT_VALUE(${serialOf(table, column)}, @highest_id) FROM db_root WHERE @highest_id > 0`,
    'DROP VARIABLE @highest_id',
  ];
}

/** The server does not number the rows that are there, as other databases do. */
function addNumbered(
  table: TableName,
  column: ColumnSpec,
  place: ColumnPosition | undefined,
  others: readonly ColumnSpec[],
): string[] {
  const empty = { ...column, nullable: true };
  const assignments = [
    `${quoteName(column.name)} = ${serialOf(table, column.name)}.NEXT_VALUE`,
    // Or else the numbering would count as a change to each row.
    ...others.flatMap(({ name, onUpdate }) =>
      onUpdate ? `${quoteName(name)} = ${quoteName(name)}` : [],
    ),
  ];
  return [
    addColumn(table, empty, place),
    `UPDATE ${quoteTable(table)} SET ${assignments.join(', ')}`,
    ...alterColumn(table, empty, column, { columns: [...others, empty], indexes: [] }),
  ];
}

/** The statements that change a table's columns, indexes and comment. Foreign keys are apart. */
export function alterTable(from: TableState, to: TableState): string[] {
  const { table } = to;
  const dropped = missingIndexes(from, to);
  const indexes = from.indexes.filter((index) => !dropped.includes(index));
  const statements = dropped.map((index) => dropIndex(table, index));

  const removed = from.columns.map(({ name }) => name).filter((n) => !findNamed(to.columns, n));
  if (removed.length > 0) statements.push(dropColumns(table, removed));

  // A primary key brings NOT NULL with it, and takes it away when it goes.
  const unkeyed = indexColumns(dropped.find(({ kind }) => kind === 'primary'));
  const keyed = indexColumns(primaryKey(to));
  const columns = from.columns
    .filter(({ name }) => !removed.includes(name))
    .map((column) => (hasName(unkeyed, column.name) ? { ...column, nullable: true } : column));
  for (const [at, before] of columns.entries()) {
    const after = findNamed(to.columns, before.name)!;
    const nullable = hasName(keyed, after.name) ? before.nullable : after.nullable;
    if (sameColumn(before, { ...after, nullable }, from)) continue;
    statements.push(...alterColumn(table, before, after, { columns, indexes }));
    if (after.autoIncrement && !before.autoIncrement)
      statements.push(...catchUp(table, after.name));
    columns[at] = after;
  }

  const lastKept = to.columns.findLastIndex(({ name }) => findNamed(from.columns, name));
  for (const [at, column] of to.columns.entries()) {
    if (findNamed(from.columns, column.name)) continue;
    const place = at > lastKept ? undefined : at > 0 ? { after: to.columns[at - 1].name } : 'first';
    if (column.autoIncrement) statements.push(...addNumbered(table, column, place, columns));
    else statements.push(addColumn(table, column, place));
    columns.push(column);
  }

  statements.push(...missingIndexes(to, from).map((index) => addIndex(table, index)));
  if (from.comment !== to.comment) statements.push(setTableComment(table, to.comment));
  return statements;
}
