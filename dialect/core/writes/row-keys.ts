// Finds rows by their keys. The server compares, by each column's own rules.
import type { QueryOptions } from '../../../lib';
import { allDone } from '../../../lib/internal';
import { invalidArgument } from '../refusal';
import { fragment, joinSql, type Fragment } from '../text/fragment';
import { quoteName } from '../text/names';
import { inChunks, isBound, isNull, type RowKey } from './rows';
import type { WrittenTable } from './written-table';

const KEYS = '"keys #"';
/** The column of a look-up that says which key a row answers. */
const PLACE = 'key #';

/** Where to look for rows, if not in the table alone. */
export interface RowSource {
  /** CTEs. */
  head: Fragment;
  /** The table, with whatever is joined to it. */
  tables: Fragment;
  condition: Fragment;
}

const UNCAST = ['BLOB', 'CLOB', 'SET', 'MULTISET', 'LIST', 'OBJECT'];

/** A CHAR equals only text with the same padding. The cast that pads would also cut. */
function padded(cell: Fragment, column: string, length: number): Fragment {
  const text = isBound(cell) ? String(cell.values[0] ?? '') : '';
  if (text.length > length && [...text.trimEnd()].length > length) {
    throw invalidArgument(`A value for "${column}" is longer than its ${length} characters.`);
  }
  return fragment`CAST(${cell} AS CHAR(${String(length)}))`;
}

/** The value as the column would hold it. VARCHAR is not cast to its length, which would cut it. */
export function asHeld(table: WrittenTable, column: string, cell: Fragment): Fragment {
  const { name, length, precision, scale } = table.column(column).type;
  if (UNCAST.includes(name)) return cell;
  if (name === 'CHAR') return padded(cell, column, length!);
  if (name === 'NUMERIC') return fragment`CAST(${cell} AS NUMERIC(${`${precision},${scale}`}))`;
  if (name.includes('CHAR') || name === 'ENUM') return fragment`CAST(${cell} AS VARCHAR)`;
  return fragment`CAST(${cell} AS ${name === 'BIT' ? 'BIT VARYING' : name})`;
}

function keyTests(table: WrittenTable, key: RowKey, other: (at: number) => Fragment): Fragment {
  const tests = key.columns.map((column, at) =>
    isNull(key.cells[at])
      ? `${table.qualified(column)} IS NULL`
      : fragment`${table.qualified(column)} = ${other(at)}`,
  );
  return joinSql(tests, ' AND ');
}

/** The condition that the row with this key meets. */
export function matching(table: WrittenTable, key: RowKey): Fragment {
  return keyTests(table, key, (at) => asHeld(table, key.columns[at], key.cells[at]));
}

function keyColumn(at: number | '' = ''): string {
  return quoteName(`${PLACE}${at}`);
}

/** A VALUES table takes its types from its first row and mangles the rest, so each cell is cast. */
function valuesTable(table: WrittenTable, keys: readonly RowKey[]): Fragment {
  const { columns, cells } = keys[0];
  const present = columns.flatMap((_, at) => (isNull(cells[at]) ? [] : [at]));
  const tuples = keys.map((key, place) => {
    const label = (at?: number): string => (place === 0 ? ` AS ${keyColumn(at)}` : '');
    const held = present.map(
      (at) => fragment`${asHeld(table, columns[at], key.cells[at])}${label(at)}`,
    );
    return fragment`(${joinSql([place + label(), ...held], ', ')})`;
  });
  return fragment`(VALUES ${joinSql(tuples, ', ')}) AS ${KEYS}`;
}

/** The condition that the rows with these keys meet. They have the same columns, and no NULL. */
export function among(table: WrittenTable, keys: readonly RowKey[]): Fragment {
  if (keys.length === 1) return matching(table, keys[0]);
  const columns = keys[0].columns.map((column) => table.qualified(column));
  const given = columns.map((_, at) => `${KEYS}.${keyColumn(at)}`);
  const tables = inChunks(keys).map((some) => valuesTable(table, some));
  const within = (left: string, list: string): Fragment => {
    const selects = tables.map((values) => fragment`SELECT ${list} FROM ${values}`);
    return fragment`${left} IN (${joinSql(selects, ' UNION ALL ')})`;
  };
  if (columns.length === 1 || table.db.capabilities.tupleSubqueries) {
    return within(`(${columns.join(', ')})`, given.join(', '));
  }
  // Collections can be compared there, but only a column's own test uses the index.
  return fragment`${within(columns[0], given[0])} AND ${within(`{${columns}}`, `{${given}}`)}`;
}

/** A FROM and WHERE that join the table to keys with the same columns and NULLs. */
function keyed(table: WrittenTable, tables: Fragment | string, keys: RowKey[]): Fragment {
  if (keys.length === 1) return fragment`${tables} WHERE ${matching(table, keys[0])}`;
  const tests = keyTests(table, keys[0], (at) => fragment`${KEYS}.${keyColumn(at)}`);
  return fragment`${valuesTable(table, keys)}, ${tables} WHERE ${tests}`;
}

/** Each statement of a flight needs a handle of its own, so a long look-up goes in turns. */
const LOOK_UPS_PER_FLIGHT = 4;

/** For each key, `list` of the row that has it. */
export async function findRows<R>(
  table: WrittenTable,
  keys: ReadonlyArray<RowKey | undefined>,
  list: Fragment | string,
  { lock, source, ...options }: QueryOptions & { lock?: boolean; source?: RowSource } = {},
): Promise<Array<R | undefined>> {
  const groups = new Map<string, number[]>();
  keys.forEach((key, place) => {
    if (!key) return;
    const shape = `${key.columns.join(']')} ${key.cells.map(isNull)}`;
    if (!groups.get(shape)?.push(place)) groups.set(shape, [place]);
  });

  const found = new Array<R | undefined>(keys.length).fill(undefined);
  const { head = '', tables = table.aliased, condition } = source ?? {};
  const also = condition?.sql ? fragment` AND (${condition})` : '';
  const tail = fragment`${also}${lock ? ` FOR UPDATE OF ${table.alias}` : ''}`;
  const lookUp = async (places: number[]): Promise<void> => {
    const some = places.map((place) => keys[place]!);
    const position = places.length === 1 ? '0' : `${KEYS}.${keyColumn()}`;
    const select = fragment`${head} SELECT ${list}, ${position} AS ${keyColumn()} FROM ${keyed(table, tables, some)}${tail}`;
    const { rows } = await table.query<Record<string, unknown>>(select, { ...options, maxRows: 0 });
    for (const row of rows) {
      found[places[Number(Array.isArray(row) ? row.pop() : row[PLACE])]] = row as R;
      delete row[PLACE];
    }
  };
  const lookUps = [...groups.values()].flatMap((group) => inChunks(group));
  for (const flight of inChunks(lookUps, LOOK_UPS_PER_FLIGHT)) await allDone(flight.map(lookUp));
  return found;
}
