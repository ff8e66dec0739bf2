// How the table of conversions applies to a placeholder, by what the SQL does with it.
import type { Place } from '../sql/placeholder-places';
import { refusal, type ValueTarget } from './column-type';
import { Decimal, NationalText, type ValueContext } from './context';
import { convert, convertElements } from './conversions';
import { readDigits } from './decimal-text';
import { isPlainObject, stringifyJson } from './json';
import type { TextRules } from './long-lists';
import { readMoment } from './moment-text';
import { readableMoment } from './to-moment';
import { digitsOf, exactly, integerOf } from './to-number';
import { blankOf, checkNoNul, lengthIn, withoutPadding } from './to-text';

export interface TypedPlace {
  role?: Place['role'];
  target?: ValueTarget;
  /** The target is the server's guess for a function's argument, not the type of a column. */
  guessed?: boolean;
  subject?: Place['subject'];
  ordered?: boolean;
  /** For an ENUM, the texts that were asked about: 0 is no member, and undefined is no answer. */
  positions?: Map<string, number | undefined>;
  /** Undefined until a long list needs them, and null if they cannot be told. */
  textRules?: TextRules | null;
  /** Its table is known to have no index that starts with it. Undefined until a long list asks. */
  unindexed?: boolean;
}

/** What is known of a handle's placeholders. It holds for as long as the handle does. */
export interface Places {
  each: TypedPlace[];
  /** The places of which only the handle's own parameter types can still tell. */
  open: number[];
  /** The places in ENUM columns. */
  enums: number[];
  /** The statement with a CAST round each placeholder that needs one, to be prepared in its place. */
  castText?: string;
  /** The operation that asked, and for which they are beyond doubt. */
  askedBy: object;
}

const names = (list: string): Set<string | undefined> => new Set(list.split(', '));
const TEXTS = names('CHAR, VARCHAR, NCHAR, NCHAR VARYING, ENUM');
const FIXED_TEXTS = names('CHAR, NCHAR');
const EXACT_NUMBERS = names('SMALLINT, INTEGER, BIGINT, NUMERIC');
const NUMBERS = new Set([...EXACT_NUMBERS, ...names('FLOAT, DOUBLE, MONETARY')]);
const COLLECTIONS = names('SET, MULTISET, LIST');

/** A date with more after it than the server reads: a "T", or a zone. */
const DATE_AND_MORE = /^\s*\d{4}-\d\d-\d\d(?![\d\s:.]*(?:[AP]M\s*)?$)/i;
const DECIMAL = /^-?(?:0|[1-9]\d{0,37})(?:\.\d{1,38})?$/;
const DOUBLE_DIGITS = 15;

/** The server writes a DOUBLE out with 16 digits. */
function needsAllDigits(value: number): boolean {
  // Most numbers are short, and this is far quicker than printing them.
  if (Math.abs(value) < 1e9 && Math.round(value * 1e6) / 1e6 === value) return false;
  return !Number.isSafeInteger(value) && Number.isFinite(value) && +value.toPrecision(16) !== value;
}

