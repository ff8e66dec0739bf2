// CUBRID has no UUID type. The dialects declare VARCHAR(36), which keeps a key in the letter case
// that it came in, where PostgreSQL's type has no case.
import type { ValueTarget } from './column-type';

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

export function isUuid(value: unknown): value is string {
  return typeof value === 'string' && value.length === 36 && UUID.test(value);
}

/** The ways in which the column may hold the value, the given one first. */
export function uuidSpellings(value: unknown, { type }: ValueTarget): unknown[] {
  if (type.name !== 'VARCHAR' || type.length !== 36 || !isUuid(value)) return [value];
  return [...new Set([value, value.toLowerCase(), value.toUpperCase()])];
}
