import type { TableRef } from '../../../lib';
import { quoteName, quoteNames, quoteTable } from '../text/names';
import { invalidArgument, notSupported } from '../refusal';

/** A foreign key to write as DDL. One read from the catalog is one. */
export interface ForeignKeySpec {
  name?: string;
  columns: readonly string[];
  referencedTable: TableRef;
  referencedColumns: readonly string[];
  /** In any letter case. */
  onDelete?: string | null;
  onUpdate?: string | null;
}

/** A foreign key that knows its own table. */
export interface PlacedForeignKey extends ForeignKeySpec {
  name: string;
  table: TableRef;
}

function actionClause(event: 'DELETE' | 'UPDATE', given: string | null | undefined): string {
  if (!given) return '';
  const action = given.trim().toUpperCase().replace(/\s+/g, ' ');
  if (action === 'SET DEFAULT' || action === 'DEFAULT') {
    throw notSupported(`CUBRID has no ON ${event} SET DEFAULT.`, 'Use SET NULL or RESTRICT.');
  }
  if (action === 'CASCADE' && event === 'UPDATE') {
    throw notSupported(
      'CUBRID has no ON UPDATE CASCADE.',
      'Leave it out, and the referenced key cannot change while rows refer to it.',
    );
  }
  if (!['CASCADE', 'RESTRICT', 'NO ACTION', 'SET NULL'].includes(action)) {
    throw invalidArgument(
      `ON ${event} takes CASCADE, RESTRICT, NO ACTION or SET NULL, not "${given}".`,
    );
  }
  return ` ON ${event} ${action}`;
}

/** The foreign key as a clause of CREATE TABLE or of ALTER TABLE ... ADD. */
export function foreignKeyDefinition(key: ForeignKeySpec): string {
  const constraint = key.name ? `CONSTRAINT ${quoteName(key.name)} ` : '';
  const target = `${quoteTable(key.referencedTable)} (${quoteNames(key.referencedColumns)})`;
  const actions = actionClause('DELETE', key.onDelete) + actionClause('UPDATE', key.onUpdate);
  return `${constraint}FOREIGN KEY (${quoteNames(key.columns)}) REFERENCES ${target}${actions}`;
}

export function addForeignKey(table: TableRef, key: ForeignKeySpec): string {
  return `ALTER TABLE ${quoteTable(table)} ADD ${foreignKeyDefinition(key)}`;
}

export function dropForeignKey(table: TableRef, name: string): string {
  return `ALTER TABLE ${quoteTable(table)} DROP FOREIGN KEY ${quoteName(name)}`;
}

/** The statements, with the foreign keys dropped before them and put back after them. */
export function withoutForeignKeys(
  keys: readonly PlacedForeignKey[],
  statements: readonly string[],
): string[] {
  return [
    ...keys.map((key) => dropForeignKey(key.table, key.name)),
    ...statements,
    ...keys.map((key) => addForeignKey(key.table, key)),
  ];
}
