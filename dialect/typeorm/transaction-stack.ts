import type { IsolationLevel } from 'typeorm/driver/types/IsolationLevel';
import { CubridError, type Connection } from '../../lib';
import { notSupported } from '../core';

/** From the weakest to the strictest. */
export const ISOLATION_LEVELS = ['READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'] as const;
type Isolation = (typeof ISOLATION_LEVELS)[number];

/** Runs `work` on the connection, under the name that logs give it. */
type Run = (sql: string, work: (db: Connection) => Promise<unknown>) => Promise<unknown>;

interface Level {
  savepoint?: string;
  /** False while the server has no savepoint or transaction for this level. */
  opened: boolean;
  /** Set once the level can only be rolled back. */
  failure?: unknown;
}

function supported(level: IsolationLevel | undefined): Isolation | undefined {
  const found = ISOLATION_LEVELS.find((known) => known === level);
  if (level === undefined || found) return found;
  throw notSupported(
    `${level} isolation level is not supported by CUBRID.`,
    `Use one of ${ISOLATION_LEVELS.join(', ')}.`,
  );
}

/**
 * A transaction and its savepoints.
 *
 * TypeORM answers any failure, of a start or a commit too, with one rollback. So a level that
 * failed stays on the stack for that rollback to take. Otherwise it would take the level around
 * it, whose remaining statements would then run in auto-commit.
 */
export class TransactionStack {
  private readonly levels: Level[] = [];

  constructor(private readonly run: Run) {}

  get depth(): number {
    return this.levels.length;
  }

  assertUsable(): void {
    const cause = this.levels.find((level) => level.failure)?.failure;
    if (!cause) return;
    throw new CubridError(
      'TRANSACTION_ABORTED',
      'This transaction failed to start or to commit. Roll it back before running anything else.',
      { cause },
    );
  }

  async begin(isolationLevel?: IsolationLevel, announce?: () => Promise<void>): Promise<void> {
    const savepoint = this.depth > 0 ? `typeorm_${this.depth}` : undefined;
    const level: Level = { savepoint, opened: false };
    this.levels.push(level);
    try {
      const isolation = supported(isolationLevel);
      await announce?.();
      if (savepoint) {
        await this.run(`SAVEPOINT ${savepoint}`, async (db) => {
          this.assertUsable();
          if (isolation) await assertAtLeast(db, isolation);
          await db.setSavepoint(savepoint);
        });
      } else {
        const sql = `START TRANSACTION${isolation ? ` ISOLATION LEVEL ${isolation}` : ''}`;
        await this.run(sql, async (db) => {
          await db.beginTransaction({ isolation });
          level.opened = true;
        });
      }
      level.opened = true;
    } catch (error) {
      if (savepoint || level.opened) level.failure = error;
      else this.levels.length = 0;
      throw error;
    }
  }

  /** Commits the level at `depth` and those within it. */
  async commit(depth = this.depth): Promise<void> {
    this.assertUsable();
    const level = this.levels[depth - 1];
    const { savepoint } = level;
    try {
      if (savepoint) {
        await this.run(`RELEASE SAVEPOINT ${savepoint}`, (db) => db.releaseSavepoint(savepoint));
      } else {
        await this.run('COMMIT', (db) => db.commit());
      }
    } catch (error) {
      level.failure = error;
      throw error;
    }
    this.levels.length = depth - 1;
  }

  async rollback(): Promise<void> {
    const level = this.levels.pop();
    if (!level?.opened) return;
    const { savepoint } = level;
    if (!savepoint) {
      await this.run('ROLLBACK', (db) => db.rollback());
      return;
    }
    try {
      await this.run(`ROLLBACK TO SAVEPOINT ${savepoint}`, (db) => db.rollback(savepoint));
    } catch (error) {
      // What should have been undone may still be there, so the level around must not commit.
      this.levels[this.depth - 1].failure = error;
      throw error;
    }
  }
}

async function assertAtLeast(db: Connection, wanted: Isolation): Promise<void> {
  const current = await db.getTransactionIsolation();
  if (ISOLATION_LEVELS.indexOf(current) >= ISOLATION_LEVELS.indexOf(wanted)) return;
  throw notSupported(
    `A nested transaction is a savepoint and cannot be ${wanted} within one that is ${current}.`,
    'Give the isolation level to the outermost transaction.',
  );
}
