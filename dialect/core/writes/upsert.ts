// Insert-or-ignore and insert-or-merge. Neither of CUBRID's statements will do: MERGE fails when
// two rows or two connections bring the same new key, ON DUPLICATE KEY UPDATE cannot be held to
// one key or leave a row alone, and neither reports ids.
import type { Connection, QueryOptions } from '../../../lib';
import { bound, fragment, joinSql, type Fragment } from '../text/fragment';
import { foldName, quoteName, quoteNames, sameName } from '../text/names';
import { invalidArgument } from '../refusal';
import { replaceProposed } from './proposed-values';
import {
  EXACT,
  inChunks,
  isNull,
  rowsPerStatement,
  type WrittenTable,
  type Cell,
  type RowId,
  type RowKey,
  type WriteTarget,
} from './written-table';
import { failedWith, insertRows, writingTo, type Rows } from './insert';

export interface UpsertSpec extends WriteTarget, Rows {
  /** The columns of a primary or unique key. Without them, any such key conflicts. */
  conflict?: readonly string[];
  /**
   * Without it, a row that conflicts is skipped. Its SQL names the proposed row's values as
   * `excluded.column` or `VALUES(column)`. An assignment without a value takes the proposed one.
   */
  update?: { set: ReadonlyArray<{ column: string; value?: Fragment }>; where?: Fragment };
}

export interface UpsertOutcome {
  action: 'inserted' | 'updated' | 'skipped';
  /** The row's AUTO_INCREMENT value, where the table has such a column. */
  id?: RowId;
  /** A unique key that the row had when it was inserted or found. */
  key?: RowKey;
}

/** For each connection, the conflict targets that the catalog has confirmed to be unique. */
const confirmed = new WeakMap<Connection, Set<string>>();

function columnSet(columns: readonly string[]): string {
  return quoteNames(columns.map(foldName).sort());
}

/** The unique keys that decide whether a row conflicts, the primary key first. */
async function conflictKeys(
  table: WrittenTable,
  conflict: readonly string[] | undefined,
): Promise<Array<readonly string[]>> {
  const wanted = conflict && columnSet(conflict);
  const known = confirmed.get(table.origin) ?? new Set();
  // A key that has been dropped since shows in the columns' flags.
  const entry = `${table.name} ${wanted} ${table.columns.map(({ unique }) => +unique).join('')}`;
  if (conflict && (wanted === columnSet(table.primaryKey) || known.has(entry))) return [conflict];

  const indexes =
    (await table.db.getMetaData().getCatalogReader().readIndexes(table.reference)) ?? [];
  const keys = ['primary', 'unique']
    .flatMap((kind) => indexes.filter((index) => index.kind === kind))
    .filter((index) => index.keys.every((key) => key.column))
    .map((index) => index.keys.map((key) => key.column!));
  if (!conflict) return keys;
  if (!keys.some((key) => columnSet(key) === wanted)) {
    throw invalidArgument(
      `${table.name} has no primary or unique key on (${wanted}), so no row can conflict there. Add the key, or name the columns of one that exists.`,
    );
  }
  confirmed.set(table.origin, known.add(entry));
  return [conflict];
}

class Upsert {
  private readonly outcomes: UpsertOutcome[] = [];
  private readonly places: Map<string, number>;
  /** The SQL of the defaults that stand in for missing cells. */
  private readonly defaults = new Map<string, Fragment>();

  constructor(
    private readonly table: WrittenTable,
    private readonly spec: UpsertSpec,
    private readonly keys: ReadonlyArray<readonly string[]>,
  ) {
    this.places = new Map(spec.columns.map((column, at) => [table.column(column).name, at]));
  }

  async run(): Promise<UpsertOutcome[]> {
    const rows = this.spec.rows.map((_, row) => row);
    await this.readDefaults(rows);
    const size = rowsPerStatement(this.spec.columns.length);
    for (const chunk of inChunks(rows, size)) await this.write(chunk);
    return this.outcomes;
  }

