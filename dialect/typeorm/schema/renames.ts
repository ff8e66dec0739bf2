import type { TableName } from '../../../lib';
import { sameName } from '../../core';
import { withRenamedColumn } from './index-text';
import type { Naming } from './naming';
import { sameTable, type TableState } from './table-state';

/** What a rename does to any table: the renamed one, or one that refers to it. */
export type Rename = (state: TableState) => TableState;

export function tableRename(from: TableName, to: TableName): Rename {
  const moved = (table: TableName): TableName => (sameTable(table, from) ? to : table);
  return (state) => ({
    ...state,
    table: moved(state.table),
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
      foreignKeys: state.foreignKeys.map((key) => ({
        ...key,
        columns: key.columns.map(own),
        referencedColumns: key.referencedColumns.map(inTable(key.referencedTable)),
      })),
    };
  };
}

/**
 * The naming strategy makes constraint names from table and column names, so after a rename the
 * entities expect new ones. Names that the user gave stay. `after` is `before`, renamed.
 */
export function withFollowingNames(
  before: TableState,
  after: TableState,
  naming: Naming,
): TableState {
  return {
    ...after,
    indexes: after.indexes.map((index, at) => {
      const form = naming
        .defaultIndexNames(before.table, before.indexes[at])
        .findIndex((name) => sameName(name, index.name));
      if (form < 0) return index;
      return { ...index, name: naming.defaultIndexNames(after.table, index)[form] };
    }),
    foreignKeys: after.foreignKeys.map((key, at) =>
      sameName(key.name, naming.defaultKeyName(before.table, before.foreignKeys[at]))
        ? { ...key, name: naming.defaultKeyName(after.table, key) }
        : key,
    ),
  };
}
