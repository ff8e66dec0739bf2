// The text of an UPDATE or a DELETE.
import { fragment, joinSql, type Fragment } from '../text/fragment';
import type { RowSource } from './row-keys';
import { aliasOf, asValue, type WriteTarget } from './rows';

export const NO_SQL: Fragment = { sql: '', values: [] };

export interface Assignment {
  /** The column as the statement writes it. */
  sql: string;
  /** Its plain name, unless it is one of a joined table. */
  column: string | undefined;
  value: Fragment;
}

/** An UPDATE, or without `set` a DELETE, in parts. Each part that is absent is empty SQL. */
export interface Change extends RowSource, WriteTarget {
  /** For the optimizer. */
  hints: string;
  /** Whether `tables` has others beside the target, which then has an alias. */
  joined: boolean;
  set?: readonly Assignment[];
  /** With its ORDER BY. */
  order: Fragment;
  /** The count alone. */
  limit: Fragment;
  /** A select list to give for each row: as it is after an UPDATE, or was before a DELETE. */
  returning?: readonly Fragment[];
}

function words(...parts: Array<Fragment | string>): Fragment {
  const given = parts.filter((part) => (typeof part === 'string' ? part : part.sql));
  return joinSql(given, ' ');
}

function after(word: string, part: Fragment): Fragment {
  return part.sql ? words(word, part) : part;
}

export function where(...conditions: Fragment[]): Fragment {
  const given = conditions.filter(({ sql }) => sql);
  if (given.length < 2) return after('where', given[0] ?? NO_SQL);
  return fragment`where (${joinSql(given, ') and (')})`;
}

/** The change with this tail in place of its own condition, order and limit. */
export function statement(change: Change, ...tail: Array<Fragment | string>): Fragment {
  const { head, hints, tables, joined, set } = change;
  if (!set)
    return words(head, 'delete', hints, joined ? aliasOf(change) : '', 'from', tables, ...tail);
  const assignments = set.map(({ sql, value }) => fragment`${sql} = ${asValue(value)}`);
  return words(head, 'update', hints, tables, 'set', joinSql(assignments, ', '), ...tail);
}

/** Selects `list` of the rows that the change is for, and locks them. */
export function locking(change: Change, list: Fragment | string): Fragment {
  const { head, tables, joined, condition, order, limit } = change;
  const tail = words(where(condition), order, after('LIMIT', limit), 'for update');
  return words(head, 'select', list, 'from', tables, tail, joined ? `of ${aliasOf(change)}` : '');
}

/** CUBRID has no ORDER BY in a DELETE or beside a join, so such rows must be picked beforehand. */
export function needsPicking({ set, joined, order, limit }: Change): boolean {
  return order.sql !== '' && limit.sql !== '' && (joined || !set);
}

export function changeSql(change: Change): Fragment {
  const { joined, set, condition, order } = change;
  const limit = after('LIMIT', change.limit);
  if (needsPicking(change) || (set && !joined)) {
    return statement(change, where(condition), order, limit);
  }
  if (!joined) return statement(change, where(condition), limit);
  // Nor is there a LIMIT beside a join.
  return statement(change, where(condition, after('rownum <=', change.limit)));
}
