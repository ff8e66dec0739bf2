// Insert-or-ignore and insert-or-merge. Neither of CUBRID's statements will do: MERGE fails when
// two rows or two connections bring the same new key, ON DUPLICATE KEY UPDATE cannot be held to
// one key or leave a row alone, and neither reports ids.
import { allDone, uuidSpellings } from '../../../lib/internal';
import { invalidArgument } from '../refusal';
import { bound, fragment, joinSql, type Fragment } from '../text/fragment';
import { foldName, quoteName, quoteNames, sameName } from '../text/names';
import { type Counter, generates, highestGiven, idIn, movePast, readCounter } from './counters';
import { insertRows } from './insert-rows';
import { withProposed } from './proposed-values';
import { asHeld, findRows, matching } from './row-keys';
import {
  fingerprint,
  inChunks,
  isBound,
  isNull,
  rowsPerStatement,
  type Cell,
  type OnConflict,
  type Outcome,
  type RowId,
  type RowKey,
  type Rows,
} from './rows';
import { failedWith } from './writing';
import { EXACT, type WrittenTable } from './written-table';

type Expression = ReturnType<typeof withProposed>;

function columnSet(columns: readonly string[]): string {
  return quoteNames(columns.map(foldName).sort());
}

/** The unique keys that decide whether a row conflicts, the primary key first. */
function conflictKeys({ layout, name }: WrittenTable, { columns }: OnConflict): string[][] {
  if (!columns) return layout.uniqueKeys;
  const wanted = columnSet(columns);
  const key = layout.uniqueKeys.find((names) => columnSet(names) === wanted);
  if (key) return [key];
  throw invalidArgument(
    `${name} has no primary or unique key on (${wanted}), so no row can conflict there. Add the key, or name the columns of one that exists.`,
  );
}

class Upsert {
  readonly outcomes: Outcome[] = [];
  private readonly places: Map<string, number>;
  private readonly keys: string[][];
  private readonly set: Array<{ column: string; value?: Expression }>;
  private readonly where: Expression | undefined;

  constructor(
    private readonly table: WrittenTable,
    private readonly given: Rows,
    onConflict: OnConflict,
  ) {
    const { set = [], where } = onConflict.update ?? {};
    this.places = new Map(given.columns.map((column, at) => [table.column(column).name, at]));
    this.keys = conflictKeys(table, onConflict);
    this.set = set.map(({ column, value }) => ({
      column: table.column(column).name,
      value: value && withProposed(table.storing(column)(value)),
    }));
    this.where = where && withProposed(where);
  }

  /**
   * One flight looks for conflicts, and the next writes. That can still hit a key: another
   * connection committed it just now, or the rows depend on each other in a way that only the server
   * sees. The first shows in the next look. For the second, halve.
   */
  async write(all: readonly number[]): Promise<void> {
    const { table } = this;
    let refused: { error: unknown; hits: number } | undefined;
    for (let rows = all; rows.length > 0; rows = rows.filter((row) => !this.outcomes[row])) {
      const bringsIds = highestGiven(table, this.some(rows)) !== undefined;
      const [hits, counter] = await allDone([
        this.conflicts(rows),
        bringsIds ? readCounter(table) : undefined,
      ]);
      if (refused && hits.size <= refused.hits) {
        if (rows.length === 1) throw refused.error;
        for (const half of inChunks(rows, Math.ceil(rows.length / 2))) await this.write(half);
        return;
      }
      try {
        await this.apply(this.independent(rows, hits), hits, counter);
        refused = undefined;
      } catch (error) {
        if (!failedWith(error, 'UNIQUE_VIOLATION')) throw error;
        refused = { error, hits: hits.size };
      }
    }
  }

  private async apply(
    rows: readonly number[],
    hits: Map<number, Outcome>,
    counter: Counter | undefined,
  ): Promise<void> {
    const { table } = this;
    const fresh = rows.filter((row) => !hits.has(row));
    const found = rows.filter((row) => hits.has(row));
    const updates = found.map((row) => this.updateSql(row, hits.get(row)!.key!));
    const highest = highestGiven(table, this.some(fresh));
    const [inserted, results] = await allDone([
      fresh.length > 0 ? insertRows(table, this.some(fresh), true) : [],
      allDone(updates.map((update) => update && table.query(update))),
      movePast(table, counter, highest),
    ]);
    fresh.forEach((row, at) => {
      const key = this.keys.map((columns) => this.keyOf(row, columns)).find(Boolean);
      this.outcomes[row] = { ...inserted[at], key };
    });
    found.forEach((row, at) => {
      const hit = hits.get(row)!;
      this.outcomes[row] = results[at]?.rowCount ? this.updated(row, hit) : hit;
    });
  }

  private some(rows: readonly number[]): Rows {
    return { columns: this.given.columns, rows: rows.map((row) => this.given.rows[row]) };
  }

