import { conversionError } from '../errors';
import { checkWellFormed } from './charset';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Parses JSON. An integer that a number cannot hold becomes a string, as a BIGINT does. */
export function parseJson(text: string): unknown {
  const exact = /\d{16}/.test(text)
    ? text.replace(STRING_OR_NUMBER, (token) =>
        /^-?\d+$/.test(token) && !Number.isSafeInteger(+token) ? `"${token}"` : token,
      )
    : text;
  try {
    return JSON.parse(exact);
  } catch {
    throw conversionError("The server sent JSON that does not parse. Read it with json: 'text'.");
  }
}

/** The numbers in JSON text, as they are written. */
export function numbersIn(text: string): string[] {
  return (text.match(STRING_OR_NUMBER) ?? []).filter((token) => token[0] !== '"');
}

/** JSON.stringify, but an error where that would write something else in a value's place. */
export function stringifyJson(value: object): string {
  try {
    return JSON.stringify(value, function (this: Record<string, unknown>, key, item: unknown) {
      const original = this[key];
      const lost =
        (typeof item === 'number' && !Number.isFinite(item)) ||
        typeof item === 'function' ||
        typeof item === 'symbol' ||
        item instanceof Map ||
        item instanceof Set ||
        (original instanceof Date && item === null) ||
        (item === undefined && Array.isArray(this));
      if (lost) throw new Error(`JSON has no form for ${String(original)} (at "${key}")`);
      return item;
    });
  } catch (error) {
    throw conversionError(`The object cannot be written as JSON: ${(error as Error).message}.`);
  }
}

export function isPlainObject(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** The same JSON in ASCII, which passes unharmed through any charset. */
export function escapeJson(text: string): string {
  checkWellFormed(text);
  return text.replace(
    /[^\0-\x7f]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
