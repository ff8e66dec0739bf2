// Runs an UPDATE or a DELETE. To return rows it locks them, changes exactly those, and reads them.
import type { Connection, QueryOptions } from '../../../lib';
import { allDone, hasSubquery, isKeys, namesIn, readName } from '../../../lib/internal';
import { notSupported } from '../refusal';
import { UUID } from '../text/expressions';
import { bound, fragment, joinSql, type Fragment } from '../text/fragment';
import { sameName } from '../text/names';
import { changeSql, locking, needsPicking, statement, where, type Change } from './change-text';
import { uuidColumns } from './insert-rows';
import { narrowing, rowsWrittenBy } from './keyless';
import { among, asHeld, findRows, matching, type RowSource } from './row-keys';
import { fingerprint, inChunks, type RowKey } from './rows';
import { inSteps, needDescription, RowsLost, writingTo } from './writing';
import { EXACT, type WrittenTable } from './written-table';

export interface Changed {
  /** How many rows matched. */
  count: number;
  /** What `returning` gave. */
  rows?: unknown[];
}

/** How the names begin that have another value each time, or in each statement. */
const VARYING = `SYS_ SYSDATE SYSTIME RAND DRAND NOW CURRENT_D CURRENT_T CURDATE CURTIME UTC_
  NEXT_VALUE NEXTVAL SERIAL_NEXT_VALUE DEFAULT`.split(/\s+/);

function assignedTo({ set }: Change, name: string): Fragment | undefined {
  return set?.find(({ column }) => column !== undefined && sameName(column, name))?.value;
}

/** Whether each row's key after the change can be worked out before it. */
function keysForeseeable({ key }: WrittenTable, change: Change): boolean {
  const names = key.flatMap((column) => namesIn(assignedTo(change, column)?.sql ?? ''));
  const varies = (name: string): boolean => VARYING.some((s) => name.toUpperCase().startsWith(s));
  return key.length > 0 && !names.some(varies);
}

/** The key of each row to change, now and after the change. A join may bring a row twice. */
async function lockedKeys(table: WrittenTable, change: Change): Promise<[RowKey[], RowKey[]]> {
  const columns = table.key;
  const future = columns.map((name) => {
    const value = assignedTo(change, name);
    return value ? asHeld(table, name, value) : table.qualified(name);
  });
  const list = joinSql([...columns.map((name) => table.qualified(name)), ...future], ', ');
  const { rows } = await table.query(locking(change, list), EXACT);
  const distinct = new Map(rows.map((row) => [fingerprint(row.slice(0, columns.length)), row]));
  const keys = (from: number): RowKey[] =>
    [...distinct.values()].map((row) => ({
      columns,
      cells: row.slice(from, from + columns.length).map(bound),
    }));
  return [keys(0), keys(columns.length)];
}

/** Whether an item of a select list names a column, or `*`, of a table other than the target. */
function isForeign(table: WrittenTable, { sql }: Fragment): boolean {
  const { parts = [], rest = '' } = readName(sql) ?? {};
  const [column, qualifier] = [...parts, ...(rest === '.*' ? ['*'] : [])].reverse();
  const plain = rest === '' || rest === '.*' || rest.slice(0, 3).toUpperCase() === 'AS ';
  if (column === undefined || !plain) return false;
  if (qualifier !== undefined) return !sameName(qualifier, namesIn(table.alias)[0]);
  return !table.columns.some(({ name }) => sameName(name, column));
}

/** Whether a statement for some of the rows could see the work of one for others. */
function stepsInterfere({ key }: WrittenTable, change: Change): boolean {
  const reads = change.joined || (change.set ?? []).some(({ value }) => hasSubquery(value.sql));
  return reads || key.some((name) => assignedTo(change, name));
}

async function readBack(
  table: WrittenTable,
  keys: readonly RowKey[],
  items: readonly Fragment[],
  source?: RowSource,
): Promise<object[] | undefined> {
  if (items.length === 0) return undefined;
  const rows = await findRows<object>(table, keys, joinSql(items, ', '), { source });
  if (rows.includes(undefined)) throw new RowsLost(table);
  return rows as object[];
}

