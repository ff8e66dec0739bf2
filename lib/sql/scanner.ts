import { CubridError } from '../errors';

export interface SqlToken {
  kind: 'code' | 'string' | 'name' | 'comment' | 'placeholder';
  text: string;
}

const OPENER = /['"`[?]|--|\/\/|\/\*/g;

/** Where the string, quoted name or comment that `opener` starts at `start` ends. */
function endOf(sql: string, opener: string, start: number): number {
  if (opener === '?') return start + 1;
  const line = opener === '--' || opener === '//';
  const closer = line ? '\n' : opener === '/*' ? '*/' : opener === '[' ? ']' : opener;
  let from = start + opener.length;
  for (;;) {
    const at = sql.indexOf(closer, from);
    if (at < 0) return sql.length;
    from = at + closer.length;
    if (closer !== opener || sql[from] !== closer) return from;
    from++; // A doubled quote stands for itself.
  }
}

function kindOf(opener: string): SqlToken['kind'] {
  if (opener === '?') return 'placeholder';
  if (opener === "'") return 'string';
  return opener.length === 1 ? 'name' : 'comment';
}

/** Splits SQL as CUBRID's lexer does. The texts of the tokens, joined, are the input. */
export function scanSql(sql: string): SqlToken[] {
  const tokens: SqlToken[] = [];
  let position = 0;
  while (position < sql.length) {
    OPENER.lastIndex = position;
    const match = OPENER.exec(sql);
    const start = match ? match.index : sql.length;
    if (start > position) tokens.push({ kind: 'code', text: sql.slice(position, start) });
    if (!match) break;
    position = endOf(sql, match[0], start);
    tokens.push({ kind: kindOf(match[0]), text: sql.slice(start, position) });
  }
  return tokens;
}

/** An unquoted name as the catalog holds it. The server folds only A to Z. */
export function storedName(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

const MAX_NAME_BYTES = 254;

/** Quotes one table, column or other name. A dot in it is part of the name. */
export function quoteIdentifier(name: string): string {
  if (name === '' || /[[\]\0]/.test(name)) {
    throw new CubridError(
      'INVALID_ARGUMENT',
      `CUBRID cannot use ${JSON.stringify(name)} as a name: a name is not empty and holds no "[", "]" or NUL. Choose another name.`,
    );
  }
  if (name.length * 3 > MAX_NAME_BYTES && Buffer.byteLength(name) > MAX_NAME_BYTES) {
    throw new CubridError(
      'INVALID_ARGUMENT',
      `CUBRID cuts a name at ${MAX_NAME_BYTES} bytes, and "${name.slice(0, 40)}..." is longer. Choose a shorter name.`,
    );
  }
  return `"${name.includes('"') ? name.replaceAll('"', '""') : name}"`;
}
