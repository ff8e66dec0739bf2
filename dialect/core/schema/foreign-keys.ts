import type { TableRef } from '../../../lib';
import { tokenize } from '../../../lib/internal';
import { quoteName, quoteNames, quoteTable } from '../text/names';
import { invalidArgument } from '../refusal';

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

/** An action in upper case. TypeORM writes SET DEFAULT as DEFAULT. */
export function actionName(given: string): string {
  const action = tokenize(given.toUpperCase())
    .map(({ text }) => text)
    .join(' ');
  return action === 'DEFAULT' ? 'SET DEFAULT' : action;
}

function actionClause(event: 'DELETE' | 'UPDATE', given: string | null | undefined): string {
  if (!given) return '';
  const action = actionName(given);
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
