import type { CatalogIndexKey, TableName } from '../../../lib';
import { foldName, sameName } from '../text/names';
import type { ColumnSpec } from './columns';
import type { ForeignKeySpec } from './foreign-keys';
import type { IndexSpec } from './indexes';

export interface Index extends IndexSpec {
  name: string;
  keys: readonly CatalogIndexKey[];
  /** A unique key that was declared as an index, not a constraint. To CUBRID they are one thing. */
  asIndex?: boolean;
}

export interface ForeignKey extends ForeignKeySpec {
  name: string;
  referencedTable: TableName;
  /** In upper case. Without one, the server takes RESTRICT. */
  onDelete?: string;
  onUpdate?: string;
  /** It was declared ON UPDATE CASCADE, which its generated key can do without. */
  lostCascade?: boolean;
}

export interface Check {
  name: string;
  /** SQL over the table's columns, as it was declared. */
  expression: string;
  /** The triggers that enforce it, where they exist. Their names outlast a rename of the table. */
  triggers?: readonly string[];
}

/**
 * A table as it is, or as it should be, with all that `down` must bring back. A state is never
 * changed: an edit makes a new one.
 */
export interface TableState {
  /** Without an owner for the connected user's table, so that a migration runs as any user. */
  readonly table: TableName;
  readonly columns: readonly ColumnSpec[];
  readonly indexes: readonly Index[];
  readonly foreignKeys: readonly ForeignKey[];
  readonly checks: readonly Check[];
  readonly comment: string | null;
  /** Only for a table that is not made yet. */
  readonly charset?: string | null;
  /** What text columns inherit; `null` for the database's, in a table that is not made yet. */
  readonly collation: string | null;
  /** The zone of the session that read it, in which the server shows the times in defaults. */
  readonly timezone?: string;
}

/** One table before and after. No `from` creates it, and no `to` drops it. */
export interface TableChange {
  from?: TableState;
  to?: TableState;
}

export function emptyTable(table: TableName): TableState {
  return {
    table,
    columns: [],
    indexes: [],
    foreignKeys: [],
    checks: [],
    comment: null,
    collation: null,
  };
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

export function primaryIndex(state: Pick<TableState, 'indexes'>): Index | undefined {
  return state.indexes.find(({ kind }) => kind === 'primary');
}

export function primaryColumns(state: TableState): string[] {
  return indexColumns(primaryIndex(state));
}

/** Whether the index is a unique constraint on this one column. */
export function makesUnique(index: Index, column: string): boolean {
  return index.kind === 'unique' && !index.asIndex && sameNames(indexColumns(index), [column]);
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
    (a.onDelete ?? 'RESTRICT') === (b.onDelete ?? 'RESTRICT') &&
    (a.onUpdate ?? 'RESTRICT') === (b.onUpdate ?? 'RESTRICT')
  );
}
