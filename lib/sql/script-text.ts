// Cuts a text into statements where csql does.
import { CubridError } from '../errors';
import { scanSql } from './scanner';
import { keysAt, type Token, tokenize } from './tokens';

const BYTE_ORDER_MARK = '\ufeff';
const END_OF_FILE = '\x1a';

/** Without what editors add around a file. */
export function withoutFileMarks(sql: string): string {
  const text = sql.startsWith(BYTE_ORDER_MARK) ? sql.slice(1) : sql;
  const whole = text.endsWith(END_OF_FILE) ? text.slice(0, -1) : text;
  if (!whole.includes('\r') || whole.includes('\n')) return whole;
  // With CR alone at the end of each line, the first line comment would swallow all the rest.
  const swallows = scanSql(whole).some(
    ({ kind, text }) => kind === 'comment' && text[1] !== '*' && text.includes('\r'),
  );
  return swallows ? whole.replaceAll('\r', '\n') : whole;
}

/** csql reads a file line by line, so a string of several lines never gets the file's CRs. */
export function withoutCarriageReturns(sql: string): string {
  if (!sql.includes('\r\n') || /(?<!\r)\n/.test(sql)) return sql;
  const savedSo = scanSql(sql).some(({ kind, text }) => kind !== 'string' && text.includes('\n'));
  return savedSo ? sql.replaceAll('\r\n', '\n') : sql;
}

export function countLines(sql: string, from: number, to: number): number {
  let lines = 0;
  for (let at = from; at < to; at++) if (sql.charCodeAt(at) === 10) lines++;
  return lines;
}

/** Where the PL/CSQL text of a CREATE PROCEDURE or FUNCTION starts; -1 for any other statement. */
function routineBody(tokens: readonly Token[], start: number): number {
  if (tokens[start].key !== 'CREATE') return -1;
  let at = start + (keysAt(tokens, start + 1, 'OR', 'REPLACE') ? 3 : 1);
  if (tokens[at]?.key !== 'PROCEDURE' && tokens[at]?.key !== 'FUNCTION') return -1;
  while (at < tokens.length && !['AS', 'IS', ';'].includes(tokens[at].key)) at++;
  const java = tokens[at]?.key === ';' || keysAt(tokens, at + 1, 'LANGUAGE', 'JAVA');
  return java ? -1 : at + 1;
}

const BLOCKS = ['BEGIN', 'CASE', 'IF', 'LOOP'];

/** The END that closes the routine. Before its BEGIN, it may declare routines of its own. */
function endOfBody(tokens: readonly Token[], start: number): number {
  const open: string[] = [];
  let routines = 1;
  for (let at = start; at < tokens.length; at++) {
    const { key } = tokens[at];
    if (key === 'PROCEDURE' || key === 'FUNCTION') routines++;
    else if (BLOCKS.includes(key) && tokens[at - 1].key !== 'END') {
      if (key !== 'IF' || startsCondition(tokens[at - 1])) open.push(key);
    } else if (key === 'END' && open.pop() === 'BEGIN' && open.length === 0 && --routines === 0) {
      return at;
    }
  }
  return tokens.length;
}

/** IF is also a function of SQL, which no END follows. */
function startsCondition({ key }: Token): boolean {
  return [';', '>>', 'BEGIN', 'THEN', 'ELSE', 'LOOP'].includes(key);
}

/** Where a line such as `;commit` ends, which is a command of csql's own; -1 if there is none. */
function endOfCommand(sql: string, tokens: readonly Token[], start: number): number {
  const [mark, word] = [tokens[start - 1], tokens[start]];
  if (mark?.end !== word.start || (mark.start > 0 && sql[mark.start - 1] !== '\n')) return -1;
  const setting = word.key.length > 1 && 'AUTOCOMMIT'.startsWith(word.key);
  if (!setting && word.key !== 'COMMIT' && word.key !== 'ROLLBACK') return -1;
  const end = start + (setting && ['ON', 'OFF'].includes(tokens[start + 1]?.key) ? 2 : 1);
  const alone = !tokens[end] || countLines(sql, tokens[end - 1].end, tokens[end].start) > 0;
  return alone ? end : -1;
}

/** The tokens of each statement, without its semicolon. */
export function splitStatements(sql: string): Token[][] {
  const tokens = tokenize(sql);
  const statements: Token[][] = [];
  for (let start = 0, end; start < tokens.length; start = end) {
    end = start + 1;
    if (tokens[start].key === ';') continue;
    const command = endOfCommand(sql, tokens, start);
    if (command >= 0) {
      end = command;
      // A script is one transaction up to its own COMMIT, whatever csql is told.
      if (tokens[start].key.startsWith('AU')) continue;
    } else {
      const body = routineBody(tokens, start);
      if (body >= 0) end = endOfBody(tokens, body);
      while (end < tokens.length && tokens[end].key !== ';') end++;
    }
    statements.push(tokens.slice(start, end));
  }
  refuseOpenComment(sql, tokens.at(-1)?.end ?? 0);
  return statements;
}

/** It would hide every statement after it. */
function refuseOpenComment(sql: string, from: number): void {
  const last = scanSql(sql.slice(from)).at(-1)?.text ?? '';
  if (!last.startsWith('/*') || (last.length >= 4 && last.endsWith('*/'))) return;
  const line = countLines(sql, 0, sql.length - last.length) + 1;
  throw new CubridError('SYNTAX_ERROR', `The comment that starts in line ${line} has no "*/".`);
}