async function changeByKey(table: WrittenTable, change: Change): Promise<Changed> {
  const { returning, set, joined } = change;
  const [keys, keysAfter] = await lockedKeys(table, change);
  // What an update takes from a joined table is read first, while the join still holds.
  const splits = joined && table.options.rowMode !== 'array';
  const early = returning?.filter((item) => !set || (splits && isForeign(table, item))) ?? [];
  const late = returning?.filter((item) => !early.includes(item)) ?? [];
  const source = joined ? change : undefined;
  const write = async (some: RowKey[]): Promise<void> => {
    const conditions = [...(joined ? [change.condition] : []), among(table, some)];
    const { rowCount } = await table.query(statement(change, where(change, ...conditions)));
    // A cascade may have deleted some of the rows already.
    if (rowCount !== some.length && (set ?? source)) throw new RowsLost(table);
  };
  const whole = stepsInterfere(table, change);
  const steps = [
    () => readBack(table, keys, early, source),
    () => allDone(inChunks(keys, whole ? Infinity : undefined).map(write)),
    () => readBack(table, keysAfter, late),
  ] as const;
  // A long reading takes several flights, and none of them may be on the wrong side of the write.
  const [before, , after] =
    inChunks(keys).length > 1
      ? [await steps[0](), await steps[1](), await steps[2]()]
      : await allDone([steps[0](), steps[1](), steps[2]()]);
  const rows = before && after ? after.map((row, at) => ({ ...before[at], ...row })) : undefined;
  return { count: keys.length, rows: rows ?? before ?? after };
}

/** Rows that are equal in every column can stand in for one another. */
async function deleteEach(table: WrittenTable, change: Change): Promise<number> {
  if (change.set || change.joined || table.columns.some(({ type }) => type.name.endsWith('LOB'))) {
    throw notSupported(
      `CUBRID has no ORDER BY in this statement, and ${table.name} has no key to pick its rows by.`,
      'Give the table a primary key, or leave orderBy() out.',
    );
  }
  const columns = table.columns.map(({ name }) => name);
  const { rows } = await table.query(locking(change, `${table.alias}.*`), EXACT);
  for (const row of rows) {
    const twin = where(change, matching(table, { columns, cells: row.map(bound) }));
    const { rowCount } = await table.query(statement(change, twin, 'LIMIT 1'));
    if (rowCount !== 1) throw new RowsLost(table);
  }
  return rows.length;
}

async function changeWithoutKey(table: WrittenTable, change: Change): Promise<Changed> {
  const write = async (): Promise<number> =>
    needsPicking(change)
      ? deleteEach(table, change)
      : (await table.query(changeSql(change))).rowCount;
  if (!change.returning) return { count: await write() };
  const list = joinSql(change.returning, ', ');
  if (!change.set) {
    const { rows } = await table.query(locking(change, list), { maxRows: 0 });
    if ((await write()) !== rows.length) throw new RowsLost(table);
    return { count: rows.length, rows };
  }
  const whole = locking(change, `${table.alias}.*`);
  const replaced = (await table.query(whole, { rowMode: 'array', maxRows: 0 })).rows;
  const own = change.set.filter(({ column }) => column !== undefined);
  const assigned = { columns: own.map((one) => one.column!), rows: [own.map((one) => one.value)] };
  const condition = narrowing(table, assigned);
  const rows = await rowsWrittenBy(table, { condition, list, replaced }, write);
  return { count: rows.length, rows };
}

/** The change with each value converted for its column. */
function fitted(table: WrittenTable, change: Change): Change {
  const set = change.set?.map(({ sql, column, value }) => {
    if (column === undefined) return { sql, column, value };
    const uuid = uuidColumns(table).find(({ name }) => sameName(name, column));
    if (!uuid || !isKeys(value.sql, 'DEFAULT'))
      return { sql, column, value: table.storing(column)(value) };
    const binary = uuid.type.name.startsWith('BIT');
    return { sql, column, value: fragment`${binary ? 'CAST(SYS_GUID() AS BIT(128))' : UUID}` };
  });
  return { ...change, set };
}

export function applyChange(
  db: Connection,
  given: Change,
  options: QueryOptions = {},
): Promise<Changed> {
  const values = given.set?.flatMap(({ value }) => value.values) ?? [];
  return writingTo(db, given, values, options, async (table) => {
    const change = fitted(table, given);
    if (!change.returning && !needsPicking(change)) {
      return { count: (await table.query(changeSql(change))).rowCount };
    }
    await needDescription(table, change.returning ? 'RETURNING' : 'This ORDER BY');
    const inTurn = keysForeseeable(table, change) ? changeByKey : changeWithoutKey;
    return inSteps(table, () => inTurn(table, change));
  });
}
