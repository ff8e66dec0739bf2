// The one table of conversions. The server converts loosely and says nothing, so each value is
// brought into a form that it takes exactly, or refused. Converting a result again changes nothing.
import { types } from 'node:util';
import { CubridError } from '../errors';
import type { TypeName } from '../protocol/constants';
import {
  type Convert,
  type Family,
  type Kinds,
  NO_MATCH,
  refusal,
  typeText,
  unchanged,
  type ValueTarget,
  type ValueUse,
} from './column-type';
import { Decimal, type ValueContext } from './context';
import { checkBindable } from './encode';
import { isPlainObject } from './json';
import { wallText } from './temporal';
import { DATE, moments, TIME } from './to-moment';
import { floats, integers, NUMERIC } from './to-number';
import { BITS, BLOB, CLOB, ENUM, JSON_DOCUMENT, TEXT } from './to-text';
import { formatOffset } from './zone';

/** The elements of one collection must all go as one type. */
export function convertElements(
  elements: readonly unknown[],
  target: ValueTarget,
  use: ValueUse,
  context: ValueContext,
): unknown[] {
  const converted = Array.from(elements, (element, at) => {
    try {
      return convert(element, target, use, context);
    } catch (error) {
      checkBindable(elements, context);
      throw within(`Its element ${at + 1}:`, error);
    }
  }).filter((element) => element !== NO_MATCH);
  const first = converted.find((element) => element !== null);
  const alike = (element: unknown): boolean =>
    element === null || (element as object).constructor === (first as object).constructor;
  if (converted.every(alike) || typeof first === 'number' || typeof first === 'bigint') {
    return converted;
  }
  return converted.map((element) =>
    types.isDate(element) ? valueText(element, target, { valueContext: context }) : element,
  );
}

const COLLECTION: Family = {
  takes: 'an array',
  array: (value, target, use, context) => {
    const { elements = [] } = target.type;
    if (elements.length !== 1) return value;
    const each = { ...target, type: elements[0] };
    return convertElements(value, each, use === 'store' ? use : 'compare', context);
  },
};

const FAMILIES: Partial<Record<TypeName, Family>> = {
  SMALLINT: integers(16),
  INTEGER: integers(32),
  BIGINT: integers(64),
  NUMERIC,
  FLOAT: floats(true),
  DOUBLE: floats(false),
  MONETARY: floats(false),
  CHAR: TEXT,
  VARCHAR: TEXT,
  NCHAR: TEXT,
  'NCHAR VARYING': TEXT,
  ENUM,
  CLOB,
  JSON: JSON_DOCUMENT,
  BIT: BITS,
  'BIT VARYING': BITS,
  BLOB,
  DATE,
  TIME,
  DATETIME: moments(false, false),
  DATETIMELTZ: moments(false, false),
  DATETIMETZ: moments(false, true),
  TIMESTAMP: moments(true, false),
  TIMESTAMPLTZ: moments(true, false),
  TIMESTAMPTZ: moments(true, true),
  SET: COLLECTION,
  MULTISET: COLLECTION,
  LIST: COLLECTION,
};

const KIND_NAMES: Record<keyof Kinds, string> = {
  text: 'text',
  number: 'a number',
  bigint: 'a bigint',
  boolean: 'a boolean',
  date: 'a Date',
  bytes: 'a Buffer',
  array: 'an array',
  object: 'an object',
};

/** Undefined for what has no row: null, handles, streams, and what no column takes. */
function kindOf(value: unknown): keyof Kinds | undefined {
  switch (typeof value) {
    case 'string':
      return 'text';
    case 'number':
      return Number.isFinite(value) ? 'number' : undefined;
    case 'bigint':
      return 'bigint';
    case 'boolean':
      return 'boolean';
    case 'object':
      if (value === null) return undefined;
      if (types.isDate(value)) return Number.isNaN(value.getTime()) ? undefined : 'date';
      if (types.isUint8Array(value)) return 'bytes';
      if (Array.isArray(value)) return 'array';
      return isPlainObject(value) ? 'object' : undefined;
    default:
      return undefined;
  }
}

/** Looks one value up in the table. Its errors state the cause, and not the place. */
export function convert(
  given: unknown,
  target: ValueTarget,
  use: ValueUse,
  context: ValueContext,
): unknown {
  const value = given instanceof Decimal ? given.text : given;
  const family = FAMILIES[target.type.name];
  const kind = kindOf(value);
  if (!family || !kind) return given;
  const rule = (family[kind] ?? (family === COLLECTION && use !== 'store' && unchanged)) as
    Convert<unknown> | false;
  if (rule) return rule(value, target, use, context);
  throw refusal(`It is ${KIND_NAMES[kind]}, and the type takes ${family.takes}.`);
}

/** The same error, after the words that say where it arose. */
export function within(place: string, error: unknown): unknown {
  if (!(error instanceof CubridError)) return error;
  return new CubridError(error.code, `${place} ${error.message}`);
}

export function describeTarget({ name, type }: ValueTarget): string {
  return name ? `"${name}" (${typeText(type)})` : typeText(type);
}

interface Connected {
  readonly valueContext: ValueContext;
}

/** The value in the form that the server takes exactly for that column, or an error that names it. */
export function convertValue(
  value: unknown,
  column: ValueTarget,
  use: ValueUse,
  { valueContext }: Connected,
): unknown {
  if (!valueContext.strictValues) return value;
  try {
    if (typeof value === 'number' || types.isDate(value)) checkBindable(value, valueContext);
    return convert(value, column, use, valueContext);
  } catch (error) {
    const verb = use === 'store' ? 'stored in' : 'compared with';
    throw within(`A value cannot be ${verb} column ${describeTarget(column)}.`, error);
  }
}

/** A converted value as the text that CAST reads back exactly. It is not for null or an array. */
export function valueText(
  converted: unknown,
  { type }: ValueTarget,
  { valueContext: { zone } }: Connected,
): string {
  if (types.isUint8Array(converted)) return Buffer.from(converted).toString('hex');
  if (!types.isDate(converted)) return String(converted);
  const wall = wallText(converted, zone).slice(0, type.name.startsWith('TIMESTAMP') ? 19 : 23);
  return type.name.endsWith('TZ')
    ? `${wall} ${formatOffset(zone.offsetAt(converted.getTime()))}`
    : wall;
}
