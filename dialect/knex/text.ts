// Knex reads each `?` as a placeholder, even between quotes, unless it is written `\?`.
import { scanSql, type TableName } from '../../lib';
import { readName } from '../../lib/internal';
import { inlineValues, invalidArgument, type Fragment } from '../core';
import type { Formatter, Query } from './internals';

/** SQL as the server takes it. */
export function fromKnexText(sql: string): string {
  return sql.includes('\\?') ? sql.replaceAll('\\?', '?') : sql;
}

/** SQL as Knex takes it. */
export function toKnexText({ sql, values }: Fragment): string {
  let marks = 0;
  for (let at = sql.indexOf('?'); at >= 0; at = sql.indexOf('?', at + 1)) marks++;
  if (marks === values.length) return sql;
  return scanSql(sql)
    .map(({ kind, text }) => (kind === 'placeholder' ? text : text.replaceAll('?', '\\?')))
    .join('');
}

/** The query with its values written in. */
export function inlined({ sql, bindings = [] }: Query): string {
  return inlineValues(fromKnexText(sql), bindings);
}

/** The parts of a name that Knex has written, so that the user's `wrapIdentifier` has run. */
function nameParts(written: string): string[] {
  const name = readName(fromKnexText(written));
  if (!name || name.rest !== '') throw invalidArgument(`${written} is not a name.`);
  return name.parts;
}

export function plainName(formatter: Formatter, name: unknown): string {
  return nameParts(formatter.wrap(name)).at(-1)!;
}

export function plainNames(formatter: Formatter, names: unknown): string[] {
  return [names].flat().map((name) => plainName(formatter, name));
}

export function tableNameOf(written: string): TableName {
  const parts = nameParts(written);
  return { owner: parts.at(-2), name: parts.at(-1)! };
}
