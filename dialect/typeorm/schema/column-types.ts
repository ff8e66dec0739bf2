import type { ColumnType, TableColumn } from 'typeorm';
import type { DataTypeDefaults } from 'typeorm/driver/types/DataTypeDefaults';
import type { MappedColumnTypes } from 'typeorm/driver/types/MappedColumnTypes';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import { TableUtils } from 'typeorm/schema-builder/util/TableUtils';
import {
  columnTypeSql,
  defaultValue,
  nativeType,
  NOW,
  sameColumn,
  sameName,
  stringLiteral,
  TYPE_NAMES,
} from '../../core';
import { columnSpec, columnType, DEFAULT_LENGTH, TYPEORM_TYPES, VARCHAR_NAMES } from './columns';

/** A collection with its types, such as `set(varchar(10))`, counts as its kind of collection. */
function typeIndex(type: string): number {
  const { name = '', elements } = nativeType(type) ?? {};
  return TYPE_NAMES.indexOf(elements ? name.toLowerCase() : type);
}

/** TypeORM's validator asks `includes`, and that of older releases `indexOf`. */
export const supportedDataTypes = Object.defineProperties([...TYPE_NAMES] as ColumnType[], {
  indexOf: { value: typeIndex },
  includes: { value: (type: string) => typeIndex(type) >= 0 },
});

export const spatialTypes: ColumnType[] = [];

export const withLengthColumnTypes = [
  ...VARCHAR_NAMES,
  ...['char', 'character', 'nchar', 'national char', 'uuid'],
  ...['bit', 'bit varying', 'varbit', 'binary', 'varbinary'],
] as ColumnType[];

export const withScaleColumnTypes: ColumnType[] = ['numeric', 'decimal', 'dec', 'fixed'];

export const withPrecisionColumnTypes = [
  ...withScaleColumnTypes,
  ...TYPE_NAMES.filter((name) => /^(float$|time|datetime)/.test(name)),
] as ColumnType[];

export const dataTypeDefaults: DataTypeDefaults = { varchar: { length: DEFAULT_LENGTH } };

export const mappedDataTypes: MappedColumnTypes = {
  createDate: 'datetime',
  createDateDefault: NOW,
  updateDate: 'datetime',
  updateDateDefault: NOW,
  deleteDate: 'datetime',
  deleteDateNullable: true,
  version: 'integer',
  treeLevel: 'integer',
  migrationId: 'integer',
  migrationName: 'varchar',
  migrationTimestamp: 'bigint',
  cacheId: 'integer',
  cacheIdentifier: 'text',
  cacheTime: 'bigint',
  cacheDuration: 'integer',
  cacheQuery: 'text',
  cacheResult: 'text',
  metadataType: 'varchar',
  metadataDatabase: 'varchar',
  metadataSchema: 'varchar',
  metadataTable: 'varchar',
  metadataName: 'varchar',
  metadataValue: 'text',
};

export function normalizeType({ type }: { type?: ColumnType | string }): string {
  if (typeof type === 'function') return TYPEORM_TYPES.get(type) ?? type.name;
  return TYPEORM_TYPES.get(type) ?? type?.toLowerCase() ?? '';
}

export function getColumnLength(column: ColumnMetadata): string {
  if (column.length) return String(column.length);
  if (!VARCHAR_NAMES.includes(normalizeType(column))) return '';
  return String(column.generationStrategy === 'uuid' ? 36 : DEFAULT_LENGTH);
}

/** The default as SQL, written as the column's values are stored. */
export function normalizeDefault(column: ColumnMetadata): string | undefined {
  const value: unknown = column.default;
  if (value === undefined || value === null) return undefined;
  if (typeof value === 'function') return String(value());
  const type = normalizeType(column);
  if (column.type === 'simple-json' && typeof value !== 'string') {
    return stringLiteral(JSON.stringify(value));
  }
  // A number would pick an ENUM member by its position.
  if (column.type === 'simple-array' || (type === 'enum' && !column.isArray)) {
    return stringLiteral(String(value));
  }
  const { precision, scale, isArray } = column;
  const length = getColumnLength(column);
  return defaultValue(value, columnType({ type, length, precision, scale, isArray }));
}

export function normalizeIsUnique(column: ColumnMetadata): boolean {
  return column.entityMetadata.uniques.some(
    ({ columns }) => columns.length === 1 && columns[0] === column,
  );
}

export function createFullType(column: TableColumn): string {
  return columnTypeSql({ name: column.name, type: columnType(column) });
}

export function findChangedColumns(
  tableColumns: TableColumn[],
  columns: ColumnMetadata[],
): ColumnMetadata[] {
  const driver = { normalizeType, normalizeDefault, normalizeIsUnique, getColumnLength };
  return columns.filter((column) => {
    const current = tableColumns.find(({ name }) => sameName(name, column.databaseName));
    if (!current || column.isVirtualProperty) return false;
    const wanted = TableUtils.createTableColumnOptions(column, driver as never);
    return (
      current.isPrimary !== wanted.isPrimary ||
      current.isUnique !== wanted.isUnique ||
      !sameColumn(columnSpec(current), columnSpec(wanted), { collation: null })
    );
  });
}
