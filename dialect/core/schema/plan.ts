import { createCheck, testRows } from './checks';
import { alterTable } from './alter-table';
import { altersAny } from './column-comparison';
import { addForeignKey, dropForeignKey } from './foreign-keys';
import type { PlanTarget } from './row-filling';
import {
  indexColumns,
  missingIndexes,
  primaryIndex,
  sameForeignKey,
  sameIndex,
  sameNames,
  tableKey,
  type ForeignKey,
  type TableChange,
  type TableState,
} from './table-state';
import { createTable, dropTable } from './tables';

/** Whether foreign keys that refer to the table must be out of the way during the change. */
export function disturbsPrimaryKey({ from, to }: TableChange): boolean {
  const [before, after] = [from && primaryIndex(from), to && primaryIndex(to)];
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

/** A trigger's condition is not tried until a row comes, so the test of no rows shows a mistake in it. */
function createWithChecks(state: TableState, target: PlanTarget): string[] {
  return [
    createTable(state.table, { ...state, foreignKeys: [] }),
    ...state.checks.flatMap((check) => [
      testRows(state, check),
      ...createCheck(state, check, target),
    ]),
  ];
}

/**
 * The statements that make all the changes, with names as they are: renames come before.
 * Foreign keys go first and come back last, so the tables can refer to each other in any order.
 * A table that refers to a disturbed primary key must be among the changes, even if it stays.
 */
export function planChanges(changes: readonly TableChange[], target: PlanTarget): string[] {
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
    if (from && to) during.push(...alterTable(from, to, target));
    else if (from) during.push(dropTable(from.table));
    else if (to) during.push(...createWithChecks(to, target));
    for (const key of to?.foreignKeys ?? []) {
      if (to && !stays(key)) after.push(addForeignKey(to.table, key));
    }
  }
  return [...before, ...during, ...after];
}

/** The statements that undo `planChanges`, in the order to run them. */
export function planBack(changes: readonly TableChange[], target: PlanTarget): string[] {
  return planChanges(changes.map(({ from, to }) => ({ from: to, to: from })).reverse(), target);
}
