import { TypeORMError, type TableColumn, type TableForeignKey } from 'typeorm';
import { fitIndex, sameName, type ColumnSpec } from '../../core';
import { bareType, columnSpec, tableColumn } from './columns';
import type { Declarations } from './declarations';
import type { Draft } from './pending-changes';
import { computesWith, withUsableCondition } from './index-text';
import {
  findNamed,
  hasName,
  indexColumns,
  primaryKey,
  sameNames,
  sameTable,
  tablePath,
  type Index,
  type TableState,
} from './table-state';

export function notFound(what: string, name: string | undefined, state: TableState): TypeORMError {
  const named = name === undefined ? what : `${what} "${name}"`;
  return new TypeORMError(`${named} was not found in table "${tablePath(state.table)}"`);
}

// An edit that repeats a name would compare as no change, and so do nothing in silence.
export function assertNew(
  items: ReadonlyArray<{ name: string }>,
  name: string,
  state: TableState,
): void {
  if (findNamed(items, name)) {
    throw new TypeORMError(`"${name}" already exists in table "${tablePath(state.table)}"`);
  }
}

export function existingColumn(state: TableState, name: string): ColumnSpec {
  const column = findNamed(state.columns, name);
  if (!column) throw notFound('Column', name, state);
  return column;
}

export function withIndex(state: TableState, index: Index): TableState {
  assertNew(state.indexes, index.name, state);
  const fitted = fitIndex(withUsableCondition(index, state.columns), state.indexes);
  return { ...state, indexes: [...state.indexes, fitted] };
}

export function withoutIndexes(state: TableState, gone: (index: Index) => boolean): TableState {
  return { ...state, indexes: state.indexes.filter((index) => !gone(index)) };
}

/** Finds unique constraints and indexes alike, since the catalog does not tell them apart. */
export function withoutIndex(
  state: TableState,
  name: string,
  what: string,
  ifExists: boolean | undefined,
  declare: Declarations,
): TableState {
  const found = findNamed(state.indexes, name);
  if (found && found.kind !== 'primary') return withoutIndexes(state, (index) => index === found);
  if (!ifExists) declare.missing(notFound(what, name, state));
  return state;
}

export async function withForeignKeys(
  state: TableState,
  keys: readonly TableForeignKey[],
  draft: Pick<Draft, 'declare' | 'naming' | 'find'>,
): Promise<TableState> {
  for (const declared of keys) {
    const name = draft.naming.tableName(declared);
    const target = sameTable(name, state.table) ? state : await draft.find(name);
    const targetKey = target && indexColumns(primaryKey(target));
    for (const key of draft.declare.foreignKey(state.table, declared, targetKey)) {
      assertNew(state.foreignKeys, key.name, state);
      state = { ...state, foreignKeys: [...state.foreignKeys, key] };
    }
  }
  return state;
}

/** Puts the primary key on these columns, or on none. */
export function withPrimaryKey(
  state: TableState,
  columns: readonly string[],
  primaryKeyConstraintName: string | undefined,
  declare: Declarations,
): TableState {
  const keyed = columns.map((name) => existingColumn(state, name));
  const keyless = {
    ...withoutIndexes(state, ({ kind }) => kind === 'primary'),
    columns: state.columns.map((column) =>
      keyed.includes(column) ? { ...column, nullable: false } : column,
    ),
  };
  const parts = keyed.map(({ name }) => ({ name, primaryKeyConstraintName }));
  return declare.primaryKey(state.table, parts).reduce(withIndex, keyless);
}

/** The primary key's name, unless the naming strategy made it from the columns. */
export function givenKeyName(state: TableState, declare: Declarations): string | undefined {
  const key = primaryKey(state);
  const parts = indexColumns(key).map((name) => ({ name }));
  return key && !findNamed(declare.primaryKey(state.table, parts), key.name) ? key.name : undefined;
}

function withKeyPart(state: TableState, column: TableColumn, declare: Declarations): TableState {
  const keyColumns = indexColumns(primaryKey(state));
  if (column.isPrimary === hasName(keyColumns, column.name)) return state;
  const others = keyColumns.filter((name) => !sameName(name, column.name));
  const name =
    (column.isPrimary && column.primaryKeyConstraintName) || givenKeyName(state, declare);
  return withPrimaryKey(state, column.isPrimary ? [...others, column.name] : others, name, declare);
}

function withUniqueness(state: TableState, column: TableColumn, declare: Declarations): TableState {
  const makesUnique = (index: Index): boolean =>
    index.kind === 'unique' && !index.asIndex && sameNames(indexColumns(index), [column.name]);
  if (!column.isUnique) return withoutIndexes(state, makesUnique);
  if (state.indexes.some(makesUnique)) return state;
  return withIndex(state, declare.unique(state.table, { columnNames: [column.name] }));
}

export function withColumn(
  state: TableState,
  column: TableColumn,
  declare: Declarations,
): TableState {
  assertNew(state.columns, column.name, state);
  const added = { ...state, columns: [...state.columns, declare.column(state.table, column)] };
  return withUniqueness(withKeyPart(added, column, declare), column, declare);
}

/**
 * Gives the column of that name a new definition. Its keys follow only the flags that differ from
 * `before`: two hand-written columns often both leave out an `isUnique` that is meant to stay.
 */
export function withChangedColumn(
  state: TableState,
  before: TableColumn | undefined,
  column: TableColumn,
  declare: Declarations,
): TableState {
  const current = existingColumn(state, column.name);
  const changed = declare.column(state.table, column);
  // TypeORM's description of a type can say less than the catalog's.
  if (bareType(changed) === bareType(columnSpec(tableColumn(current)))) changed.type = current.type;
  state = {
    ...state,
    columns: state.columns.map((other) => (other === current ? changed : other)),
  };
  if (before?.isPrimary !== column.isPrimary) state = withKeyPart(state, column, declare);
  if (before?.isUnique !== column.isUnique) state = withUniqueness(state, column, declare);
  if (hasName(indexColumns(primaryKey(state)), column.name)) changed.nullable = false;
  return state;
}

/** Drops the column with every index and foreign key that it is part of, as PostgreSQL does. */
export function withoutColumn(state: TableState, name: string, declare: Declarations): TableState {
  const column = existingColumn(state, name);
  const keyColumns = indexColumns(primaryKey(state));
  if (hasName(keyColumns, name)) {
    const others = keyColumns.filter((other) => !sameName(other, name));
    state = withPrimaryKey(state, others, givenKeyName(state, declare), declare);
  }
  return {
    ...withoutIndexes(
      state,
      (index) => hasName(indexColumns(index), name) || computesWith(index, name),
    ),
    columns: state.columns.filter((other) => !sameName(other.name, column.name)),
    foreignKeys: state.foreignKeys.filter((key) => !hasName(key.columns, name)),
  };
}
