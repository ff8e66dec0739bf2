// Makes proposed rows ready for their table, and inserts them so that their ids are known.
import crypto from 'node:crypto';
import type { CatalogColumn } from '../../../lib';
import { allDone, firstKeyword, hasSubquery } from '../../../lib/internal';
import { invalidArgument, notSupported } from '../refusal';
import { bound, fragment, joinSql, type Fragment } from '../text/fragment';
import { generates, idIn } from './counters';
import { insertSql } from './insert-text';
import {
  inChunks,
  isBound,
  placeOf,
  rowsPerStatement,
  type Cell,
  type Insert,
  type Outcome,
  type RowId,
  type Rows,
} from './rows';
import { EXACT, type WrittenTable } from './written-table';

/** The columns whose default is a new UUID, which CUBRID cannot give. */
export function uuidColumns(table: WrittenTable): CatalogColumn[] {
  return table.columns.filter(({ notes }) => notes?.default === 'uuid');
}

function newUuid({ type }: CatalogColumn): Fragment {
  const text = crypto.randomUUID();
  return bound(type.name.startsWith('BIT') ? Buffer.from(text.replaceAll('-', ''), 'hex') : text);
}

/** The rows, with the cells that they leave out of these columns filled in. */
function filled(
  given: Rows,
  columns: readonly CatalogColumn[],
  fill: (column: CatalogColumn) => Cell,
): Rows {
  if (columns.length === 0) return given;
  const added = columns.map(({ name }) => name).filter((name) => placeOf(given, name) < 0);
  const all = { columns: [...given.columns, ...added], rows: given.rows.map((row) => [...row]) };
  for (const column of columns) {
    const at = placeOf(all, column.name);
    for (const row of all.rows) row[at] ??= fill(column);
  }
  return all;
}

/** The rows with their UUID defaults, and each value converted for its column. */
export function fitted(table: WrittenTable, given: Rows): Rows {
  const { columns, rows } = filled(given, uuidColumns(table), newUuid);
  // A row of defaults alone needs a column to stand in, to share a statement with others.
  if (columns.length === 0) return { columns: table.columns.slice(0, 1).map((c) => c.name), rows };
  const stores = columns.map((column) => table.storing(column));
  return { columns, rows: rows.map((row) => stores.map((store, at) => row[at] && store(row[at]))) };
}

/** Works out keys such as `fn.uuid()` before the insert, since afterwards nobody could say. */
export async function withKnownKeys(table: WrittenTable, given: Rows): Promise<Rows> {
  const key = table.key.map((name) => table.column(name));
  const defaulted = key.filter((column) => column.default !== null && !column.autoIncrement);
  const all = filled(given, defaulted, (column) => fragment`${column.default!}`);
  const rows = all.rows.map((row) => [...row]);
  for (const at of key.map(({ name }) => placeOf(all, name))) {
    const computed = rows.filter((row) => row[at] && !isBound(row[at]));
    for (const chunk of inChunks(computed, 100)) {
      const list = chunk.map((row) => row[at]!);
      const select = fragment`SELECT ${joinSql(list, ', ')} FROM db_root`;
      const [values] = (await table.query(select, EXACT)).rows;
      chunk.forEach((row, place) => (row[at] = bound(values[place])));
    }
  }
  return { columns: all.columns, rows };
}

export function isQuery({ sql }: Fragment): boolean {
  return ['SELECT', 'WITH'].includes(firstKeyword(sql));
}

/** The rows of an INSERT ... SELECT, so that each can be followed. */
export async function selectedRows(table: WrittenTable, spec: Insert): Promise<Rows> {
  if (!isQuery(spec.source!)) {
    throw notSupported(
      'CUBRID has no RETURNING, ON CONFLICT or UUID default, and they cannot be supplied for raw values.',
      'Insert objects, or a query.',
    );
  }
  const { rows } = await table.query(spec.source!, EXACT);
  const columns = spec.columns.length > 0 ? spec.columns : table.columns.map(({ name }) => name);
  if (rows.length > 0 && rows[0].length !== columns.length) {
    throw invalidArgument(
      `The query gives ${rows[0].length} values for ${columns.length} columns.`,
    );
  }
  return { columns, rows: rows.map((row) => row.map(bound)) };
}

function readsTables({ rows }: Rows): boolean {
  return rows.some((row) => row.some((cell) => cell && !isBound(cell) && hasSubquery(cell.sql)));
}

/** The rows of each statement. A subquery must not see the work of an earlier one. */
export function statementsOf(table: WrittenTable, given: Rows): Array<Rows['rows']> {
  if (given.columns.length === 0) return inChunks(given.rows, 1);
  const size = rowsPerStatement(given.columns.length);
  const whole = given.rows.length <= size || table.db.capabilities.shardProxy || readsTables(given);
  return whole ? [given.rows] : inChunks(given.rows, size);
}

/**
 * Under a trigger, or to a user who may not read, the server tells only a statement's first key. So
 * each row gets a statement. Where a statement trigger could notice that, the client searches instead.
 */
function goesRowByRow({ autoIncrement, description, layout }: WrittenTable, rows: number): boolean {
  if (!autoIncrement || description?.kind === 'view' || layout.triggers === 'none') return false;
  return !description || layout.triggers === 'checks' || rows === 1;
}

/** Inserts the rows in one flight. Without `ids` it does not ask for the generated ones. */
export async function insertRows(
  table: WrittenTable,
  given: Rows,
  ids: boolean,
): Promise<Outcome[]> {
  const { columns, rows } = given;
  const at = placeOf(given, table.autoIncrement);
  // Behind a view or a synonym there may be a counter that we know nothing of.
  const counted = table.autoIncrement !== undefined || table.description?.kind !== 'table';
  const generating = rows.map((row) => counted && generates(row[at]));
  const asks = ids && generating.includes(true) && !table.db.capabilities.shardProxy;
  const results = await allDone(
    asks && goesRowByRow(table, rows.length)
      ? rows.map((row, place) =>
          table.query(insertSql(table.name, { columns, rows: [row] }), {
            firstKey: generating[place],
          }),
        )
      : [table.query(insertSql(table.name, given), { generatedKeys: asks })],
  );
  const keys: RowId[] = results.flatMap((result) => result.generatedKeys ?? []);
  let next = 0;
  return rows.map((row, place) => {
    const id = generating[place] ? keys[next++] : idIn(row[at]);
    return { action: 'inserted', id, generated: generating[place] && id !== undefined };
  });
}
