/*
 * The rows of DatabaseMetaData, with JDBC's column names in JDBC's order. CUBRID has no catalogs,
 * and its driver reports no schemas: a table of another user is written `owner.table`.
 */

export interface TableIdentityRow {
  TABLE_CAT: null;
  TABLE_SCHEM: null;
  TABLE_NAME: string;
}

export type TableType = 'SYSTEM TABLE' | 'TABLE' | 'VIEW';

export interface TableRow extends TableIdentityRow {
  TABLE_TYPE: TableType;
  REMARKS: string | null;
}

export interface SuperTableRow extends TableIdentityRow {
  SUPERTABLE_NAME: string;
}

export interface ColumnRow extends TableIdentityRow {
  COLUMN_NAME: string;
  /** One of `JdbcType`. */
  DATA_TYPE: number;
  TYPE_NAME: string;
  COLUMN_SIZE: number;
  BUFFER_LENGTH: null;
  DECIMAL_DIGITS: number;
  NUM_PREC_RADIX: number;
  /** One of `Nullability`. */
  NULLABLE: number;
  REMARKS: string;
  /** The default as SQL, or `null` where there is none. */
  COLUMN_DEF: string | null;
  SQL_DATA_TYPE: null;
  SQL_DATETIME_SUB: null;
  CHAR_OCTET_LENGTH: number;
  ORDINAL_POSITION: number;
  IS_NULLABLE: 'YES' | 'NO';
}

export interface PrimaryKeyRow extends TableIdentityRow {
  COLUMN_NAME: string;
  KEY_SEQ: number;
  PK_NAME: string;
}

export interface ForeignKeyRow {
  PKTABLE_CAT: null;
  PKTABLE_SCHEM: null;
  PKTABLE_NAME: string;
  PKCOLUMN_NAME: string;
  FKTABLE_CAT: null;
  FKTABLE_SCHEM: null;
  FKTABLE_NAME: string;
  FKCOLUMN_NAME: string;
  KEY_SEQ: number;
  /** One of `ForeignKeyRule`. */
  UPDATE_RULE: number;
  /** One of `ForeignKeyRule`. */
  DELETE_RULE: number;
  FK_NAME: string;
  /** `null` if the user may not read one of the tables that this table refers to. */
  PK_NAME: string | null;
  DEFERRABILITY: number;
}

export interface IndexInfoRow extends TableIdentityRow {
  NON_UNIQUE: boolean;
  INDEX_QUALIFIER: null;
  INDEX_NAME: string;
  /** One of `IndexType`. */
  TYPE: number;
  ORDINAL_POSITION: number;
  /** The expression, in a function index. */
  COLUMN_NAME: string;
  ASC_OR_DESC: 'A' | 'D';
  /** The server's estimate of the distinct values of the keys up to this one. */
  CARDINALITY: number | null;
  PAGES: null;
  FILTER_CONDITION: string | null;
}

/** A column that identifies a row, or that changes whenever the row does. */
export interface SpecialColumnRow {
  /** 2: the identifier holds for the whole session. `null` for a version column. */
  SCOPE: number | null;
  COLUMN_NAME: string;
  DATA_TYPE: number;
  TYPE_NAME: string;
  COLUMN_SIZE: number;
  BUFFER_LENGTH: null;
  DECIMAL_DIGITS: number;
  /** 1: it is a real column. */
  PSEUDO_COLUMN: number;
}

export interface TablePrivilegeRow extends TableIdentityRow {
  /** `null` for what the owner may do by owning the table. */
  GRANTOR: string | null;
  GRANTEE: string;
  PRIVILEGE: string;
  IS_GRANTABLE: 'YES' | 'NO';
}

export interface ColumnPrivilegeRow extends TablePrivilegeRow {
  COLUMN_NAME: string;
}

export interface ProcedureIdentityRow {
  PROCEDURE_CAT: null;
  PROCEDURE_SCHEM: null;
  PROCEDURE_NAME: string;
}

export interface ProcedureRow extends ProcedureIdentityRow {
  REMARKS: string | null;
  /** One of `ProcedureType`. */
  PROCEDURE_TYPE: number;
}

export interface ProcedureColumnRow extends ProcedureIdentityRow {
  /** Empty for a function's return value. */
  COLUMN_NAME: string;
  /** One of `ParameterMode`. */
  COLUMN_TYPE: number;
  DATA_TYPE: number;
  TYPE_NAME: string;
  NULLABLE: number;
  REMARKS: string | null;
  /** From 1; 0 for a function's return value. */
  ORDINAL_POSITION: number;
}

export interface TypeInfoRow {
  TYPE_NAME: string;
  DATA_TYPE: number;
  PRECISION: number;
  LITERAL_PREFIX: string | null;
  LITERAL_SUFFIX: string | null;
  CREATE_PARAMS: string | null;
  NULLABLE: number;
  CASE_SENSITIVE: boolean;
  /** 0: not in WHERE; 2: with all but LIKE; 3: with every operator. */
  SEARCHABLE: number;
  UNSIGNED_ATTRIBUTE: boolean;
  FIXED_PREC_SCALE: boolean;
  AUTO_INCREMENT: boolean;
  LOCAL_TYPE_NAME: null;
  MINIMUM_SCALE: number;
  MAXIMUM_SCALE: number;
  SQL_DATA_TYPE: null;
  SQL_DATETIME_SUB: null;
  NUM_PREC_RADIX: number;
}
