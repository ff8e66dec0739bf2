import type { CatalogType } from '../../../lib';
import {
  defaultExpression,
  defaultValue,
  foldName,
  makesUuid,
  mapType,
  nativeType,
  readType,
  splitOnUpdate,
  type ColumnSpec,
} from '../../core';
import { isRaw, type Client, type ColumnBuilder, type Formatter } from '../internals';
import { inlined, plainName } from '../text';
import { readColumnChecks, type KnexCheck } from './checks';

/** What one call such as `table.string('name').notNullable()` asks for. */
export interface KnexColumn {
  builder: ColumnBuilder;
  spec: ColumnSpec;
  /** Whether the call makes it the primary key, where the table names none. */
  primary: boolean;
  checks: KnexCheck[];
  /** It lists members for a collection, which CUBRID cannot enforce. */
  hasMembers: boolean;
  position?: 'first' | { after: string };
}

interface Options {
  primaryKey?: boolean;
  useBinaryUuid?: boolean;
  useTz?: boolean;
  precision?: number;
}

/** Names from PostgreSQL and MySQL that `specificType` would otherwise hand to a server without them. */
const FOREIGN_TYPES =
  'text tinytext mediumtext longtext tinyblob mediumblob longblob bytea bool boolean uuid jsonb'.split(
    ' ',
  );

/** The configurations whose user has been told of `columnCase`. */
const warned = new WeakSet<object>();

function specificType(sql: string): CatalogType | string {
  const { name, isArray, rest } = readType(sql);
  const element = isArray && nativeType(sql);
  if (element) return mapType('list', { elements: [element] });
  return FOREIGN_TYPES.includes(name) && rest === '' ? mapType(name) : sql;
}

/** Says once that a name with capitals will come back without them. */
export function warnOfSpelling({ config, logger }: Client, name: string): void {
  if (config.columnCase !== undefined || name === foldName(name) || warned.has(config)) return;
  warned.add(config);
  logger.warn(
    `CUBRID stores names in lower case, so select * will give the column "${name}" as "${foldName(name)}". Set columnCase: 'declared' in the Knex configuration to keep its spelling, or 'lower' to silence this.`,
  );
}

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
      return specificType(String(first));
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
      return mapType('enum', { members: first as string[] });
    case 'set':
      return mapType(name, { elements: first ? [mapType('varchar', { length: 255 })] : [] });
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
  if (given !== null && isRaw(defaultTo![0]) && makesUuid(given)) {
    spec.notes = { ...spec.notes, default: 'uuid' };
  } else if (given !== null && isRaw(defaultTo![0])) {
    const [value, onUpdate] = splitOnUpdate(given);
    spec.default = defaultExpression(value, type);
    if (onUpdate) spec.onUpdate = defaultExpression(onUpdate, type);
  } else {
    spec.default = given;
  }
  if (comment?.[0] !== undefined) spec.comment = comment[0] as string;
  if (collate?.[0]) spec.collation = collate[0] as string;

  const { primaryKey = increments } = optionsOf(args[0]);
  const position = first ? 'first' : after && { after: plainName(formatter, after[0]) };
  const checks = readColumnChecks(client, builder, spec);
  const hasMembers = knexType === 'set' && Boolean(args[0]);
  return { builder, spec, primary: primaryKey, checks, hasMembers, position };
}
