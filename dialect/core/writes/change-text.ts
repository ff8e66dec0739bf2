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
  /** How the dialect's library writes keywords, which logs and tracing tools go by. */
  upperCase?: boolean;
}

function words(...parts: Array<Fragment | string>): Fragment {
  const given = parts.filter((part) => (typeof part === 'string' ? part : part.sql));
  return joinSql(given, ' ');
}

function after(word: string, part: Fragment): Fragment {
  return part.sql ? words(word, part) : part;
}

function keyword({ upperCase }: Change, word: string): string {
  return upperCase ? word.toUpperCase() : word;
}

export function where(change: Change, ...conditions: Fragment[]): Fragment {
  const given = conditions.filter(({ sql }) => sql);
  const all = given.length < 2 ? given[0] : fragment`(${joinSql(given, ') and (')})`;
  return after(keyword(change, 'where'), all ?? NO_SQL);
}

/** The change with this tail in place of its own condition, order and limit. */
export function statement(change: Change, ...tail: Array<Fragment | string>): Fragment {
  const { head, hints, tables, joined, set } = change;
  const start = words(head, keyword(change, set ? 'update' : 'delete'), hints);
  if (!set)
    return words(start, joined ? aliasOf(change) : '', keyword(change, 'from'), tables, ...tail);
  const assignments = set.map(({ sql, value }) => fragment`${sql} = ${asValue(value)}`);
  return words(start, tables, keyword(change, 'set'), joinSql(assignments, ', '), ...tail);
}

/** Selects `list` of the rows that the change is for, and locks them. */
export function locking(change: Change, list: Fragment | string): Fragment {
  const { head, tables, joined, condition, order, limit } = change;
  const tail = words(where(change, condition), order, after('LIMIT', limit), 'for update');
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
    return statement(change, where(change, condition), order, limit);
  }
  if (!joined) return statement(change, where(change, condition), limit);
  // Nor is there a LIMIT beside a join.
  return statement(change, where(change, condition, after('rownum <=', change.limit)));
}
