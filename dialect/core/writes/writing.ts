// What surrounds every write: the table's description, and for several steps a transaction.
import { CubridError, type Connection, type ErrorCode, type QueryOptions } from '../../../lib';
import { guardStreams, isStream } from '../../../lib/internal';
import { notSupported } from '../refusal';
import { withTables } from '../tables';
import type { WriteTarget } from './rows';
import { WrittenTable } from './written-table';

const ATTEMPTS = 5;

/** The rows that a statement wrote could not be found again, or not be told from other rows. */
export class RowsLost extends CubridError {
  constructor({ name }: WrittenTable) {
    super(
      'NOT_SUPPORTED',
      `CUBRID has no RETURNING, and the rows written to ${name} could not be told from others, so the change was undone. Give the table a primary key that no trigger changes.`,
    );
  }
}

export function failedWith(error: unknown, code: ErrorCode): error is CubridError {
  return error instanceof CubridError && error.code === code;
}

/** Gives `work` the table, and calls it again if that has been altered since it was described. */
export function writingTo<T>(
  db: Connection,
  target: WriteTarget,
  values: readonly unknown[],
  options: QueryOptions,
  work: (table: WrittenTable) => Promise<T>,
): Promise<T> {
  const streams = values.some(isStream);
  if (streams) guardStreams(values);
  const { timeout, signal } = options;
  return withTables(
    db,
    [target.table],
    async ([description], premises) => {
      const table = new WrittenTable(db, target, description, options, premises);
      // A stream can be read once, so a stale description must show before that.
      if (streams && description) await table.confirm();
      return work(table);
    },
    { timeout, signal },
  );
}

/** Refuses `what` where the table's keys and rows cannot be read. */
export async function needDescription(table: WrittenTable, what: string): Promise<void> {
  if (table.description) return;
  if (table.db.capabilities.shardProxy) {
    throw notSupported(
      `${what} takes savepoints and the table's keys, and a SHARD proxy has neither.`,
      'Run plain statements in a transaction: MERGE, or a write and a select.',
    );
  }
  // The server has the words for a table that is missing, or that the user may not read.
  await table.confirm();
  throw notSupported(
    `${what} takes the keys of ${table.name}, which the catalog does not show.`,
    'Grant SELECT on the table.',
  );
}

/**
 * Runs `work` in a transaction, or under a savepoint. What was undone because of another
 * connection is tried again, unless the caller's own transaction went with it.
 */
export async function inSteps<T>({ db }: WrittenTable, work: () => Promise<T>): Promise<T> {
  const own = !db.inTransaction;
  let snapshot = false;
  for (let attempt = 1; ; attempt++) {
    try {
      return await db.transaction(work, { isolation: snapshot ? 'REPEATABLE READ' : undefined });
    } catch (error) {
      const lost = error instanceof RowsLost;
      const collided =
        failedWith(error, 'DEADLOCK') || (snapshot && failedWith(error, 'SERIALIZATION_FAILURE'));
      if (attempt === ATTEMPTS || !(lost || (own && collided))) throw error;
      // In one snapshot, no other connection's rows turn up between two reads.
      snapshot ||= lost && own;
    }
  }
}
