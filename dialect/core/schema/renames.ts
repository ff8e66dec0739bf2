import type { TableName } from '../../../lib';
import { sameName } from '../text/names';
import { checkTriggers } from './checks';
import { mentionsColumn, renamedIn } from './column-mentions';
import { withRenamedColumn } from './index-text';
import { sameTable, type TableState } from './table-state';

/** What a rename does to any table: the renamed one, or one that refers to it. */
export type Rename = (state: TableState) => TableState;

export function tableRename(from: TableName, to: TableName): Rename {
  const moved = (table: TableName): TableName => (sameTable(table, from) ? to : table);
  return (state) => ({
    ...state,
    table: moved(state.table),
    checks: state.checks.map((check) => ({
      ...check,
      triggers: checkTriggers(state.table, check),
    })),
    foreignKeys: state.foreignKeys.map((key) => ({
      ...key,
      referencedTable: moved(key.referencedTable),
    })),
  });
}

export function columnRename(table: TableName, from: string, to: string): Rename {
  const inTable =
    (owner: TableName) =>
    (name: string): string =>
      sameTable(owner, table) && sameName(name, from) ? to : name;
  return (state) => {
    const own = inTable(state.table);
    return {
      ...state,
      columns: state.columns.map((column) => ({ ...column, name: own(column.name) })),
      indexes: state.indexes.map((index) =>
        sameTable(state.table, table) ? withRenamedColumn(index, from, to) : index,
      ),
      checks: state.checks.map((check) =>
        sameTable(state.table, table) && mentionsColumn(check.expression, from)
          ? { name: check.name, expression: renamedIn(check.expression, from, to) }
          : check,
      ),
      foreignKeys: state.foreignKeys.map((key) => ({
        ...key,
        columns: key.columns.map(own),
        referencedColumns: key.referencedColumns.map(inTable(key.referencedTable)),
      })),
    };
  };
}
