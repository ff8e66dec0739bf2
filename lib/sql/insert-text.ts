import { storedName } from './identifiers';
import { contentOf, findKeys, isName, listAt, nameAt, textOf, type Token } from './tokens';

/** One parenthesised row of a VALUES list. */
export interface Tuple {
  text: string;
  /** Its expressions, with a stand-in for each string and quoted name. */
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

function masked({ kind, text }: Token): string {
  return kind === 'string' ? "''" : kind === 'name' ? '"n"' : text;
}

/** Takes an INSERT or a REPLACE apart. `tokens` are those of `sql`, without a semicolon. */
export function splitInsert(sql: string, tokens: readonly Token[]): InsertText | undefined {
  const start = tokens[1]?.key === 'INTO' ? 2 : 1;
  const table = nameAt(tokens, start);
  if (!table) return undefined;
  let at = table.next;
  const list = tokens[at]?.key === '(' ? listAt(tokens, at) : undefined;
  const named = list?.items.every(
    (item) => isName(item[0]) && nameAt(item, 0)?.next === item.length,
  );
  if (list && named) at = list.next;
  const hasRows = ['VALUES', 'VALUE'].includes(tokens[at]?.key) && tokens[at + 1]?.key === '(';
  if (hasRows) at++;
  const head = sql.slice(0, tokens[at]?.start);

  const tuples: Tuple[] = [];
  let end = head.length;
  for (let row; hasRows && tokens[at]?.key === '(' && (row = listAt(tokens, at));) {
    const own = tokens.slice(at, row.next);
    tuples.push({
      text: textOf(sql, own),
      items: row.items.map((item) => item.map(masked).join(' ')),
      placeholders: own.filter(({ key }) => key === '?').length,
    });
    end = own[own.length - 1].end;
    at = tokens[row.next]?.key === ',' && tokens[row.next + 1] ? row.next + 1 : row.next;
  }
  return {
    table: textOf(sql, tokens.slice(start, table.next)),
    name: storedName(table.parts[table.parts.length - 1]),
    columns: named
      ? list?.items.map((item) => storedName(contentOf(item[item.length - 1])))
      : undefined,
    head,
    tuples,
    tail: at < tokens.length ? sql.slice(end) : '',
    upsert: findKeys(tokens.slice(at), 'ON', 'DUPLICATE', 'KEY') >= 0,
  };
}
