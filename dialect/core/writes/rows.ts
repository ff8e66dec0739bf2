// What a dialect tells the write engine of the rows to insert, and what it is told in return.
import type { TableName } from '../../../lib';
import { findKeys, isKeys, tokenize } from '../../../lib/internal';
import { fragment, type Fragment } from '../text/fragment';
import { quoteName, sameName } from '../text/names';

/** One value of a row to write. `undefined` is the column's default. */
export type Cell = Fragment | undefined;

export type RowId = number | string | bigint;

export interface WriteTarget {
  table: TableName;
  /** Quoted: what goes before the table's columns. The default is the table's own name. */
  alias?: string;
  /** An SQL comment to start each statement with. */
  comment?: string;
  /** Columns that the caller knows to tell rows apart, for a table that declares no key. */
  key?: readonly string[];
  /** The column that the caller knows to be AUTO_INCREMENT, for a view, which does not say. */
  counter?: string;
}

export interface Rows {
  columns: readonly string[];
  rows: ReadonlyArray<readonly Cell[]>;
}

export interface OnConflict {
  /** Those of a primary or unique key. Without them, any such key conflicts. */
  columns?: readonly string[];
  /**
   * Without it, a row that conflicts is skipped. Its SQL names the proposed row's values as
   * `excluded.column` or `VALUES(column)`. An assignment without a value takes the proposed one.
   */
  update?: { set: ReadonlyArray<{ column: string; value?: Fragment }>; where?: Fragment };
}

export interface Insert extends WriteTarget, Rows {
  /** In place of `rows`: a query, or other SQL that can follow the columns. No columns are all. */
  source?: Fragment;
  onConflict?: OnConflict;
  /** A select list to give for each row that is written. */
  returning?: readonly Fragment[];
  /** The list only refreshes the caller's objects, so a row that cannot be read is no error. */
  ifReadable?: boolean;
  /** Whether the caller wants the generated ids. */
  ids?: boolean;
}

/** Values that single out one row. */
export interface RowKey {
  columns: readonly string[];
  cells: readonly Fragment[];
}

/** What became of one proposed row. */
export interface Outcome {
  action: 'inserted' | 'updated' | 'skipped';
  /** The row's AUTO_INCREMENT value, where that is known. */
  id?: RowId;
  /** Whether the counter has just given that id. */
  generated?: boolean;
  /** A unique key that the row had when it was inserted or found. */
  key?: RowKey;
  /** What `returning` gave. */
  row?: unknown;
}

export function aliasOf({ table, alias }: WriteTarget): string {
  return alias ?? quoteName(table.name);
}

export function isBound(cell: Cell): cell is Fragment & { sql: '?' } {
  return cell?.sql === '?';
}

export function isNull(cell: Cell): boolean {
  return isBound(cell) ? cell.values[0] === null : isKeys(cell?.sql ?? '', 'NULL');
}

export function placeOf({ columns }: Pick<Rows, 'columns'>, column: string | undefined): number {
  return column === undefined ? -1 : columns.findIndex((name) => sameName(name, column));
}

const PREDICATES =
  '= <> != < <= > >= <=> AND && OR XOR NOT ! IS IN LIKE BETWEEN EXISTS REGEXP RLIKE'.split(' ');

/** CUBRID takes a condition for a value only in brackets. */
export function asValue(cell: Fragment): Fragment {
  if (cell.sql === '?') return cell;
  const tokens = tokenize(cell.sql);
  return PREDICATES.some((key) => findKeys(tokens, key) >= 0) ? fragment`(${cell})` : cell;
}

/** Values as a text that is equal for equal values. */
export function fingerprint(values: readonly unknown[]): string {
  return JSON.stringify(values, (_, value) => (typeof value === 'bigint' ? String(value) : value));
}

/** The server's time to prepare a statement grows with the square of its values, and of its rows. */
const ROWS_PER_STATEMENT = 250;
const VALUES_PER_STATEMENT = 2500;

/** How many rows of this many values one statement should take. */
export function rowsPerStatement(width: number): number {
  return Math.min(ROWS_PER_STATEMENT, Math.ceil(VALUES_PER_STATEMENT / width));
}

export function inChunks<T>(items: readonly T[], size: number = ROWS_PER_STATEMENT): T[][] {
  const chunks: T[][] = [];
  for (let at = 0; at < items.length; at += size) chunks.push(items.slice(at, at + size));
  return chunks;
}
