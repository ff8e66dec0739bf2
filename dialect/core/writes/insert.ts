// What every write of several statements needs: a transaction, and an INSERT that gives its ids.
import { CubridError, type Connection, type ErrorCode, type QueryOptions } from '../../../lib';
import { advanceCounter } from './counters';
import { fragment, joinSql, type Fragment } from '../text/fragment';
import { quoteNames, sameName } from '../text/names';
import {
  EXACT,
  isNull,
  WrittenTable,
  type Cell,
  type RowId,
  type WriteTarget,
} from './written-table';

const ATTEMPTS = 5;

export interface Rows {
  columns: readonly string[];
  rows: ReadonlyArray<readonly Cell[]>;
}

/** The rows that a statement wrote could not be found again, or not be told from other rows. */
export class RowsLost extends CubridError {
  constructor({ name }: WrittenTable) {
    super(
      'NOT_SUPPORTED',
      `CUBRID has no RETURNING, and the rows written to ${name} could not be told from others, so the change was undone. Give the table a primary key that no trigger changes.`,
    );
  }
}

export function failedWith(error: unknown, code: ErrorCode): boolean {
  return error instanceof CubridError && error.code === code;
}

/**
 * Runs `work` in a transaction, or under a savepoint. What was undone because of another
 * connection is tried again, unless the caller's own transaction went with it.
 */
export async function writingTo<T>(
  db: Connection,
  target: WriteTarget,
  options: QueryOptions,
  work: (table: WrittenTable) => Promise<T>,
): Promise<T> {
  const own = !db.inTransaction;
  let snapshot = false;
  for (let attempt = 1; ; attempt++) {
    try {
      return await db.transaction(
        async (tx) => work(await WrittenTable.open(tx, target, options, db)),
        { isolation: snapshot ? 'REPEATABLE READ' : undefined },
      );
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

export function insertSql(table: string, { columns, rows }: Rows): Fragment {
  const tuples = rows.map((row) => {
    const cells = Array.from(columns, (_, at) => row[at] ?? 'DEFAULT');
    return fragment`(${joinSql(cells, ', ')})`;
  });
  return fragment`INSERT INTO ${table} (${quoteNames(columns)}) VALUES ${joinSql(tuples, ', ')}`;
}

/** How many of the rows leave their id to the table's counter. */
function generating({ autoIncrement }: WrittenTable, { columns, rows }: Rows): number {
  if (autoIncrement === undefined) return 0;
  const at = columns.findIndex((name) => sameName(name, autoIncrement));
  return rows.filter((row) => !row[at] || isNull(row[at])).length;
}

/**
 * Explicit ids leave the counter behind, until it hands out one that is taken. Call this when the
 * rows have hit a unique key. If that may be why, it moves the counter on and resolves to true.
 */
export async function skipTakenIds(table: WrittenTable, rows: Rows): Promise<boolean> {
  const drawn = BigInt(generating(table, rows));
  if (drawn === 0n) return false;
  const counter = await table.db.getMetaData().getCatalogReader().readCounter(table.reference);
  if (!counter) return false;
  const select = fragment`SELECT MAX(${table.qualified(counter.column)}) FROM ${table.aliased}`;
  const [[highest]] = (await table.query<[RowId | null]>(select, EXACT)).rows;
  const firstDrawn = BigInt(counter.next) - drawn * BigInt(counter.increment);
  if (highest === null || BigInt(highest) < firstDrawn) return false;
  await advanceCounter(table.db, table.reference, highest);
  return true;
}

/** Inserts the rows in one statement, and resolves to the ids that were generated. */
export async function insertRows(table: WrittenTable, given: Rows): Promise<RowId[]> {
  const rows = given.columns.length > 0 ? given : { ...given, columns: [table.columns[0].name] };
  const options = { generatedKeys: generating(table, rows) > 0 };
  const insert = async (): Promise<RowId[]> =>
    (await table.query(insertSql(table.name, rows), options)).generatedKeys ?? [];
  try {
    return await insert();
  } catch (error) {
    if (failedWith(error, 'UNIQUE_VIOLATION') && (await skipTakenIds(table, rows))) return insert();
    throw error;
  }
}