/** Whether a value that is right for its place could still be damaged on the way into it. */
export function isFragile(value: unknown, role: TypedPlace['role']): boolean {
  if (typeof value === 'number') return needsAllDigits(value);
  if (typeof value !== 'string') return Array.isArray(value) || isPlainObject(value);
  if (/^\s*[[{"]/.test(value)) return /[^\0-\x7f]/.test(value);
  if (value.length > 80) return false;
  const exact = value.length > DOUBLE_DIGITS || role === 'added' || role === 'counted';
  return DATE_AND_MORE.test(value) || (exact && DECIMAL.test(value));
}

function asMoment(value: unknown, context: ValueContext): unknown {
  const moment = typeof value === 'string' && DATE_AND_MORE.test(value) && readMoment(value);
  return moment ? readableMoment(moment, context) : value;
}

function asNumber(value: string): unknown {
  const number = exactly(digitsOf(value));
  if (!(number instanceof Decimal) || number.text.includes('.')) return number;
  return integerOf(BigInt(number.text));
}

/** The server would join LIMIT's two numbers if they were text. */
function asCount(value: unknown): unknown {
  if (typeof value !== 'string') return value;
  if (/^\s*\+?\d{1,19}\s*$/.test(value)) return BigInt(value.trim().replace('+', ''));
  throw refusal('It is text that is not a count of rows.');
}

/** Where the server states no type for a comparison or a sum, the other side is not text. */
function untyped(value: unknown, { role, target }: TypedPlace, context: ValueContext): unknown {
  if (isPlainObject(value)) checkNoNul(stringifyJson(value as object));
  const notText = target && (role === 'compared' || role === 'listed' || role === 'added');
  if (!notText || typeof value !== 'string') return value;
  return DECIMAL.test(value) && isFragile(value, role) ? asNumber(value) : asMoment(value, context);
}

/** A string in a list is a VARCHAR, which equals a CHAR only with the same padding. */
function padded(value: unknown, target: ValueTarget, context: ValueContext): unknown {
  const { name, length } = target.type;
  if (typeof value !== 'string' || !FIXED_TEXTS.has(name) || !length || length > 2 ** 16)
    return value;
  const bare = withoutPadding(value, target);
  return bare + blankOf(target).repeat(Math.max(0, length - lengthIn(bare, target, context)));
}

function inArithmetic(
  value: unknown,
  { role }: TypedPlace,
  { type: { name } }: ValueTarget,
  context: ValueContext,
): unknown {
  if (TEXTS.has(name) || COLLECTIONS.has(name)) return value;
  if (typeof value === 'number') {
    const exact = name === 'NUMERIC' && role === 'added' && !Number.isInteger(value);
    return exact && Number.isFinite(value) ? exactly(digitsOf(value)) : value;
  }
  if (typeof value !== 'string') return value;
  if (!NUMBERS.has(name) && !readDigits(value) && value.trim()) return asMoment(value, context);
  // A product stays as the server makes it: 7 / '2' is 3.5, where 7 / 2 is 3.
  const number = asNumber(value);
  return role === 'added' && EXACT_NUMBERS.has(name) ? number : value;
}

/**
 * The text of a value for an ENUM, if the server would not refuse it for being no member: it finds
 * no row for any such text, and stores ''.
 */
export function memberToCheck(value: unknown, { role }: TypedPlace): string | undefined {
  if (role === 'stored') return value === '' ? value : undefined;
  if (role !== 'compared' && role !== 'listed') return undefined;
  if (typeof value === 'boolean') return value ? '1' : '0';
  return ['string', 'number', 'bigint'].includes(typeof value) ? String(value) : undefined;
}

function converted(value: unknown, place: TypedPlace, context: ValueContext): unknown {
  const { role, target } = place;
  if (value === null) return value;
  if (role === 'counted') return asCount(value);
  if (role === 'moment') return asMoment(value, context);
  if (!target || target.type.name === 'NULL') return untyped(value, place, context);
  const text = TEXTS.has(target.type.name);
  if (place.guessed) {
    if (text) return typeof value === 'number' && needsAllDigits(value) ? String(value) : value;
    const doubtful = isFragile(value, role) || (typeof value === 'string' && value.trim() === '');
    return doubtful ? convert(value, target, 'compare', context) : value;
  }
  const position = place.positions?.get(memberToCheck(value, place)!);
  if (position === 0) {
    throw refusal(value === '' ? "It is '', which is not a member." : 'It is not a member.');
  }
  // The server orders an ENUM by position, but beside text it would compare the members' names.
  if (position && place.ordered) return position;
  switch (role) {
    case 'stored':
      return convert(value, target, 'store', context);
    case 'listed':
      return padded(convert(value, target, 'compare', context), target, context);
    case 'compared': {
      const own = convert(value, target, 'compare', context);
      // Converted from another charset, Korean text equals a CHAR only if it is padded too.
      return target.charset === 'euckr' ? padded(own, target, context) : own;
    }
    case 'list':
      if (!Array.isArray(value)) throw refusal('It stands for a list, and is not an array.');
      return convertElements(value, target, 'equal', context).map((element) =>
        padded(element, target, context),
      );
    case 'pattern':
      return text ? convert(value, target, 'compare', context) : value;
    case 'added':
    case 'multiplied':
      return inArithmetic(value, place, target, context);
    case 'cast':
      // A cast to text or bits asks for the server's own spelling, and may cut on purpose.
      if (text || target.type.name.startsWith('BIT')) {
        return typeof value === 'number' && needsAllDigits(value) ? String(value) : value;
      }
      return convert(value, target, 'store', context);
    case 'alternative':
      if (text || !isFragile(value, role)) return value;
      return typeof value === 'string' && !NUMBERS.has(target.type.name)
        ? asMoment(value, context)
        : untyped(value, { role: 'compared', target }, context);
    default:
      return convert(value, target, 'compare', context);
  }
}

/** The value in the form that the server takes exactly in that place, or the cause of its refusal. */
export function placeValue(value: unknown, place: TypedPlace, context: ValueContext): unknown {
  const placed = converted(value, place, context);
  const national = typeof placed === 'string' && place.target?.type.name.startsWith('NCHAR');
  return national ? new NationalText(placed) : placed;
}
