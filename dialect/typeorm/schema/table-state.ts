import type { CatalogIndexKey, CatalogTable, Connection, TableName } from '../../../lib';
import {
  foldName,
  sameName,
  type ColumnSpec,
  type ForeignKeySpec,
  type IndexSpec,
} from '../../core';
import { printable } from './columns';
import { unqualified } from './index-text';

export interface Index extends IndexSpec {
  name: string;
  keys: readonly CatalogIndexKey[];
  /** A unique key that TypeORM calls an index, not a constraint. To CUBRID they are one thing. */
  asIndex?: boolean;
}

export interface ForeignKey extends ForeignKeySpec {
  name: string;
  referencedTable: TableName;
  onDelete: string;
  onUpdate: string;
}

/**
 * A table as it is, or as it should be. TypeORM's `Table` cannot stand in for it: that has no
 * place for the order of a primary key, or for an index's directions and expressions, and `down`
 * must bring those back. A state is never changed: an edit makes a new one.
 */
export interface TableState {
  /** Without an owner for the connected user's table, so that a migration runs as any user. */
  readonly table: TableName;
  readonly columns: readonly ColumnSpec[];
  readonly indexes: readonly Index[];
  readonly foreignKeys: readonly ForeignKey[];
  readonly comment: string | null;
  /** What text columns inherit; `null` for the database's, in a table that is not made yet. */
  readonly collation: string | null;
  /** The zone of the session that read it, in which the server shows the times in defaults. */
  readonly timezone?: string;
}

/** The name as `user` writes it. */
export function relativeName({ owner, name }: TableName, user: string): TableName {
  return owner && !sameName(owner, user) ? { owner: foldName(owner), name } : { name };
}

export function tablePath({ owner, name }: TableName): string {
  return owner ? `${owner}.${name}` : name;
}

export function tableKey(table: TableName): string {
  return foldName(tablePath(table));
}

export function sameTable(a: TableName, b: TableName): boolean {
  return tableKey(a) === tableKey(b);
}

export function findNamed<T extends { name: string }>(
  items: readonly T[],
  name: string,
): T | undefined {
  return items.find((item) => sameName(item.name, name));
}

export function hasName(names: readonly string[], name: string): boolean {
  return names.some((other) => sameName(other, name));
}

export function sameNames(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name, at) => sameName(name, b[at]));
}

export function sameNameSet(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name) => hasName(b, name));
}

/** An index's columns, with the expression in place of a column in a function index. */
export function indexColumns(index: Pick<Index, 'keys'> | undefined): string[] {
  return index?.keys.map(({ column, expression }) => column ?? expression ?? '') ?? [];
}

export function primaryKey(state: TableState): Index | undefined {
  return state.indexes.find(({ kind }) => kind === 'primary');
}

/** Directions only tell twin indexes apart, and the server rewrites conditions: neither counts. */
export function sameIndex(a: Index, b: Index): boolean {
  return (
    sameName(a.name, b.name) &&
    a.kind === b.kind &&
    sameNames(indexColumns(a), indexColumns(b)) &&
    !a.where === !b.where
  );
}

/** The indexes of `state` that `other` lacks. */
export function missingIndexes(state: TableState, other: TableState): Index[] {
  return state.indexes.filter((index) => !other.indexes.some((same) => sameIndex(index, same)));
}

/** The server sorts a key's pairs of columns by the primary key, so their order does not count. */
export function sameForeignKey(a: ForeignKey, b: ForeignKey): boolean {
  const pairs = (key: ForeignKey): string[] =>
    key.columns.map((column, at) => `${column}]${key.referencedColumns[at]}`);
  return (
    sameName(a.name, b.name) &&
    sameTable(a.referencedTable, b.referencedTable) &&
    sameNameSet(pairs(a), pairs(b)) &&
    a.onDelete === b.onDelete &&
    a.onUpdate === b.onUpdate
  );
}

export function stateFromCatalog(table: CatalogTable, { user, timezone }: Connection): TableState {
  return {
    table: relativeName(table, user),
    columns: table.columns.map((column) => ({
      ...column,
      ...(column.collation === table.collation && { charset: null, collation: null }),
      default: column.default && printable(column.default),
    })),
    indexes: table.indexes.map(unqualified),
    foreignKeys: table.foreignKeys.map((key) => ({
      name: key.name,
      columns: key.columns,
      referencedTable: relativeName(key.referencedTable, user),
      referencedColumns: key.referencedColumns,
      onDelete: key.onDelete,
      onUpdate: key.onUpdate,
    })),
    comment: table.comment || null,
    collation: table.collation,
    timezone,
  };
}
