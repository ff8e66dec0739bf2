/** `UPDATE_RULE` and `DELETE_RULE` of a foreign key, with the numbers of `java.sql`. */
export const ForeignKeyRule = Object.freeze({
  CASCADE: 0,
  RESTRICT: 1,
  SET_NULL: 2,
  NO_ACTION: 3,
} as const);

/** `DEFERRABILITY` of a foreign key. CUBRID checks every key at once. */
export const Deferrability = Object.freeze({ INITIALLY_IMMEDIATE: 6 } as const);

/** `NULLABLE` of a column, parameter or type. */
export const Nullability = Object.freeze({ NO_NULLS: 0, NULLABLE: 1 } as const);

/** `TYPE` of an index. CUBRID's are all B-trees apart from the table. */
export const IndexType = Object.freeze({ OTHER: 3 } as const);

/** `PROCEDURE_TYPE` of a stored routine. */
export const ProcedureType = Object.freeze({ NO_RESULT: 1, RETURNS_RESULT: 2 } as const);

/** `COLUMN_TYPE` of a stored routine's parameter. */
export const ParameterMode = Object.freeze({ IN: 1, INOUT: 2, OUT: 4, RETURN: 5 } as const);

/** `DATA_TYPE` of a column, parameter or type, with the numbers of `java.sql.Types`. */
export const JdbcType = Object.freeze({
  BIGINT: -5,
  VARBINARY: -3,
  BINARY: -2,
  CHAR: 1,
  NUMERIC: 2,
  INTEGER: 4,
  SMALLINT: 5,
  REAL: 7,
  DOUBLE: 8,
  VARCHAR: 12,
  DATE: 91,
  TIME: 92,
  TIMESTAMP: 93,
  OTHER: 1111,
  BLOB: 2004,
  CLOB: 2005,
  REF_CURSOR: 2012,
} as const);
