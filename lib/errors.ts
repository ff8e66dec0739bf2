/** The client's own conditions, each with its number in the JDBC driver manual. */
const CLIENT_ERRNO = {
  NOT_AN_OBJECT: -21001,
  SERVER_ERROR: -21002,
  CONNECTION_LOST: -21003,
  OUTCOME_UNKNOWN: -21003,
  TRANSACTION_ABORTED: -21002,
  PARAMETER_COUNT: -21007,
  COLUMN_INDEX: -21009,
  CONNECTION_FAILED: -21013,
  TLS_FAILED: -21013,
  PROTOCOL_ERROR: -21019,
  BATCH_FAILED: -21023,
  CONNECT_TIMEOUT: -21024,
  POOL_TIMEOUT: -21024,
  POOL_FULL: -21023,
  QUERY_CANCELLED: -4,
  QUERY_TIMEOUT: -21141,
  CONNECTION_CLOSED: -21101,
  STATEMENT_CLOSED: -21102,
  RESULT_SET_CLOSED: -21104,
  NOT_SUPPORTED: -21105,
  INVALID_ISOLATION: -21106,
  INVALID_URL: -21107,
  DATABASE_REQUIRED: -21108,
  NOT_A_QUERY: -21109,
  NOT_AN_UPDATE: -21110,
  STREAM_FAILED: -21112,
  PARAMETER_INDEX: -21115,
  COLUMN_NAME: -21116,
  CURSOR_POSITION: -21117,
  CONVERSION_FAILED: -21118,
  INVALID_ARGUMENT: -21120,
  NOT_A_COLLECTION: -21121,
  NOT_SCROLLABLE: -21123,
  NOT_UPDATABLE: -21125,
  COLUMN_NOT_UPDATABLE: -21126,
  NOT_AN_INSERT: -21127,
  LOB_POSITION: -21139,
  LOB_NOT_WRITABLE: -21140,
} as const;

/** The server's and the broker's numbers that have a name. The rest are SERVER_ERROR. */
const SERVER_ERRNOS = {
  UNIQUE_VIOLATION: [-670, -886, -212],
  FOREIGN_KEY_VIOLATION: [-922, -924],
  NOT_NULL_VIOLATION: [-631, -205, -225],
  DEADLOCK: [-72, -966, -967, -968],
  LOCK_TIMEOUT: [-73, -74, -75, -76],
  SERIALIZATION_FAILURE: [-1158],
  SYNTAX_ERROR: [-492, -493],
  SEMANTIC_ERROR: [-494],
  CONVERSION_FAILED: [-181, -182, -427],
  AUTHENTICATION_FAILED: [-165, -171],
  PERMISSION_DENIED: [-140, -156, -157, -158, -159, -160, -161, -162, -163, -10018],
  DATABASE_UNAVAILABLE: [-677, -116, -190, -191, -353, -368],
  CONNECTION_LOST: [-111, -199, -224, -10003, -10025],
  QUERY_CANCELLED: [-4],
  TLS_FAILED: [-10103],
} as const;

export type ErrorCode = keyof typeof CLIENT_ERRNO | keyof typeof SERVER_ERRNOS;

const SERVER_CODES = new Map<number, ErrorCode>(
  Object.entries(SERVER_ERRNOS).flatMap(([code, numbers]) =>
    numbers.map((errno): [number, ErrorCode] => [errno, code as ErrorCode]),
  ),
);

/** What became of one entry of a batch. */
export type BatchOutcome =
  | { status: 'applied'; rowCount: number }
  | { status: 'failed'; error: CubridError }
  | { status: 'not-applied' }
  | { status: 'unknown' };

export interface CubridErrorOptions {
  errno?: number;
  sql?: string;
  cause?: unknown;
  outcomes?: BatchOutcome[];
}

/** Hides the password in CREATE USER, ALTER USER, CREATE SERVER and the login methods. */
export function redact(text: string): string {
  return text.replace(
    /(\bpassword\s*=?\s*|\bset_password\s*\(\s*|\b(?:login|add_user)\s*\(\s*'[^']*'\s*,\s*)'(?:[^']|'')*'?/gi,
    "$1'***'",
  );
}

function defaultErrno(code: ErrorCode): number {
  return code in CLIENT_ERRNO
    ? CLIENT_ERRNO[code as keyof typeof CLIENT_ERRNO]
    : SERVER_ERRNOS[code as keyof typeof SERVER_ERRNOS][0];
}

export class CubridError extends Error {
  /** A stable name for the condition. */
  readonly code: ErrorCode;
  /** The server's, the broker's or the JDBC manual's negative number. */
  readonly errno: number;
  /** The statement that failed, where there is one. */
  declare sql?: string;
  /** For a batch, what became of each entry. */
  declare readonly outcomes?: BatchOutcome[];

  constructor(code: ErrorCode, message: string, options: CubridErrorOptions = {}) {
    super(redact(message), options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.errno = options.errno ?? defaultErrno(code);
    if (options.sql !== undefined) this.sql = redact(options.sql);
    if (options.outcomes) this.outcomes = options.outcomes;
  }

  static {
    this.prototype.name = 'CubridError';
  }
}

/** Two numbers wrap other conditions: a bad value found while compiling, and a trigger's failure. */
const WRAPPERS = [-494, -528];
const WRAPPED: Array<[RegExp, ErrorCode]> = [
  [/^Semantic: Cannot coerce host var/, 'CONVERSION_FAILED'],
  [/^[^']*Attribute "[^"]*" cannot be made NULL/, 'NOT_NULL_VIOLATION'],
  [/^Error evaluating[^']*unique constraint violations/, 'UNIQUE_VIOLATION'],
  [/^Error evaluating[^']*foreign key '/, 'FOREIGN_KEY_VIOLATION'],
];

/** An error that the server or the broker reported. */
export function serverError(errno: number, message: string): CubridError {
  const wrapped = WRAPPERS.includes(errno)
    ? WRAPPED.find(([text]) => text.test(message))
    : undefined;
  const code = wrapped?.[1] ?? SERVER_CODES.get(errno) ?? 'SERVER_ERROR';
  return new CubridError(code, message.trim() || `The broker reported error ${errno}.`, { errno });
}

export function protocolError(detail: string): CubridError {
  return new CubridError('PROTOCOL_ERROR', `The broker's reply is not valid: ${detail}.`);
}

export function invalidArgument(message: string): CubridError {
  return new CubridError('INVALID_ARGUMENT', message);
}

export function conversionError(message: string): CubridError {
  return new CubridError('CONVERSION_FAILED', message);
}

export function hasErrno(error: unknown, ...errnos: number[]): error is CubridError {
  return error instanceof CubridError && errnos.includes(error.errno);
}
