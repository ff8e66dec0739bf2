// An AUTO_INCREMENT counter ignores the ids that a caller chooses, and would hand them out again.
import { CubridError } from '../../../lib';
import { allDone } from '../../../lib/internal';
import { bound, fragment } from '../text/fragment';
import { foldName, quoteName, quoteTable } from '../text/names';
import { isBound, isNull, placeOf, type Cell, type RowId, type Rows } from './rows';
import { failedWith } from './writing';
import { EXACT, type WrittenTable } from './written-table';

/** SERIAL_NEXT_VALUE takes its count as an INTEGER. */
const MAX_DRAWN = 2n ** 31n - 1n;
const NOT_OWNER = -777;

export interface Counter {
  column: string;
  /** Quoted. */
  serial: string;
  /** Until it has started, its current value is yet to be given. */
  started: boolean;
  next: bigint;
  step: bigint;
  max: bigint;
}

/** One request. Every user may read `db_serial`, also one who may not read the table. */
export async function readCounter(table: WrittenTable): Promise<Counter | undefined> {
  const { schemas, serialColumn } = table.db.capabilities;
  const { owner = table.db.user, name } = table.description ?? table.target.table;
  const owned = schemas
    ? fragment` AND unique_name = CONCAT(${bound(foldName(owner))}, '.', name)`
    : '';
  const { rows } = await table.query<string[]>(
    fragment`SELECT ${serialColumn}, name, started, current_val, increment_val, max_val FROM db_serial WHERE class_name = ${bound(foldName(name))}${owned}`,
    EXACT,
  );
  if (rows.length === 0) return undefined;
  const [column, serial, ...numbers] = rows[0];
  const [started, current, step, max] = numbers.map(BigInt);
  return {
    column,
    serial: quoteTable({ owner: schemas ? owner : undefined, name: serial }),
    started: started > 0n,
    next: current + started * step,
    step,
    max,
  };
}

/** An id at the very end of the range is a marker, and passing it would leave none to give. */
export async function movePast(
  table: WrittenTable,
  counter: Counter | undefined,
  highest: bigint | undefined,
): Promise<boolean> {
  if (!counter || highest === undefined || counter.next > highest) return false;
  const { serial, started, next, step, max } = counter;
  const count = (highest - next) / step + 1n;
  const after = next + count * step;
  if (after > max) return false;
  if (count > MAX_DRAWN) return restart(table, serial, after);
  // Drawing values holds no lock, needs no ownership, replicates, and cannot set the counter back.
  // ALTER TABLE would lock the table, and change where TRUNCATE restarts. The server works the count
  // out, since another connection may have drawn since the counter was read.
  const last = bound(String(started ? after - step : after));
  const behind = fragment`CAST(${last} AS NUMERIC(38)) - SERIAL_CURRENT_VALUE(${serial})`;
  const drawn = fragment`CAST(CAST(${behind} AS BIGINT) / ${String(step)} AS INTEGER)`;
  await table.query(
    fragment`SELECT SERIAL_NEXT_VALUE(${serial}, ${drawn}) FROM db_root WHERE ${behind} > 0`,
  );
  return true;
}

/** Only the owner may. For another user it stays over two thousand million ids behind. */
async function restart(table: WrittenTable, serial: string, next: bigint): Promise<boolean> {
  const { timeout, signal } = table.options;
  try {
    await table.db.query(`ALTER SERIAL ${serial} START WITH ${next}`, [], { timeout, signal });
  } catch (error) {
    if (error instanceof CubridError && error.errno === NOT_OWNER) return false;
    throw error;
  }
  // Within a transaction the CAS keeps that change to itself until something reads the serials.
  await readCounter(table);
  return true;
}

/** The id that a cell gives, where that is a value. */
export function idIn(cell: Cell): RowId | undefined {
  const id = isBound(cell) ? cell.values[0] : undefined;
  return id === null || id === undefined
    ? undefined
    : typeof id === 'object'
      ? `${id}`
      : (id as RowId);
}

export function generates(cell: Cell): boolean {
  return !cell || isNull(cell);
}

function highestOf(ids: readonly unknown[]): bigint | undefined {
  const numbers = ids.filter((id) => /^\d+$/.test(String(id))).map((id) => BigInt(String(id)));
  return numbers.length > 0 ? numbers.reduce((a, b) => (a > b ? a : b)) : undefined;
}

/** The highest id that the rows bring as a value. */
export function highestGiven(table: WrittenTable, given: Rows): bigint | undefined {
  const at = placeOf(given, table.autoIncrement);
  return at < 0 ? undefined : highestOf(given.rows.map((row) => idIn(row[at])));
}

async function highestStored(table: WrittenTable): Promise<bigint | undefined> {
  const select = fragment`SELECT MAX(${quoteName(table.autoIncrement!)}) FROM ${table.name}`;
  return highestOf((await table.query(select, EXACT)).rows[0]);
}

/** Moves the counter past every row. */
export async function catchUp(table: WrittenTable): Promise<void> {
  if (!table.autoIncrement || !table.description) return;
  await movePast(table, ...(await allDone([readCounter(table), highestStored(table)])));
}

/**
 * Other programs insert ids and leave the counter behind, until it hands out one that is taken. If
 * that may be why the rows failed, this moves the counter on and resolves to true.
 */
export async function skipTakenIds(
  table: WrittenTable,
  given: Rows,
  error: unknown,
): Promise<boolean> {
  const { autoIncrement, description } = table;
  if (!failedWith(error, 'UNIQUE_VIOLATION') || !autoIncrement || !description) return false;
  const violated = description.indexes.find(({ name }) => name === error.constraint);
  if (violated?.keys.every(({ column }) => column !== autoIncrement)) return false;
  const at = placeOf(given, autoIncrement);
  const drawn = BigInt(given.rows.filter((row) => generates(row[at])).length);
  if (drawn === 0n) return false;
  const [counter, stored] = await allDone([readCounter(table), highestStored(table)]);
  const highest = highestOf([stored, highestGiven(table, given)]);
  if (!counter || highest === undefined || highest < counter.next - drawn * counter.step) {
    return false;
  }
  await movePast(table, counter, highest);
  return true;
}