  private cell(row: number, column: string): Cell {
    return this.spec.rows[row][this.places.get(foldName(column)) ?? -1];
  }

  private proposed(row: number, column: string): Fragment {
    return this.cell(row, column) ?? this.defaults.get(foldName(column)) ?? bound(null);
  }

  private async readDefaults(rows: readonly number[]): Promise<void> {
    const needed = this.keys.flat();
    const { set = [], where } = this.spec.update ?? {};
    for (const sql of [where, ...set.map(({ value }) => value)]) {
      if (sql) replaceProposed(sql, (column) => (needed.push(column), bound(null)));
    }
    const missing = needed.some(
      (name) => !this.table.column(name).autoIncrement && rows.some((row) => !this.cell(row, name)),
    );
    if (!missing) return;
    const catalog = this.table.db.getMetaData().getCatalogReader();
    for (const column of (await catalog.readTable(this.table.reference))?.columns ?? []) {
      if (column.default) this.defaults.set(column.name, { sql: column.default, values: [] });
    }
  }

  /** A key conflicts with nothing when it is all NULL, or when a part is yet to be generated. */
  private keyOf(row: number, columns: readonly string[]): RowKey | undefined {
    const cells = columns.map((column) => this.proposed(row, column));
    const generated = columns.some(
      (column, at) => isNull(cells[at]) && this.table.column(column).autoIncrement,
    );
    return generated || cells.every(isNull) ? undefined : { columns, cells };
  }

  /** The rows that have a conflict now. To merge, it locks the rows that they conflict with. */
  private async conflicts(rows: readonly number[]): Promise<Map<number, UpsertOutcome>> {
    const { table } = this;
    const list = table.autoIncrement ? table.qualified(table.autoIncrement) : 'NULL';
    const options = { ...EXACT, lock: this.spec.update !== undefined };
    const hits = new Map<number, UpsertOutcome>();
    for (const columns of this.keys) {
      const keys = rows.map((row) => (hits.has(row) ? undefined : this.keyOf(row, columns)));
      const found = await table.find<[RowId | null]>(keys, list, options);
      found.forEach((match, at) => {
        if (match)
          hits.set(rows[at], { action: 'skipped', id: match[0] ?? undefined, key: keys[at] });
      });
    }
    return hits;
  }

  /** The first rows that can be written in any order: no new row shares a key with another. */
  private independent(rows: readonly number[], hits: Map<number, unknown>): number[] {
    const seen = new Set<string>();
    return rows.filter((row) => {
      if (hits.has(row)) return true;
      const marks = this.keys.flatMap((columns, at) => {
        const cells = this.keyOf(row, columns)?.cells;
        if (!cells?.every(({ sql }) => sql === '?')) return [];
        return [JSON.stringify([at, cells.map(({ values }) => values[0])], exactly)];
      });
      const repeated = marks.some((mark) => seen.has(mark));
      for (const mark of marks) seen.add(mark);
      return !repeated;
    });
  }

  /**
   * An insert can still hit a key: another connection committed it just now, or two of the rows
   * are equal only to the server. The first shows in the next look. For the second, halve.
   */
  private async write(all: readonly number[]): Promise<void> {
    let refused: { error: unknown; hits: number } | undefined;
    for (let rows = all; rows.length > 0; rows = rows.filter((row) => !this.outcomes[row])) {
      const hits = await this.conflicts(rows);
      if (refused && hits.size <= refused.hits) {
        if (rows.length === 1) throw refused.error;
        for (const half of inChunks(rows, Math.ceil(rows.length / 2))) await this.write(half);
        return;
      }
      try {
        await this.insert(this.independent(rows, hits).filter((row) => !hits.has(row)));
        refused = undefined;
      } catch (error) {
        if (!failedWith(error, 'UNIQUE_VIOLATION')) throw error;
        refused = { error, hits: hits.size };
        continue;
      }
      await this.update([...hits].sort(([a], [b]) => a - b));
    }
  }

