import type { CatalogType } from '../../../lib';
import { isKeys, listAt, readString, textOf, tokenize } from '../../../lib/internal';
import { spellDefault } from './defaults';
import { nativeType, typeName } from '../text/types';

// The catalog gives a default back as the value that the column holds, not as it was written.

const DECIMAL = /^([+-]?)\s*(\d*)\.?(\d*)(?:e([+-]?\d{1,3}))?$/i;
const MOMENT =
  /^(?:(\d{4})-(\d\d?)-(\d\d?))?[ T]?(?:(\d\d?):(\d\d?)(?::(\d\d?)(?:\.(\d{1,3})\d*)?)?)? ?(\S+)?/;

/** The number in units of its last place, rounded half away from zero as the server does. */
function scaled(text: string, scale: number): string {
  const [, sign, whole, fraction, exponent = '0'] = DECIMAL.exec(text.trim()) ?? [];
  if (!whole && !fraction) return text;
  const shift = scale + Number(exponent) - fraction.length;
  const [digits, unit] = [BigInt(whole + fraction), 10n ** BigInt(Math.abs(shift))];
  const size = shift >= 0 ? digits * unit : (digits + unit / 2n) / unit;
  return String(sign === '-' ? -size : size);
}

function sortedJson(text: string): string {
  try {
    return JSON.stringify(JSON.parse(text), (_, value: unknown) =>
      value && typeof value === 'object' && !Array.isArray(value)
        ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
        : value,
    );
  } catch {
    return text;
  }
}

function bits(prefix: string, text: string): string {
  if (prefix.toUpperCase() === 'B') return text;
  return text.replace(/[\da-f]/gi, (digit) => parseInt(digit, 16).toString(2).padStart(4, '0'));
}

/** Milliseconds that a zone is ahead of UTC, at about this wall time. */
function offsetOf(zone: string, wall: number): number {
  const numeric = /^([+-])(\d\d?):?(\d\d)?/.exec(zone);
  if (numeric) return Number(`${numeric[1]}60000`) * (+numeric[2] * 60 + Number(numeric[3] ?? 0));
  const format = new Intl.DateTimeFormat('en', { timeZone: zone, timeZoneName: 'longOffset' });
  const at = (instant: number): number =>
    offsetOf(`${format.format(instant).split('GMT')[1]}+0`, 0);
  return at(wall - at(wall));
}

function moment(text: string, type: string, timezone: string): string {
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction = '', zone] =
    MOMENT.exec(text.trim()) ?? [];
  if (type === 'TIME') return zone ? text : [hour, minute, second].map(Number).join(':');
  const date = new Date(0);
  date.setUTCFullYear(+year, +month - 1, +day);
  const wall = date.setUTCHours(+hour, +minute, +second, +fraction.padEnd(3, '0'));
  try {
    const instant = wall - offsetOf(zone ?? timezone, wall);
    const local = new Date(instant + offsetOf(timezone, wall)).toISOString();
    return local.slice(0, type === 'DATE' ? 10 : type.startsWith('TIMESTAMP') ? 19 : 23);
  } catch {
    return text;
  }
}

/** The elements of `{1, 2}` or `SET{1, 2}`. */
function elementsOf(sql: string): string[] | undefined {
  const tokens = tokenize(sql);
  const at = tokens[0]?.kind === 'word' ? 1 : 0;
  const list = tokens[at]?.key === '{' ? listAt(tokens, at) : undefined;
  return list?.next === tokens.length ? list.items.map((item) => textOf(sql, item)) : undefined;
}

/** What a string, bit string or number says. */
function constantOf(sql: string): { prefix: string; text: string } | undefined {
  const base = sql.slice(0, 2).toUpperCase();
  if (base === '0X' || base === '0B') return { prefix: base[1], text: sql.slice(2) };
  return readString(sql) ?? (DECIMAL.test(sql) ? { prefix: '', text: sql } : undefined);
}

/** One text for each value that a column of this type can get by default. */
function canonical(given: string, type: CatalogType | string, timezone: string): string {
  const sql = spellDefault(given, type);
  const name = typeName(type);
  const { scale, elements = [] } = nativeType(type) ?? {};
  const all = elementsOf(sql)?.map((element) => canonical(element, elements[0] ?? '', timezone));
  if (all) {
    if (name !== 'LIST') all.sort();
    return JSON.stringify(name === 'SET' ? [...new Set(all)] : all);
  }
  const constant = constantOf(sql);
  if (!constant) return isKeys(sql, 'NULL') ? 'NULL' : sql;
  const { prefix, text } = constant;

  if (/^(?:SMALLINT|INTEGER|BIGINT|NUMERIC)$/.test(name)) {
    return scaled(text, scale ?? (name === 'NUMERIC' ? 38 : 0));
  }
  if (name === 'FLOAT') return String(Math.fround(Number(text)));
  if (name === 'DOUBLE' || name === 'MONETARY') return String(Number(text));
  if (name === 'JSON') return sortedJson(text);
  if (name === 'BIT') return `'${bits(prefix, text).replace(/0+$/, '')}`;
  if (name === 'BIT VARYING') return `'${bits(prefix, text)}`;
  if (/^(?:DATE|TIME)/.test(name)) return moment(text, name, timezone);
  return `'${name === 'CHAR' || name === 'NCHAR' ? text.replace(/ +$/, '') : text}`;
}

/**
 * Whether two defaults give a column of this type the same value, however they are spelt.
 * `timezone` is the session's, in which the server reads a time that names no zone.
 */
export function sameDefault(
  a: string | null | undefined,
  b: string | null | undefined,
  type: CatalogType | string,
  timezone: string = 'UTC',
): boolean {
  return canonical(a ?? 'NULL', type, timezone) === canonical(b ?? 'NULL', type, timezone);
}
