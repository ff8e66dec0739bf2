import { scanSql } from '../../../lib';
import { quoteName, sameName, type ColumnSpec } from '../../core';
import type { Index } from './table-state';

// The SQL inside an index: a filtered index's condition, and a function index's expression.

/** A bare word that is not called as a function. */
const WORD = /[\p{L}_#][\p{L}\p{N}_#]*(?![\p{L}\p{N}_#]|\s*\()/gu;

function rewritten<T extends Pick<Index, 'keys' | 'where'>>(
  index: T,
  rewrite: (sql: string) => string,
): T {
  return {
    ...index,
    keys: index.keys.map((key) =>
      key.expression ? { ...key, expression: rewrite(key.expression) } : key,
    ),
    where: index.where && rewrite(index.where),
  };
}

function textOf({ keys, where }: Index): string {
  return [...keys.map(({ expression }) => expression), where].join(' ');
}

/** The server writes `[owner.table].` before each column, which would tie a migration to a user. */
export function unqualified(index: Index): Index {
  return rewritten(index, (sql) =>
    scanSql(sql)
      .map(({ kind, text }, at, all) => {
        if (kind === 'name' && all[at + 1]?.text.startsWith('.')) return '';
        return all[at - 1]?.kind === 'name' ? text.replace(/^\./, '') : text;
      })
      .join('')
      .trim(),
  );
}

export function withRenamedColumn(index: Index, from: string, to: string): Index {
  const renamed = (name: string, asWritten: string): string =>
    sameName(name, from) ? quoteName(to) : asWritten;
  const keys = index.keys.map((key) =>
    key.column && sameName(key.column, from) ? { ...key, column: to } : key,
  );
  return rewritten({ ...index, keys }, (sql) =>
    scanSql(sql)
      .map(({ kind, text }) => {
        if (kind === 'code') return text.replace(WORD, (word) => renamed(word, word));
        return kind === 'name' ? renamed(text.slice(1, -1), text) : text;
      })
      .join(''),
  );
}

/** Whether the index's SQL names the column. */
export function computesWith(index: Index, column: string): boolean {
  return textOf(withRenamedColumn(index, column, `${column}_`)) !== textOf(index);
}

/** Whether the condition leaves out only the rows whose one key column is NULL, as any index does. */
export function skipsOnlyNull({ keys, where }: Pick<Index, 'keys' | 'where'>): boolean {
  const name = /^[(\s]*["[`]?(.+?)["\]`]?\s+is\s+not\s+null[)\s]*$/i.exec(where ?? '')?.[1];
  return keys.length === 1 && name !== undefined && sameName(name, keys[0].column ?? '');
}

/** CUBRID takes a condition only if it, or a NOT NULL key column, rules out a key of all NULLs. */
export function withUsableCondition(index: Index, columns: readonly ColumnSpec[]): Index {
  const required = columns.filter(({ nullable }) => nullable === false);
  const keyed = index.keys.map(({ column }) => column ?? '');
  if (!index.where || keyed.some((key) => required.some(({ name }) => sameName(name, key)))) {
    return index;
  }
  return { ...index, where: `(${index.where}) AND ${quoteName(keyed[0])} IS NOT NULL` };
}
