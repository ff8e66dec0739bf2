import type { CatalogTable, Connection, TableRef } from '../../lib';
import { alterColumn } from './alter-column';
import type { ColumnSpec } from './columns';
import { addIndex, fitIndex, type IndexSpec } from './indexes';
import { quoteTable, sameName } from './names';
import { invalidArgument } from './refusal';

/** Runs the statements as one: in a transaction, or under a savepoint where one is open. */
export async function runAtomically(db: Connection, statements: readonly string[]): Promise<void> {
  if (statements.length === 0) return;
  await db.transaction(async (tx) => {
    for (const sql of statements) await tx.query(sql);
  });
}

async function existingTable(db: Connection, table: TableRef): Promise<CatalogTable> {
  const found = await db.getMetaData().getCatalogReader().readTable(table);
  if (!found) throw invalidArgument(`There is no table ${quoteTable(table)}.`);
  return found;
}

/** `alterColumn` for the column as it is now. What `changes` leaves out stays; `null` removes. */
export async function planAlterColumn(
  db: Connection,
  table: TableRef,
  column: string,
  changes: Partial<ColumnSpec>,
): Promise<string[]> {
  const { columns, foreignKeys } = await existingTable(db, table);
  const from = columns.find(({ name }) => sameName(name, column));
  if (!from) throw invalidArgument(`${quoteTable(table)} has no column "${column}".`);
  const referring = await db.getMetaData().getCatalogReader().readReferencingKeys(table);
  return alterColumn(table, from, { ...from, ...changes }, [...foreignKeys, ...referring]);
}

/** `addIndex`, fitted beside the indexes that the table has now. */
export async function planAddIndex(
  db: Connection,
  table: TableRef,
  index: IndexSpec,
): Promise<string[]> {
  const { indexes } = await existingTable(db, table);
  return [addIndex(table, fitIndex(index, indexes))];
}

/** Moves the AUTO_INCREMENT counter past `highestId`, which was inserted explicitly. */
export async function advanceCounter(
  db: Connection,
  table: TableRef,
  highestId: number | bigint | string,
): Promise<void> {
  const counter = await db.getMetaData().getCatalogReader().readCounter(table);
  if (!counter || BigInt(counter.next) > BigInt(highestId)) return;
  await db.query(`ALTER TABLE ${quoteTable(table)} AUTO_INCREMENT = ${BigInt(highestId) + 1n}`);
}

/** Empties the table and resets its counter. `cascade` also empties tables that refer to it. */
export async function truncateTable(
  db: Connection,
  table: TableRef,
  options: { cascade?: boolean } = {},
): Promise<void> {
  await db.query(`TRUNCATE TABLE ${quoteTable(table)}${options.cascade ? ' CASCADE' : ''}`);
}
