// The text of an INSERT. That of an upsert is for display and for scripts: unlike the engine, it
// can fail when another connection inserts the same key at that moment.
import { fragment, joinSql, type Fragment } from '../text/fragment';
import { quoteName, quoteNames, quoteTable, sameName } from '../text/names';
import { withProposed } from './proposed-values';
import { aliasOf, asValue, placeOf, type Cell, type Insert, type Rows } from './rows';

type Proposed = (column: string) => Fragment;

function columnList(columns: readonly string[]): string {
  return columns.length > 0 ? ` (${quoteNames(columns)})` : '';
}

/** `table` is quoted. Without columns it takes one row. */
export function insertSql(table: string, { columns, rows }: Rows): Fragment {
  if (columns.length === 0) return fragment`INSERT INTO ${table} DEFAULT VALUES`;
  const values: unknown[] = [];
  const text = (cell: Cell): string => {
    if (!cell) return 'DEFAULT';
    for (const value of cell.values) values.push(value);
    return asValue(cell).sql;
  };
  const tuples = rows.map((row) => `(${columns.map((_, at) => text(row[at])).join(', ')})`);
  return { sql: `INSERT INTO ${table}${columnList(columns)} VALUES ${tuples.join(', ')}`, values };
}

export function insertSourceSql({ table, columns }: Insert, source: Fragment): Fragment {
  return fragment`INSERT INTO ${quoteTable(table)}${columnList(columns)} ${source}`;
}

function assignedValue(one: { column: string; value?: Fragment }, of: Proposed): Fragment {
  return asValue(one.value ? withProposed(one.value)(of) : of(one.column));
}

function onDuplicateKey({ table, columns, onConflict }: Insert, of: Proposed): Fragment {
  const { update, columns: key } = onConflict!;
  const existing = (column: string): string => `${quoteName(table.name)}.${quoteName(column)}`;
  const any = existing(columns[0] ?? key?.[0] ?? 'id');
  const set = update?.set.map((assignment) => {
    const value = assignedValue(assignment, of);
    const name = existing(assignment.column);
    if (!update.where) return fragment`${name} = ${value}`;
    return fragment`${name} = CASE WHEN ${withProposed(update.where)(of)} THEN ${value} ELSE ${name} END`;
  });
  return fragment` ON DUPLICATE KEY UPDATE ${joinSql(set ?? [`${any} = ${any}`], ', ')}`;
}

function rowSql(spec: Insert, row: readonly Cell[]): Fragment {
  const { columns, onConflict } = spec;
  const [table, alias] = [quoteTable(spec.table), aliasOf(spec)];
  const cell = (name: string): Cell => row[placeOf(spec, name)];
  const proposed: Proposed = (name) => asValue(cell(name) ?? fragment`DEFAULT(${quoteName(name)})`);
  const insert = insertSql(table, { columns, rows: [row] });
  if (!onConflict || columns.length === 0) return insert;
  const { columns: key, update } = onConflict;
  if (!key) return joinSql([insert, onDuplicateKey(spec, proposed)]);
  if (!key.some(cell)) return insert;

  const on = key.map((name) => fragment`${alias}.${quoteName(name)} = ${proposed(name)}`);
  // MERGE cannot assign to a column of its ON.
  const set = (update?.set ?? [])
    .filter(({ column }) => !key.some((name) => sameName(name, column)))
    .map((one) => fragment`${alias}.${quoteName(one.column)} = ${assignedValue(one, proposed)}`);
  const where = update?.where ? fragment` WHERE ${withProposed(update.where)(proposed)}` : '';
  const given = columns.filter(cell);
  return joinSql([
    fragment`MERGE INTO ${table} AS ${alias} USING db_root ON (${joinSql(on, ' AND ')})`,
    set.length > 0 ? fragment` WHEN MATCHED THEN UPDATE SET ${joinSql(set, ', ')}${where}` : '',
    ` WHEN NOT MATCHED THEN INSERT (${quoteNames(given)})`,
    fragment` VALUES (${joinSql(given.map(proposed), ', ')})`,
  ]);
}

/** SQL that does the insert by itself: one statement, or one for each row. */
export function insertText(spec: Insert): Fragment {
  const { source, columns, rows, onConflict } = spec;
  if (!source) {
    if (!onConflict && columns.length > 0) return insertSql(quoteTable(spec.table), spec);
    const statements = rows.map((row) => rowSql(spec, row));
    return joinSql(statements, '; ');
  }
  if (!onConflict) return insertSourceSql(spec, source);
  const query = fragment`SELECT * FROM (${source}) AS "excluded"${columnList(columns)}`;
  const proposed: Proposed = (name) => fragment`"excluded".${quoteName(name)}`;
  return joinSql([insertSourceSql(spec, query), onDuplicateKey(spec, proposed)]);
}
