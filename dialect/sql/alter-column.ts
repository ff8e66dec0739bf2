import type { TableRef } from '../../lib';
import { columnDefinition, type ColumnSpec } from './columns';
import { withoutForeignKeys, type PlacedForeignKey } from './foreign-keys';
import { quoteName, quoteTable, sameName } from './names';
import { renameColumn } from './tables';

/**
 * The statements that turn the column `from` into `to` in place, keeping its data. What `to` does
 * not mention is removed. Swap the two for the way back. `foreignKeys` are the table's own and
 * those that refer to it; the ones on this column are dropped and put back.
 */
export function alterColumn(
  table: TableRef,
  from: ColumnSpec,
  to: ColumnSpec,
  foreignKeys: readonly PlacedForeignKey[] = [],
): string[] {
  const alter = `ALTER TABLE ${quoteTable(table)}`;
  const nullability = to.nullable === false ? '' : ' NULL';
  const modify = [`${alter} MODIFY ${columnDefinition({ ...to, name: from.name })}${nullability}`];
  if (from.default && !to.default) {
    modify.push(`${alter} ALTER COLUMN ${quoteName(from.name)} SET DEFAULT NULL`);
  }
  const statements = withoutForeignKeys(foreignKeys, modify);
  if (!sameName(from.name, to.name)) statements.push(renameColumn(table, from.name, to.name));
  return statements;
}
