import { charsetNamed, charsetOf, ISO_8859_1, UTF_8 } from './charset';
import {
  type Convert,
  type Family,
  NO_MATCH,
  refusal,
  unchanged,
  type ValueTarget,
} from './column-type';
import type { ValueContext } from './context';
import { digitsText, readDigits } from './decimal-text';
import { escapeJson, numbersIn, stringifyJson } from './json';

const NOT_ASCII = /[^\0-\x7f]/;

/** On its way into a column of another charset, the server puts `?` for what that lacks. */
function checkCharset(text: string, { charset }: ValueTarget, context: ValueContext): void {
  const own = charset ? charsetNamed(charset) : undefined;
  const database = charsetOf(context.databaseCodeset);
  if (!own || own === database || !NOT_ASCII.test(text)) return;
  if (context.charset !== database) {
    throw refusal(
      `The column's charset is ${own.name}, and the server would convert the ${context.charset.name} bytes of charSet as if they were ${database.name}.`,
    );
  }
  if (own !== UTF_8) own.encode(text);
}

/** As the column counts: an ISO-8859-1 column that holds another charset's bytes counts those. */
export function lengthIn(text: string, { charset }: ValueTarget, context: ValueContext): number {
  if (!NOT_ASCII.test(text)) return text.length;
  const bytewise = charset === 'binary' || (charset && charsetNamed(charset) === ISO_8859_1);
  if (charset === 'binary' || (bytewise && charsetOf(context.databaseCodeset) === ISO_8859_1)) {
    return context.charset.encode(text).length;
  }
  return text.length - (text.match(/[\ud800-\udbff]/g)?.length ?? 0);
}

/** What a CHAR is padded with. EUC-KR has a wide blank of its own. */
export function blankOf({ charset }: ValueTarget): string {
  return charset === 'euckr' ? '\u3000' : ' ';
}

export function withoutPadding(text: string, target: ValueTarget): string {
  let end = text.length;
  while (text[end - 1] === ' ' || text[end - 1] === blankOf(target)) end--;
  return text.slice(0, end);
}

/** No charset takes more bytes than this for one UTF-16 unit. */
const MAX_BYTES = 3;

/** Before 11.0 the server cuts a string that is too long, and says nothing. */
const text: Convert<string> = (value, target, use, context) => {
  checkCharset(value, target, context);
  const { length = Infinity, name } = target.type;
  if (use === 'compare' || value.length * MAX_BYTES <= length) return value;
  const padded = use === 'equal' || name === 'CHAR' || name === 'NCHAR';
  const size = lengthIn(padded ? withoutPadding(value, target) : value, target, context);
  if (size <= length) return value;
  if (use === 'equal') return NO_MATCH;
  throw refusal(`It is too long: it has ${size} characters, and the column holds ${length}.`);
};

/** Beside text, the server would compare a number as a DOUBLE, and take it for a position in an ENUM. */
function textual(convert: Convert<string>): Family {
  return {
    takes: 'text, a number or a plain object',
    text: convert,
    number: (value, ...rest) => convert(String(value), ...rest),
    bigint: (value, ...rest) => convert(String(value), ...rest),
    boolean: (value, ...rest) => convert(value ? '1' : '0', ...rest),
    object: (value, ...rest) => convert(stringifyJson(value), ...rest),
  };
}

export const TEXT = textual(text);

export const ENUM = textual((value, target, use, context) => {
  checkCharset(value, target, context);
  const { members } = target.type;
  if (use !== 'store' || !members || members.includes(value)) return value;
  // Whether another case is the same member depends on the collation, so the server decides.
  const loosely = (member: string): string => withoutPadding(member, target).toLowerCase();
  const wanted = loosely(value);
  if (wanted !== '' && members.some((member) => loosely(member) === wanted)) return value;
  throw refusal(`It is not one of the members: ${members.map((one) => `'${one}'`).join(', ')}.`);
});

function stored<T>(convert: Convert<T>): Convert<T> {
  return (value, target, use, context) => {
    if (use === 'store') return convert(value, target, use, context);
    const reader = target.type.name === 'CLOB' ? 'CLOB_TO_CHAR' : 'BLOB_TO_BIT';
    throw refusal(`CUBRID compares a LOB's locator, not its content. Compare ${reader}(column).`);
  };
}

/** The server would read text as hexadecimal digits. Only an empty stream comes as text. */
const noBytes: Convert<string> = (value) => {
  if (value === '') return value;
  throw refusal(
    "It is text, and the type takes bytes. Bind Buffer.from(text), or from(text, 'hex').",
  );
};

export const CLOB: Family = { ...textual(stored(unchanged)), bytes: stored(unchanged) };
export const BLOB: Family = {
  takes: 'a Buffer, a stream or a handle',
  text: stored(noBytes),
  bytes: stored(unchanged),
};

/** The server would cut bits that do not fit. */
export const BITS: Family = {
  takes: 'a Buffer',
  text: noBytes,
  bytes: (value, { type: { length = Infinity } }, use) => {
    const spare = value.length * 8 - length;
    if (use === 'compare' || spare <= 0) return value;
    if (spare < 8 && value[value.length - 1] % 2 ** spare === 0) return value;
    if (use === 'equal') return NO_MATCH;
    throw refusal(
      `It is too long: it has ${value.length * 8} bits, and the column holds ${length}.`,
    );
  },
};

const ESCAPED_NUL = /(?<!\\)(?:\\\\)*\\u0000/;

export function checkNoNul(json: string): void {
  if (json.includes('\\u0000') && ESCAPED_NUL.test(json)) {
    throw refusal("It has a NUL character, at which CUBRID's JSON cuts a string. Take that out.");
  }
}

function checkIntegers(json: string): void {
  for (const token of /\d{19}/.test(json) ? numbersIn(json) : []) {
    if (!/^-?\d+$/.test(token)) continue;
    const integer = BigInt(token);
    if (integer >= -(2n ** 63n) && integer < 2n ** 64n) continue;
    const nearest = readDigits(String(Number(token)));
    if (nearest && digitsText(nearest) === token) continue;
    throw refusal(
      'It has an integer of over 64 bits, which JSON would round. Write it as a string.',
    );
  }
}

/** JSON is kept as UTF-8 whatever the database's charset, which could damage it on the way in. */
function json(value: string): string {
  checkNoNul(value);
  checkIntegers(value);
  return escapeJson(value);
}

function isJson(value: string): boolean {
  try {
    JSON.parse(value);
    return true;
  } catch {
    return false;
  }
}

/** Compared with JSON, a scalar stands for itself. */
const scalar: Convert<number | bigint | boolean> = (value, _, use) =>
  use === 'store' ? json(String(value)) : value;

export const JSON_DOCUMENT: Family = {
  takes: 'JSON text, a plain object or an array',
  text: (value, _, use) => {
    if (use !== 'store') return /^\s*[[{"]/.test(value) && isJson(value) ? json(value) : value;
    if (isJson(value)) return json(value);
    throw refusal('It is text that is not JSON. To store a string, bind JSON.stringify(text).');
  },
  number: scalar,
  bigint: scalar,
  boolean: scalar,
  array: (value) => json(stringifyJson(value)),
  object: (value) => json(stringifyJson(value)),
};
