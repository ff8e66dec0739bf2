import { CubridError, invalidArgument } from '../../errors';
import * as requests from '../../protocol/requests';
import { GRACE, Stage } from '../operation';
import type { Session } from '../session';
import { checkIsolation, type Isolation } from '../settings';
import type { Savepoint } from './transaction';

// CUBRID has no BEGIN: a transaction is the statements that are sent without the auto-commit flag.
// Each function here runs in its caller's turn in the session's queue.

function refuseMidway(session: Session, action: string): void {
  session.noticeLoss();
  session.transaction.throwIfFailed();
  if (session.transaction.started) {
    throw invalidArgument(`A transaction is under way. Commit or roll back before you ${action}.`);
  }
}

export function setIsolation(session: Session, level: Isolation): void {
  const isolation = checkIsolation(level);
  if (isolation === session.settings.wanted.isolation) return;
  refuseMidway(session, 'change the isolation level');
  session.settings.wanted.isolation = isolation;
}

export async function getIsolation(session: Session): Promise<Isolation> {
  const { settings } = session;
  if (!settings.wanted.isolation) await session.perform(() => Promise.resolve(), {}, true);
  return settings.wanted.isolation as Isolation;
}

export function begin(session: Session, level: Isolation | undefined): void {
  const { transaction, settings } = session;
  refuseMidway(session, 'begin another');
  if (transaction.outer) {
    throw invalidArgument(
      'A transaction is open already. To nest, use transaction() or a savepoint.',
    );
  }
  const before = { level: settings.wanted.isolation };
  if (level !== undefined) setIsolation(session, level);
  transaction.outer = { autoCommit: transaction.autoCommit, isolation: level ? before : undefined };
  transaction.autoCommit = false;
}

function ended(session: Session, committed: boolean): void {
  const { transaction } = session;
  const { outer } = transaction;
  session.transactionEnded(committed);
  if (!outer) return;
  transaction.outer = undefined;
  transaction.autoCommit = outer.autoCommit;
  if (outer.isolation) session.settings.wanted.isolation = outer.isolation.level;
}

export async function commit(session: Session): Promise<void> {
  const { transaction } = session;
  session.noticeLoss();
  transaction.throwIfFailed();
  if (session.hasWork) {
    try {
      await session.perform(async (op) => {
        op.reach(Stage.Committing);
        await op.link.send(requests.endTransaction(true));
      });
    } catch (error) {
      if (!transaction.autoCommit) transaction.fail(error as CubridError);
      throw error;
    }
  }
  ended(session, true);
}

/** It cannot fail: where the request does, closing the socket rolls back just as well. */
export async function rollback(session: Session): Promise<void> {
  const { link, config, transaction } = session;
  // A rollback closes every cursor, so an empty transaction is committed instead.
  const empty = !session.hasWork && !transaction.failure;
  if (link?.occupied && !link.failure) {
    link.patience = config.queryTimeout && config.queryTimeout + GRACE;
    await link
      .send(requests.endTransaction(empty))
      .catch((error) => link.destroy(error as CubridError));
  }
  ended(session, empty);
}

export async function setAutoCommit(session: Session, autoCommit: boolean): Promise<void> {
  const { transaction } = session;
  if (typeof autoCommit !== 'boolean') throw invalidArgument('Auto-commit is true or false.');
  if (autoCommit === transaction.autoCommit) return;
  if (transaction.outer) {
    throw invalidArgument('A transaction is open. Commit or roll back before you set auto-commit.');
  }
  if (autoCommit) await commit(session);
  transaction.autoCommit = autoCommit;
}

/** It leaves with the next statement, before which there is nothing to roll back to it. */
export function setSavepoint(session: Session, name: string | undefined): Savepoint {
  const { transaction } = session;
  if (transaction.autoCommit) {
    throw invalidArgument('A savepoint needs a transaction. Call beginTransaction() first.');
  }
  if (session.settings.capabilities.shardProxy) {
    throw new CubridError(
      'NOT_SUPPORTED',
      'A SHARD proxy has no savepoints, and so no nested transactions. Use one transaction.',
    );
  }
  session.noticeLoss();
  transaction.throwIfFailed();
  // CUBRID cannot release a savepoint, so a name that came again would hide the earlier one.
  const serverName = `cubrid_dialect_${++transaction.savepointCount}`;
  const savepoint = Object.freeze({ name: name ?? serverName });
  transaction.savepoints.push({ savepoint, serverName, set: false });
  return savepoint;
}

function findSavepoint(session: Session, wanted: Savepoint | string): number {
  session.noticeLoss();
  session.transaction.throwIfFailed();
  const index = session.transaction.savepoints.findLastIndex(
    ({ savepoint }) => savepoint === wanted || savepoint.name === wanted,
  );
  if (index >= 0) return index;
  const name = typeof wanted === 'string' ? wanted : wanted?.name;
  throw invalidArgument(`This transaction has no savepoint "${name}" from setSavepoint().`);
}

export async function rollbackTo(session: Session, savepoint: Savepoint | string): Promise<void> {
  const { transaction } = session;
  const index = findSavepoint(session, savepoint);
  transaction.savepoints.length = index + 1;
  const { serverName, set } = transaction.savepoints[index];
  if (!set) return;
  try {
    const request = requests.savepoint(Buffer.from(serverName), 'rollback');
    await session.perform(({ link }) => link.send(request));
  } catch (error) {
    // The work that was to be undone must not be committed.
    transaction.fail(error as CubridError);
    throw error;
  }
  session.forgetUndoneSchema();
}

export function releaseSavepoint(session: Session, savepoint: Savepoint | string): void {
  const index = findSavepoint(session, savepoint);
  session.transaction.savepoints.length = index;
}

export function resetSession(session: Session): Promise<void> {
  return session.reset(() => rollback(session));
}
