export const PROTOCOL_VERSION = 12;
export const OLDEST_PROTOCOL_VERSION = 8;

/** The first byte of a request. */
export const Fn = {
  END_TRAN: 1,
  PREPARE: 2,
  EXECUTE: 3,
  GET_PARAMETER: 4,
  SET_PARAMETER: 5,
  CLOSE_HANDLE: 6,
  FETCH: 8,
  SCHEMA_INFO: 9,
  OID_GET: 10,
  OID_PUT: 11,
  GET_VERSION: 15,
  OID_COMMAND: 17,
  COLLECTION: 18,
  NEXT_RESULT: 19,
  EXECUTE_BATCH: 20,
  EXECUTE_ARRAY: 21,
  SAVEPOINT: 26,
  PARAMETER_INFO: 27,
  CLOSE: 31,
  CHECK_CAS: 32,
  OUT_RESULT_SET: 33,
  GENERATED_KEYS: 34,
  LOB_NEW: 35,
  LOB_WRITE: 36,
  LOB_READ: 37,
  LAST_INSERT_ID: 40,
  CLOSE_CURSOR: 42,
  SHARD_INFO: 43,
} as const;

/** Value types on the wire, under their SQL names. */
export const Type = {
  NULL: 0,
  CHAR: 1,
  VARCHAR: 2,
  NCHAR: 3,
  'NCHAR VARYING': 4,
  BIT: 5,
  'BIT VARYING': 6,
  NUMERIC: 7,
  INTEGER: 8,
  SMALLINT: 9,
  MONETARY: 10,
  FLOAT: 11,
  DOUBLE: 12,
  DATE: 13,
  TIME: 14,
  TIMESTAMP: 15,
  SET: 16,
  MULTISET: 17,
  LIST: 18,
  OBJECT: 19,
  RESULTSET: 20,
  BIGINT: 21,
  DATETIME: 22,
  BLOB: 23,
  CLOB: 24,
  ENUM: 25,
  TIMESTAMPTZ: 29,
  TIMESTAMPLTZ: 30,
  DATETIMETZ: 31,
  DATETIMELTZ: 32,
  JSON: 34,
} as const;

export type TypeName = keyof typeof Type;

export const TYPE_NAMES = new Map<number, TypeName>(
  Object.entries(Type).map(([name, code]) => [code, name as TypeName]),
);

export const Codeset = { BINARY: 2, ISO_8859_1: 3, EUC_KR: 4, UTF_8: 5 } as const;

export const PrepareFlag = { UPDATABLE: 0x02, HOLDABLE: 0x08, CALL: 0x40 } as const;
export const ExecuteFlag = { ALL_STATEMENTS: 0x02, GENERATED_KEYS: 0x40 } as const;
export const Parameter = {
  ISOLATION: 1,
  LOCK_TIMEOUT: 2,
  MAX_STRING_LENGTH: 3,
  NO_BACKSLASH_ESCAPES: 5,
} as const;

export const StatementType = {
  INSERT: 20,
  SELECT: 21,
  CALL: 24,
  EVALUATE: 14,
  GET_STATS: 41,
  CALL_PROCEDURE: 0x7e,
} as const;

export function returnsRows(statementType: number): boolean {
  return (
    statementType === StatementType.SELECT ||
    statementType === StatementType.CALL ||
    statementType === StatementType.EVALUATE ||
    statementType === StatementType.GET_STATS
  );
}

/** Numbers that the client acts on. */
export const Errno = {
  INTERRUPTED: -4,
  NOT_REFERABLE: -983,
  RESULT_CLOSED: -447,
  READ_ONLY: -581,
  PROXY_REFUSED: -10001,
  BAD_ARGUMENTS: -10004,
  STALE_HANDLE: -10024,
  TOO_MANY_HANDLES: -10026,
} as const;

export const OID_SIZE = 8;
