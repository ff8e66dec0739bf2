import type { Connection, TableName } from '../../../lib';
import { versionLacks } from '../../../lib/internal';
import { notSupported } from '../refusal';
import { foldName, quoteName, quoteTable, sameName } from '../text/names';
import { typeName } from '../text/types';
import { assertServerHolds, warningsFor } from './change-review';
import { createCheck, dropCheck } from './checks';
import { altersAny } from './column-comparison';
import { mentionsColumn } from './column-mentions';
import type { ConstraintRules } from './constraint-rules';
import { unsettledColumns, viewsReading } from './dependent-views';
import { computesWith } from './index-text';
import { addIndex, dropIndex } from './indexes';
import { assertKeyTypes, followingTypes, withKeyWidths } from './key-types';
import { disturbsPrimaryKey, planBack, planChanges } from './plan';
import { columnRename, tableRename, type Rename } from './renames';
import { MAX_DRAWN_IDS, type PlanTarget } from './row-filling';
import { assertNew, existingColumn, WrongName } from './table-edits';
import { catalogOf, readStates } from './table-reader';
import {
  findNamed,
  relativeName,
  sameForeignKey,
  sameTable,
  tableKey,
  tablePath,
  type ForeignKey,
  type TableChange,
  type TableState,
} from './table-state';
import { renameColumn, renameTable } from './tables';

/** By `tableKey`, what each name will mean once the statements have run; undefined for nothing. */
export type KnownTables = Map<string, TableState | 'view' | undefined>;

export interface PlannedStatement {
  sql: string;
  values?: unknown[];
}

/** Runs the statements as one: in a transaction, or under a savepoint where one is open. */
export async function runAtomically(db: Connection, statements: readonly string[]): Promise<void> {
  if (statements.length === 1) await db.query(statements[0]);
  if (statements.length < 2) return;
  await db.transaction(async (tx) => {
    for (const sql of statements) await tx.query(sql);
  });
}

/**
 * The change planner. It is told what tables are to become, reads them from the catalog as they are
 * needed, and collects the statements both ways. It sends none, so a refusal leaves nothing half done.
 */
export class SchemaChange {
  readonly up: PlannedStatement[] = [];
  /** In the order to run them. */
  readonly down: PlannedStatement[] = [];
  /** The views that these statements drop, by name in lower case. */
  readonly droppedViews = new Set<string>();
  /** Whether the statements may be kept in a file. */
  protected readonly portable: boolean = false;

  constructor(
    protected readonly db: Connection,
    readonly rules: ConstraintRules,
    readonly known: KnownTables = new Map(),
  ) {}

