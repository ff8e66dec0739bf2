// Finds the columns in an expression over one table: a check, or the SQL inside an index.
import { applyEdits, type Edit, nameAt, type Token, tokenize } from '../../../lib/internal';
import { quoteName, sameName } from '../text/names';

/** The words after which an operand starts. After any other word, a bare word is a keyword. */
const BEFORE_OPERANDS =
  'AND OR XOR NOT CASE WHEN THEN ELSE BETWEEN LIKE REGEXP RLIKE BINARY FROM FOR IN DIV MOD INTERVAL';
const OPENERS = new Set(BEFORE_OPERANDS.split(' '));
const CONSTANTS = new Set(['NULL', 'TRUE', 'FALSE']);

interface Mention extends Omit<Edit, 'text'> {
  column: string;
}

/** A column may be called `year` or `date`, as in `EXTRACT(YEAR FROM a)` and `DATE'2024-03-01'`. */
function isKeyword(tokens: readonly Token[], at: number): boolean {
  const [before, { kind, key }, after] = [tokens[at - 1], tokens[at], tokens[at + 1]];
  if (kind !== 'word') return false;
  if (OPENERS.has(key) || CONSTANTS.has(key) || after?.kind === 'string') return true;
  if (tokens[at - 2]?.key === 'EXTRACT') return true;
  if (!before) return false;
  return before.kind === 'symbol' ? before.key === ')' : !OPENERS.has(before.key);
}

/** Each name that can be a column, with the table before it if it has one. */
function mentionsIn(sql: string): Mention[] {
  const tokens = tokenize(sql);
  const mentions: Mention[] = [];
  for (let at = 0; at < tokens.length; at++) {
    const name = nameAt(tokens, at);
    if (!name) continue;
    const called = tokens[name.next]?.key === '(';
    if (!called && (name.parts.length > 1 || !isKeyword(tokens, at))) {
      const { end } = tokens[name.next - 1];
      mentions.push({ column: name.parts.at(-1)!, start: tokens[at].start, end });
    }
    at = name.next - 1;
  }
  return mentions;
}

export function mentionedColumns(sql: string): string[] {
  return mentionsIn(sql).map(({ column }) => column);
}

export function mentionsColumn(sql: string, column: string): boolean {
  return mentionedColumns(sql).some((name) => sameName(name, column));
}

/** Replaces each column for which `replace` gives SQL. */
export function replaceColumns(
  sql: string,
  replace: (column: string) => string | undefined,
): string {
  const edits = mentionsIn(sql).flatMap(({ column, start, end }) => {
    const text = replace(column);
    return text === undefined ? [] : { start, end, text };
  });
  return applyEdits(sql, edits);
}

export function renamedIn(sql: string, from: string, to: string): string {
  return replaceColumns(sql, (column) => (sameName(column, from) ? quoteName(to) : undefined));
}
