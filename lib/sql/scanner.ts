// The one scanner. It splits SQL as CUBRID's lexer does, in linear time, and never throws.

/** A stretch of SQL. The texts of all of them, joined, are the input. */
export interface SqlToken {
  kind: 'code' | 'string' | 'name' | 'comment' | 'placeholder';
  text: string;
}

/** One unit of SQL. Blanks and comments are not tokens; they lie between `end` and the next `start`. */
export interface Token {
  /** A `name` is quoted, a `variable` is `@x`, and a `parameter` is an ORM's `:x` or `:...x`. */
  kind: 'word' | 'name' | 'string' | 'number' | 'placeholder' | 'variable' | 'parameter' | 'symbol';
  text: string;
  /**
   * What to compare with: a word in upper case, a symbol, or `?`. It is '' for all else, and for a
   * word after a dot, so that neither `'select'`, `"select"` nor `t.select` passes for a keyword.
   */
  key: string;
  start: number;
  end: number;
}

type Enclosed = Exclude<SqlToken['kind'], 'code'>;

/** What starts at `at`, if that is not code. */
function kindAt(sql: string, at: number): Enclosed | undefined {
  switch (sql[at]) {
    case '?':
      return 'placeholder';
    case "'":
      return 'string';
    case '"':
    case '`':
    case '[':
      return 'name';
    case '-':
      return sql[at + 1] === '-' ? 'comment' : undefined;
    case '/':
      return sql[at + 1] === '/' || sql[at + 1] === '*' ? 'comment' : undefined;
    default:
      return undefined;
  }
}

function endOf(sql: string, kind: Enclosed, start: number): number {
  if (kind === 'placeholder') return start + 1;
  const opener = sql[start];
  const comment = kind === 'comment';
  const closer = comment ? (sql[start + 1] === '*' ? '*/' : '\n') : opener === '[' ? ']' : opener;
  for (let from = start + (comment ? 2 : 1); ; from++) {
    const at = sql.indexOf(closer, from);
    if (at < 0) return sql.length;
    from = at + closer.length;
    // A doubled quote stands for itself.
    if (closer !== opener || sql[from] !== closer) return from;
  }
}

/** Splits SQL as CUBRID's lexer does. The texts of the tokens, joined, are the input. */
export function scanSql(sql: string): SqlToken[] {
  const tokens: SqlToken[] = [];
  for (let start = 0, end = 0; start < sql.length; start = end) {
    const kind = kindAt(sql, start);
    if (kind) end = endOf(sql, kind, start);
    else while (end < sql.length && !kindAt(sql, end)) end++;
    tokens.push({ kind: kind ?? 'code', text: sql.slice(start, end) });
  }
  return tokens;
}

const LETTERS = String.raw`\w#\u{80}-\u{9f}\u{a1}-\u{2fff}\u{3001}-\u{fefe}\u{ff00}-\u{10ffff}`;
const IN_CODE = new RegExp(
  [
    String.raw`(0[xX][\da-fA-F]+|0[bB][01]+|(?:\d+\.?\d*|(?<![${LETTERS}])\.\d+)(?:[eE][+-]?\d+)?)`,
    `([${LETTERS}]+)`,
    `(@[${LETTERS}]+)`,
    String.raw`(:(?:\.\.\.)?\w+(?:\.\w+)*)`,
    String.raw`<=>|->>|<<|>>|<=|>=|<>|!=|:=|::|\|\||&&|->|\S`,
  ].join('|'),
  'uy',
);

/** Undefined at a blank. */
function codeAt(sql: string, start: number, before: Token | undefined): Token | undefined {
  const first = sql[start];
  // Nearly all of a long text is these, and they need no pattern.
  if (first === ' ') return undefined;
  if (first === ',' || first === '(' || first === ')') {
    return { kind: 'symbol', text: first, key: first, start, end: start + 1 };
  }
  IN_CODE.lastIndex = start;
  const match = IN_CODE.exec(sql);
  if (!match) return undefined;
  const text = match[0];
  let kind: Token['kind'] = 'symbol';
  let key = '';
  if (match[2]) {
    kind = 'word';
    if (before?.key !== '.') key = text.toUpperCase();
  } else if (match[1]) kind = 'number';
  else if (match[3]) kind = 'variable';
  else if (match[4]) kind = 'parameter';
  else key = text;
  return { kind, text, key, start, end: start + text.length };
}

/** The tokens of any text, whole statement or fragment. */
export function tokenize(sql: string): Token[] {
  const tokens: Token[] = [];
  for (let start = 0, end; start < sql.length; start = end) {
    const kind = kindAt(sql, start);
    if (kind) {
      end = endOf(sql, kind, start);
      if (kind === 'comment') continue;
      const key = kind === 'placeholder' ? '?' : '';
      tokens.push({ kind, text: key || sql.slice(start, end), key, start, end });
    } else {
      const token = codeAt(sql, start, tokens.at(-1));
      end = token ? token.end : start + 1;
      if (token) tokens.push(token);
    }
  }
  return tokens;
}
