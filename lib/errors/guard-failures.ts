// CUBRID's SQL cannot raise an error, yet a migration must fail by itself, in a file too, where rows
// do not allow a change. The server does quote a JSON key that it finds twice, so a guard statement
// makes its message such a key. Migration files hold this form, so it is a stored format.
import { CubridError } from './error';

export interface GuardFailure {
  code: 'CONVERSION_FAILED' | 'NOT_NULL_VIOLATION' | 'CHECK_VIOLATION';
  table: string;
  column?: string;
  constraint?: string;
}

const DUPLICATE_JSON_KEY = -1204;
const GUARD =
  /\[cubrid-dialect (\{"code":"(?:CONVERSION_FAILED|NOT_NULL_VIOLATION|CHECK_VIOLATION)"[^\]]*\})\] (.*\.)["」]/s;

/** What a guard puts before its message. */
export function guardPrefix({ code, ...place }: GuardFailure): string {
  return `[cubrid-dialect ${JSON.stringify({ code, ...place })}] `;
}

/** Undefined for any other error. */
export function failedGuard(errno: number, message: string): CubridError | undefined {
  const parts = errno === DUPLICATE_JSON_KEY && GUARD.exec(message);
  if (!parts) return undefined;
  try {
    const { code, table, column, constraint } = JSON.parse(parts[1]) as GuardFailure;
    const columns = column === undefined ? undefined : [column];
    return new CubridError(code, parts[2], { errno, table, columns, constraint });
  } catch {
    return undefined;
  }
}
