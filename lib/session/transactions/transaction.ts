import { CubridError } from '../../errors';
import * as requests from '../../protocol/requests';
import type { Operation } from '../operation';
import type { Isolation } from '../settings';
import type { Link } from '../transport/link';

/** A point in a transaction to roll back to. */
export interface Savepoint {
  readonly name: string;
}

export interface Mark {
  savepoint: Savepoint;
  serverName: string;
  /** Whether the server has it. */
  set: boolean;
}

/** A savepoint at no round trip. If it fails, closing the socket undoes what was sent behind it. */
export function askForSavepoint(link: Link, name: string): void {
  link
    .ask(requests.savepoint(Buffer.from(name), 'set'))
    .catch((failure: CubridError) => link.destroy(failure));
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
  /** The live savepoints, oldest first. */
  savepoints: Mark[] = [];
  savepointCount = 0;
  changedSchema = false;

  /** Has the savepoints that the server does not have yet leave with the next request. */
  askForSavepoints(link: Link): void {
    for (const { serverName, set } of this.savepoints) {
      if (!set) askForSavepoint(link, serverName);
    }
  }

  /** Until the transaction has started, its savepoints may go with an idle socket. */
  noteOperation({ changedSchema, autoCommit }: Operation): void {
    if (changedSchema && !autoCommit) this.changedSchema = true;
    if (this.started) for (const mark of this.savepoints) mark.set = true;
  }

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
    this.changedSchema = false;
  }
}
