import { storedName } from './identifiers';
import { findKeys, isName, nameAt, splitTokens, textOf, type Token, tokenize } from './tokens';

/** A SELECT whose rows are the rows of one table. */
export interface SelectText {
  /** The table, as written. */
  table: string;
  /** For each item of the select list: a column's name, `*`, or undefined for an expression. */
  items: Array<string | undefined>;
}

const CLAUSES = ['WHERE', 'ORDER', 'LIMIT', 'FOR', 'USING', ';'];
const MERGING_ROWS =
  'DISTINCT DISTINCTROW UNIQUE GROUP HAVING UNION EXCEPT DIFFERENCE INTERSECT INTERSECTION CONNECT';

/** The index after the alias at `at`, if there is one. */
function afterAlias(tokens: readonly Token[], at: number): number {
  if (tokens[at]?.key === 'AS') return at + 2;
  return isName(tokens[at]) && !CLAUSES.includes(tokens[at].key) ? at + 1 : at;
}

function columnOf(item: readonly Token[]): string | undefined {
  if (item.at(-1)?.key === '*') return '*';
  const name = nameAt(item, 0);
  if (!name || afterAlias(item, name.next) !== item.length) return undefined;
  return storedName(name.parts[name.parts.length - 1]);
}

export function splitSelect(sql: string): SelectText | undefined {
  const tokens = tokenize(sql);
  const from = findKeys(tokens, 'FROM');
  const table = tokens[0]?.key === 'SELECT' && from > 0 && nameAt(tokens, from + 1);
  if (!table || MERGING_ROWS.split(' ').some((key) => findKeys(tokens, key) >= 0)) return undefined;
  const next = tokens[afterAlias(tokens, table.next)];
  if (next && !CLAUSES.includes(next.key)) return undefined;
  return {
    table: textOf(sql, tokens.slice(from + 1, table.next)),
    items: splitTokens(tokens.slice(1, from)).map(columnOf),
  };
}
