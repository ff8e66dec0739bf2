import type { CatalogType } from '../../lib';
import { NOW } from './expressions';
import { literal, stringLiteral } from './literals';
import { quoteName } from './names';
import { typeSql } from './types';

/** A column to write as DDL. A column read from the catalog is one. */
export interface ColumnSpec {
  name: string;
  /** From `mapType`, or SQL that is written as it is. */
  type: CatalogType | string;
  /** True unless it is false. */
  nullable?: boolean;
  /** SQL, from `defaultValue` or `defaultExpression`. */
  default?: string | null;
  /** SQL, from `defaultExpression`. */
  onUpdate?: string | null;
  autoIncrement?: boolean;
  charset?: string | null;
  collation?: string | null;
  comment?: string | null;
}

export function columnTypeSql({ type, charset, collation }: ColumnSpec): string {
  let sql = typeof type === 'string' ? type : typeSql(type);
  if (charset) sql += ` CHARSET ${quoteName(charset)}`;
  if (collation) sql += ` COLLATE ${quoteName(collation)}`;
  return sql;
}

export function columnDefinition(column: ColumnSpec): string {
  const parts = [quoteName(column.name), columnTypeSql(column)];
  if (column.autoIncrement) parts.push('AUTO_INCREMENT');
  if (column.default) parts.push(`DEFAULT ${column.default}`);
  if (column.onUpdate) parts.push(`ON UPDATE ${column.onUpdate}`);
  if (column.nullable === false) parts.push('NOT NULL');
  if (column.comment) parts.push(`COMMENT ${stringLiteral(column.comment)}`);
  return parts.join(' ');
}

/** The DEFAULT for a JavaScript value in a column of this type. */
export function defaultValue(value: unknown, type: CatalogType | string): string {
  const json = typeof type !== 'string' && type.name === 'JSON';
  return literal(
    json && value !== null && typeof value !== 'string' ? JSON.stringify(value) : value,
  );
}

/** The DEFAULT or ON UPDATE for SQL that was written for CUBRID or for another database. */
export function defaultExpression(sql: string, type: CatalogType | string): string {
  void type;
  return /^(now\(\)|current_timestamp(\(\d?\))?)$/i.test(sql.trim()) ? NOW : sql;
}

/** Whether two defaults give a column of this type the same value, however they are spelt. */
export function sameDefault(
  a: string | null | undefined,
  b: string | null | undefined,
  type: CatalogType | string,
): boolean {
  return defaultExpression(a ?? 'NULL', type) === defaultExpression(b ?? 'NULL', type);
}
