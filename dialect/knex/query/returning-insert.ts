// An INSERT that takes more than one statement: with RETURNING, or with a conflict clause.

import {
  bound,
  EXACT,
  fragment,
  inChunks,
  insertRows,
  isNull,
  joinSql,
  RowsLost,
  rowsPerStatement,
  sameName,
  upsertInto,
  type WrittenTable,
  type Cell,
  type Fragment,
  type RowId,
  type RowKey,
  type RowSource,
  type UpsertOutcome,
  type UpsertSpec,
} from '../../core';
import { narrowing, rowsWrittenBy } from './returning-keyless';

/** `list` of the row that each key names, in the order of the keys. */
export async function readBack(
  table: WrittenTable,
  keys: ReadonlyArray<RowKey | undefined>,
  list: Fragment,
  source?: RowSource,
): Promise<unknown[]> {
  const rows = await table.find(keys, list, { source });
  if (rows.includes(undefined)) throw new RowsLost(table);
  return rows;
}

async function insertAll(table: WrittenTable, { columns, rows }: UpsertSpec): Promise<RowId[]> {
  const ids: RowId[] = [];
  for (const chunk of inChunks(rows, rowsPerStatement(columns.length)))
    ids.push(...(await insertRows(table, { columns, rows: chunk })));
  return ids;
}

/** Works out keys such as `fn.uuid()` before the insert, since afterwards nobody could say. */
async function withKnownKeys(table: WrittenTable, spec: UpsertSpec): Promise<UpsertSpec> {
  const rows = spec.rows.map((row) => [...row]);
  for (const [at, column] of spec.columns.entries()) {
    if (!table.column(column).primaryKey) continue;
    const computed = rows.filter((row) => row[at] && row[at].sql !== '?');
    for (const chunk of inChunks(computed, 100)) {
      const list = joinSql(
        chunk.map((row) => row[at]!),
        ', ',
      );
      const [values] = (await table.query(fragment`SELECT ${list} FROM db_root`, EXACT)).rows;
      chunk.forEach((row, place) => (row[at] = bound(values[place])));
    }
  }
  return { ...spec, rows };
}

function cellOf(spec: UpsertSpec, row: readonly Cell[], column: string): Cell {
  const cell = row[spec.columns.findIndex((name) => sameName(name, column))];
  return isNull(cell) ? undefined : cell;
}

/** A new row's key: its generated id, or else the primary key that it was given. */
function insertedKey(
  table: WrittenTable,
  spec: UpsertSpec,
  row: readonly Cell[],
  nextId: () => RowId | undefined,
): RowKey | undefined {
  const { autoIncrement, primaryKey } = table;
  const columns = primaryKey.length > 0 || !autoIncrement ? primaryKey : [autoIncrement];
  const id = autoIncrement && !cellOf(spec, row, autoIncrement) ? bound(nextId()) : undefined;
  const cells = columns.map(
    (name) => cellOf(spec, row, name) ?? (name === autoIncrement ? id : undefined),
  );
  return columns.length > 0 && cells.every(Boolean)
    ? { columns, cells: cells as Fragment[] }
    : undefined;
}

async function insertReturning(
  table: WrittenTable,
  spec: UpsertSpec,
  list: Fragment,
): Promise<unknown[]> {
  if (spec.rows.every((row) => insertedKey(table, spec, row, () => 0))) {
    const ids = (await insertAll(table, spec)).values();
    const keys = spec.rows.map((row) => insertedKey(table, spec, row, () => ids.next().value));
    return readBack(table, keys, list);
  }
  const condition = narrowing(table, spec.columns, spec.rows);
  return rowsWrittenBy(table, { condition, list }, async () => {
    await insertAll(table, spec);
    return spec.rows.length;
  });
}

/** The key that names the row now. A merge may have assigned to the one that it was found by. */
function upsertedKey(
  table: WrittenTable,
  spec: UpsertSpec,
  row: readonly Cell[],
  { action, id, key }: UpsertOutcome,
): RowKey | undefined {
  const assigned = (name: string): Cell =>
    spec.update?.set.find(({ column }) => sameName(column, name))?.value;
  if (key && action === 'updated') {
    const cells = key.columns.map((name, at) => assigned(name) ?? key.cells[at]);
    if (cells.every((cell, at) => cell === key.cells[at] || cell.sql === '?'))
      return { ...key, cells };
  }
  if (id !== undefined) return { columns: [table.autoIncrement!], cells: [bound(id)] };
  return action === 'updated' ? undefined : (insertedKey(table, spec, row, () => id) ?? key);
}

/** Resolves to `list` of the written rows, or without a list to the ids that were generated. */
export async function writeRows(
  table: WrittenTable,
  given: UpsertSpec,
  { upserts, list: items }: { upserts: boolean; list?: Fragment[] },
): Promise<unknown[]> {
  if (given.rows.length === 0) return [];
  if (!items) {
    if (!upserts) return insertAll(table, given);
    const generated = (row: number): boolean =>
      !cellOf(given, given.rows[row], table.autoIncrement!);
    return (await upsertInto(table, given)).flatMap(({ action, id }, row) =>
      action === 'inserted' && id !== undefined && generated(row) ? [id] : [],
    );
  }
  const list = joinSql(items, ', ');
  const spec = await withKnownKeys(table, given);
  if (!upserts) return insertReturning(table, spec, list);
  const keys = (await upsertInto(table, spec)).flatMap((outcome, at) =>
    outcome.action === 'skipped' ? [] : [upsertedKey(table, spec, spec.rows[at], outcome)],
  );
  return readBack(table, keys, list);
}
