import type { Connection } from '../../lib';
import { invalidArgument, notSupported } from '../core';
import { BaseTransaction, timeouts, type PooledConnection, type Procedure } from './internals';

type Isolation = 'READ COMMITTED' | 'REPEATABLE READ' | 'SERIALIZABLE';

/** CUBRID's REPEATABLE READ reads from one snapshot. */
const LEVELS: Record<string, Isolation | undefined> = {
  'read committed': 'READ COMMITTED',
  'repeatable read': 'REPEATABLE READ',
  snapshot: 'REPEATABLE READ',
  serializable: 'SERIALIZABLE',
};

/** As in Knex's own dialects: a rollback may be waiting behind a statement that never ends. */
const ROLLBACK_WAIT = 5000;

/** CUBRID has no BEGIN and no RELEASE: the texts here are for `query` events and logs. */
export class CubridTransaction extends BaseTransaction {
  declare outerTx: CubridTransaction | null;
  private committed?: Promise<void>;
  /** Set when work that a nested transaction gave up could not be undone. */
  private spoiledBy?: unknown;

  private get root(): CubridTransaction {
    return this.outerTx?.root ?? this;
  }

  /** By depth and not by Knex's running number, so that the same work sends the same statements. */
  private get savepointName(): string {
    return this.outerTx ? `${this.outerTx.savepointName}_1` : 'knex';
  }

  override async begin(db: Connection): Promise<void> {
    const isolation = this.isolation();
    await this.send(db, 'BEGIN;', () => db.beginTransaction({ isolation }));
  }

  override async savepoint(db: Connection): Promise<void> {
    const isolation = this.isolation();
    if (isolation && isolation !== this.root.isolation()) {
      throw notSupported(
        'A nested transaction is a savepoint, which cannot have an isolation level of its own.',
        'Set the level on the outermost transaction.',
      );
    }
    const name = this.savepointName;
    await this.send(db, `SAVEPOINT ${name};`, () => db.setSavepoint(name));
  }

  override commit(db: PooledConnection, value: unknown): Promise<void> {
    return this.keep(db, 'COMMIT;', value, async () => {
      try {
        if (this.spoiledBy) throw this.spoiledBy;
        await db.commit();
      } catch (error) {
        await db.rollback().catch((failure: unknown) => (db.__knex__disposed = failure));
        throw error;
      }
    });
  }

  override release(db: Connection, value: unknown): Promise<void> {
    const name = this.savepointName;
    return this.keep(db, `RELEASE SAVEPOINT ${name};`, value, () => db.releaseSavepoint(name));
  }

  override rollback(db: PooledConnection, reason: unknown): Promise<void> {
    return this.undo(db, 'ROLLBACK', reason, () => db.rollback());
  }

  override rollbackTo(db: PooledConnection, reason: unknown): Promise<void> {
    const name = this.savepointName;
    return this.undo(db, `ROLLBACK TO SAVEPOINT ${name}`, reason, async () => {
      await db.rollback(name);
      await db.releaseSavepoint(name);
    });
  }

  private isolation(): Isolation | undefined {
    if (this.readOnly) {
      throw notSupported(
        'CUBRID has no read-only transactions.',
        'Connect as a user who may only SELECT, or to a broker whose ACCESS_MODE is RO.',
      );
    }
    if (this.isolationLevel === undefined) return undefined;
    const level = LEVELS[this.isolationLevel];
    if (level) return level;
    throw notSupported(
      `CUBRID has no isolation level "${this.isolationLevel}".`,
      'Use "read committed": its readers never wait for writers.',
    );
  }

  private send(db: Connection, sql: string, procedure: Procedure): Promise<unknown> {
    return this.trxClient.query(db, { sql, procedure });
  }

  /** Knex's own `trx.commit()` resolves even when the commit failed. This one rejects. */
  private keep(db: Connection, sql: string, value: unknown, work: Procedure): Promise<void> {
    if (!this.committed) {
      const over = this.isCompleted();
      const sent = over
        ? Promise.reject(invalidArgument('The transaction is over, so nothing was committed.'))
        : this.send(db, sql, work);
      this._completed = true;
      this.committed = sent.then(() => this._resolver(value));
      // After a rollback of its own, that rollback settles the transaction.
      this.committed.catch((error: unknown) => this.undone || this._rejecter(error));
    }
    return this.committed;
  }

  private undone?: Promise<void>;

  private undo(db: PooledConnection, sql: string, reason: unknown, work: Procedure): Promise<void> {
    if (this.committed) return this.undone ?? Promise.resolve();
    this.undone ??= (async () => {
      const sent = this.isCompleted() ? Promise.resolve() : this.send(db, sql, work);
      this._completed = true;
      try {
        await timeouts.timeout(sent, ROLLBACK_WAIT);
      } catch (failure) {
        if (this.outerTx) this.root.spoiledBy = reason ?? failure;
        else db.__knex__disposed = failure;
        // The caller needs to know why the transaction failed, more than why the rollback did.
        reason ??= failure;
      }
      if (reason === undefined && this.doNotRejectOnRollback) this._resolver();
      else if (reason !== undefined) this._rejecter(reason);
      else this._rejecter(new Error('Transaction rejected with non-error: undefined'));
    })();
    return this.undone;
  }
}
