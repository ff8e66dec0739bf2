import { conversionError } from '../errors';
import { Type } from '../protocol/constants';
import { Decimal } from './context';
import { escapeJson, isPlainObject, stringifyJson } from './json';
import { formatOffset, instantInZone, parseOffset } from './zone';

// The server converts a bound value to the type of its place, and in some cases does it wrongly
// without a word. It stops reading a time at a "T" or at a zone. It compares and adds decimal text as
// a DOUBLE, and joins LIMIT's two numbers if they are text. It writes a DOUBLE out with 16 digits.

/** What is known of a placeholder. */
export interface Place {
  /** NULL where the server has settled on none, as it always does for text. */
  type?: number;
  elementType?: number;
  /** How the SQL uses it, where that is beside something other than a placeholder. */
  role?: 'compared' | 'added' | 'counted';
}

const DATE_AND_MORE = /^\d{4}-\d\d-\d\d(?![\d\s:.]*(?:[AP]M\s*)?$)/i;
const MOMENT =
  /^(\d{4}-\d\d-\d\d)[T\s]\s*(\d\d:\d\d)(:\d\d)?([.,]\d+)?\s*(Z|[+-][\d:]+|[a-z]+(?:\/[\w/+-]+)?(?: \S+)?)?$/i;
const DECIMAL = /^-?(?:0|[1-9]\d{0,37})(?:\.\d{1,38})?$/;
const UNKNOWN = -1;
const DOUBLE_DIGITS = 15;
const NUMERIC_DIGITS = 38;

const WALL_TYPES = new Set<number>([Type.DATETIME, Type.TIMESTAMP]);
const ZONED_TYPES = new Set<number>([
  Type.DATETIMETZ,
  Type.DATETIMELTZ,
  Type.TIMESTAMPTZ,
  Type.TIMESTAMPLTZ,
]);
const DECIMAL_TYPES = new Set<number>([Type.NUMERIC, Type.VARCHAR, Type.CHAR]);

function digitsOf(decimal: string): number {
  return decimal.replace(/^-?0?|\./g, '').length;
}

function needsAllDigits(value: number): boolean {
  // Most numbers are short, and this is far quicker than printing them.
  if (Math.abs(value) < 1e9 && Math.round(value * 1e6) / 1e6 === value) return false;
  return !Number.isSafeInteger(value) && Number.isFinite(value) && +value.toPrecision(16) !== value;
}

/** A quick test that spares nearly every statement the question of its placeholders' types. */
export function mayNeedRetyping(value: unknown, adds: boolean): boolean {
  if (typeof value === 'number') return needsAllDigits(value);
  if (Array.isArray(value)) return true;
  if (typeof value !== 'string' || value.length > 80 || value.charCodeAt(0) > 0x39) return false;
  return (
    DATE_AND_MORE.test(value) || ((adds || value.length > DOUBLE_DIGITS) && DECIMAL.test(value))
  );
}

/** JSON is kept as UTF-8 whatever the database's charset, which could damage it on the way in. */
export function mayBeWideJson(value: unknown): boolean {
  return (
    isPlainObject(value) ||
    (typeof value === 'string' && /^\s*[[{"]/.test(value) && /[^\0-\x7f]/.test(value))
  );
}

function moment(text: string, zoned: boolean): string | Date {
  const [, date, minutes, seconds = ':00', fraction = '', zone] = MOMENT.exec(text.trim()) ?? [];
  const millis = fraction.slice(1, 4).padEnd(3, '0');
  const wall = Date.parse(`${date}T${minutes}${seconds}.${millis}Z`);
  if (Number.isNaN(wall) || !new Date(wall).toISOString().startsWith(date)) {
    throw conversionError(
      "It is not a date and time. Write it as '2024-03-01 12:34:56.789', with a zone after it or without.",
    );
  }
  const plain = `${date} ${minutes}${seconds}${millis === '000' ? '' : `.${millis}`}`;
  if (!zone) return plain;
  const offset = /^z$/i.test(zone) ? 0 : parseOffset(zone);
  if (zoned) return `${plain} ${offset === undefined ? zone : formatOffset(offset)}`;
  return new Date(offset === undefined ? instantInZone(wall, zone) : wall - offset);
}

/** The elements of one collection must all go as one type. */
function retypeElements(elements: unknown[], type: number): unknown[] {
  if (DECIMAL_TYPES.has(type))
    return elements.map((item) =>
      typeof item === 'number' && Number.isFinite(item) ? String(item) : item,
    );
  return elements.map((item) => (typeof item === 'string' ? retype(item, { type }) : item));
}

/** The same value, in a form that the server takes exactly in that place. */
export function retype(
  value: unknown,
  { type = UNKNOWN, elementType = Type.NULL, role }: Place,
): unknown {
  if (type === Type.JSON && (Array.isArray(value) || mayBeWideJson(value))) {
    return escapeJson(typeof value === 'string' ? value : stringifyJson(value as object));
  }
  if (Array.isArray(value)) return retypeElements(value, elementType);
  if (typeof value === 'number')
    return DECIMAL_TYPES.has(type) && needsAllDigits(value) ? String(value) : value;
  if (typeof value !== 'string') return value;
  if (role === 'counted') return /^\d+$/.test(value) ? BigInt(value) : value;
  const notText = type === Type.NULL && role !== undefined;
  if (DATE_AND_MORE.test(value)) {
    const zoned = ZONED_TYPES.has(type);
    if (zoned || WALL_TYPES.has(type)) return moment(value, zoned);
    return notText && MOMENT.test(value) ? moment(value, false) : value;
  }
  if (!notText || !DECIMAL.test(value)) return value;
  const digits = digitsOf(value);
  if (digits > NUMERIC_DIGITS || (digits <= DOUBLE_DIGITS && role === 'compared')) return value;
  return value.includes('.') ? new Decimal(value) : BigInt(value);
}
