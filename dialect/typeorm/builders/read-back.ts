import type { ObjectLiteral } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import { quoteName } from '../../core';
import type { ConnectionRunner } from '../connection-runner';

export type Values = Map<ColumnMetadata, unknown>;

/** What is known of a row that was just written. */
export interface Written {
  known: Values;
  /** Keys that may find it, the best first. */
  keys: Values[];
}

interface Request {
  /** Quoted. */
  table: string;
  columns: ColumnMetadata[];
  /** The caller's own select list. */
  expressions?: string;
  written: Array<Written | undefined>;
}

interface Row {
  values: Values;
  /** The row as RETURNING would give it. */
  raw: ObjectLiteral;
}

const ROWS_PER_SELECT = 200;

function isValue(value: unknown): boolean {
  return value !== undefined && value !== null && typeof value !== 'function';
}

function shape(key: Values): string {
  return [...key.keys()].map((column) => quoteName(column.databaseName)).join(', ');
}

function fingerprint(values: Iterable<unknown>): string {
  return JSON.stringify(
    [...values].map((value) => (typeof value === 'object' ? value : `${value}`)),
  );
}

function toRow(values: Values): Row {
  const named = [...values].map(([column, value]) => [column.databaseName, value]);
  return { values, raw: Object.fromEntries(named) };
}

/** Selects the rows that have the given keys, which are all of the same columns. */
async function select(
  runner: ConnectionRunner,
  { table, columns, expressions }: Request,
  keys: Values[],
): Promise<Map<string, Row>> {
  const keyColumns = [...keys[0].keys()];
  const selected = [...new Set([...keyColumns, ...columns])];
  const list = selected.map((column, index) => `${quoteName(column.databaseName)} AS orm_${index}`);
  const match = keyColumns.map((column) => `${quoteName(column.databaseName)} = ?`).join(' AND ');
  const where =
    keyColumns.length === 1 && keys.length > 1
      ? `${shape(keys[0])} IN (${keys.map(() => '?').join(', ')})`
      : keys.map(() => match).join(' OR ');
  const records: ObjectLiteral[] = await runner.query(
    `SELECT ${[...list, ...(expressions ? [expressions] : [])].join(', ')} FROM ${table} WHERE ${where}`,
    keys.flatMap((key) => [...key.values()]),
  );

  const rows = new Map<string, Row>();
  for (const record of records) {
    const all: Values = new Map(selected.map((column, index) => [column, record[`orm_${index}`]]));
    selected.forEach((_, index) => delete record[`orm_${index}`]);
    const row = toRow(new Map(columns.map((column) => [column, all.get(column)])));
    if (expressions) row.raw = record;
    rows.set(fingerprint(keyColumns.map((column) => all.get(column))), row);
  }
  return rows;
}

/** The wanted columns of each written row, in order; from the server only where it has to be. */
export async function readBack(
  runner: ConnectionRunner,
  request: Request,
): Promise<Array<Row | undefined>> {
  const { columns, expressions, written } = request;
  const rows: Array<Row | undefined> = written.map(() => undefined);
  const sought: Array<{ index: number; keys: Values[] }> = [];
  written.forEach((row, index) => {
    if (!row) return;
    if (!expressions && columns.every((column) => isValue(row.known.get(column)))) {
      rows[index] = toRow(new Map(columns.map((column) => [column, row.known.get(column)])));
      return;
    }
    const keys = row.keys.filter((key) => key.size > 0 && [...key.values()].every(isValue));
    if (keys.length > 0) sought.push({ index, keys });
  });

  const usual = sought.length > 1 ? shape(sought[0].keys[0]) : undefined;
  const together = sought.filter(({ keys }) => shape(keys[0]) === usual);
  for (let start = 0; start < together.length; start += ROWS_PER_SELECT) {
    const part = together.slice(start, start + ROWS_PER_SELECT);
    const keys = part.map(({ keys: [best] }) => best);
    const found = await select(runner, request, keys);
    for (const [n, { index }] of part.entries())
      rows[index] = found.get(fingerprint(keys[n].values()));
  }

  // The server may spell a key otherwise (padding, letter case, 1.50), so it judges the rest.
  for (const { index, keys } of sought) {
    for (const key of keys) {
      rows[index] ??= (await select(runner, request, [key])).values().next().value;
    }
  }
  return rows;
}
