// The little that the compiler needs to know of SQL that Knex has already written.
import { scanSql, type SqlToken } from '../../../lib';
import type { Fragment } from '../../core';

const QUOTED = '"(?:[^"]|"")+"';
const ALIAS = new RegExp(`(?:\\sas\\s+|[\\s.)]|^)(${QUOTED}|\\w+)\\s*$`, 'i');

const SUBQUERY = /\bselect\b/i;

export function hasSubquery({ sql }: Fragment): boolean {
  return (
    SUBQUERY.test(sql) &&
    scanSql(sql).some(({ kind, text }) => kind === 'code' && SUBQUERY.test(text))
  );
}

/** What goes before a column's name, for a table as it is written in FROM. */
export function qualifierOf(table: string): string {
  return ALIAS.exec(table)?.[1] ?? table;
}

/** The two names that start at this token, and whether a third follows. */
function pairAt(tokens: SqlToken[], at: number): { pair?: string; continues?: boolean } {
  const [first, dot, second, next] = [0, 1, 2, 3].map((step) => tokens[at + step]);
  if (first?.kind !== 'name' || dot?.text !== '.' || second?.kind !== 'name') return {};
  return {
    pair: `${first.text}.${second.text}`.toLowerCase(),
    continues: next?.text.startsWith('.'),
  };
}

/**
 * CUBRID refuses "owner"."table"."column". Where the SQL or the rest of its statement has
 * "owner"."table" by itself, the owner is left out of the column's name.
 */
export function withoutColumnOwners(sql: string, rest: () => string = () => ''): string {
  if (!/"\."(?:[^"]|"")*"\.["*]/.test(sql)) return sql;
  const all = scanSql(`${rest()}, ${sql}`);
  const pairs = all.map((_, at) => pairAt(all, at));
  const tables = new Set(pairs.filter(({ continues }) => !continues).map(({ pair }) => pair));
  const tokens = scanSql(sql);
  const isOwner = (at: number): boolean => {
    const { pair, continues } = pairAt(tokens, at);
    return continues === true && tables.has(pair);
  };
  return tokens.map(({ text }, at) => (isOwner(at) || isOwner(at - 1) ? '' : text)).join('');
}