  /** Reads all the tables in one go. Each has its own name, which may not be the one asked for. */
  async findAll(tables: readonly TableName[]): Promise<TableState[]> {
    const unknown = tables.filter((table) => !this.known.has(this.#keyOf(table)));
    const found = unknown.length > 0 ? await readStates(this.db, unknown) : [];
    for (const [at, state] of found.entries()) {
      const asked = unknown[at];
      this.known.set(
        this.#keyOf(asked),
        typeof state === 'object' ? this.respell(state, asked) : state,
      );
    }
    return [...new Set(tables.map((table) => this.#keyOf(table)))]
      .map((key) => this.known.get(key))
      .filter((state) => typeof state === 'object');
  }

  async find(table: TableName): Promise<TableState | undefined> {
    return (await this.findAll([table]))[0];
  }

  /** Whether the name means a table or view. */
  async exists(table: TableName): Promise<boolean> {
    await this.find(table);
    return this.known.get(this.#keyOf(table)) !== undefined;
  }

  /** A table to change. The server does not follow a synonym for that, and neither does this. */
  async get(table: TableName): Promise<TableState> {
    const state = await this.find(table);
    if (!state) throw new WrongName(`Table "${tablePath(table)}" does not exist.`);
    if (tableKey(state.table) !== this.#keyOf(table) && this.db.capabilities.schemas) {
      throw notSupported(
        `"${tablePath(table)}" is a synonym, and CUBRID changes no table through one.`,
        `Name "${tablePath(state.table)}" itself.`,
      );
    }
    return state;
  }

  /** Adds statements that change no table. `down` is in the order to run it. */
  add(
    up: ReadonlyArray<PlannedStatement | string>,
    down: ReadonlyArray<PlannedStatement | string>,
  ): void {
    const planned = (sql: PlannedStatement | string): PlannedStatement =>
      typeof sql === 'string' ? { sql } : sql;
    this.up.push(...up.map(planned));
    this.down.unshift(...down.map(planned));
  }

  async alter(
    table: TableName,
    edit: (state: TableState) => TableState | Promise<TableState>,
  ): Promise<void> {
    const from = await this.get(table);
    await this.change([{ from, to: await edit(from) }]);
  }

  /** The table with a new foreign key, or as it is where the rules leave the key out. */
  async withForeignKey(state: TableState, declared: ForeignKey): Promise<TableState> {
    const own = this.#keyOf(declared.referencedTable) === this.#keyOf(state.table);
    const target = own ? state : await this.find(declared.referencedTable);
    const [key] = this.rules.foreignKey(state.table, declared, target);
    if (!key) return state;
    assertNew(state.foreignKeys, key.name, state);
    if (target && !sameTable(target.table, key.referencedTable)) key.referencedTable = target.table;
    const fitted = target ? withKeyWidths(state, key, target) : state;
    return { ...fitted, foreignKeys: [...state.foreignKeys, key] };
  }

  /** Whether the change would take any statement. */
  differs(change: TableChange): boolean {
    return planChanges([change], this.#target).length > 0;
  }

  async change(asked: readonly TableChange[]): Promise<void> {
    const { capabilities } = this.db;
    const changes: TableChange[] = [];
    for (const change of await this.#withReferrers(asked)) {
      const { from, to } = change;
      assertServerHolds(change, capabilities);
      if (!from && to) this.#assertCanOwn(to.table);
      if (to) this.remember(to);
      else if (from) this.#forget(from.table);
      changes.push(await this.#withHighestId(change));
    }
    for (const change of changes) await this.#assertKeyTypes(change);
    this.add(planChanges(changes, this.#target), planBack(changes, { ...this.#target, ha: false }));
    for (const change of changes) {
      for (const warning of warningsFor(change, capabilities)) this.rules.warn(warning);
      if (change.from) await this.#warnOfViews(change.from.table, unsettledColumns(change));
    }
  }

  async renameTable(table: TableName, wanted: TableName): Promise<void> {
    const before = await this.get(table);
    const owners = [table, wanted].map((name) => relativeName(name, this.db.user).owner ?? '');
    if (!sameName(owners[0], owners[1])) {
      throw notSupported(
        `CUBRID cannot move "${tablePath(table)}" to another schema by renaming it.`,
        'As DBA, run ALTER TABLE ... OWNER TO.',
      );
    }
    const to = { ...before.table, name: wanted.name };
    if (sameTable(before.table, to)) return;
    await this.#warnOfViews(
      before.table,
      before.columns.map(({ name }) => name),
    );
    this.add([renameTable(before.table, to)], [renameTable(to, before.table)]);
    await this.#rename(before, tableRename(before.table, to), (state) => ({
      ...state,
      checks: state.checks.map(({ name, expression }) => ({ name, expression })),
    }));
  }

  /** With `notesSpelling`, the new name's spelling is noted even if the old one's was not. */
  async renameColumn(
    table: TableName,
    from: string,
    to: string,
    notesSpelling = false,
  ): Promise<void> {
    const before = await this.get(table);
    const column = existingColumn(before, from);
    const rename = columnRename(before.table, from, to);
    if (!sameName(from, to)) {
      assertNew(before.columns, to, before);
      await this.#warnOfViews(before.table, [column.name]);
      const after = rename(before);
      this.add(
        this.#renaming(before, column.name, after, to),
        this.#renaming(after, to, before, column.name),
      );
    }
    const spelt = to !== foldName(to);
    // A note that no longer matches does no harm, and is right again when the rename is undone.
    const renotes = notesSpelling || (spelt && column.notes?.name !== undefined);
    if (sameName(from, to) && !renotes) return;
    await this.#rename(before, sameName(from, to) ? (state) => state : rename, (state) => ({
      ...state,
      columns: state.columns.map((one) =>
        renotes && sameName(one.name, to)
          ? { ...one, notes: { ...one.notes, name: spelt ? to : undefined } }
          : one,
      ),
    }));
  }

  /** A table from the catalog, with its names as the application writes them. */
  protected respell(state: TableState, _asked: TableName): TableState {
    return state;
  }

  /** `after` is `before`, renamed. It gets the new names of parts that are named after what changed. */
  protected withFollowingNames(_before: TableState, after: TableState): TableState {
    return after;
  }

  protected remember(state: TableState): void {
    for (const [key, known] of this.known) {
      if (typeof known === 'object' && sameTable(known.table, state.table))
        this.known.set(key, state);
    }
    this.known.set(this.#keyOf(state.table), state);
  }

  get #target(): PlanTarget {
    const { schemas, ha } = this.db.capabilities;
    return { schemas, ha, portable: this.portable };
  }

  #keyOf(table: TableName): string {
    return tableKey(relativeName(table, this.db.user));
  }

  #forget(table: TableName): void {
    this.known.set(this.#keyOf(table), undefined);
  }

  async #warnOfViews(table: TableName, columns: readonly string[]): Promise<void> {
    for (const view of await viewsReading(this.db, table, columns)) {
      if (this.droppedViews.has(view)) continue;
      this.rules.warn(
        `The view "${view}" reads "${tablePath(table)}", and in CUBRID keeps the names and types that it was made with. Create it again.`,
      );
    }
  }

  #assertCanOwn(table: TableName): void {
    const { capabilities, user } = this.db;
    if (capabilities.schemas || !relativeName(table, user).owner) return;
    const cure = `Connect as ${table.owner} to create "${table.name}".`;
    throw versionLacks(capabilities, 'way to create a table for another user', cure);
  }

