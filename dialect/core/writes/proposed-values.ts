// Reads the little of a query builder's SQL that an upsert has to understand.
import { scanSql } from '../../../lib';
import { joinSql, type Fragment } from '../text/fragment';

const NAME = String.raw`(?:"(?:[^"]|"")+"|\[[^\]]+\]|\x60[^\x60]+\x60|[\p{L}_][\p{L}\p{N}_#]*)`;
const DOTTED_NAME = new RegExp(String.raw`^\s*${NAME}(?:\.${NAME})*`, 'u');
const NAME_LIST = new RegExp(String.raw`^\s*\(\s*${NAME}(?:\s*,\s*${NAME})*\s*\)`, 'u');
const EACH_NAME = new RegExp(NAME, 'gu');
const PROPOSED = new RegExp(
  String.raw`(?:excluded|"excluded")\s*\.\s*(${NAME})|values\s*\(\s*(${NAME})\s*\)`,
  'iuy',
);

/** The names at the start of some SQL, without their quotes, and the text after them. */
export interface Names {
  parts: string[];
  rest: string;
}

function unquoted(name: string): string {
  if (name.startsWith('"')) return name.slice(1, -1).replaceAll('""', '"');
  return /^[[`]/.test(name) ? name.slice(1, -1) : name;
}

function read(sql: string, pattern: RegExp): Names | undefined {
  const text = pattern.exec(sql)?.[0];
  if (text === undefined) return undefined;
  return { parts: text.match(EACH_NAME)!.map(unquoted), rest: sql.slice(text.length).trim() };
}

/** Reads `name`, `owner.name` and so on. */
export function readName(sql: string): Names | undefined {
  return read(sql, DOTTED_NAME);
}

/** Reads `(a, b)`. */
export function readNameList(sql: string): Names | undefined {
  return read(sql, NAME_LIST);
}

/** The expression with each `excluded.column` and `VALUES(column)` replaced. */
export function replaceProposed(
  { sql, values }: Fragment,
  replace: (column: string) => Fragment,
): Fragment {
  const parts: Array<Fragment | string> = [];
  let start = 0;
  let copied = 0;
  let used = 0;
  const tryAt = (at: number): void => {
    PROPOSED.lastIndex = at;
    const match = at >= copied && sql[at - 1] !== '.' && PROPOSED.exec(sql);
    if (!match) return;
    parts.push(sql.slice(copied, at), replace(unquoted(match[1] ?? match[2])));
    copied = PROPOSED.lastIndex;
  };
  for (const { kind, text } of scanSql(sql)) {
    if (kind === 'name') tryAt(start);
    if (kind === 'code') for (const word of text.matchAll(EACH_NAME)) tryAt(start + word.index);
    if (kind === 'placeholder') {
      parts.push({ sql: sql.slice(copied, start + 1), values: [values[used++]] });
      copied = start + 1;
    }
    start += text.length;
  }
  return joinSql([...parts, sql.slice(copied)]);
}
