// The rows that every contender reads or writes. Jdbc.java has the same formulas.
import { crc32 } from 'node:zlib';
import type { Connection } from 'cubrid-dialect';

export interface Item {
  id: number;
  name: string;
  price: number;
  quantity: number;
  created: Date;
}

export const ITEMS = 100_000;
/** In the mixed workload: connections, callers, rows of `counters`, and the calls for each write. */
export const MIX = { connections: 8, callers: 32, counters: 1000, period: 5 };
const MAX_COPIES = 10;
const DAY = 86_400_000;
const HOUR = 3_600_000;

const COLUMNS = 'id, name, price, quantity, created';
export const SQL = {
  point: `SELECT ${COLUMNS} FROM items WHERE id = ?`,
  hit: 'UPDATE counters SET hits = hits + 1 WHERE id = ?',
  scan: `SELECT ${COLUMNS} FROM items`,
  /** Each item `?` times, so that a long stream and a short one have one plan. */
  copies: `SELECT ${COLUMNS} FROM copies, items WHERE n <= ?`,
  echo: 'SELECT CAST(? AS VARCHAR) AS v',
  insert: (rows = 1, table = 'inserted') =>
    `INSERT INTO ${table} (${COLUMNS}) VALUES ${Array(rows).fill('(?, ?, ?, ?, ?)').join(', ')}`,
};

/** Dates cover ten years, between 06:00 and 22:00, when no zone has a daylight-saving gap. */
export function item(id: number): Item {
  return {
    id,
    name: `상품 item ${id}`,
    price: (id % 40_000) / 4,
    quantity: id % 1000,
    created: new Date(
      Date.UTC(2015, 0, 1) + (id % 3650) * DAY + 6 * HOUR + ((id * 7919) % (16 * HOUR)),
    ),
  };
}

export function items(count: number): Item[] {
  return Array.from({ length: count }, (_, index) => item(index + 1));
}

/** An INSERT with the item's values as literals, as a dump has it. */
export function insertText({ id, name, price, quantity, created }: Item): string {
  const moment = created.toISOString().replace('T', ' ').slice(0, -1);
  return `INSERT INTO inserted VALUES (${id}, '${name}', ${price}, ${quantity}, '${moment}');`;
}

export function isWrite(call: number): boolean {
  return call % MIX.period === 0;
}

/** `count` ids, spread over the table. */
export function scatteredIds(count: number): number[] {
  return Array.from({ length: count }, (_, index) => ((index * 7919) % ITEMS) + 1);
}

/** A sum of checksums, so that the order of the rows does not matter. */
export class Digest {
  value = 0;

  add({ id, name, price, quantity, created }: Item): void {
    this.value += crc32(`${id}|${name}|${price * 4}|${quantity}|${created.getTime()}`);
  }

  static of(rows: Item[]): number {
    const digest = new Digest();
    for (const row of rows) digest.add(row);
    return digest.value;
  }
}

export async function createTables(db: Connection): Promise<void> {
  const columns =
    'id INT PRIMARY KEY, name VARCHAR(40), price DOUBLE, quantity INT, created DATETIME';
  await db.query(`CREATE TABLE items (${columns})`);
  await db.query(`CREATE TABLE inserted (${columns})`);
  await db.query('CREATE TABLE copies (n INT)');
  await db.query('CREATE TABLE counters (id INT PRIMARY KEY, hits INT)');
  await db.transaction(async (tx) => {
    await tx.executeBatch(SQL.insert(1, 'items'), items(ITEMS).map(Object.values));
    const copies = Array.from({ length: MAX_COPIES }, (_, index) => [index + 1]);
    await tx.executeBatch('INSERT INTO copies VALUES (?)', copies);
    const counters = Array.from({ length: MIX.counters }, (_, id) => [id]);
    await tx.executeBatch('INSERT INTO counters VALUES (?, 0)', counters);
  });
  await db.query('UPDATE STATISTICS ON items, copies, counters');
}
