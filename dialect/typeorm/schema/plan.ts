import { addForeignKey, createTable, dropForeignKey, dropTable } from '../../core';
import { alterTable } from './alter-table';
import { sameColumn } from './columns';
import {
  findNamed,
  indexColumns,
  missingIndexes,
  primaryKey,
  sameForeignKey,
  sameIndex,
  sameNames,
  tableKey,
  type ForeignKey,
  type TableState,
} from './table-state';

/** One table before and after. No `from` creates it, and no `to` drops it. */
export interface Change {
  from?: TableState;
  to?: TableState;
}

function altersAny(from: TableState, to: TableState, columns: readonly string[]): boolean {
  return columns.some((name) => {
    const [before, after] = [findNamed(from.columns, name), findNamed(to.columns, name)];
    return !before || !after || !sameColumn(before, after, from);
  });
}

/** Whether foreign keys that refer to the table must be out of the way during the change. */
export function disturbsPrimaryKey({ from, to }: Change): boolean {
  const [before, after] = [from && primaryKey(from), to && primaryKey(to)];
  if (!from || !to || !before || !after) return false;
  return !sameIndex(before, after) || altersAny(from, to, indexColumns(before));
}

/** CUBRID alters no column of a foreign key, and adds no unique key on the same columns. */
function obstructs(key: ForeignKey, from: TableState, to: TableState): boolean {
  return (
    altersAny(from, to, key.columns) ||
    missingIndexes(to, from).some(
      (index) => index.kind !== 'index' && sameNames(indexColumns(index), key.columns),
    )
  );
}

/**
 * The statements that make all the changes, with names as they are: renames come before.
 * Foreign keys go first and come back last, so the tables can refer to each other in any order.
 * A table that refers to a disturbed primary key must be among the changes, even if it stays.
 */
export function plan(changes: readonly Change[]): string[] {
  const disturbed = new Set(
    changes.flatMap((change) =>
      change.to && disturbsPrimaryKey(change) ? [tableKey(change.to.table)] : [],
    ),
  );
  const [before, during, after]: string[][] = [[], [], []];
  for (const { from, to } of changes) {
    const stays = (key: ForeignKey): boolean =>
      from !== undefined &&
      to !== undefined &&
      [from, to].every((state) => state.foreignKeys.some((same) => sameForeignKey(key, same))) &&
      !disturbed.has(tableKey(key.referencedTable)) &&
      !obstructs(key, from, to);
    for (const key of from?.foreignKeys ?? []) {
      if (from && !stays(key)) before.push(dropForeignKey(from.table, key.name));
    }
    if (from && to) during.push(...alterTable(from, to));
    else if (from) during.push(dropTable(from.table));
    else if (to) during.push(createTable(to.table, { ...to, foreignKeys: [] }));
    for (const key of to?.foreignKeys ?? []) {
      if (to && !stays(key)) after.push(addForeignKey(to.table, key));
    }
  }
  return [...before, ...during, ...after];
}

/** The statements that undo `plan(changes)`, in the order to run them. */
export function planBack(changes: readonly Change[]): string[] {
  return plan(changes.map(({ from, to }) => ({ from: to, to: from })).reverse());
}
