import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import { DateUtils } from 'typeorm/util/DateUtils';
import { OrmUtils } from 'typeorm/util/OrmUtils';
import { readDigits } from '../../lib/internal';
import { invalidArgument, mapType, TYPE_NAMES } from '../core';
import { normalizeType } from './schema/column-types';

type Convert = (value: unknown, column: ColumnMetadata) => unknown;

/** How an entity's values differ from the client's. Neither direction sees null. */
interface Conversion {
  write?: Convert;
  /** For a value in a condition, where that differs from `write`. */
  compare?: Convert;
  read?: Convert;
}

const unchanged: Convert = (value) => value;

const wholeNumber: Convert = (value, column) => {
  const whole =
    typeof value === 'string'
      ? !readDigits(value)?.fraction
      : typeof value !== 'number' || Number.isInteger(value);
  if (whole) return value;
  // The server would round it without a word.
  throw invalidArgument(
    `${column.entityMetadata.name}.${column.propertyPath} is an integer column and cannot hold ` +
      `${String(value)}. Round the value, or declare the column as 'decimal' or 'double'.`,
  );
};

const integer: Conversion = {
  write: wholeNumber,
  compare: unchanged,
  // A count, or a column that is really BIGINT or NUMERIC, arrives as text.
  read: (value) => {
    if (typeof value !== 'string' && typeof value !== 'bigint') return value;
    return /^-?\d+$/.test(`${value}`) && Number.isSafeInteger(+`${value}`) ? Number(value) : value;
  },
};

const instant: Conversion = {
  // The query cache keeps rows as JSON. Text from the option `dateStrings` has no 'Z'.
  read: (value) => (typeof value === 'string' && value.endsWith('Z') ? new Date(value) : value),
};

const bytes: Conversion = {
  // A Buffer, as the query cache's JSON has it.
  read: (value) => {
    const { type, data } = value as { type?: unknown; data?: unknown };
    return type === 'Buffer' && Array.isArray(data) ? Buffer.from(data) : value;
  },
};

const asMember: Convert = (value, column) =>
  column.enum?.find((member) => String(member) === value) ?? value;

/** The members of an array or a set are stored as plain text, so the server cannot check them. */
const memberText: Convert = (value, column) => {
  if (column.enum?.some((member) => String(member) === String(value))) return String(value);
  throw invalidArgument(
    `${column.entityMetadata.name}.${column.propertyPath} has no member "${String(value)}".`,
  );
};

/** A number would be taken for a member's position. */
const numberAsText: Convert = (value) => (typeof value === 'number' ? String(value) : value);

const enumeration: Conversion = {
  write: (value, column) => (column.isArray ? memberText : numberAsText)(value, column),
  compare: numberAsText,
  read: asMember,
};

function eachMember(convert: Convert): Convert {
  return (value, column) =>
    column.enum && Array.isArray(value) ? value.map((one) => convert(one, column)) : value;
}

/** MySQL's SET where the column lists members, and otherwise CUBRID's. */
const set: Conversion = {
  write: eachMember(memberText),
  compare: eachMember(String),
  read: eachMember(asMember),
};

const json: Conversion = {
  write: (value) => JSON.stringify(value),
  compare: (value) => (typeof value === 'string' ? value : JSON.stringify(value)),
};

const jsonText: Conversion = { ...json, read: DateUtils.stringToSimpleJson };

const boolean: Conversion = { read: (value) => Boolean(Number(value)) };

const commaSeparated: Conversion = {
  write: (value) => DateUtils.simpleArrayToString(value as unknown[]),
  read: (value) => DateUtils.stringToSimpleArray(value as string),
};

/** The types that CUBRID's own type does not tell apart; others are added as they are met. */
const BY_DECLARED_TYPE = new Map<unknown, Conversion>([
  ['boolean', boolean],
  ['bool', boolean],
  ['enum', enumeration],
  ['set', set],
  ['simple-json', jsonText],
  ['simple-array', commaSeparated],
]);

const BY_CUBRID_TYPE: Record<string, Conversion | undefined> = {
  SMALLINT: integer,
  INTEGER: integer,
  BIGINT: { write: wholeNumber, compare: unchanged },
  JSON: json,
  BIT: bytes,
  'BIT VARYING': bytes,
  BLOB: bytes,
  // TypeORM's rule, on which its change detection relies: a Date's day and time in Node's zone.
  DATE: { write: (value, { utc }) => DateUtils.mixedDateToDateString(value as Date, { utc }) },
  TIME: { write: (value) => DateUtils.mixedDateToTimeString(value) },
};

function byCubridType(typeName: string): Conversion {
  if (!TYPE_NAMES.includes(typeName)) return {};
  const { name } = mapType(typeName);
  return /^(DATETIME|TIMESTAMP)/.test(name) ? instant : (BY_CUBRID_TYPE[name] ?? {});
}

function conversionOf(column: ColumnMetadata): Conversion {
  let conversion = BY_DECLARED_TYPE.get(column.type);
  if (!conversion) {
    const typeName = normalizeType(column);
    conversion = BY_DECLARED_TYPE.get(typeName) ?? byCubridType(typeName);
    BY_DECLARED_TYPE.set(column.type, conversion);
  }
  return conversion;
}

function apply(convert: Convert | undefined, value: unknown, column: ColumnMetadata): unknown {
  if (!convert || value === null || value === undefined) return value;
  if (!column.isArray || !Array.isArray(value)) return convert(value, column);
  return value.map((element) => (element === null ? null : convert(element, column)));
}

export function toDatabase(value: unknown, column: ColumnMetadata): unknown {
  return apply(conversionOf(column).write, value, column);
}

/** A value to compare the column with. TypeORM converts only the values that it stores. */
export function toOperand(value: unknown, column: ColumnMetadata): unknown {
  const { compare, write } = conversionOf(column);
  return apply(compare ?? write, value, column);
}

export function fromDatabase(value: unknown, column: ColumnMetadata, jsonAsText = false): unknown {
  const conversion = conversionOf(column);
  return apply((conversion === json && jsonAsText ? jsonText : conversion).read, value, column);
}

export function isJson(column: ColumnMetadata): boolean {
  return conversionOf(column) === json && !column.isArray;
}

/** Whether hydrating the column's value a second time could change it. */
export function hydratesOnce(column: ColumnMetadata, jsonAsText: boolean): boolean {
  const conversion = conversionOf(column);
  return !!column.transformer || conversion === jsonText || (conversion === json && jsonAsText);
}

/**
 * A row that was read back after an insert, shaped as its entity. `save()` hydrates the result
 * and `insert()` does not, so only conversions that can be repeated are made here.
 */
export function generatedMap(metadata: EntityMetadata, row: ObjectLiteral): ObjectLiteral {
  const map: ObjectLiteral = {};
  for (const [name, value] of Object.entries(row)) {
    const column = metadata.findColumnWithDatabaseName(name);
    if (!column) continue;
    const read = hydratesOnce(column, false) ? value : fromDatabase(value, column);
    OrmUtils.mergeDeep(map, column.createValueMap(read));
  }
  return map;
}
