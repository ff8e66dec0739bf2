import {
  type Convert,
  type Family,
  NO_MATCH,
  refusal,
  type ValueType,
  type ValueUse,
} from './column-type';
import { Decimal } from './context';
import { type Digits, digitsText, MAX_DIGITS, readDigits, roundDigits } from './decimal-text';

/** The server takes blank text for 0 or NULL, and 'NaN' for the smallest integer. */
export function digitsOf(value: string | number | bigint): Digits {
  const digits = readDigits(String(value));
  if (digits) return digits;
  throw refusal(
    String(value).trim() === ''
      ? 'It is blank text, which is not a number. Bind null for no value.'
      : 'It is text that is not a number.',
  );
}

function outOfRange(range: string): Error {
  return refusal(`It is out of range: the type holds ${range}.`);
}

export function integerOf(integer: bigint): number | bigint {
  return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
}

/** A number to compare or to add, which the server would take for a DOUBLE if it came as text. */
export function exactly(digits: Digits): Decimal | number {
  const text = digitsText(digits);
  if (digits.whole.length + digits.fraction.length <= MAX_DIGITS) return new Decimal(text);
  const nearest = readDigits(String(Number(text)));
  if (nearest && digitsText(nearest) === text) return Number(text);
  throw refusal(`It has more than the ${MAX_DIGITS} digits that a NUMERIC holds.`);
}

const TAKES = 'a number, a bigint, a boolean or the text of a number';
const SHORT_INTEGER = /^-?\d{1,15}$/;
const TRUTH = /^\s*(?:(true)|false)\s*$/i;

export function integers(bits: number): Family {
  const limit = 2n ** BigInt(bits - 1);
  const safeLimit = Math.min(Number(limit), Number.MAX_SAFE_INTEGER);

  const fromDigits = (digits: Digits, use: ValueUse): unknown => {
    if (digits.fraction && use !== 'store') return use === 'equal' ? NO_MATCH : exactly(digits);
    const integer = BigInt(digitsText(roundDigits(digits, 0)));
    if (integer >= -limit && integer < limit) return integerOf(integer);
    if (use === 'store') throw outOfRange(`${-limit} to ${limit - 1n}`);
    return use === 'equal' ? NO_MATCH : exactly(digits);
  };
  const number = (value: number, _: unknown, use: ValueUse): unknown => {
    if (!Number.isInteger(value))
      return use === 'compare' ? value : fromDigits(digitsOf(value), use);
    // Adding 0 turns -0, which would go as a DOUBLE, into 0.
    return Math.abs(value) < safeLimit ? value + 0 : fromDigits(digitsOf(BigInt(value)), use);
  };
  return {
    takes: TAKES,
    number,
    boolean: Number,
    bigint: (value, _, use) => fromDigits(digitsOf(value), use),
    text: (value, target, use) => {
      if (SHORT_INTEGER.test(value)) return number(Number(value), target, use);
      // SMALLINT stands in for the BOOLEAN that CUBRID lacks.
      const truth = bits === 16 && TRUTH.exec(value);
      return truth ? Number(truth[1] !== undefined) : fromDigits(digitsOf(value), use);
    },
  };
}

function toNumeric(
  digits: Digits,
  { precision = MAX_DIGITS, scale }: ValueType,
  use: ValueUse,
): unknown {
  if (use === 'compare' || scale === undefined) return exactly(digits);
  if (use === 'equal' && digits.fraction.length > scale) return NO_MATCH;
  const rounded = roundDigits(digits, scale);
  if (rounded.whole.length <= precision - scale) return new Decimal(digitsText(rounded));
  if (use === 'equal') return NO_MATCH;
  throw outOfRange(`${precision - scale} digit(s) before the point`);
}

const numeric: Convert<string | number | bigint> = (value, { type }, use) =>
  toNumeric(digitsOf(value), type, use);

export const NUMERIC: Family = {
  takes: TAKES,
  text: numeric,
  bigint: numeric,
  number: numeric,
  boolean: (value, ...rest) => numeric(Number(value), ...rest),
};

export function floats(single: boolean): Family {
  const number: Convert<number> = (value, _, use) => {
    if (!single) return value;
    // The server widens the column to compare it, and its 0.1 is then not JavaScript's.
    const narrow = Math.fround(value);
    if (Number.isFinite(narrow) && (narrow !== 0 || value === 0)) return narrow;
    if (use === 'store') throw outOfRange('magnitudes from 1e-45 to 3.4e38');
    return use === 'equal' ? NO_MATCH : value;
  };
  const text: Convert<string | bigint> = (value, ...rest) => {
    const digits = digitsText(digitsOf(value));
    const nearest = Number(digits);
    if (Number.isFinite(nearest) && (nearest !== 0 || digits === '0'))
      return number(nearest, ...rest);
    throw refusal('It is out of the range of a DOUBLE.');
  };
  return { takes: TAKES, number, text, bigint: text, boolean: Number };
}
