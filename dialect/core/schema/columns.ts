import type { CatalogType } from '../../../lib';
import { withNotes, type ColumnNotes } from '../../../lib/internal';
import { charsetName, collationName } from '../text/collations';
import { stringLiteral } from '../text/literals';
import { quoteName } from '../text/names';
import { typeSql } from '../text/types';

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
  notes?: ColumnNotes;
  /** For a column that gets a counter: the highest value that it is known to hold. */
  countedUpTo?: bigint;
}

/** First in the table, or after the named column. */
export type ColumnPosition = 'first' | { after: string };

/** The CHARSET and COLLATE of a column or a table, with a leading space, or ''. */
export function collationClause(of: Pick<ColumnSpec, 'charset' | 'collation'>): string {
  const charset = of.charset ? ` CHARSET ${stringLiteral(charsetName(of.charset))}` : '';
  return charset + (of.collation ? ` COLLATE ${stringLiteral(collationName(of.collation))}` : '');
}

export function positionClause(position: ColumnPosition | undefined): string {
  if (!position) return '';
  return position === 'first' ? ' FIRST' : ` AFTER ${quoteName(position.after)}`;
}

export function columnTypeSql(column: ColumnSpec): string {
  const { type } = column;
  return (typeof type === 'string' ? type : typeSql(type)) + collationClause(column);
}

/** The type alone, without charset and collation. */
export function bareType({ name, type }: ColumnSpec): string {
  return columnTypeSql({ name, type });
}

export function storedComment({ comment, notes }: ColumnSpec): string {
  return withNotes(comment, notes && { name: notes.name, default: notes.default, ...notes });
}

export function columnDefinition(column: ColumnSpec): string {
  const parts = [quoteName(column.name), columnTypeSql(column)];
  if (column.autoIncrement) parts.push('AUTO_INCREMENT');
  if (column.default) parts.push(`DEFAULT ${column.default}`);
  if (column.onUpdate) parts.push(`ON UPDATE ${column.onUpdate}`);
  if (column.nullable === false) parts.push('NOT NULL');
  const comment = storedComment(column);
  if (comment) parts.push(`COMMENT ${stringLiteral(comment)}`);
  return parts.join(' ');
}
