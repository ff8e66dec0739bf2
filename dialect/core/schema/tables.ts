import type { TableRef } from '../../../lib';
import {
  collationClause,
  columnDefinition,
  positionClause,
  type ColumnPosition,
  type ColumnSpec,
} from './columns';
import { foreignKeyDefinition, type ForeignKeySpec } from './foreign-keys';
import { fitIndexes, indexDefinition, type IndexSpec } from './indexes';
import { stringLiteral } from '../text/literals';
import { parseTableName, quoteName, quoteNames, quoteTable } from '../text/names';

export interface TableOptions {
  charset?: string | null;
  collation?: string | null;
  comment?: string | null;
}

export interface TableSpec extends TableOptions {
  columns: readonly ColumnSpec[];
  indexes?: readonly IndexSpec[];
  foreignKeys?: readonly ForeignKeySpec[];
  ifNotExists?: boolean;
}

/** What follows the column list of CREATE TABLE, with a leading space, or ''. */
export function tableOptions(options: TableOptions): string {
  const { comment } = options;
  return collationClause(options) + (comment ? ` COMMENT = ${stringLiteral(comment)}` : '');
}

export function createTable(table: TableRef, spec: TableSpec): string {
  const clauses = [
    ...spec.columns.map(columnDefinition),
    ...fitIndexes(spec.indexes ?? []).map(indexDefinition),
    ...(spec.foreignKeys ?? []).map(foreignKeyDefinition),
  ];
  const create = spec.ifNotExists ? 'CREATE TABLE IF NOT EXISTS' : 'CREATE TABLE';
  return `${create} ${quoteTable(table)} (${clauses.join(', ')})${tableOptions(spec)}`;
}

/** `cascade` also drops the foreign keys that refer to the table. */
export function dropTable(
  table: TableRef,
  options: { ifExists?: boolean; cascade?: boolean } = {},
): string {
  const drop = options.ifExists ? 'DROP TABLE IF EXISTS' : 'DROP TABLE';
  return `${drop} ${quoteTable(table)}${options.cascade ? ' CASCADE CONSTRAINTS' : ''}`;
}

/** Renames a table or a view. It stays with its owner. */
export function renameTable(from: TableRef, to: TableRef): string {
  const { owner = parseTableName(from).owner, name } = parseTableName(to);
  return `RENAME TABLE ${quoteTable(from)} TO ${quoteTable({ owner, name })}`;
}

export function setTableComment(table: TableRef, comment: string | null | undefined): string {
  return `ALTER TABLE ${quoteTable(table)} COMMENT = ${stringLiteral(comment ?? '')}`;
}

export function addColumn(table: TableRef, column: ColumnSpec, position?: ColumnPosition): string {
  const definition = columnDefinition(column) + positionClause(position);
  return `ALTER TABLE ${quoteTable(table)} ADD COLUMN ${definition}`;
}

/** Everything is stated again, since before 11.2 MODIFY removes what it does not mention. */
export function modifyColumn(
  table: TableRef,
  column: ColumnSpec,
  position?: ColumnPosition,
): string {
  const definition = columnDefinition(column) + positionClause(position);
  return `ALTER TABLE ${quoteTable(table)} MODIFY ${definition}`;
}

export function dropColumns(table: TableRef, names: readonly string[]): string {
  return `ALTER TABLE ${quoteTable(table)} DROP COLUMN ${quoteNames(names)}`;
}

export function renameColumn(table: TableRef, from: string, to: string): string {
  return `ALTER TABLE ${quoteTable(table)} RENAME COLUMN ${quoteName(from)} TO ${quoteName(to)}`;
}

/** `query` is SQL with its values written in. */
export function createView(
  view: TableRef,
  query: string,
  options: { orReplace?: boolean; columns?: readonly string[]; checkOption?: boolean } = {},
): string {
  const create = options.orReplace ? 'CREATE OR REPLACE VIEW' : 'CREATE VIEW';
  const columns = options.columns?.length ? ` (${quoteNames(options.columns)})` : '';
  const check = options.checkOption ? ' WITH CHECK OPTION' : '';
  return `${create} ${quoteTable(view)}${columns} AS ${query}${check}`;
}

export function dropView(view: TableRef, options: { ifExists?: boolean } = {}): string {
  return `DROP VIEW ${options.ifExists ? 'IF EXISTS ' : ''}${quoteTable(view)}`;
}
