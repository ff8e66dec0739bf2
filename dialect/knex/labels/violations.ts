import { CubridError, type Connection } from '../../../lib';
import { spellingOf, withTables, type SpellingOptions } from '../../core';

/** Rejects with the error. One for a violation names its columns as they are declared. */
export async function labelViolation(
  config: SpellingOptions,
  db: Connection,
  error: unknown,
): Promise<never> {
  if (!(error instanceof CubridError) || !error.table || !error.columns) throw error;
  const { table: name, columns } = error;
  // Where the table cannot be read, the names stay as the server has them.
  const [table] = await withTables(db, [{ name }], async (tables) => tables).catch(() => []);
  error.columns = columns.map((stored) => {
    const column = table?.columns.find((one) => one.name === stored);
    return table && column ? spellingOf(config, table, column) : stored;
  });
  throw error;
}
