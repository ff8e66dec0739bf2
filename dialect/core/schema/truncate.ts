import { type CatalogForeignKey, type Connection, CubridError, type TableRef } from '../../../lib';
import { notSupported } from '../refusal';
import { quoteTable } from '../text/names';
import { addForeignKey, dropForeignKey } from './foreign-keys';
import { runAtomically } from './schema-change';

const BLOCKED = -1100;

function referringKeys(db: Connection, table: TableRef): Promise<CatalogForeignKey[]> {
  return db.getMetaData().getCatalogReader().readReferencingKeys(table);
}

/**
 * The server's own TRUNCATE refuses a table that refers to itself, and its CASCADE refuses any
 * key that is not ON DELETE CASCADE.
 */
async function truncate(db: Connection, table: TableRef, cascade: boolean): Promise<void> {
  const keys = await referringKeys(db, table);
  if (keys.length === 0) return void (await db.query(`TRUNCATE TABLE ${quoteTable(table)}`));
  const tables = new Set([quoteTable(keys[0].referencedTable)]);
  // The list grows as it is walked.
  for (const key of keys) {
    const name = quoteTable(key.table);
    if (tables.has(name)) continue;
    if (!cascade) {
      throw notSupported(
        `CUBRID cannot truncate ${quoteTable(table)} while the foreign key "${key.name}" of ${name} refers to it.`,
        'Delete its rows instead.',
      );
    }
    tables.add(name);
    keys.push(...(await referringKeys(db, key.table)));
  }
  await runAtomically(db, [
    ...keys.map((key) => dropForeignKey(key.table, key.name)),
    ...[...tables].map((name) => `TRUNCATE TABLE ${name}`),
    ...keys.map((key) => addForeignKey(key.table, key)),
  ]);
}

/** Empties the table and resets its counter. `cascade` also empties the tables that refer to it. */
export async function truncateTable(
  db: Connection,
  table: TableRef,
  { cascade = false }: { cascade?: boolean } = {},
): Promise<void> {
  try {
    await truncate(db, table, cascade);
  } catch (error) {
    if (!(error instanceof CubridError) || error.errno !== BLOCKED) throw error;
    // Only 10.2 takes a TRUNCATE for a DELETE without WHERE.
    const block = (value: string): Promise<unknown> =>
      db.query(`SET SYSTEM PARAMETERS 'block_nowhere_statement=${value}'`);
    await db.alone(async () => {
      await block('no');
      await truncate(db, table, cascade).finally(() => block('yes'));
    });
  }
}
