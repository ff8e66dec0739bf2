// UPDATE and DELETE with RETURNING: lock the rows, change exactly those, and read them by key.
import type { Connection, QueryOptions } from '../../../lib';
import {
  bound,
  EXACT,
  fragment,
  joinSql,
  readName,
  RowsLost,
  sameName,
  writingTo,
  type WrittenTable,
  type Fragment,
  type RowKey,
} from '../../sql';
import type { Target } from './insert';
import { readBack } from './returning-insert';
import { fingerprint, narrowing, rowsWrittenBy } from './returning-keyless';

/** An UPDATE, or without `set` a DELETE, in parts. Each part that is absent is empty SQL. */
export interface Change {
  /** Comments and CTEs. */
  head: Fragment;
  target: Target;
  /** What goes before the target's columns. */
  qualifier: string;
  /** For the optimizer. */
  hints: string;
  /** The target, with whatever is joined to it. */
  tables: Fragment;
  joined: boolean;
  set?: Array<[column: string, value: Fragment]>;
  condition: Fragment;
  order: Fragment;
  limit: Fragment;
}

/** SQL that has another value each time, or in each statement. */
const VARYING = /\b(?:sys_?(?:guid|date|time)|d?rand|now\s*\(|current_[dt]|(?:serial_)?next_?val)/i;

function words(...parts: Array<Fragment | string>): Fragment {
  return joinSql(
    parts.filter((part) => (typeof part === 'string' ? part : part.sql)),
    ' ',
  );
}

function where(...conditions: Fragment[]): Fragment | string {
  const given = conditions.filter(({ sql }) => sql);
  if (given.length < 2) return given.length === 0 ? '' : fragment`where ${given[0]}`;
  return fragment`where (${joinSql(given, ') and (')})`;
}

function selection(change: Change, list: Fragment | string): Fragment {
  const { tables, condition, order, limit } = change;
  return words('select', list, 'from', tables, where(condition), order, limit);
}

function statement(change: Change, ...tail: Array<Fragment | string>): Fragment {
  const { head, hints, qualifier, tables, joined, set } = change;
  if (!set) return words(head, 'delete', hints, joined ? qualifier : '', 'from', tables, ...tail);
  const assignments = set.map(([column, value]) => fragment`${column} = ${value}`);
  return words(head, 'update', hints, tables, 'set', joinSql(assignments, ', '), ...tail);
}

/**
 * CUBRID has no ORDER BY in a DELETE, and no LIMIT beside a join. There, a subquery picks the rows
 * by their object identifiers, for which the table's bare name stands.
 */
export function changeSql(change: Change): Fragment {
  const { qualifier, joined, set, condition, order, limit } = change;
  if (set && !joined) return statement(change, where(condition), order, limit);
  if (!limit.sql || (!joined && !order.sql)) return statement(change, where(condition), limit);
  const picked = fragment`${qualifier} in (${selection(change, qualifier)})`;
  return statement(change, where(condition, picked));
}

function lock(table: WrittenTable, change: Change, list: Fragment | string): Fragment {
  return words(change.head, selection(change, list), `for update of ${table.alias}`);
}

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
  const { rows } = await table.query(lock(table, change, list), EXACT);
  const distinct = new Map(rows.map((row) => [fingerprint(row.slice(0, columns.length)), row]));
  const keys = (from: number): RowKey[] =>
    [...distinct.values()].map((row) => ({
      columns,
      cells: row.slice(from, from + columns.length).map(bound),
    }));
  return [keys(0), keys(columns.length)];
}

async function changeByKey(
  table: WrittenTable,
  change: Change,
  list: Fragment,
): Promise<unknown[]> {
  const [keys, keysAfter] = await lockedKeys(table, change);
  if (keys.length === 0) return [];
  const deleted = change.set ? undefined : await readBack(table, keys, list);
  // One statement, however many keys: a second one would see the work of the first.
  await table.query(statement(change, where(change.condition, table.among(keys))));
  return deleted ?? readBack(table, keysAfter, list);
}

async function changeWithoutKey(
  table: WrittenTable,
  change: Change,
  list: Fragment,
): Promise<unknown[]> {
  const write = async (): Promise<number> => (await table.query(changeSql(change))).rowCount;
  if (!change.set) {
    const { rows } = await table.query(lock(table, change, list), { maxRows: 0 });
    if ((await write()) !== rows.length) throw new RowsLost(table);
    return rows;
  }
  const whole = lock(table, change, `${table.alias}.*`);
  const replaced = (await table.query(whole, { rowMode: 'array', maxRows: 0 })).rows;
  const columns = change.set.map(([column]) => plainColumn(column));
  const condition = narrowing(table, columns, [change.set.map(([, value]) => value)]);
  return rowsWrittenBy(table, { condition, list, replaced }, write);
}

/** Resolves to `list` of the changed rows: as they are after an UPDATE, or were before a DELETE. */
export function changeReturning(
  db: Connection,
  change: Change,
  list: Fragment,
  options: QueryOptions,
): Promise<unknown[]> {
  return writingTo(db, change.target, options, (table) =>
    (keysForeseeable(table, change) ? changeByKey : changeWithoutKey)(table, change, list),
  );
}