  private cell(row: number, column: string): Cell {
    return this.given.rows[row][this.places.get(foldName(column)) ?? -1];
  }

  private proposed(row: number, column: string): Fragment {
    const cell = this.cell(row, column);
    const otherwise = cell ? null : this.table.column(column).default;
    return cell ?? (otherwise === null ? bound(null) : fragment`${otherwise}`);
  }

  /** A key conflicts with nothing when it is all NULL, or when a part is yet to be generated. */
  private keyOf(row: number, columns: readonly string[]): RowKey | undefined {
    const cells = columns.map((column) => this.proposed(row, column));
    const generated = columns.some(
      (column, at) => column === this.table.autoIncrement && isNull(cells[at]),
    );
    return generated || cells.every(isNull) ? undefined : { columns, cells };
  }

  /** The key in each letter case in which the table may hold its UUIDs, the given one first. */
  private spellings(key: RowKey | undefined): RowKey[] {
    if (!key) return [];
    let all: Fragment[][] = [[]];
    key.cells.forEach((cell, at) => {
      const column = this.table.column(key.columns[at]);
      const cells = isBound(cell) ? uuidSpellings(cell.values[0], column).map(bound) : [cell];
      all = all.flatMap((start) => cells.map((last) => [...start, last]));
    });
    return all.map((cells) => ({ columns: key.columns, cells }));
  }

  /** The rows that have a conflict now. To merge, it locks the rows that they conflict with. */
  private async conflicts(rows: readonly number[]): Promise<Map<number, Outcome>> {
    const { table } = this;
    const sought = rows.flatMap((row) =>
      this.keys
        .flatMap((names) => this.spellings(this.keyOf(row, names)))
        .map((key) => ({ row, key })),
    );
    const found = await findRows<[RowId | null]>(
      table,
      sought.map(({ key }) => key),
      table.autoIncrement ? table.qualified(table.autoIncrement) : 'NULL',
      { ...EXACT, lock: this.set.length > 0 },
    );
    const hits = new Map<number, Outcome>();
    sought.forEach(({ row, key }, at) => {
      if (!found[at] || hits.has(row)) return;
      hits.set(row, { action: 'skipped', id: found[at][0] ?? undefined, key });
    });
    return hits;
  }

  /** The rows that can be written now: no new row shares a key with an earlier one. */
  private independent(rows: readonly number[], hits: Map<number, unknown>): number[] {
    const seen = new Set<string>();
    return rows.filter((row) => {
      if (hits.has(row)) return true;
      const marks = this.keys.flatMap((columns, at) =>
        this.spellings(this.keyOf(row, columns))
          .filter(({ cells }) => cells.every(isBound))
          .map(({ cells }) => fingerprint([at, ...cells.map(({ values }) => values[0])])),
      );
      const repeated = marks.some((mark) => seen.has(mark));
      for (const mark of marks) seen.add(mark);
      return !repeated;
    });
  }

  private assigned(row: number, { column, value }: Upsert['set'][number]): Cell {
    return value ? this.resolve(row, value) : this.cell(row, column);
  }

  private resolve(row: number, expression: Expression): Fragment {
    return expression((column) => asHeld(this.table, column, this.proposed(row, column)));
  }

  private updateSql(row: number, key: RowKey): Fragment | undefined {
    const { table } = this;
    const assignments = this.set.flatMap((one) => {
      // The key that found the row keeps its spelling, which other rows may refer to.
      const found = one.value ? undefined : key.cells[key.columns.indexOf(one.column)];
      const cell = found ?? this.assigned(row, one);
      // A proposed row that leaves its id to the counter does not take the existing row's away.
      if (one.column === table.autoIncrement && generates(cell)) return [];
      return [fragment`${quoteName(one.column)} = ${cell ?? 'DEFAULT'}`];
    });
    if (assignments.length === 0) return undefined;
    const update = fragment`UPDATE ${table.aliased} SET ${joinSql(assignments, ', ')} WHERE ${matching(table, key)}`;
    return this.where ? fragment`${update} AND (${this.resolve(row, this.where)})` : update;
  }

  private updated(row: number, hit: Outcome): Outcome {
    const newId = this.set.find(({ column }) => sameName(column, this.table.autoIncrement ?? ''));
    return { ...hit, action: 'updated', id: (newId && idIn(this.assigned(row, newId))) ?? hit.id };
  }
}

/** Writes the rows in their order, within a transaction, and resolves to what happened to each. */
export async function upsertRows(
  table: WrittenTable,
  given: Rows,
  onConflict: OnConflict,
): Promise<Outcome[]> {
  const upsert = new Upsert(table, given, onConflict);
  const rows = given.rows.map((_, row) => row);
  for (const chunk of inChunks(rows, rowsPerStatement(given.columns.length))) {
    await upsert.write(chunk);
  }
  return upsert.outcomes;
}
