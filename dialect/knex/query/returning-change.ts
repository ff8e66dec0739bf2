// An UPDATE or DELETE of several statements: lock the rows, change exactly those, and read them.
import type { Connection, QueryOptions } from '../../../lib';
import {
  bound,
  EXACT,
  fragment,
  inChunks,
  joinSql,
  notSupported,
  readName,
  RowsLost,
  sameName,
  writingTo,
  type Fragment,
  type RowKey,
  type WrittenTable,
} from '../../core';
import { changeSql, locking, needsPicking, statement, where, type Change } from './change';
import { hasSubquery } from './column-qualifiers';
import { readBack } from './returning-insert';
import { fingerprint, narrowing, rowsWrittenBy } from './returning-keyless';

/** SQL that has another value each time, or in each statement. */
const VARYING = /\b(?:sys_?(?:guid|date|time)|d?rand|now\s*\(|current_[dt]|(?:serial_)?next_?val)/i;

function plainColumn(sql: string): string {
  return readName(sql)?.parts.at(-1) ?? sql;
}

function assignedTo({ set }: Change, name: string): Fragment | undefined {
  return set?.find(([column]) => sameName(plainColumn(column), name))?.[1];
}

/** Whether each row's key after the change can be worked out before it. */
function keysForeseeable({ primaryKey }: WrittenTable, change: Change): boolean {
  const varies = (name: string): boolean => VARYING.test(assignedTo(change, name)?.sql ?? '');
  return primaryKey.length > 0 && !primaryKey.some(varies);
}

/** The key of each row to change, now and after the change. A join may bring a row twice. */
async function lockedKeys(table: WrittenTable, change: Change): Promise<[RowKey[], RowKey[]]> {
  const columns = table.primaryKey;
  const future = columns.map((name) => {
    const value = assignedTo(change, name);
    return value ? table.typed(name, value) : table.qualified(name);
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
  if (column === undefined || !/^(\.\*$|as\s|$)/i.test(rest)) return false;
  if (qualifier !== undefined) return !sameName(qualifier, plainColumn(table.alias));
  return !table.columns.some(({ name }) => sameName(name, column));
}

/** Whether a statement for some of the rows could see the work of one for others. */
function stepsInterfere({ primaryKey }: WrittenTable, change: Change): boolean {
  const reads = change.joined || (change.set ?? []).some(([, value]) => hasSubquery(value));
  return reads || primaryKey.some((name) => assignedTo(change, name));
}

async function changeByKey(
  table: WrittenTable,
  change: Change,
  list?: Fragment[],
): Promise<unknown> {
  const [keys, keysAfter] = await lockedKeys(table, change);
  if (keys.length === 0) return list ? [] : 0;
  // What an update takes from a joined table is read first, while the join still holds.
  const splits = change.joined && table.options.rowMode !== 'array';
  const early = list?.filter((item) => !change.set || (splits && isForeign(table, item))) ?? [];
  const late = list?.filter((item) => !early.includes(item)) ?? [];
  const source = change.joined ? change : undefined;
  const before = early.length > 0 && (await readBack(table, keys, joinSql(early, ', '), source));

  for (const some of inChunks(keys, stepsInterfere(table, change) ? Infinity : undefined)) {
    const conditions = [...(source ? [change.condition] : []), table.among(some)];
    const { rowCount } = await table.query(statement(change, where(...conditions)));
    // A cascade may have deleted some of the rows already.
    if (rowCount !== some.length && (change.set ?? source)) throw new RowsLost(table);
  }
  if (late.length === 0) return before || keys.length;
  const after = await readBack(table, keysAfter, joinSql(late, ', '));
  return before
    ? after.map((row, at) => ({ ...(before[at] as object), ...(row as object) }))
    : after;
}

/** Rows that are equal in every column can stand in for one another. */
async function deleteEach(table: WrittenTable, change: Change): Promise<number> {
  if (change.set || change.joined || table.columns.some(({ type }) => type.endsWith('LOB'))) {
    throw notSupported(
      `CUBRID has no ORDER BY in this statement, and ${table.name} has no key to pick its rows by.`,
      'Give the table a primary key, or leave orderBy() out.',
    );
  }
  const columns = table.columns.map(({ name }) => name);
  const { rows } = await table.query(locking(change, `${table.alias}.*`), EXACT);
  for (const row of rows) {
    const twin = where(table.matching({ columns, cells: row.map(bound) }));
    const { rowCount } = await table.query(statement(change, twin, 'LIMIT 1'));
    if (rowCount !== 1) throw new RowsLost(table);
  }
  return rows.length;
}

async function changeWithoutKey(
  table: WrittenTable,
  change: Change,
  items?: Fragment[],
): Promise<unknown> {
  const write = async (): Promise<number> =>
    needsPicking(change)
      ? deleteEach(table, change)
      : (await table.query(changeSql(change))).rowCount;
  if (!items) return write();
  const list = joinSql(items, ', ');
  if (!change.set) {
    const { rows } = await table.query(locking(change, list), { maxRows: 0 });
    if ((await write()) !== rows.length) throw new RowsLost(table);
    return rows;
  }
  const whole = locking(change, fragment`${table.alias}.*`);
  const replaced = (await table.query(whole, { rowMode: 'array', maxRows: 0 })).rows;
  const columns = change.set.map(([column]) => plainColumn(column));
  const condition = narrowing(table, columns, [change.set.map(([, value]) => value)]);
  return rowsWrittenBy(table, { condition, list, replaced }, write);
}

/**
 * Resolves to `list` of the changed rows, as they are after an UPDATE or were before a DELETE.
 * Without a list it resolves to their number.
 */
export function changeRows(
  db: Connection,
  change: Change,
  list: Fragment[] | undefined,
  options: QueryOptions,
): Promise<unknown> {
  return writingTo(db, change.target, options, (table) =>
    (keysForeseeable(table, change) ? changeByKey : changeWithoutKey)(table, change, list),
  );
}
