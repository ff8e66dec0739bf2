// Answers to the questions that are asked of a fragment of SQL. None looks into strings or comments.
import {
  applyEdits,
  contentOf,
  type Edit,
  isName,
  listAt,
  matchingBracket,
  nameAt,
  splitTokens,
  textOf,
  type Token,
  tokenize,
} from './tokens';

/** The first word in upper case, after any comments and opening brackets; '' if there is none. */
export function firstKeyword(sql: string): string {
  // Nearly always it is in the first few characters of what may be a very long text.
  for (const text of [sql.slice(0, 64), sql]) {
    const first = tokenize(text).find(({ key }) => key !== '(');
    if (first && (first.end < text.length - 1 || text === sql)) {
      return first.kind === 'word' ? first.key : '';
    }
  }
  return '';
}

/** The unquoted words in upper case, without those that follow a dot. */
export function wordsOf(sql: string): string[] {
  return tokenize(sql).flatMap(({ kind, key }) => (kind === 'word' && key ? [key] : []));
}

/** Whether the code has one of these words, which are given in upper case. */
export function hasWord(sql: string, ...words: string[]): boolean {
  const upper = sql.toUpperCase();
  if (!words.some((word) => upper.includes(word))) return false;
  return tokenize(sql).some(({ key }) => words.includes(key));
}

export function hasSubquery(sql: string): boolean {
  return hasWord(sql, 'SELECT');
}

/** Whether the text is just these keys, in any case and spacing: `isKeys(sql, 'DEFAULT')`. */
export function isKeys(sql: string, ...keys: string[]): boolean {
  const tokens = tokenize(sql);
  return tokens.length === keys.length && tokens.every(({ key }, at) => key === keys[at]);
}

/** Every word and quoted name, unquoted and in its own case. */
export function namesIn(sql: string): string[] {
  return tokenize(sql).filter(isName).map(contentOf);
}

export function countPlaceholders(sql: string): number {
  return sql.includes('?') ? tokenize(sql).filter(({ key }) => key === '?').length : 0;
}

/** The names at the start of some SQL, without their quotes, and the text after them. */
export interface Names {
  parts: string[];
  rest: string;
}

function restAfter(sql: string, tokens: readonly Token[], next: number): string {
  return sql.slice(tokens[next - 1].end).trim();
}

/** Reads `name`, `owner.name` and so on. */
export function readName(sql: string): Names | undefined {
  const tokens = tokenize(sql);
  const name = nameAt(tokens, 0);
  return name && { parts: name.parts, rest: restAfter(sql, tokens, name.next) };
}

/** Reads `(a, b)`. */
export function readNameList(sql: string): Names | undefined {
  const tokens = tokenize(sql);
  const list = tokens[0]?.key === '(' ? listAt(tokens, 0) : undefined;
  if (!list?.items.length) return undefined;
  if (!list.items.every((item) => item.length === 1 && isName(item[0]))) return undefined;
  const parts = list.items.map(([name]) => contentOf(name));
  return { parts, rest: restAfter(sql, tokens, list.next) };
}

/** False if the text has no `"a"."b".`, which is told far quicker than its tokens are read. */
export function mayHaveThreeParts(sql: string): boolean {
  return /"\."(?:[^"]|"")*"\./.test(sql);
}

/** The name that ends the text, as written: the alias of `t AS a` or `(...) a`, the table of `o.t`. */
export function lastName(sql: string): string | undefined {
  const last = tokenize(sql).at(-1);
  return isName(last) ? last?.text : undefined;
}

/** Reads a text that is one call, `name(a, b)`. The name is in upper case, the arguments are SQL. */
export function readCall(sql: string): { name: string; args: string[] } | undefined {
  const tokens = tokenize(sql);
  const name = nameAt(tokens, 0);
  const list = name && tokens[name.next]?.key === '(' ? listAt(tokens, name.next) : undefined;
  if (!name || list?.next !== tokens.length) return undefined;
  const args = list.items.map((item) => textOf(sql, item));
  return { name: name.parts.join('.').toUpperCase(), args };
}

/** Reads a text that is one string, `'it''s'`, with the word before it if any: `DATE'2024-03-01'`. */
export function readString(sql: string): { prefix: string; text: string } | undefined {
  const tokens = tokenize(sql);
  const prefix = tokens[0]?.kind === 'word' ? tokens.shift()?.key : '';
  if (tokens.length !== 1 || tokens[0].kind !== 'string') return undefined;
  return { prefix: prefix ?? '', text: contentOf(tokens[0]) };
}

/** Splits at each `separator`, a symbol or a word in upper case, that is outside all brackets. */
export function splitSql(sql: string, separator = ','): string[] {
  return splitTokens(tokenize(sql), separator).map((part) => textOf(sql, part));
}

/** The text without the round brackets, however many, that enclose all of it. */
export function withoutBrackets(sql: string): string {
  let tokens = tokenize(sql);
  while (tokens[0]?.key === '(' && matchingBracket(tokens, 0) === tokens.length - 1) {
    tokens = tokens.slice(1, -1);
  }
  return textOf(sql, tokens);
}

/** Replaces each token for which `replace` gives text. Blanks and comments stay. */
export function replaceTokens(
  sql: string,
  replace: (token: Token, at: number, tokens: readonly Token[]) => string | undefined,
): string {
  const edits: Edit[] = [];
  tokenize(sql).forEach((token, at, tokens) => {
    const text = replace(token, at, tokens);
    if (text !== undefined) edits.push({ start: token.start, end: token.end, text });
  });
  return applyEdits(sql, edits);
}
