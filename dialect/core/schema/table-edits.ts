// Each function gives the table that is wanted after one call of a migration.
import { CubridError } from '../../../lib';
import { sameName } from '../text/names';
import { mentionsColumn } from './column-mentions';
import type { ColumnPosition, ColumnSpec } from './columns';
import { indexUses, withUsableCondition } from './index-text';
import { fitIndex } from './indexes';
import {
  findNamed,
  hasName,
  indexColumns,
  primaryColumns,
  primaryIndex,
  tablePath,
  type Check,
  type Index,
  type TableState,
} from './table-state';

/** A name that is missing, or that is there already. A dialect may have a class of its own for it. */
export class WrongName extends CubridError {
  constructor(message: string) {
    super('INVALID_ARGUMENT', message);
  }
}

export function notInTable(what: string, name: string | undefined, state: TableState): WrongName {
  const named = name === undefined ? what : `${what} "${name}"`;
  return new WrongName(`${named} was not found in table "${tablePath(state.table)}"`);
}

// An edit that repeats a name would compare as no change, and so do nothing in silence.
export function assertNew(
  items: ReadonlyArray<{ name: string }>,
  name: string,
  state: TableState,
): void {
  if (findNamed(items, name)) {
    throw new WrongName(`"${name}" already exists in table "${tablePath(state.table)}"`);
  }
}

export function existingColumn(state: TableState, name: string): ColumnSpec {
  const column = findNamed(state.columns, name);
  if (!column) throw notInTable('Column', name, state);
  return column;
}

export function withColumn(
  state: TableState,
  column: ColumnSpec,
  position?: ColumnPosition,
): TableState {
  assertNew(state.columns, column.name, state);
  const { columns } = state;
  const after = typeof position === 'object' && existingColumn(state, position.after);
  const at = after ? columns.indexOf(after) + 1 : position ? 0 : columns.length;
  return { ...state, columns: columns.toSpliced(at, 0, column) };
}

/** Gives the column of that name a new definition. Its noted spelling stays, and a key's NOT NULL. */
export function withChangedColumn(
  state: TableState,
  column: ColumnSpec,
  position?: ColumnPosition,
): TableState {
  const current = existingColumn(state, column.name);
  const spelling = current.notes?.name;
  const keeps = spelling !== undefined && (sameName(spelling, column.name) || !column.notes?.name);
  const changed = {
    ...column,
    nullable: column.nullable !== false && !hasName(primaryColumns(state), column.name),
    notes: {
      ...current.notes,
      name: keeps ? spelling : column.notes?.name,
      default: column.notes?.default,
    },
  };
  const at = state.columns.indexOf(current);
  if (!position) return { ...state, columns: state.columns.with(at, changed) };
  return withColumn({ ...state, columns: state.columns.toSpliced(at, 1) }, changed, position);
}

/** Drops the column with every index, foreign key and check that it is part of, as PostgreSQL does. */
export function withoutColumn(state: TableState, name: string): TableState {
  const column = existingColumn(state, name);
  return {
    ...withoutIndexes(state, (index) => indexUses(index, name)),
    columns: state.columns.filter((other) => other !== column),
    foreignKeys: state.foreignKeys.filter((key) => !hasName(key.columns, name)),
    checks: state.checks.filter(({ expression }) => !mentionsColumn(expression, name)),
  };
}

export function withIndex(state: TableState, index: Index): TableState {
  if (index.kind === 'primary') {
    if (primaryIndex(state)) {
      throw new WrongName(`Table "${tablePath(state.table)}" already has a primary key.`);
    }
    const keyed = indexColumns(index).map((name) => existingColumn(state, name));
    const columns = state.columns.map((column) =>
      keyed.includes(column) && column.nullable !== false ? { ...column, nullable: false } : column,
    );
    state = { ...state, columns };
  }
  assertNew(state.indexes, index.name, state);
  const fitted = fitIndex(withUsableCondition(index, state.columns), state.indexes);
  return { ...state, indexes: [...state.indexes, fitted] };
}

/** For a new table. Keys come first, so they keep their directions. */
export function withIndexes(state: TableState, indexes: readonly Index[]): TableState {
  return ['primary', 'unique', 'index']
    .flatMap((kind) => indexes.filter((index) => index.kind === kind))
    .reduce(withIndex, state);
}

export function withoutIndexes(state: TableState, gone: (index: Index) => boolean): TableState {
  return { ...state, indexes: state.indexes.filter((index) => !gone(index)) };
}

export function withCheck(state: TableState, check: Check): TableState {
  assertNew(state.checks, check.name, state);
  return { ...state, checks: [...state.checks, check] };
}
