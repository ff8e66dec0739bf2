import { createHash } from 'node:crypto';
import { quoteIdentifier, type TableName, type TableRef } from '../../../lib';

/** The server cuts longer names and aliases without a word. */
export const MAX_NAME_BYTES = 254;

/** Quotes one name. A dot in it is part of the name. */
export function quoteName(name: string): string {
  return quoteIdentifier(name);
}

export function quoteNames(names: readonly string[]): string {
  return names.map(quoteName).join(', ');
}

export function parseTableName(table: TableRef): TableName {
  if (typeof table !== 'string') return table;
  const dot = table.indexOf('.');
  return dot < 0 ? { name: table } : { owner: table.slice(0, dot), name: table.slice(dot + 1) };
}

export function quoteTable(table: TableRef): string {
  const { owner, name } = parseTableName(table);
  return owner ? `${quoteName(owner)}.${quoteName(name)}` : quoteName(name);
}

/** A name as the server stores it: with A to Z in lower case, quoted or not. */
export function foldName(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

export function sameName(a: string, b: string): boolean {
  return foldName(a) === foldName(b);
}

/** Fits a generated name into the limit. A hash of the whole keeps long names apart. */
export function shortenName(name: string, maxBytes: number = MAX_NAME_BYTES): string {
  if (Buffer.byteLength(name) <= maxBytes) return name;
  const suffix = `_${createHash('sha1').update(foldName(name)).digest('hex').slice(0, 8)}`;
  let head = '';
  for (const character of name) {
    if (Buffer.byteLength(head + character) + suffix.length > maxBytes) break;
    head += character;
  }
  return head + suffix;
}
