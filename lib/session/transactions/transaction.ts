import { CubridError } from '../../errors';
import type { Isolation } from '../settings';

/** A point in a transaction to roll back to. */
export interface Savepoint {
  readonly name: string;
}

/** What the client knows of its session's transaction. */
export class Transaction {
  autoCommit = true;
  /** The server holds work or locks that a new socket would not have. */
  started = false;
  /** Why the transaction is gone. It is kept until the user has rolled back. */
  failure: CubridError | undefined;
  /** For a transaction from `beginTransaction`: what to go back to when it ends. */
  outer: { autoCommit: boolean; isolation?: { level: Isolation | undefined } } | undefined;
  /** The live savepoints, oldest first, each with its name on the server. */
  savepoints: Array<{ savepoint: Savepoint; serverName: string }> = [];
  savepointCount = 0;

  fail(cause: CubridError): void {
    this.failure ??= cause;
  }

  throwIfFailed(): void {
    const cause = this.failure;
    if (!cause) return;
    if (cause.code === 'OUTCOME_UNKNOWN') {
      const message = `${cause.message} Call rollback() before you use the connection again.`;
      throw new CubridError(cause.code, message, { cause });
    }
    throw new CubridError(
      'TRANSACTION_ABORTED',
      `The transaction was rolled back, so nothing more can run in it. Call rollback(), then start it again. The cause: ${cause.message}`,
      { cause, errno: cause.errno },
    );
  }

  reset(): void {
    this.started = false;
    this.failure = undefined;
    this.savepoints = [];
    this.savepointCount = 0;
  }
}