  private async insert(rows: readonly number[]): Promise<void> {
    if (rows.length === 0) return;
    const { table, spec } = this;
    const auto = table.autoIncrement;
    const given = rows.map((row) => (auto ? this.proposed(row, auto) : undefined));
    const ids = await insertRows(table, { ...spec, rows: rows.map((row) => spec.rows[row]) });
    let next = 0;
    rows.forEach((row, at) => {
      const id = isNull(given[at]) ? ids[next++] : boundId(given[at]);
      const key = this.keys.map((columns) => this.keyOf(row, columns)).find(Boolean);
      this.outcomes[row] = { action: 'inserted', id, key };
    });
  }

  private updateSql(row: number, key: RowKey): Fragment | undefined {
    const { table } = this;
    const { set, where } = this.spec.update!;
    const resolve = (sql: Fragment): Fragment =>
      replaceProposed(sql, (column) => table.typed(column, this.proposed(row, column)));
    const assignments = set.flatMap(({ column, value }) => {
      const cell = value ? resolve(value) : this.cell(row, column);
      // A proposed row that leaves its id to the counter does not take the existing row's away.
      if ((!cell || isNull(cell)) && table.column(column).autoIncrement) return [];
      return [fragment`${quoteName(column)} = ${cell ?? 'DEFAULT'}`];
    });
    if (assignments.length === 0) return undefined;
    const condition = where ? fragment` AND (${resolve(where)})` : '';
    return fragment`UPDATE ${table.aliased} SET ${joinSql(assignments, ', ')} WHERE ${table.matching(key)}${condition}`;
  }

  /** Neighbouring rows with the same statement go to the server together. */
  private async update(hits: ReadonlyArray<[number, UpsertOutcome]>): Promise<void> {
    const runs: Array<{ sql: string; rows: number[]; values: Array<readonly unknown[]> }> = [];
    for (const [row, outcome] of hits) {
      this.outcomes[row] = outcome;
      const statement = this.spec.update && this.updateSql(row, outcome.key!);
      if (!statement) continue;
      if (runs.at(-1)?.sql !== statement.sql)
        runs.push({ sql: statement.sql, rows: [], values: [] });
      runs.at(-1)!.rows.push(row);
      runs.at(-1)!.values.push(statement.values);
    }
    for (const { sql, rows, values } of runs) {
      const counts = await this.table.queryEach(sql, values);
      rows.forEach((row, at) => counts[at] > 0 && this.markUpdated(row));
    }
  }

  private markUpdated(row: number): void {
    const auto = this.table.autoIncrement ?? '';
    const assignment = this.spec.update!.set.find(({ column }) => sameName(column, auto));
    const outcome = this.outcomes[row];
    outcome.action = 'updated';
    if (assignment) outcome.id = boundId(assignment.value ?? this.cell(row, auto)) ?? outcome.id;
  }
}

function exactly(_key: string, value: unknown): unknown {
  return typeof value === 'bigint' ? String(value) : value;
}

function boundId(cell: Cell): RowId | undefined {
  return cell?.sql === '?' ? ((cell.values[0] as RowId | null) ?? undefined) : undefined;
}

/** `upsert` as one step of `writingTo`. */
export async function upsertInto(table: WrittenTable, spec: UpsertSpec): Promise<UpsertOutcome[]> {
  return new Upsert(table, spec, await conflictKeys(table, spec.conflict)).run();
}

/** Writes the rows atomically and in order, and resolves to what happened to each. */
export async function upsert(
  db: Connection,
  spec: UpsertSpec,
  options: QueryOptions = {},
): Promise<UpsertOutcome[]> {
  if (spec.rows.length === 0) return [];
  return writingTo(db, spec, options, (table) => upsertInto(table, spec));
}
