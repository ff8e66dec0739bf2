import type { ColumnNotes } from './notes';

/** A table or view. Without an owner it is the connected user's. */
export interface TableName {
  owner?: string;
  name: string;
}

/** `'table'`, `'owner.table'`, or the two parts. Letter case does not matter. */
export type TableRef = string | TableName;

/** Each column type under one name, as DDL spells it. */
export type CatalogTypeName =
  | 'SMALLINT'
  | 'INTEGER'
  | 'BIGINT'
  | 'NUMERIC'
  | 'FLOAT'
  | 'DOUBLE'
  | 'MONETARY'
  | 'CHAR'
  | 'VARCHAR'
  | 'NCHAR'
  | 'NCHAR VARYING'
  | 'BIT'
  | 'BIT VARYING'
  | 'BLOB'
  | 'CLOB'
  | 'ENUM'
  | 'JSON'
  | 'DATE'
  | 'TIME'
  | 'DATETIME'
  | 'DATETIMETZ'
  | 'DATETIMELTZ'
  | 'TIMESTAMP'
  | 'TIMESTAMPTZ'
  | 'TIMESTAMPLTZ'
  | 'SET'
  | 'MULTISET'
  | 'LIST'
  | 'OBJECT';

/** A column's type. Only the fields that belong to its name are present. */
export interface CatalogType {
  name: CatalogTypeName;
  /** Characters for text types, bits for bit types. 1073741823 where no length was given. */
  length?: number;
  /** NUMERIC only. */
  precision?: number;
  /** NUMERIC only. */
  scale?: number;
  /** ENUM only, in order. */
  members?: string[];
  /** The types that a SET, MULTISET or LIST may hold. */
  elements?: CatalogType[];
}

export interface CatalogColumn {
  name: string;
  type: CatalogType;
  nullable: boolean;
  /** SQL that can follow DEFAULT, such as `'it''s'`, `1.50` or `CURRENT_DATETIME`. */
  default: string | null;
  /** SQL that can follow ON UPDATE. */
  onUpdate: string | null;
  autoIncrement: boolean;
  /** For text and ENUM columns. */
  charset: string | null;
  collation: string | null;
  /** The user's own text, without what a dialect has noted after it. */
  comment: string | null;
  /** @internal */
  notes?: ColumnNotes;
}

/** One key of an index: a column, or an expression in a function index. */
export interface CatalogIndexKey {
  column?: string;
  expression?: string;
  descending?: boolean;
  prefixLength?: number;
}

/** CUBRID makes no difference between a unique constraint and a unique index. */
export interface CatalogIndex {
  name: string;
  kind: 'primary' | 'unique' | 'index';
  keys: CatalogIndexKey[];
  /** The condition of a filtered index. */
  where: string | null;
  comment: string | null;
}

export type ReferentialAction = 'CASCADE' | 'RESTRICT' | 'NO ACTION' | 'SET NULL';

export interface CatalogForeignKey {
  name: string;
  table: Required<TableName>;
  columns: string[];
  referencedTable: Required<TableName>;
  referencedColumns: string[];
  /** The name of the primary key that it refers to, unless the user may not read all its targets. */
  referencedKey: string | null;
  onDelete: ReferentialAction;
  onUpdate: ReferentialAction;
}

/** Owners are in upper case and all other names in lower case, as the server stores them. */
export interface CatalogEntry {
  owner: string;
  name: string;
  kind: 'table' | 'view';
  comment: string | null;
  collation: string | null;
}

export interface CatalogTable extends CatalogEntry {
  columns: CatalogColumn[];
  /** The primary key, unique keys and plain indexes, without those behind foreign keys. */
  indexes: CatalogIndex[];
  foreignKeys: CatalogForeignKey[];
  /** A view's query as the server rewrote it; `null` for a table. */
  definition: string | null;
}

/** The counter behind an AUTO_INCREMENT column. Numbers are decimal text: they can have 38 digits. */
export interface CatalogCounter {
  column: string;
  /** The serial that holds the counter. */
  serial: string;
  /** The value that the next row gets. */
  next: string;
  increment: string;
  /** Where TRUNCATE puts it back to. */
  start: string;
}
