// Reads what a SELECT lists and where from, which is enough to tell what each `*` stands for.
import {
  contentOf,
  depthChange,
  isName,
  listAt,
  matchingBracket,
  nameAt,
  splitTokens,
  type Token,
  tokenize,
} from './tokens';

/** One item of a select list. */
export interface SelectItem {
  /** Whether it is `*` or `qualifier.*`. */
  star: boolean;
  /** The table or alias before the star, or before the name in an item that is just a column. */
  qualifier?: string;
  /** The name of the column, if the item is just that. */
  column?: string;
  /** The name that ends the item, as it is spelt. That is its label, if it has a name for one. */
  label?: string;
}

/** One thing in FROM: a table, a query, or else something such as JSON_TABLE. */
export interface SelectSource {
  /** The alias, or else the table's own name. */
  alias?: string;
  table?: { owner?: string; name: string };
  /** For a subquery or a CTE. */
  query?: SelectOutline;
  /** The names in `AS t (a, b)`, or in the head of a CTE. */
  columns?: string[];
  /** For a source that is none of these, every name in it. */
  names?: string[];
}

/** Of a union, it is the first SELECT, which gives the labels. */
export interface SelectOutline {
  items: SelectItem[];
  sources: SelectSource[];
}

/** By name in lower case. */
type Ctes = ReadonlyMap<string, SelectSource>;

const QUANTIFIERS = ['ALL', 'DISTINCT', 'DISTINCTROW', 'UNIQUE'];
const AFTER_FROM = [
  ...['WHERE', 'GROUP', 'HAVING', 'ORDER', 'LIMIT', 'CONNECT', 'FOR', ';'],
  ...['UNION', 'INTERSECT', 'INTERSECTION', 'EXCEPT', 'DIFFERENCE'],
];
const NOT_AN_ALIAS = [
  ...['ON', 'INNER', 'LEFT', 'RIGHT', 'FULL', 'CROSS', 'NATURAL', 'OUTER'],
  ...['USE', 'USING', 'FORCE', 'IGNORE', 'WITH', 'PARTITION'],
];

/** The index of the first token from `at` on, outside all brackets, that `ends` accepts. */
function endAt(tokens: readonly Token[], at: number, ends: (at: number) => boolean): number {
  for (let depth = 0; at < tokens.length && !(depth === 0 && ends(at)); at++) {
    depth += depthChange(tokens[at]);
  }
  return at;
}

function readItem(tokens: readonly Token[]): SelectItem {
  const last = tokens.at(-1);
  const path = nameAt(tokens, 0);
  if (last?.key === '*') return { star: true, qualifier: path?.parts.at(-1) };
  const label = last && (isName(last) || last.kind === 'string') ? contentOf(last) : undefined;
  const rest = tokens.slice(path?.next);
  const justColumn = rest.length === 0 || (rest.length === 2 && rest[0].key === 'AS');
  if (!path || !justColumn) return { star: false, label };
  return { star: false, label, column: path.parts.at(-1), qualifier: path.parts.at(-2) };
}

function namesAt(tokens: readonly Token[], at: number): { names?: string[]; next: number } {
  const list = tokens[at]?.key === '(' ? listAt(tokens, at) : undefined;
  if (!list?.items.every(([first]) => isName(first))) return { next: at };
  return { names: list.items.map(([first]) => contentOf(first)), next: list.next };
}

function readSource(tokens: readonly Token[], ctes: Ctes): SelectSource {
  let at = tokens[0]?.key === 'ONLY' || tokens[0]?.key === 'ALL' ? 1 : 0;
  const path = nameAt(tokens, at);
  let source: SelectSource;
  if (path && tokens[path.next]?.key !== '(') {
    // The server reads `[owner.table]` as two names, and writes a view's tables so.
    const [name, owner] = path.parts.flatMap((part) => part.split('.')).reverse();
    const cte = owner === undefined ? ctes.get(name.toLowerCase()) : undefined;
    source = { alias: name, ...(cte ?? { table: { owner, name } }) };
    at = path.next;
  } else {
    const close = matchingBracket(tokens, path?.next ?? at);
    const inside = tokens.slice((path?.next ?? at) + 1, Math.max(0, close));
    const query = path ? undefined : readQuery(inside, ctes);
    source = query ? { query } : { names: inside.filter(isName).map(contentOf) };
    at = close < 0 ? tokens.length : close + 1;
  }
  if (tokens[at]?.key === 'PARTITION') at = namesAt(tokens, at + 1).next;
  if (tokens[at]?.key === 'AS') at++;
  if (!isName(tokens[at]) || NOT_AN_ALIAS.includes(tokens[at].key)) return source;
  const columns = namesAt(tokens, at + 1).names ?? source.columns;
  return { ...source, alias: contentOf(tokens[at]), columns };
}

/** Reads the CTEs after WITH into `ctes`, and gives the index of the query that follows them. */
function readCtes(tokens: readonly Token[], ctes: Map<string, SelectSource>): number {
  let at = tokens[1]?.key === 'RECURSIVE' ? 1 : 0;
  do {
    const name = tokens[at + 1];
    const { names: columns, next } = namesAt(tokens, at + 2);
    const close = tokens[next]?.key === 'AS' ? matchingBracket(tokens, next + 1) : -1;
    if (close < next) return tokens.length;
    const query = readQuery(tokens.slice(next + 2, close), ctes);
    ctes.set(contentOf(name).toLowerCase(), { columns, query });
    at = close + 1;
  } while (tokens[at]?.key === ',');
  return at;
}

function readQuery(tokens: readonly Token[], outer: Ctes): SelectOutline | undefined {
  const first = tokens[0]?.key;
  if (first === '(') return readQuery(tokens.slice(1, matchingBracket(tokens, 0)), outer);
  if (first === 'WITH') {
    const ctes = new Map(outer);
    return readQuery(tokens.slice(readCtes(tokens, ctes)), ctes);
  }
  if (first !== 'SELECT') return undefined;

  const startsClause = (at: number): boolean => {
    const [key, next] = [tokens[at].key, tokens[at + 1]?.key];
    if (key === 'USING') return next === 'INDEX';
    return key === 'START' ? next === 'WITH' : AFTER_FROM.includes(key);
  };
  const start = QUANTIFIERS.includes(tokens[1]?.key) ? 2 : 1;
  const from = endAt(tokens, start, (at) => tokens[at].key === 'FROM' || startsClause(at));
  const end = tokens[from]?.key === 'FROM' ? endAt(tokens, from, startsClause) : from;
  return {
    items: splitTokens(tokens.slice(start, from)).map(readItem),
    sources: splitTokens(tokens.slice(from + 1, end))
      .flatMap((joined) => splitTokens(joined, 'JOIN'))
      .map((source) => readSource(source, outer)),
  };
}

/** The outline of a text that is one query. Undefined for any other text. It never throws. */
export function outlineSelect(sql: string): SelectOutline | undefined {
  const statements = splitTokens(tokenize(sql), ';').filter((tokens) => tokens.length > 0);
  return statements.length === 1 ? readQuery(statements[0], new Map()) : undefined;
}
