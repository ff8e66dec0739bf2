import { invalidArgument } from '../../errors';
import type { Session } from '../../session/session';
import { checkIsolation, type Isolation } from '../../session/settings';
import type { Savepoint } from '../../session/transactions/transaction';
import * as control from '../../session/transactions/transaction-control';
import type { Scope, Work } from './scope';

export interface TransactionOptions {
  /** For this transaction only. */
  isolation?: Isolation;
}

/** Begins a transaction, or inside one sets a savepoint and returns it. */
async function open(session: Session, isolation?: Isolation): Promise<Savepoint | undefined> {
  if (session.transaction.autoCommit) return void control.begin(session, isolation);
  if (isolation && checkIsolation(isolation) !== (await control.getIsolation(session))) {
    throw invalidArgument(
      'A nested transaction is a savepoint, and has the isolation level of the outer one. Set the level there.',
    );
  }
  return control.setSavepoint(session, undefined);
}

async function undo(session: Session, savepoint: Savepoint | undefined): Promise<void> {
  if (!savepoint) return control.rollback(session);
  await control.rollbackTo(session, savepoint);
  control.releaseSavepoint(session, savepoint);
}

async function keep(session: Session, savepoint: Savepoint | undefined): Promise<void> {
  if (savepoint) return control.releaseSavepoint(session, savepoint);
  try {
    await control.commit(session);
  } catch (error) {
    await control.rollback(session);
    throw error;
  }
}

/** Applies all of `work` or none of it. */
export function atomically<T>(
  outer: Scope,
  work: Work<T>,
  isolation?: Isolation,
  signal?: AbortSignal,
): Promise<T> {
  const { session } = outer;
  return outer.nest(async (scope) => {
    const savepoint = await session.exclusively(() => open(session, isolation), signal);
    const finish = (how: typeof keep): Promise<void> =>
      scope.end(() => session.exclusively(() => how(session, savepoint)));
    let result: T;
    try {
      result = await work(scope);
    } catch (error) {
      // Where undoing fails, the whole transaction is marked as failed, and says so next.
      await finish(undo).catch(() => undefined);
      throw error;
    }
    await finish(keep);
    return result;
  }, signal);
}
