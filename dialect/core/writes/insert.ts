// Runs an insert or an upsert, with its ids, its RETURNING and its counter.
import type { Connection, QueryOptions } from '../../../lib';
import { allDone, integerAs, readName } from '../../../lib/internal';
import { bound, joinSql, type Fragment } from '../text/fragment';
import { sameName } from '../text/names';
import { catchUp, generates, highestGiven, movePast, readCounter, skipTakenIds } from './counters';
import {
  fitted,
  insertRows,
  isQuery,
  selectedRows,
  statementsOf,
  uuidColumns,
  withKnownKeys,
} from './insert-rows';
import { insertSourceSql } from './insert-text';
import { narrowing, rowsWrittenBy } from './keyless';
import { isLimitedText } from './long-text';
import { findRows } from './row-keys';
import {
  isBound,
  placeOf,
  type Cell,
  type Insert,
  type Outcome,
  type RowId,
  type RowKey,
} from './rows';
import { upsertRows } from './upsert';
import { inSteps, needDescription, RowsLost, writingTo } from './writing';
import type { WrittenTable } from './written-table';

export interface Inserted {
  /** How many rows were inserted or updated. */
  count: number;
  /** The ids that were generated, in row order. */
  ids: RowId[];
  /** For each proposed row. There are none for a source whose rows stayed on the server. */
  outcomes: Outcome[];
}

function summary(outcomes: Outcome[]): Inserted {
  return {
    count: outcomes.filter(({ action }) => action !== 'skipped').length,
    ids: outcomes.filter(({ generated }) => generated).map(({ id }) => id!),
    outcomes,
  };
}

/** The key of a new row: of what it was given, and its generated id. */
function insertedKey(
  table: WrittenTable,
  spec: Insert,
  row: readonly Cell[],
  id: RowId | undefined,
): RowKey | undefined {
  const { autoIncrement, key } = table;
  const columns = key.length > 0 || !autoIncrement ? key : [autoIncrement];
  const cells = columns.map((name) => {
    const cell = row[placeOf(spec, name)];
    if (!generates(cell)) return cell;
    return name === autoIncrement && id !== undefined ? bound(id) : undefined;
  });
  return columns.length > 0 && cells.every(isBound) ? { columns, cells } : undefined;
}

/** The key that names the row now. A merge may have assigned to the one that it was found by. */
function keyNow(
  table: WrittenTable,
  spec: Insert,
  row: readonly Cell[],
  { action, id, key }: Outcome,
): RowKey | undefined {
  if (action === 'skipped') return undefined;
  if (action === 'inserted') return insertedKey(table, spec, row, id) ?? key;
  const assigned = (name: string): Cell =>
    spec.onConflict!.update!.set.find(({ column }) => sameName(column, name))?.value;
  const cells = key!.columns.map((name, at) => assigned(name) ?? key!.cells[at]);
  if (cells.every((cell, at) => cell === key!.cells[at] || isBound(cell)))
    return { ...key!, cells };
  return id === undefined ? undefined : { columns: [table.autoIncrement!], cells: [bound(id)] };
}

/** Where the list is only the AUTO_INCREMENT column, makes a row from an id without reading it. */
function rowFromId(table: WrittenTable, { returning }: Insert): ((id: RowId) => unknown) | false {
  const { autoIncrement, layout, options, db } = table;
  if (!autoIncrement || layout.triggers === 'any' || returning?.length !== 1) return false;
  const { parts = [], rest = '' } = readName(returning[0].sql) ?? {};
  if (parts.length !== 1 || !sameName(parts[0], autoIncrement)) return false;
  const alias = rest.slice(0, 3).toUpperCase() === 'AS ' ? readName(rest.slice(3)) : undefined;
  if (rest && (alias?.parts.length !== 1 || alias.rest)) return false;
  const [label] = alias?.parts ?? parts;
  const type = table.column(autoIncrement).type.name;
  return (id) => {
    const value =
      type === 'BIGINT'
        ? integerAs(BigInt(id), options.bigint ?? db.valueContext.bigint)
        : (type === 'NUMERIC' ? String : Number)(id);
    return options.rowMode === 'array' ? [value] : { [label]: value };
  };
}

async function readBack(table: WrittenTable, spec: Insert, outcomes: Outcome[]): Promise<void> {
  const fromId = rowFromId(table, spec);
  const keys = outcomes.map((outcome, at) => {
    if (!fromId || !outcome.generated) return keyNow(table, spec, spec.rows[at], outcome);
    outcome.row = fromId(outcome.id!);
  });
  const rows = await findRows(table, keys, joinSql(spec.returning!, ', '));
  outcomes.forEach((outcome, at) => {
    outcome.row ??= rows[at];
    if (!outcome.row && outcome.action !== 'skipped' && !spec.ifReadable) throw new RowsLost(table);
  });
}

