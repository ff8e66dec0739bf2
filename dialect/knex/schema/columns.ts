import type { CatalogType } from '../../../lib';
import {
  defaultExpression,
  defaultValue,
  mapType,
  foldName,
  UUID,
  type ColumnSpec,
} from '../../core';
import { isRaw, type Client, type ColumnBuilder, type Formatter } from '../internals';
import { inlined, plainName } from '../text';
import { omitOrRefuseCheck } from './statement';

/** What one call such as `table.string('name').notNullable()` asks for. */
export interface KnexColumn {
  builder: ColumnBuilder;
  spec: ColumnSpec;
  /** Whether the call makes it the primary key, where the table names none. */
  primary: boolean;
  position?: 'first' | { after: string };
}

interface Options {
  primaryKey?: boolean;
  useBinaryUuid?: boolean;
  useTz?: boolean;
  precision?: number;
}

/** Names from PostgreSQL and MySQL that `specificType` would otherwise hand to a server without them. */
const FOREIGN_TYPE =
  /^(?:(?:tiny|medium|long)?text|(?:tiny|medium|long)blob|bytea|bool(?:ean)?|uuid|jsonb)$/i;

function optionsOf(argument: unknown): Options {
  return typeof argument === 'object' && argument !== null ? argument : {};
}

/** Knex takes a size as a number or as digits, and anything else as no size. */
function size(argument: unknown): number | undefined {
  const number = Number.parseInt(String(argument), 10);
  return Number.isNaN(number) ? undefined : number;
}

function typeOf(name: string, [first, second]: unknown[]): CatalogType | string {
  const options = optionsOf(first);
  const precision = options.precision ?? size(first);
  switch (name) {
    case 'specifictype':
      return FOREIGN_TYPE.test(String(first)) ? mapType(String(first)) : String(first);
    case 'increments':
    case 'serial':
      return mapType('integer');
    case 'bigincrements':
    case 'biginteger':
      return mapType('bigint');
    case 'varchar':
      return mapType(name, { length: size(first) ?? 255 });
    case 'floating':
      return mapType('float', { precision });
    case 'decimal':
      if (first === null) return mapType(name);
      return mapType(name, { precision: precision ?? 8, scale: size(second) ?? 2 });
    case 'binary':
    case 'blob':
      return mapType('varbinary', { length: size(first) });
    case 'uuid':
      return options.useBinaryUuid ? mapType('binary', { length: 16 }) : mapType(name);
    case 'datetime':
    case 'timestamp':
      return mapType(options.useTz ? 'datetimetz' : 'datetime');
    case 'enu':
    case 'set':
      return mapType(name === 'enu' ? 'enum' : name, { members: first as string[] });
    default:
      return mapType(name, { length: size(first), precision });
  }
}

function defaultOf(value: unknown, knexType: string, type: CatalogType | string): string | null {
  if (value === undefined || value === null) return null;
  if (!isRaw(value)) {
    return defaultValue(
      knexType === 'bool' ? ![false, 0, '', '0', 'false'].includes(value as string) : value,
      type,
    );
  }
  return inlined(value.toSQL());
}

export function readColumn(
  client: Client,
  builder: ColumnBuilder,
  formatter: Formatter,
): KnexColumn {
  const knexType = builder._type.toLowerCase();
  const [name, ...args] = builder._args;
  const { nullable, defaultTo, comment, collate, first, after } = builder._modifiers;
  if (Object.keys(builder._modifiers).some((key) => key.startsWith('check')))
    omitOrRefuseCheck(client);

  const increments = knexType.endsWith('increments');
  if (!name && !increments) {
    throw new Error(`You did not specify a column name for the ${knexType} column.`);
  }
  const type = typeOf(knexType, args);
  const autoIncrement = increments || knexType === 'serial';
  const spec: ColumnSpec = {
    name: plainName(formatter, name || 'id'),
    type,
    nullable: !autoIncrement && nullable?.[0] !== false,
    default: null,
    autoIncrement,
  };
  const given = autoIncrement ? null : defaultOf(defaultTo?.[0], knexType, type);
  if (client.config.columnCase === 'declared' && spec.name !== foldName(spec.name)) {
    spec.notes = { name: spec.name };
  }
  if (given === UUID) {
    spec.notes = { ...spec.notes, default: 'uuid' };
  } else if (given !== null && isRaw(defaultTo![0])) {
    // MySQL's users write ON UPDATE into the default, since Knex has no call for it.
    const [value, onUpdate] = /^['"]/.test(given) ? [given] : given.split(/\s+on\s+update\s+/i);
    spec.default = defaultExpression(value, type);
    if (onUpdate) spec.onUpdate = defaultExpression(onUpdate, type);
  } else {
    spec.default = given;
  }
  if (comment?.[0] !== undefined) spec.comment = comment[0] as string;
  if (collate?.[0]) spec.collation = collate[0] as string;

  const { primaryKey = increments } = optionsOf(args[0]);
  const position = first ? 'first' : after && { after: plainName(formatter, after[0]) };
  return { builder, spec, primary: primaryKey, position };
}
