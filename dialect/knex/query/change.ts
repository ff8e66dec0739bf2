// The text of an UPDATE or a DELETE.
import { fragment, joinSql, type Fragment, type RowSource } from '../../core';
import type { Target } from './insert';

/** An UPDATE, or without `set` a DELETE, in parts. Each part that is absent is empty SQL. */
export interface Change extends RowSource {
  /** Beside other tables it always has an alias. */
  target: Target;
  /** For the optimizer. */
  hints: string;

  joined: boolean;
  set?: Array<[column: string, value: Fragment]>;
  order: Fragment;
  limit: Fragment;
}

function words(...parts: Array<Fragment | string>): Fragment {
  const given = parts.filter((part) => (typeof part === 'string' ? part : part.sql));
  return joinSql(given, ' ');
}

export function where(...conditions: Fragment[]): Fragment | string {
  const given = conditions.filter(({ sql }) => sql);
  if (given.length < 2) return given.length === 0 ? '' : fragment`where ${given[0]}`;
  return fragment`where (${joinSql(given, ') and (')})`;
}

/** The change with this tail in place of its own condition, order and limit. */
export function statement(change: Change, ...tail: Array<Fragment | string>): Fragment {
  const { head, hints, target, tables, joined, set } = change;
  if (!set)
    return words(head, 'delete', hints, joined ? target.alias! : '', 'from', tables, ...tail);
  const assignments = set.map(([column, value]) => fragment`${column} = ${value}`);
  return words(head, 'update', hints, tables, 'set', joinSql(assignments, ', '), ...tail);
}

/** Selects `list` of the rows that the change is for, and locks them. */
export function locking(change: Change, list: Fragment | string): Fragment {
  const { head, target, tables, joined, condition, order, limit } = change;
  const lock = joined ? `for update of ${target.alias!}` : 'for update';
  return words(head, 'select', list, 'from', tables, where(condition), order, limit, lock);
}

/** CUBRID has no ORDER BY in a DELETE or beside a join, so such rows must be picked beforehand. */
export function needsPicking({ set, joined, order, limit }: Change): boolean {
  return order.sql !== '' && limit.sql !== '' && (joined || !set);
}

export function changeSql(change: Change): Fragment {
  const { joined, set, condition, order, limit } = change;
  if (needsPicking(change) || (set && !joined))
    return statement(change, where(condition), order, limit);
  if (!joined || !limit.sql) return statement(change, where(condition), limit);
  // Nor is there a LIMIT beside a join.
  const first = { ...limit, sql: limit.sql.replace(/^limit/i, 'rownum <=') };
  return statement(change, where(condition, first));
}
