import { TableColumn, type TableColumnOptions } from 'typeorm';
import type { CatalogType } from '../../../lib';
import { isKeys } from '../../../lib/internal';
import {
  defaultExpression,
  defaultValue,
  makesUuid,
  mapType,
  nativeType,
  notSupported,
  printableDefault,
  readType,
  splitOnUpdate,
  typeSql,
  UNLIMITED,
  type ColumnSpec,
} from '../../core';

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

/** How `getTable` shows a UUID default, which is a note that the driver fills in. */
const NEW_UUID = 'gen_random_uuid()';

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
  const written = readType(column.type);
  const [size, scale] = written.args;
  if (!written.name || written.rest) return column.type;
  if (!written.args.every((arg) => Number.isInteger(Number(arg)))) {
    return nativeType(column.type) ?? column.type;
  }
  const name = SERIALS.get(written.name) ?? TYPEORM_TYPES.get(written.name) ?? written.name;
  const isArray = column.isArray || written.isArray;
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
  return typeof column.default === 'string' && makesUuid(column.default);
}

function defaultSql(value: unknown, type: CatalogType | string): string | null {
  if (value === undefined || value === null) return null;
  const sql =
    typeof value === 'string' && value !== ''
      ? defaultExpression(value, type)
      : defaultValue(value, type);
  return isKeys(sql, 'NULL') ? null : printableDefault(sql);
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
  const [initial, onUpdate = column.onUpdate || null] =
    typeof column.default === 'string' ? splitOnUpdate(column.default) : [column.default];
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
    ...(defaultsToUuid(column) &&
      column.generationStrategy !== 'uuid' && { notes: { default: 'uuid' } }),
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
    default: column.notes?.default === 'uuid' ? NEW_UUID : (column.default ?? undefined),
    onUpdate: column.onUpdate ?? undefined,
    isGenerated: column.autoIncrement,
    generationStrategy: column.autoIncrement ? 'increment' : undefined,
    charset: column.charset ?? undefined,
    collation: column.collation ?? undefined,
    comment: column.comment ?? undefined,
  });
}
