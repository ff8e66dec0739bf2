import { scanSql } from '../values/sql-text';

/** One parenthesised row of a VALUES list. */
export interface Tuple {
  text: string;
  placeholders: number;
  /** It holds only placeholders, literals and keywords: nothing that reads the table. */
  flat: boolean;
}

export interface InsertText {
  /** Up to and including VALUES. */
  head: string;
  /** The table, as written. */
  table: string;
  tuples: Tuple[];
  /** What follows the rows, such as ON DUPLICATE KEY UPDATE. */
  tail: string;
}

const NAME = String.raw`[\p{L}\w#]+`;
const HEAD = new RegExp(
  String.raw`^\s*(?:insert|replace)\s+(?:into\b\s*)?(${NAME}(?:\s*\.\s*${NAME})?)\s*(?:\([^()?]*\)\s*)?\bvalues?(?=\s*\()`,
  'diu',
);

/** The text with each string, quoted name and comment blotted out, character for character. */
function mask(sql: string): string {
  const blots = { string: "'", name: 'N', comment: ' ' };
  return scanSql(sql)
    .map(({ kind, text }) =>
      kind === 'code' || kind === 'placeholder' ? text : blots[kind].repeat(text.length),
    )
    .join('');
}

/** Takes an INSERT ... VALUES apart. Any other statement gives undefined. */
export function splitInsert(sql: string): InsertText | undefined {
  const code = mask(sql);
  const head = HEAD.exec(code);
  if (!head?.indices) return undefined;
  const tuples: Tuple[] = [];
  let end = head[0].length;
  const opener = /\s*,?\s*\(/y;
  for (opener.lastIndex = end; opener.test(code); opener.lastIndex = end) {
    const start = opener.lastIndex - 1;
    let depth = 1;
    let placeholders = 0;
    for (end = start + 1; depth > 0 && end < code.length; end++) {
      if (code[end] === '?') placeholders++;
      else if (code[end] === '(') depth++;
      else if (code[end] === ')') depth--;
    }
    if (depth > 0) return undefined;
    const flat = !/[(@]/.test(code.slice(start + 1, end));
    tuples.push({ text: sql.slice(start, end), placeholders, flat });
  }
  return {
    head: sql.slice(0, head[0].length),
    table: sql.slice(...(head.indices[1] as [number, number])),
    tuples,
    tail: /^[\s;]*$/.test(code.slice(end)) ? '' : sql.slice(end),
  };
}
