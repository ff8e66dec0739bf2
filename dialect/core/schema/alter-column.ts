import { scanSql, type TableRef } from '../../../lib';
import { columnDefinition, columnTypeSql, type ColumnSpec } from './columns';
import { charsetGuard, converted, needsCopy } from './column-conversions';
import { addIndex, dropIndex, keysOf, type IndexSpec } from './indexes';
import { foldName, quoteName, quoteTable, sameName, shortenName } from '../text/names';
import { addColumn, dropColumns, renameColumn } from './tables';

/** What the table holds at the moment of the change. */
export interface ColumnSurroundings {
  columns: readonly ColumnSpec[];
  indexes: readonly IndexSpec[];
}

function mentions(sql: string | null | undefined, column: string): boolean {
  return scanSql(sql ?? '').some(({ kind, text }) => {
    if (kind === 'name') return sameName(text.slice(1, -1), column);
    return (
      kind === 'code' &&
      foldName(text)
        .split(/[^\p{L}\w]+/u)
        .includes(foldName(column))
    );
  });
}

function isInText(index: IndexSpec, column: string): boolean {
  const texts = [index.where, ...keysOf(index).map(({ expression }) => expression)];
  return texts.some((sql) => mentions(sql, column));
}

function isOn(index: IndexSpec, column: string): boolean {
  return isInText(index, column) || keysOf(index).some((key) => sameName(key.column ?? '', column));
}

/** Puts a bare column of the new type in the old one's place, with its values. */
function copy(
  table: TableRef,
  from: ColumnSpec,
  to: ColumnSpec,
  all: readonly ColumnSpec[],
): string[] {
  const { type, charset, collation } = to;
  const name = shortenName(`${from.name}__new`);
  const assignments = [`${quoteName(name)} = ${converted(from, to)}`];
  // Or else the copy would count as a change to each row.
  for (const { name: stamped, onUpdate } of all) {
    if (onUpdate) assignments.push(`${quoteName(stamped)} = ${quoteName(stamped)}`);
  }
  return [
    addColumn(table, { name, type, charset, collation }, { after: from.name }),
    `UPDATE ${quoteTable(table)} SET ${assignments.join(', ')}`,
    dropColumns(table, [from.name]),
    renameColumn(table, name, from.name),
  ];
}

/**
 * Renames a column. RENAME COLUMN leaves the old name in the text of function and filtered
 * indexes, after which the column cannot be altered, so there this uses CHANGE.
 */
export function renameIndexedColumn(
  table: TableRef,
  from: ColumnSpec,
  name: string,
  indexes: readonly IndexSpec[],
): string {
  if (!indexes.some((index) => isInText(index, from.name))) {
    return renameColumn(table, from.name, name);
  }
  const definition = `${quoteName(name)} ${columnTypeSql(from)}`;
  return `ALTER TABLE ${quoteTable(table)} CHANGE ${quoteName(from.name)} ${definition}`;
}

/**
 * The statements that turn the column `from` into `to`, keeping its data, place and indexes. What
 * `to` does not mention is removed. Swap the two for the way back. Run them in one transaction,
 * with the foreign keys on the column, or to it, out of the way.
 */
export function alterColumn(
  table: TableRef,
  from: ColumnSpec,
  to: ColumnSpec,
  around: ColumnSurroundings,
): string[] {
  const modify = `ALTER TABLE ${quoteTable(table)} MODIFY`;
  const indexes = around.indexes.filter((index) => isOn(index, from.name));
  const primary = indexes.filter(({ kind }) => kind === 'primary');
  const nullable = to.nullable !== false && primary.length === 0;
  const target = `${modify} ${columnDefinition({ ...to, name: from.name, nullable })}`;
  const without = (dropped: readonly IndexSpec[], statements: string[]): string[] => [
    ...dropped.map((index) => dropIndex(table, index)),
    ...statements,
    ...dropped.map((index) => addIndex(table, index)),
  ];

  let statements: string[];
  if (needsCopy(from, to)) {
    statements = without(indexes, [...copy(table, from, to, around.columns), target]);
  } else {
    // MODIFY keeps the NOT NULL, comment and default that it does not mention.
    const last = target + (from.comment && !to.comment ? " COMMENT ''" : '');
    // To say NULL of a column that takes it already is an error.
    const release = from.nullable === false && primary.length === 0 ? ' NULL' : '';
    if (from.default && !to.default) {
      // Only a column that takes NULL can have it as its default, which is to have none.
      const clear = `${modify} ${quoteName(from.name)} ${columnTypeSql(from)} DEFAULT NULL`;
      statements = without(primary, [clear + release, last]);
    } else {
      statements = [nullable ? last + release : last];
    }
  }
  if (!sameName(from.name, to.name)) {
    statements.push(renameIndexedColumn(table, { ...to, name: from.name }, to.name, indexes));
  }
  return [...charsetGuard(table, from, to), ...statements];
}
