import type { TableRef } from '../../../lib';
import { charsetName } from '../text/collations';
import type { ColumnSpec } from './columns';
import { stringLiteral } from '../text/literals';
import { quoteName, quoteTable } from '../text/names';
import { typeName } from '../text/types';

const NUMBER = 'SMALLINT|INTEGER|BIGINT|NUMERIC|FLOAT|DOUBLE|MONETARY';
const MOMENT = '(?:DATE|TIMESTAMP)\\w*';

/**
 * The changes of type that MODIFY is trusted with, as `from>to`. It takes a few more, but writes
 * times as `01:00:00 PM`, and refuses to leave text if the column's first default was no number.
 */
const MODIFIABLE = [
  `(${NUMBER})>(${NUMBER}|CHAR|VARCHAR)`,
  '(CHAR|VARCHAR|ENUM)>(CHAR|VARCHAR)',
  `${MOMENT}>${MOMENT}`,
  '(BIT|BIT VARYING)>(BIT|BIT VARYING)',
  '(SET|MULTISET|LIST)>(SET|MULTISET|LIST)',
].map((change) => new RegExp(`^${change}$`));

function lengthOf({ type }: ColumnSpec): number {
  if (typeof type !== 'string') return type.length ?? Infinity;
  return Number(/\(\s*(\d+)/.exec(type)?.[1] ?? Infinity);
}

function membersOf({ type }: ColumnSpec): string[] {
  return (typeof type !== 'string' && type.members) || [];
}

/**
 * MODIFY removes neither AUTO_INCREMENT nor ON UPDATE, and never shortens a fixed length. The
 * server also remembers a column's first default, and refuses a type that could not hold it.
 */
export function needsCopy(from: ColumnSpec, to: ColumnSpec): boolean {
  if ((from.autoIncrement && !to.autoIncrement) || (from.onUpdate && !to.onUpdate)) return true;
  const [before, after] = [typeName(from.type), typeName(to.type)];
  if (!before || !after) return false;
  const rigid =
    before === 'CHAR' || before === 'BIT' || (from.default && from.default !== to.default);
  if (rigid && lengthOf(to) < lengthOf(from)) return true;
  if (before === after) return membersOf(from).some((member) => !membersOf(to).includes(member));
  return !MODIFIABLE.some((change) => change.test(`${before}>${after}`));
}

function asText(sql: string, type: string): string {
  if (type === 'CLOB') return `CLOB_TO_CHAR(${sql})`;
  if (!/^(DATE|TIME)/.test(type)) return `CAST(${sql} AS VARCHAR)`;
  const format = [
    type === 'TIME' ? '' : 'YYYY-MM-DD',
    type === 'DATE' ? '' : `HH24:MI:SS${type.startsWith('DATETIME') ? '.FF' : ''}`,
    type.endsWith('TZ') ? 'TZH:TZM' : '',
  ];
  return `TO_CHAR(${sql}, '${format.join(' ').trim()}')`;
}

/** The old column's value in a form that the new one takes, or fails on. */
export function converted(from: ColumnSpec, to: ColumnSpec): string {
  const [before, after] = [typeName(from.type), typeName(to.type)];
  let sql = quoteName(from.name);
  if (before === after && before !== 'ENUM') return sql;
  const [wasBytes, isBytes] = [before, after].map((name) => /^(BIT|BLOB)/.test(name));
  if (wasBytes && !isBytes) {
    // CUBRID cannot read bytes as characters. Hex digits keep them, as PostgreSQL does.
    return asLob(asText(before === 'BLOB' ? `BLOB_TO_BIT(${sql})` : sql, 'BIT'), after);
  }
  if (before === 'BLOB') sql = `BLOB_TO_BIT(${sql})`;
  if (!wasBytes) sql = asText(sql, before);
  return asLob(!wasBytes && isBytes ? `CAST(HEX(${sql}) AS BIT VARYING)` : sql, after);
}

function asLob(sql: string, type: string): string {
  if (type === 'BLOB') return `BIT_TO_BLOB(${sql})`;
  return type === 'CLOB' ? `CHAR_TO_CLOB(${sql})` : sql;
}

function charsetOf({ charset, collation }: ColumnSpec): string {
  return charsetName(charset ?? collation?.split('_')[0] ?? 'utf8');
}

/** The server writes "?" for what a new charset cannot hold. This fails first, on any such row. */
export function charsetGuard(table: TableRef, from: ColumnSpec, to: ColumnSpec): string[] {
  const charset = charsetOf(to);
  if (charset === 'utf8' || charset === charsetOf(from) || !/CHAR$/.test(typeName(from.type))) {
    return [];
  }
  const inCharset = (sql: string, name: string): string =>
    `CAST(${sql} AS VARCHAR CHARSET ${stringLiteral(name)})`;
  const column = quoteName(from.name);
  const changes = `${inCharset(inCharset(column, charset), 'utf8')} <> ${inCharset(column, 'utf8')}`;
  const failure = `CAST(CONCAT('The new charset cannot hold: ', ${column}) AS INTEGER)`;
  return [`SELECT ${failure} FROM ${quoteTable(table)} WHERE ${changes}`];
}
