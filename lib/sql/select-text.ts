import { maskSql, NAME, splitList, unquote } from './scanner';

/** A SELECT whose rows are the rows of one table. */
export interface SelectText {
  /** The table, as written. */
  table: string;
  /** For each item of the select list: a column's name, `*`, or undefined for an expression. */
  items: Array<string | undefined>;
}

const CLAUSE = String.raw`(?:where|order\s+by|limit|for\s+update|using\s+index)\b`;
const FROM = new RegExp(
  String.raw`^from\s+(${NAME}(?:\s*\.\s*${NAME})?)(?:\s+(?!${CLAUSE})(?:as\s+)?${NAME})?\s*(?:$|;|${CLAUSE})`,
  'diu',
);
const ITEM = new RegExp(
  String.raw`^\s*(?:${NAME}\s*\.\s*)?(${NAME}|\*)(?:\s+(?:as\s+)?${NAME})?\s*$`,
  'diu',
);
const MERGES_ROWS =
  /\b(distinct|distinctrow|unique|group\s+by|having|union|except|difference|intersect|intersection|connect\s+by)\b/i;

/** The text with everything between brackets blotted out. */
function topLevel(code: string): string {
  let depth = 0;
  return code.replace(/[^]/g, (character) => {
    if (character === '(') depth++;
    const shown = depth > 0 ? '(' : character;
    if (character === ')') depth--;
    return shown;
  });
}

export function splitSelect(sql: string): SelectText | undefined {
  const code = maskSql(sql);
  const top = topLevel(code);
  const list = /^(\s*select\s+)[^]*?\b(?=from\b)/i.exec(top);
  const tableAt =
    list && !MERGES_ROWS.test(top) && FROM.exec(top.slice(list[0].length))?.indices?.[1];
  if (!tableAt) return undefined;
  const items = splitList(code.slice(0, list[0].length), list[1].length).map(([from, to]) => {
    const nameAt = ITEM.exec(code.slice(from, to))?.indices?.[1];
    return nameAt && unquote(sql.slice(from).slice(...nameAt));
  });
  return { table: sql.slice(list[0].length).slice(...tableAt), items };
}
