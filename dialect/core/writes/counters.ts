import type { CatalogCounter, Connection, TableRef } from '../../../lib';
import { quoteName, quoteTable } from '../text/names';

/** SERIAL_NEXT_VALUE takes its count as an INTEGER. */
const MAX_DRAWN = 2n ** 31n - 1n;

async function movePast(
  db: Connection,
  table: TableRef,
  { serial, next, increment }: CatalogCounter,
  highest: bigint,
): Promise<void> {
  const [first, step] = [BigInt(next), BigInt(increment)];
  if (first > highest) return;
  const count = (highest - first) / step + 1n;
  const owner = (await db.getMetaData().getCatalogReader().findTable(table))?.owner;
  const name = quoteTable({ owner, name: serial });
  // Drawing values holds no lock, needs no ownership, and cannot set the counter back in a race.
  // ALTER TABLE would also lock the table, and change where TRUNCATE restarts.
  if (count <= MAX_DRAWN)
    return void (await db.query(`SELECT SERIAL_NEXT_VALUE(${name}, ${count})`));
  await db.query(`ALTER SERIAL ${name} START WITH ${first + count * step}`);
  // Within a transaction the CAS keeps that change to itself until something reads the serials.
  await db.getMetaData().getCatalogReader().readCounter(table);
}

/** Moves the AUTO_INCREMENT counter past `highestId`, which was inserted explicitly. */
export async function advanceCounter(
  db: Connection,
  table: TableRef,
  highestId: number | bigint | string,
): Promise<void> {
  const counter = await db.getMetaData().getCatalogReader().readCounter(table);
  if (counter) await movePast(db, table, counter, BigInt(highestId));
}

/** Moves the counter past every row. A column that has just got AUTO_INCREMENT starts at 1. */
export async function catchUpCounter(db: Connection, table: TableRef): Promise<void> {
  const counter = await db.getMetaData().getCatalogReader().readCounter(table);
  if (!counter) return;
  const { rows } = await db.query<{ highest: number | bigint | string | null }>(
    `SELECT MAX(${quoteName(counter.column)}) AS highest FROM ${quoteTable(table)}`,
  );
  if (rows[0].highest !== null) await movePast(db, table, counter, BigInt(rows[0].highest));
}
