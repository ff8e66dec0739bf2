import {
  CheckViolationError,
  DataError,
  DBError,
  ForeignKeyViolationError,
  NotNullViolationError,
  UniqueViolationError,
} from 'objection';
import { CubridError } from '../../lib';

const VIOLATIONS: Partial<Record<CubridError['code'], unknown>> = {
  UNIQUE_VIOLATION: UniqueViolationError,
  NOT_NULL_VIOLATION: NotNullViolationError,
  FOREIGN_KEY_VIOLATION: ForeignKeyViolationError,
  CHECK_VIOLATION: CheckViolationError,
};

/** The classes of SQLSTATE for a connection that failed, and for a pool that had none to give. */
const NO_VERDICT = ['08', '53'];

/**
 * The Objection error for a `CubridError`, which it has as `nativeError`. As on other databases, a
 * failed connection keeps its own error. So does anything that is no `CubridError`.
 */
export function wrapError<E>(error: E): DBError | E {
  if (!(error instanceof CubridError)) return error;
  const { code, sqlState, table, constraint, columns } = error;
  const family = sqlState.slice(0, 2);
  if (NO_VERDICT.includes(family)) return error;
  const isData = family === '22' && code !== 'INVALID_ARGUMENT';
  const Wrapper = (VIOLATIONS[code] ?? (isData ? DataError : DBError)) as new (
    fields: object,
  ) => DBError;
  const column = columns?.[0];
  return new Wrapper({ nativeError: error, client: 'cubrid', table, constraint, columns, column });
}
