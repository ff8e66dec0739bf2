// CUBRID accepts CHECK and ignores it, so a check is a pair of triggers that reject the row. Their
// names and comments are a stored format: see docs/stored-formats.md.
import type { TableName } from '../../../lib';
import {
  type Capabilities,
  type CatalogTrigger,
  checkTriggerName,
  contentOf,
  hasSubquery,
  isName,
  readCheckTrigger,
  replaceTokens,
  splitNotes,
  tokenize,
  withNotes,
  withoutBrackets,
} from '../../../lib/internal';
import { invalidArgument } from '../refusal';
import { stringLiteral } from '../text/literals';
import { foldName, quoteName, quoteTable, sameName, shortenName } from '../text/names';
import { typeName } from '../text/types';
import { replaceColumns } from './column-mentions';
import { rowGuard } from './guards';
import { findNamed, tablePath, type Check, type TableState } from './table-state';

interface CheckNotes {
  check: string;
  /** A comment is short, so a long expression goes on in the next trigger's. */
  part?: number;
  text?: string;
}

const MAX_COMMENT_BYTES = 1024;

/** With the words between them, they fit a name of 222 bytes. */
const MAX_TABLE_BYTES = 100;
const MAX_CHECK_BYTES = 100;

/** The words before a bracket that are no function. */
const OPERATORS = new Set('NOT AND OR IN WHEN THEN ELSE BETWEEN'.split(' '));

type Server = Pick<Capabilities, 'schemas'>;

/** The checks that these triggers of one table enforce. */
export function checksOf(triggers: readonly CatalogTrigger[]): Check[] {
  const parts = triggers
    .flatMap(({ name, comment }) => {
      const { notes } = splitNotes<CheckNotes>(comment);
      return readCheckTrigger(name) && typeof notes?.check === 'string' ? { ...notes, name } : [];
    })
    .sort((a, b) => (a.part ?? 0) - (b.part ?? 0));
  return [...new Set(parts.map(({ check }) => check))].sort().map((name) => {
    const own = parts.filter(({ check }) => check === name);
    const expression = own.map(({ text }) => text ?? '').join('');
    return { name, expression, triggers: own.map((part) => part.name) };
  });
}

/** One comment for each trigger: the insert's, the update's, and any that only hold text. */
function commentsOf({ name, expression }: Check): string[] {
  const comment = (part: number, text: string): string =>
    withNotes(null, { check: name, part: part || undefined, text: text || undefined });
  const texts = [''];
  for (const character of expression) {
    const last = texts.length - 1;
    const fits = Buffer.byteLength(comment(last, texts[last] + character)) <= MAX_COMMENT_BYTES;
    if (fits) texts[last] += character;
    else texts.push(character);
  }
  return [texts[0], texts[1] ?? '', ...texts.slice(2)].map((text, part) => comment(part, text));
}

export function checkTriggers(table: TableName, check: Check): readonly string[] {
  const nameOf = (part: number): string =>
    checkTriggerName({
      table: shortenName(table.name, MAX_TABLE_BYTES),
      event: part === 0 ? 'insert' : 'update',
      check: shortenName(check.name, MAX_CHECK_BYTES) + (part > 1 ? `$${part}` : ''),
    });
  return check.triggers ?? commentsOf(check).map((_, part) => foldName(nameOf(part)));
}

/** Whether both say the same, whatever their spacing, quotes and letter case. */
export function sameExpression(a: string, b: string): boolean {
  const words = (sql: string): string[] =>
    tokenize(withoutBrackets(sql)).map((token) =>
      isName(token) ? foldName(contentOf(token)) : token.text,
    );
  return JSON.stringify(words(a)) === JSON.stringify(words(b));
}

export function sameCheck(a: Check, b: Check): boolean {
  return sameName(a.name, b.name) && sameExpression(a.expression, b.expression);
}

/** The expression without a comment at its end, which would swallow what follows it. */
function conditionOf({ name, expression }: Check): string {
  const sql = withoutBrackets(expression);
  if (sql === '') throw invalidArgument(`The check "${name}" has no condition.`);
  if (hasSubquery(sql)) {
    throw invalidArgument(`The check "${name}" has a subquery. A check can see only its own row.`);
  }
  return sql;
}

/** A trigger is compiled anew in each session, where a backslash may have become an escape. */
function withoutBackslashes(sql: string): string {
  return replaceTokens(sql, (token, at, tokens) => {
    if (token.kind !== 'string' || !token.text.includes('\\') || tokens[at - 1]?.key === 'ESCAPE')
      return undefined;
    const pieces = contentOf(token)
      .split(/(\\)/)
      .filter((piece) => piece !== '');
    return `CONCAT(${pieces.map((piece) => (piece === '\\' ? 'CHR(92)' : stringLiteral(piece))).join(', ')})`;
  });
}

function rejects({ columns }: TableState, check: Check): string {
  const holds = replaceColumns(withoutBackslashes(conditionOf(check)), (name) => {
    const column = findNamed(columns, name);
    if (!column) return undefined;
    const value = `new.${quoteName(name)}`;
    return typeName(column.type) === 'JSON' ? `CAST(${value} AS JSON)` : value;
  });
  // By itself a trigger cannot call some functions, and gives others a stray value for NULL.
  const direct = tokenize(holds).every(
    ({ kind, key }, at, all) => kind !== 'word' || all[at + 1]?.key !== '(' || OPERATORS.has(key),
  );
  if (direct) return `NOT (${holds})`;
  return `(SELECT CASE WHEN NOT (${holds}) THEN 1 ELSE 0 END FROM db_root) = 1`;
}

function quoteTrigger({ owner }: TableName, name: string, { schemas }: Server): string {
  return quoteTable({ owner: schemas ? owner : undefined, name });
}

export function createCheck(state: TableState, check: Check, server: Server): string[] {
  const names = checkTriggers(state.table, check);
  const fresh = checkTriggers(state.table, { ...check, triggers: undefined });
  return commentsOf(check).map((comment, part) => {
    const name = names.length === fresh.length ? names[part] : fresh[part];
    const event = `BEFORE ${part === 0 ? 'INSERT' : 'UPDATE'} ON ${quoteTable(state.table)}`;
    const rule = part > 1 ? `STATUS INACTIVE ${event}` : `${event} IF ${rejects(state, check)}`;
    const trigger = quoteTrigger(state.table, name, server);
    return `CREATE TRIGGER ${trigger} ${rule} EXECUTE REJECT COMMENT ${stringLiteral(comment)}`;
  });
}

export function dropCheck(table: TableName, check: Check, server: Server): string[] {
  return checkTriggers(table, check).map(
    (name) => `DROP TRIGGER ${quoteTrigger(table, name, server)}`,
  );
}

/** Fails if a row that is there violates the check. */
export function testRows({ table, columns }: TableState, check: Check): string {
  const holds = replaceColumns(
    conditionOf(check),
    (name) => findNamed(columns, name) && quoteName(name),
  );
  return rowGuard(
    table,
    `NOT (${holds})`,
    { code: 'CHECK_VIOLATION', constraint: check.name },
    `The check "${check.name}" of table "${tablePath(table)}" is violated by`,
  );
}