  /** The server would leave the old name in the SQL of indexes and triggers. */
  #renaming(before: TableState, from: string, after: TableState, to: string): string[] {
    const { table } = before;
    const using = ({ indexes, checks }: TableState, column: string) => ({
      indexes: indexes.filter((index) => computesWith(index, column)),
      checks: checks.filter(({ expression }) => mentionsColumn(expression, column)),
    });
    const [gone, come] = [using(before, from), using(after, to)];
    return [
      ...gone.checks.flatMap((check) => dropCheck(table, check, this.#target)),
      ...gone.indexes.map((index) => dropIndex(table, index)),
      renameColumn(table, from, to),
      ...come.indexes.map((index) => addIndex(table, index)),
      ...come.checks.flatMap((check) => createCheck(after, check, this.#target)),
    ];
  }

  async #rename(before: TableState, rename: Rename, finish: Rename): Promise<void> {
    // The catalog will not know the new name until the statements have run.
    for (const state of await this.#referrers(before.table)) this.remember(rename(state));
    const after = rename(before);
    this.#forget(before.table);
    this.remember(after);
    await this.change([{ from: after, to: this.withFollowingNames(before, finish(after)) }]);
  }

  /** A counter cannot draw its way past a BIGINT, so there it starts from the rows as they are now. */
  async #withHighestId({ from, to }: TableChange): Promise<TableChange> {
    const counted = to?.columns.find(({ autoIncrement }) => autoIncrement);
    const old = from && counted && findNamed(from.columns, counted.name);
    if (!to || !old || old.autoIncrement || !['BIGINT', 'NUMERIC'].includes(typeName(old.type))) {
      return { from, to };
    }
    const stored = await catalogOf(this.db).readTable(to.table);
    if (!findNamed(stored?.columns ?? [], old.name)) return { from, to };
    const { rows } = await this.db.query<{ highest: string | null }>(
      `SELECT CAST(CAST(MAX(${quoteName(old.name)}) AS NUMERIC(38)) AS VARCHAR) AS highest FROM ${quoteTable(to.table)}`,
    );
    const countedUpTo = BigInt(rows[0].highest ?? 0);
    if (countedUpTo <= MAX_DRAWN_IDS) return { from, to };
    const columns = to.columns.map((one) => (one === counted ? { ...one, countedUpTo } : one));
    return { from, to: { ...to, columns } };
  }

  async #assertKeyTypes({ from, to }: TableChange): Promise<void> {
    for (const key of to?.foreignKeys ?? []) {
      const old = from?.foreignKeys.some((same) => sameForeignKey(same, key));
      if (old && !altersAny(from!, to!, key.columns)) continue;
      const target = await this.find(key.referencedTable);
      if (target) assertKeyTypes(to!, key, target);
    }
  }

  /** The changes, and the tables whose foreign keys must make way for them or follow them. */
  async #withReferrers(asked: readonly TableChange[]): Promise<TableChange[]> {
    const changes = new Map(asked.map((one) => [tableKey((one.from ?? one.to)!.table), one]));
    // The list grows as it is walked, where a column that follows is itself referred to.
    const disturbed = asked.filter(disturbsPrimaryKey);
    for (const target of disturbed) {
      const { table } = target.to!;
      for (const state of await this.#referrers(table)) {
        const listed = changes.get(tableKey(state.table));
        if (!listed && state.table.owner !== table.owner) {
          throw notSupported(
            `CUBRID cannot change the primary key of "${tablePath(table)}" while a foreign key refers to it, and "${tablePath(state.table)}" is in another schema.`,
            'Have its owner drop that key first, and add it again afterwards.',
          );
        }
        const before = listed ?? { from: state, to: state };
        const after = followingTypes(before, target.to!);
        changes.set(tableKey(state.table), after);
        if (after.to !== before.to && disturbsPrimaryKey(after)) disturbed.push(after);
      }
    }
    return [...changes.values()];
  }

  /** The tables with a foreign key to this one. */
  async #referrers(table: TableName): Promise<TableState[]> {
    const keys = await catalogOf(this.db).readReferencingKeys(table);
    await this.findAll(keys.map((key) => relativeName(key.table, this.db.user)));
    const states = [...this.known.values()].filter((state) => typeof state === 'object');
    return [...new Map(states.map((state) => [tableKey(state.table), state])).values()].filter(
      (state) => state.foreignKeys.some((key) => sameTable(key.referencedTable, table)),
    );
  }
}
