import { type Token, tokenize } from './scanner';

export { type Token, tokenize };

/** How a token changes the depth of `( )` and `{ }`. */
export function depthChange({ key }: Token): number {
  return key === '(' || key === '{' ? 1 : key === ')' || key === '}' ? -1 : 0;
}

/** The index of the bracket that matches the one at `at`, in either direction; -1 if none does. */
export function matchingBracket(tokens: readonly Token[], at: number): number {
  const step = tokens[at] ? depthChange(tokens[at]) : 0;
  for (let depth = 0; step !== 0 && at >= 0 && at < tokens.length; at += step) {
    depth += depthChange(tokens[at]);
    if (depth === 0) return at;
  }
  return -1;
}

/** Whether these keys follow one another from `at` on: `keysAt(tokens, 4, 'ORDER', 'BY')`. */
export function keysAt(tokens: readonly Token[], at: number, ...keys: string[]): boolean {
  return keys.every((key, step) => tokens[at + step]?.key === key);
}

/** Where these keys first follow one another outside all brackets, or -1. */
export function findKeys(tokens: readonly Token[], ...keys: string[]): number {
  for (let at = 0, depth = 0; at < tokens.length; at++) {
    if (depth === 0 && tokens[at].key === keys[0] && keysAt(tokens, at, ...keys)) return at;
    depth += depthChange(tokens[at]);
  }
  return -1;
}

/** Splits at each `separator` that is outside all brackets. No tokens give no parts. */
export function splitTokens(tokens: readonly Token[], separator = ','): Token[][] {
  const parts: Token[][] = tokens.length > 0 ? [[]] : [];
  let depth = 0;
  for (const token of tokens) {
    if (depth === 0 && token.key === separator) parts.push([]);
    else parts[parts.length - 1].push(token);
    depth += depthChange(token);
  }
  return parts;
}

/** The items between the bracket at `at` and its match, and the index after that. */
export function listAt(
  tokens: readonly Token[],
  at: number,
): { items: Token[][]; next: number } | undefined {
  const close = matchingBracket(tokens, at);
  if (close <= at) return undefined;
  return { items: splitTokens(tokens.slice(at + 1, close)), next: close + 1 };
}

/** The text from the first of these tokens to the last. */
export function textOf(sql: string, tokens: readonly Token[]): string {
  return tokens.length > 0 ? sql.slice(tokens[0].start, tokens[tokens.length - 1].end) : '';
}

export function isName(token: Token | undefined): boolean {
  return token?.kind === 'word' || token?.kind === 'name';
}

/** What a name or a string says, without its quotes and in its own case. */
export function contentOf({ kind, text }: Token): string {
  if (kind !== 'name' && kind !== 'string') return text;
  const quote = text[0];
  return quote === '[' ? text.slice(1, -1) : text.slice(1, -1).replaceAll(quote + quote, quote);
}

/** Reads `name`, `table.name` and so on at `at`: the parts unquoted, and the index after them. */
export function nameAt(
  tokens: readonly Token[],
  at: number,
): { parts: string[]; next: number } | undefined {
  if (!isName(tokens[at])) return undefined;
  const parts = [contentOf(tokens[at])];
  for (; tokens[at + 1]?.key === '.' && isName(tokens[at + 2]); at += 2) {
    parts.push(contentOf(tokens[at + 2]));
  }
  return { parts, next: at + 1 };
}

/** Text to stand in place of `start` to `end`. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** Applies edits that do not overlap. Those at one position keep their order. */
export function applyEdits(sql: string, edits: readonly Edit[]): string {
  let result = '';
  let copied = 0;
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start)) {
    result += sql.slice(copied, start) + text;
    copied = end;
  }
  return result + sql.slice(copied);
}
