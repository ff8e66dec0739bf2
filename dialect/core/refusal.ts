import { CubridError } from '../../lib';

/**
 * The error for a feature that CUBRID lacks, to be thrown before anything is sent.
 * Both arguments are whole sentences: what CUBRID cannot do, and what to do in its place.
 */
export function notSupported(limit: string, wayRound: string): CubridError {
  return new CubridError('NOT_SUPPORTED', `${limit} ${wayRound}`);
}

/** The error for input that no database would take. */
export function invalidArgument(message: string): CubridError {
  return new CubridError('INVALID_ARGUMENT', message);
}
