// SQL that does the work of `upsert` by itself, for display and for scripts. Unlike `upsert`, it
// can fail when another connection inserts the same key at that moment.
import { fragment, joinSql, type Fragment } from '../text/fragment';
import { quoteName, quoteNames, sameName } from '../text/names';
import type { UpsertSpec } from './upsert';
import { readName, replaceProposed } from './proposed-values';
import type { Cell } from './written-table';
import { insertSql } from './insert';

type Proposed = (column: string) => Fragment;

function assignedValue(
  { column, value }: { column: string; value?: Fragment },
  of: Proposed,
): Fragment {
  return value ? replaceProposed(value, of) : of(column);
}

function onDuplicateKey(
  { columns, conflict, update }: Omit<UpsertSpec, 'rows'>,
  of: Proposed,
  own: string,
): Fragment {
  const existing = (column: string): string => `${own}.${quoteName(column)}`;
  const any = columns[0] ?? conflict?.[0] ?? 'id';
  const set = update?.set.map((assignment) => {
    const value = assignedValue(assignment, of);
    const name = existing(assignment.column);
    if (!update.where) return fragment`${name} = ${value}`;
    return fragment`${name} = CASE WHEN ${replaceProposed(update.where, of)} THEN ${value} ELSE ${name} END`;
  });
  return fragment` ON DUPLICATE KEY UPDATE ${joinSql(set ?? [`${existing(any)} = ${existing(any)}`], ', ')}`;
}

function ownName(table: string): string {
  return quoteName(readName(table)?.parts.at(-1) ?? table);
}

function rowSql(spec: UpsertSpec, row: readonly Cell[]): Fragment {
  const { table, alias = ownName(table), columns, conflict, update } = spec;
  const cell = (name: string): Cell => row[columns.findIndex((column) => sameName(column, name))];
  const proposed: Proposed = (name) => cell(name) ?? fragment`DEFAULT(${quoteName(name)})`;
  const insert = insertSql(table, { columns, rows: [row] });
  if (!conflict) return joinSql([insert, onDuplicateKey(spec, proposed, ownName(table))]);
  if (!conflict.some(cell)) return insert;

  const on = conflict.map((name) => fragment`${alias}.${quoteName(name)} = ${proposed(name)}`);
  // MERGE cannot assign to a column of its ON.
  const set = (update?.set ?? [])
    .filter(({ column }) => !conflict.some((name) => sameName(name, column)))
    .map((one) => fragment`${alias}.${quoteName(one.column)} = ${assignedValue(one, proposed)}`);
  const where = update?.where ? fragment` WHERE ${replaceProposed(update.where, proposed)}` : '';
  const given = columns.filter(cell);
  return joinSql([
    fragment`MERGE INTO ${table} AS ${alias} USING db_root ON (${joinSql(on, ' AND ')})`,
    set.length > 0 ? fragment` WHEN MATCHED THEN UPDATE SET ${joinSql(set, ', ')}${where}` : '',
    ` WHEN NOT MATCHED THEN INSERT (${quoteNames(given)})`,
    fragment` VALUES (${joinSql(given.map(proposed), ', ')})`,
  ]);
}

/** One statement for each row. */
export function upsertSql(spec: UpsertSpec): Fragment {
  return joinSql(
    spec.rows.map((row) => rowSql(spec, row)),
    '; ',
  );
}

/** For the rows of a query. `columns` may be empty where the query's labels name them. */
export function upsertSelectSql(spec: Omit<UpsertSpec, 'rows'>, query: Fragment): Fragment {
  const columns = spec.columns.length > 0 ? ` (${quoteNames(spec.columns)})` : '';
  const proposed: Proposed = (name) => fragment`"excluded".${quoteName(name)}`;
  return joinSql([
    fragment`INSERT INTO ${spec.table}${columns} SELECT * FROM (${query}) AS "excluded"${columns}`,
    onDuplicateKey(spec, proposed, ownName(spec.table)),
  ]);
}