/** Flight 1 inserts and reads the counter. Flight 2 moves that, and reads the rows. */
async function insertAll(table: WrittenTable, spec: Insert): Promise<Outcome[]> {
  const { columns, returning } = spec;
  const write = async (): Promise<Outcome[]> => {
    const outcomes: Outcome[] = [];
    for (const rows of statementsOf(table, spec)) {
      for (const one of await insertRows(table, { columns, rows }, spec.ids || !!returning)) {
        outcomes.push(one);
      }
    }
    return outcomes;
  };
  const highest = highestGiven(table, spec);
  const [counter, outcomes] = await allDone([
    highest === undefined ? undefined : readCounter(table),
    write(),
  ]);
  await allDone([movePast(table, counter, highest), returning && readBack(table, spec, outcomes)]);
  return outcomes;
}

async function insertWithoutKey(table: WrittenTable, spec: Insert): Promise<Outcome[]> {
  let outcomes: Outcome[] = [];
  const reading = { condition: narrowing(table, spec), list: joinSql(spec.returning!, ', ') };
  const rows = await rowsWrittenBy(table, reading, async () => {
    outcomes = await insertAll(table, { ...spec, returning: undefined });
    return outcomes.length;
  });
  return outcomes.map((outcome, at) => ({ ...outcome, row: rows[at] }));
}

async function writeRows(table: WrittenTable, given: Insert): Promise<Outcome[]> {
  if (given.rows.length === 0) return [];
  const spec = given.returning ? { ...given, ...(await withKnownKeys(table, given)) } : given;
  if (spec.onConflict) {
    const outcomes = await upsertRows(table, spec, spec.onConflict);
    if (spec.returning) await readBack(table, spec, outcomes);
    return outcomes;
  }
  const keyless =
    spec.returning &&
    !spec.ifReadable &&
    spec.rows.some((row) => !insertedKey(table, spec, row, 0));
  return keyless ? insertWithoutKey(table, spec) : insertAll(table, spec);
}

/** Whether the rows of a source have to pass through the client. */
function followsRows(table: WrittenTable, spec: Insert): boolean {
  const leftOut = (name?: string): boolean => spec.columns.length > 0 && placeOf(spec, name) < 0;
  if (spec.returning || spec.onConflict) return true;
  if (uuidColumns(table).some(({ name }) => leftOut(name))) return true;
  const unlisted = spec.ids && table.layout.triggers === 'checks' && table.autoIncrement;
  const mayBeCut =
    table.cutsText && table.columns.some((one) => isLimitedText(one) && !leftOut(one.name));
  return Boolean(unlisted || mayBeCut) && isQuery(spec.source!);
}

async function insertSource(table: WrittenTable, spec: Insert): Promise<Inserted> {
  const { db, autoIncrement } = table;
  const statement = insertSourceSql(spec, spec.source!);
  const generatedKeys = spec.ids && !db.capabilities.shardProxy;
  const write = async (): Promise<Inserted> => {
    const result = await table.query(statement, { generatedKeys });
    return { count: result.rowCount, ids: result.generatedKeys ?? [], outcomes: [] };
  };
  const bringsIds = spec.columns.length === 0 || placeOf(spec, autoIncrement) >= 0;
  if (!autoIncrement || !bringsIds) return write();
  return inSteps(table, async () => {
    const inserted = await write();
    await catchUp(table);
    return inserted;
  });
}

async function insertInto(table: WrittenTable, given: Insert): Promise<Inserted> {
  const spec = { ...given };
  if (!table.description) {
    if (spec.ifReadable) spec.returning = undefined;
    if (spec.returning) await needDescription(table, 'RETURNING');
    if (spec.onConflict) await needDescription(table, 'ON CONFLICT');
    if (!table.db.capabilities.shardProxy) table.autoIncrement = (await readCounter(table))?.column;
  }
  if (spec.source && !followsRows(table, spec)) return insertSource(table, spec);

  if (!spec.source) Object.assign(spec, fitted(table, spec));
  const write = async (): Promise<Inserted> => {
    if (given.source) Object.assign(spec, fitted(table, await selectedRows(table, given)));
    return summary(await writeRows(table, spec));
  };
  const several =
    spec.source ??
    spec.returning ??
    spec.onConflict ??
    highestGiven(table, spec) ??
    statementsOf(table, spec)[1];
  const attempt = several === undefined ? write : () => inSteps(table, write);
  try {
    return await attempt();
  } catch (error) {
    if (await skipTakenIds(table, spec, error).catch(() => false)) return attempt();
    throw error;
  }
}

/** Writes the rows, all or none and in their order. */
export function applyInsert(
  db: Connection,
  spec: Insert,
  options: QueryOptions = {},
): Promise<Inserted> {
  const cells: Fragment[] = spec.rows.flat().filter((cell) => cell !== undefined);
  const values = cells.flatMap((cell) => cell.values);
  return writingTo(db, spec, values, options, (table) => insertInto(table, spec));
}
