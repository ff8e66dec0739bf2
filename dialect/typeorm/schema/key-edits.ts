// TypeORM declares keys by flags on columns. These edits make the table's keys follow the flags.
import type { TableColumn } from 'typeorm';
import * as core from '../../core';
import { columnSpec, tableColumn } from './columns';
import type { Declarations } from './declarations';

type State = core.TableState;

/** Puts the primary key on these columns, or on none. */
export function withPrimaryKey(
  state: State,
  columns: readonly string[],
  primaryKeyConstraintName: string | undefined,
  declare: Declarations,
): State {
  const parts = columns.map((name) => ({
    name: core.existingColumn(state, name).name,
    primaryKeyConstraintName,
  }));
  const keyless = core.withoutIndexes(state, ({ kind }) => kind === 'primary');
  return declare.primaryKey(state.table, parts).reduce(core.withIndex, keyless);
}

/** The primary key's name, unless the naming strategy made it from the columns. */
export function givenKeyName(state: State, declare: Declarations): string | undefined {
  const key = core.primaryIndex(state);
  const parts = core.indexColumns(key).map((name) => ({ name }));
  return key && !core.findNamed(declare.primaryKey(state.table, parts), key.name)
    ? key.name
    : undefined;
}

function withKeyPart(
  state: State,
  column: Pick<TableColumn, 'name' | 'isPrimary' | 'primaryKeyConstraintName'>,
  declare: Declarations,
): State {
  const keyColumns = core.primaryColumns(state);
  if (column.isPrimary === core.hasName(keyColumns, column.name)) return state;
  const others = keyColumns.filter((name) => !core.sameName(name, column.name));
  const name =
    (column.isPrimary && column.primaryKeyConstraintName) || givenKeyName(state, declare);
  return withPrimaryKey(state, column.isPrimary ? [...others, column.name] : others, name, declare);
}

function withUniqueness(state: State, column: TableColumn, declare: Declarations): State {
  const makesUnique = (index: core.Index): boolean => core.makesUnique(index, column.name);
  if (!column.isUnique) return core.withoutIndexes(state, makesUnique);
  if (state.indexes.some(makesUnique)) return state;
  return core.withIndex(state, declare.unique(state.table, { columnNames: [column.name] }));
}

export function withColumn(state: State, column: TableColumn, declare: Declarations): State {
  const added = core.withColumn(state, declare.column(state.table, column));
  return withUniqueness(withKeyPart(added, column, declare), column, declare);
}

/**
 * Gives the column of that name a new definition. Its keys follow only the flags that differ from
 * `before`: two hand-written columns often both leave out an `isUnique` that is meant to stay.
 */
export function withChangedColumn(
  state: State,
  before: TableColumn | undefined,
  column: TableColumn,
  declare: Declarations,
): State {
  const current = core.existingColumn(state, column.name);
  const changed = declare.column(state.table, column);
  // TypeORM's description of a type can say less than the catalog's.
  if (core.bareType(changed) === core.bareType(columnSpec(tableColumn(current))))
    changed.type = current.type;
  if (before?.isPrimary !== column.isPrimary) state = withKeyPart(state, column, declare);
  if (before?.isUnique !== column.isUnique) state = withUniqueness(state, column, declare);
  return core.withChangedColumn(state, changed);
}

/** The other columns of a primary key stay a key, as with TypeORM's own drivers. */
export function withoutColumn(state: State, name: string, declare: Declarations): State {
  return core.withoutColumn(withKeyPart(state, { name, isPrimary: false }, declare), name);
}
