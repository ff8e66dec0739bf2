import { TableColumn, type TableColumnOptions } from 'typeorm';
import type { CatalogType } from '../../../lib';
import {
  charsetName,
  collationName,
  columnTypeSql,
  defaultExpression,
  defaultValue,
  mapType,
  notSupported,
  sameDefault,
  typeSql,
  UNLIMITED,
  type ColumnSpec,
} from '../../core';
import type { TableState } from './table-state';

/** The length that TypeORM documents for a string column. */
export const DEFAULT_LENGTH = 255;

export const VARCHAR_NAMES: readonly string[] = [
  ...['varchar', 'character varying', 'char varying'],
  ...['nvarchar', 'national varchar', 'nchar varying'],
];

/** PostgreSQL's shorthands for an auto-increment column, which hand-written migrations use. */
const SERIALS = new Map([
  ['smallserial', 'smallint'],
  ['serial', 'integer'],
  ['bigserial', 'bigint'],
]);

/** A name with its sizes written in, as in `decimal(10,2)`, `time(0) without time zone`, `text[]`. */
const SIZED_NAME =
  /^([a-z\d -]+?) *(?:\( *(\d+) *(?:, *(\d+) *)?\)( with(?:out)? time zone)?)?(?: unsigned)?(\[\])?$/;

/** Other databases' functions for a new UUID. CUBRID allows none as a default. */
const NEW_UUID = /^\(?(?:\w+\.)?(?:uuid(?:_generate_)?(?:v\d)?|gen_random_uuid|sys_guid)\(\)\)?$/i;

/** MySQL migrations often write ON UPDATE into the default. */
const WITH_ON_UPDATE = /^([\w()]+) +on +update +([\w()]+)$/i;

/** The types that only TypeORM has. `mapType` knows the names that databases use. */
export const TYPEORM_TYPES = new Map<unknown, string>([
  [Number, 'integer'],
  [String, 'varchar'],
  [Boolean, 'boolean'],
  [Date, 'datetime'],
  [BigInt, 'bigint'],
  [Buffer, 'varbinary'],
  [Uint8Array, 'varbinary'],
  ['simple-array', 'text'],
  ['simple-json', 'text'],
  ['simple-enum', 'enum'],
]);

type TypeFields = Pick<
  TableColumnOptions,
  'type' | 'length' | 'precision' | 'scale' | 'enum' | 'isArray'
>;

/** The CUBRID type of a column. Type text that is more than a name and sizes is SQL already. */
export function columnType(column: TypeFields): CatalogType | string {
  const parts = SIZED_NAME.exec(column.type.trim().toLowerCase());
  if (!parts) return column.type;
  const [, written, size, scale, zone = '', brackets] = parts;
  const name = SERIALS.get(written) ?? TYPEORM_TYPES.get(written) ?? written + zone;
  const isArray = column.isArray || brackets !== undefined;
  // A collection cannot hold an ENUM, so members are stored as text.
  const text = mapType('varchar', { length: DEFAULT_LENGTH });
  if (name === 'set' && column.enum) return mapType('set', { elements: [text] });
  if (name === 'enum' && isArray) return mapType('list', { elements: [text] });
  // A bare float has eight bytes on PostgreSQL, and four would round its values.
  const wide = name === 'float' && !size && !column.precision;
  const type = mapType(wide ? 'double' : name, {
    length: size ?? (column.length || (VARCHAR_NAMES.includes(name) ? DEFAULT_LENGTH : undefined)),
    precision: size ? Number(size) : column.precision,
    scale: scale ? Number(scale) : column.scale,
    members: column.enum && name === 'enum' ? column.enum : undefined,
  });
  return isArray ? mapType('list', { elements: [type] }) : type;
}

export function defaultsToUuid(column: TableColumnOptions): boolean {
  return typeof column.default === 'string' && NEW_UUID.test(column.default.trim());
}

/** `migration:generate --pretty` puts spaces into `X'ff'` and `1e-7`, so they are spelt otherwise. */
export function printable(sql: string): string {
  return sql
    .replace(
      /^([xb])'([\da-f]+)'$/i,
      (_, base: string, digits) => `0${base.toLowerCase()}${digits}`,
    )
    .replace(/^-?[\d.]+e[+-]\d+$/i, "'$&'");
}

function defaultSql(value: unknown, type: CatalogType | string): string | null {
  if (value === undefined || value === null) return null;
  const sql =
    typeof value === 'string' && value !== ''
      ? defaultExpression(value, type)
      : defaultValue(value, type);
  return /^null$/i.test(sql) ? null : printable(sql);
}

