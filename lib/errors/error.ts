import { defaultErrno, type ErrorCode, sqlStateOf } from './codes';

/** What became of one entry of a batch. */
export type BatchOutcome =
  | { status: 'applied'; rowCount: number }
  | { status: 'failed'; error: CubridError }
  | { status: 'not-applied' }
  | { status: 'unknown' };

/** What a statement violated, as far as it is known. */
export interface Violation {
  table?: string;
  constraint?: string;
  columns?: string[];
}

export interface CubridErrorOptions extends Violation {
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

function isFailure(outcome: BatchOutcome): outcome is BatchOutcome & { status: 'failed' } {
  return outcome.status === 'failed';
}

export class CubridError extends Error {
  /** A stable name for the condition. */
  readonly code: ErrorCode;
  /** The server's, the broker's or the JDBC manual's negative number. */
  readonly errno: number;
  /** The condition as five characters, as PostgreSQL would give it: `23505` for a duplicate key. */
  readonly sqlState: string;
  /** For a violation, the table without its owner, where that is known. */
  declare table?: string;
  /** For a violation, the name of the key or the check, where that is known. */
  declare constraint?: string;
  /** For a violation, the columns, where they are known. */
  declare columns?: string[];
  /** For a failed connect, the step that failed. */
  declare step?: 'resolve' | 'tcp' | 'greeting' | 'tls' | 'login' | 'database';
  /** The statement that failed, where there is one. */
  declare sql?: string;
  /** For a batch, what became of each entry. */
  declare readonly outcomes?: BatchOutcome[];

  constructor(code: ErrorCode, message: string, options: CubridErrorOptions = {}) {
    super(redact(message), options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.errno = options.errno ?? defaultErrno(code);
    this.sqlState = options.outcomes?.find(isFailure)?.error.sqlState ?? sqlStateOf(code);
    if (options.table !== undefined) this.table = options.table;
    if (options.constraint !== undefined) this.constraint = options.constraint;
    if (options.columns) this.columns = options.columns;
    if (options.sql !== undefined) this.sql = redact(options.sql);
    if (options.outcomes) this.outcomes = options.outcomes;
  }

  static {
    this.prototype.name = 'CubridError';
  }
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
