import { JdbcType } from './constants';
import type { CatalogType, CatalogTypeName } from './model';

const UNLIMITED = 1073741823;

/** What is known of a type without a column: its JDBC face and its limits. */
export interface TypeFacts {
  dataType: number;
  /** The name that CUBRID's JDBC driver reports, where it is not the one that DDL uses. */
  jdbcName?: string;
  /** The greatest length or precision. */
  size: number;
  scale?: number;
  /** What goes in brackets after the name. */
  parameters?: 'length' | 'precision,scale' | 'members' | 'element types';
  /** What goes before the quoted text of a literal. */
  prefix?: string;
}

function dateTime(prefix: string, dataType: number, size: number, scale: number = 0): TypeFacts {
  return { dataType, size, scale, prefix };
}

function sized(prefix: string, dataType: number, size: number): TypeFacts {
  return { dataType, size, prefix, parameters: 'length' };
}

const collection: TypeFacts = { dataType: JdbcType.OTHER, size: 0, parameters: 'element types' };

export const TYPE_FACTS: Readonly<Record<CatalogTypeName, TypeFacts>> = {
  SMALLINT: { dataType: JdbcType.SMALLINT, size: 5 },
  INTEGER: { dataType: JdbcType.INTEGER, size: 10 },
  BIGINT: { dataType: JdbcType.BIGINT, size: 19 },
  NUMERIC: { dataType: JdbcType.NUMERIC, size: 38, parameters: 'precision,scale' },
  FLOAT: { dataType: JdbcType.REAL, size: 7 },
  DOUBLE: { dataType: JdbcType.DOUBLE, jdbcName: 'DOUBLE PRECISION', size: 15 },
  MONETARY: { dataType: JdbcType.DOUBLE, size: 15 },
  CHAR: sized('', JdbcType.CHAR, 268435455),
  VARCHAR: sized('', JdbcType.VARCHAR, UNLIMITED),
  NCHAR: sized('N', JdbcType.CHAR, 134217727),
  'NCHAR VARYING': sized('N', JdbcType.VARCHAR, 536870911),
  BIT: sized('X', JdbcType.BINARY, UNLIMITED),
  'BIT VARYING': sized('X', JdbcType.VARBINARY, UNLIMITED),
  BLOB: { dataType: JdbcType.BLOB, size: 0 },
  CLOB: { dataType: JdbcType.CLOB, size: 0 },
  ENUM: { dataType: JdbcType.VARCHAR, size: 0, parameters: 'members', prefix: '' },
  JSON: { dataType: JdbcType.VARCHAR, size: 0, prefix: 'JSON' },
  DATE: dateTime('DATE', JdbcType.DATE, 10),
  TIME: dateTime('TIME', JdbcType.TIME, 8),
  DATETIME: dateTime('DATETIME', JdbcType.TIMESTAMP, 23, 3),
  DATETIMETZ: dateTime('DATETIMETZ', JdbcType.TIMESTAMP, 23, 3),
  DATETIMELTZ: dateTime('DATETIMELTZ', JdbcType.TIMESTAMP, 23, 3),
  TIMESTAMP: dateTime('TIMESTAMP', JdbcType.TIMESTAMP, 19),
  TIMESTAMPTZ: dateTime('TIMESTAMPTZ', JdbcType.TIMESTAMP, 19),
  TIMESTAMPLTZ: dateTime('TIMESTAMPLTZ', JdbcType.TIMESTAMP, 19),
  SET: collection,
  MULTISET: collection,
  LIST: { ...collection, jdbcName: 'SEQUENCE' },
  OBJECT: { dataType: JdbcType.OTHER, jdbcName: 'CLASS', size: 0 },
};

/** Where the catalog views call a type something else than DDL does. */
const CATALOG_SPELLINGS = new Map<string, CatalogTypeName>([
  ['SHORT', 'SMALLINT'],
  ['STRING', 'VARCHAR'],
  ['VARNCHAR', 'NCHAR VARYING'],
  ['VARBIT', 'BIT VARYING'],
  ['SEQUENCE', 'LIST'],
]);

/** A type from the `data_type`, `prec` and `scale` of a catalog view. */
export function catalogType(dataType: string, precision: number, scale: number): CatalogType {
  const name = CATALOG_SPELLINGS.get(dataType) ?? (dataType as CatalogTypeName);
  switch (factsOf(name).parameters) {
    case 'length':
      return { name, length: precision > 0 ? precision : UNLIMITED };
    case 'precision,scale':
      return { name, precision, scale };
    case 'element types':
      return { name, elements: [] };
    default:
      return { name };
  }
}

/** A view's column can have a type that no table can, such as that of a bare NULL. */
function factsOf(name: CatalogTypeName): TypeFacts {
  return TYPE_FACTS[name] ?? { dataType: JdbcType.OTHER, size: 0 };
}

/** The four columns with which JDBC describes a type wherever it appears. */
export interface JdbcTypeColumns {
  DATA_TYPE: number;
  TYPE_NAME: string;
  COLUMN_SIZE: number;
  DECIMAL_DIGITS: number;
}

export function jdbcTypeColumns(type: CatalogType): JdbcTypeColumns {
  const facts = factsOf(type.name);
  return {
    DATA_TYPE: facts.dataType,
    TYPE_NAME: facts.jdbcName ?? type.name,
    COLUMN_SIZE: type.length ?? type.precision ?? facts.size,
    DECIMAL_DIGITS: type.scale ?? facts.scale ?? 0,
  };
}