/** A LOB column takes neither NOT NULL nor a default. These types do, and hold the same values. */
function inRow(column: TypeFields): TypeFields {
  const name = column.type.toLowerCase();
  return { ...column, type: name === 'blob' ? 'bytea' : name === 'clob' ? 'text' : column.type };
}

/** A column as TypeORM declares it, in CUBRID's terms. */
export function columnSpec(column: TableColumnOptions): ColumnSpec {
  if (column.asExpression) {
    throw notSupported(
      `CUBRID has no generated columns, so "${column.name}" cannot have asExpression.`,
      'Use @VirtualColumn or a view, or set the value in a listener.',
    );
  }
  if ('zerofill' in column && column.zerofill) {
    throw notSupported(
      `CUBRID has no ZEROFILL, which "${column.name}" asks for.`,
      'Pad the number in a transformer.',
    );
  }
  const nullable = Boolean(column.isNullable) && !column.isPrimary;
  const type = columnType(nullable && column.default == null ? column : inRow(column));
  const both = typeof column.default === 'string' && WITH_ON_UPDATE.exec(column.default.trim());
  const [initial, onUpdate] = both ? both.slice(1) : [column.default, column.onUpdate || null];
  return {
    name: column.name,
    type,
    nullable,
    default: defaultsToUuid(column) ? null : defaultSql(initial, type),
    onUpdate: defaultSql(onUpdate, type),
    // TypeORM makes UUIDs itself, since no function that gives one can be a default.
    autoIncrement:
      (column.isGenerated && column.generationStrategy !== 'uuid') ||
      SERIALS.has(column.type.toLowerCase()),
    charset: column.charset || null,
    collation: column.collation || null,
    comment: column.comment || null,
  };
}

/** The fields from which `columnType` gives this type back. */
function typeFields(type: CatalogType | string): TypeFields {
  if (typeof type === 'string') return { type };
  const { name, length, precision, scale, members, elements } = type;
  if (name === 'LIST' && elements?.length === 1) {
    return { ...typeFields(elements[0]), isArray: true };
  }
  if (elements?.length || name.startsWith('NCHAR')) return { type: typeSql(type) };
  if (length === UNLIMITED) return { type: name === 'VARCHAR' ? 'text' : name.toLowerCase() };
  return {
    type: name === 'FLOAT' ? 'real' : name.toLowerCase(),
    length: length?.toString(),
    precision: name.startsWith('TIMESTAMP') ? 0 : precision,
    scale,
    enum: members,
  };
}

/** A column as TypeORM describes it, without what its table's keys say about it. */
export function tableColumn(column: ColumnSpec): TableColumn {
  return new TableColumn({
    name: column.name,
    ...typeFields(column.type),
    isNullable: column.nullable !== false,
    default: column.default ?? undefined,
    onUpdate: column.onUpdate ?? undefined,
    isGenerated: column.autoIncrement,
    generationStrategy: column.autoIncrement ? 'increment' : undefined,
    charset: column.charset ?? undefined,
    collation: column.collation ?? undefined,
    comment: column.comment ?? undefined,
  });
}

/** The type alone, without charset and collation. */
export function bareType({ name, type }: ColumnSpec): string {
  return columnTypeSql({ name, type });
}

type Surroundings = Pick<TableState, 'collation' | 'timezone'>;

function collationOf({ charset, collation }: ColumnSpec, table: Surroundings): string | null {
  if (collation) return collationName(collation);
  if (!charset) return table.collation;
  return charsetName(charset) === 'binary' ? 'binary' : `${charsetName(charset)}_bin`;
}

export function sameType(a: ColumnSpec, b: ColumnSpec, table: Surroundings): boolean {
  return bareType(a) === bareType(b) && collationOf(a, table) === collationOf(b, table);
}

/** Whether the server would hold the same column for both, in this table. */
export function sameColumn(a: ColumnSpec, b: ColumnSpec, table: Surroundings): boolean {
  return (
    sameType(a, b, table) &&
    (a.nullable !== false) === (b.nullable !== false) &&
    Boolean(a.autoIncrement) === Boolean(b.autoIncrement) &&
    (a.comment ?? '') === (b.comment ?? '') &&
    sameDefault(a.default, b.default, a.type, table.timezone) &&
    sameDefault(a.onUpdate, b.onUpdate, a.type)
  );
}
