import { maskSql, NAME, splitList, unquote } from './scanner';

/** One parenthesised row of a VALUES list. */
export interface Tuple {
  text: string;
  /** Its expressions, with strings, names and comments masked. */
  items: string[];
  placeholders: number;
}

export interface InsertText {
  /** The table, as written. */
  table: string;
  /** The table's own name, as the catalog holds it. */
  name: string;
  /** The column list in lower case, if there is one. */
  columns: string[] | undefined;
  /** Up to the first row. */
  head: string;
  /** None for INSERT ... SELECT, SET or DEFAULT VALUES. */
  tuples: Tuple[];
  /** What follows the head and the rows. */
  tail: string;
  /** It has ON DUPLICATE KEY UPDATE. */
  upsert: boolean;
}

const HEAD = new RegExp(
  String.raw`^\s*(?:insert|replace)\s+(?:into\b\s*)?(?<table>(?:${NAME}\s*\.\s*)?(?<name>${NAME}))\s*(?:\((?!\s*select\b)(?<columns>[^()?]*)\)\s*)?(?<values>values?\s*(?=\())?`,
  'diu',
);

/** Takes an INSERT or a REPLACE apart. Any other statement gives undefined. */
export function splitInsert(sql: string): InsertText | undefined {
  const code = maskSql(sql);
  const head = HEAD.exec(code);
  const spans = head?.indices?.groups;
  if (!head || !spans?.table || !spans.name) return undefined;

  const tuples: Tuple[] = [];
  let end = head[0].length;
  const opener = /\s*,?\s*\(/y;
  for (opener.lastIndex = end; spans.values && opener.test(code); opener.lastIndex = end) {
    const start = opener.lastIndex - 1;
    const parts = splitList(code, start + 1);
    end = parts[parts.length - 1][1] + 1;
    const items = parts.map((span) => code.slice(...span).trim());
    const placeholders = code.slice(start, end).split('?').length - 1;
    tuples.push({ text: sql.slice(start, end), items, placeholders });
  }
  const nameAt = ([from, to]: [number, number]): string => {
    const padded = code.slice(from, to);
    const start = from + padded.length - padded.trimStart().length;
    return unquote(sql.slice(start, start + padded.trim().length));
  };
  return {
    table: sql.slice(...spans.table),
    name: nameAt(spans.name),
    columns: spans.columns && splitList(code, spans.columns[0]).map(nameAt),
    head: sql.slice(0, head[0].length),
    tuples,
    tail: /^[\s;]*$/.test(code.slice(end)) ? '' : sql.slice(end),
    upsert: /\bon\s+duplicate\s+key\b/i.test(code.slice(end)),
  };
}
