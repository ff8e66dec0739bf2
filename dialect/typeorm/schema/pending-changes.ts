import { TypeORMError } from 'typeorm';
import { Query } from 'typeorm/driver/Query';
import type { Connection, TableName } from '../../../lib';
import { addIndex, dropIndex, notSupported, renameColumn, renameTable, sameName } from '../../core';
import type { DriverContext } from './driver-context';
import { Declarations } from './declarations';
import { existingColumn } from './edits';
import { computesWith, withRenamedColumn } from './index-text';
import { assertKeyTypes, followingTypes } from './key-types';
import type { Naming } from './naming';
import { disturbsPrimaryKey, plan, planBack, type Change } from './plan';
import { columnRename, tableRename, withFollowingNames, type Rename } from './renames';
import {
  relativeName,
  sameTable,
  stateFromCatalog,
  tableKey,
  tablePath,
  type Index,
  type TableState,
} from './table-state';
import { Views } from './views';

/** Tables by `tableKey`, as they will be once the statements have run; undefined where absent. */
export type KnownTables = Map<string, TableState | undefined>;

/**
 * A set of schema changes in the making. It reads tables from the catalog as they are needed, and
 * collects the statements both ways. Nothing is sent, so a refusal leaves nothing half done.
 */
export class Draft {
  readonly up: Query[] = [];
  /** In TypeORM's order, which is run from last to first. */
  readonly down: Query[] = [];
  readonly declare: Declarations;
  readonly views: Views;

  constructor(
    private readonly db: Connection,
    driver: DriverContext,
    readonly naming: Naming,
    readonly known: KnownTables,
  ) {
    this.declare = new Declarations(driver, naming);
    this.views = new Views(db, driver, naming, this);
  }

  /** Spares a second reading of tables that have just been looked for. */
  assume(sought: readonly TableName[], found: readonly TableState[]): void {
    for (const table of sought) this.known.set(tableKey(table), undefined);
    for (const state of found) this.known.set(tableKey(state.table), state);
  }

  /** Reads all the tables in one go. */
  async findAll(tables: readonly TableName[]): Promise<TableState[]> {
    const unknown = tables.filter((table) => !this.known.has(tableKey(table)));
    for (const table of unknown) {
      this.naming.learn(table, []);
      this.known.set(tableKey(table), undefined);
    }
    const found = unknown.length > 0 ? await this.catalog.readTables(unknown) : [];
    for (const table of found.filter(({ kind }) => kind === 'table')) {
      const state = this.naming.respell(stateFromCatalog(table, this.db));
      this.known.set(tableKey(state.table), state);
    }
    return [...new Set(tables.map(tableKey))].flatMap((key) => this.known.get(key) ?? []);
  }

  async find(table: TableName): Promise<TableState | undefined> {
    return (await this.findAll([table]))[0];
  }

  async get(table: TableName): Promise<TableState> {
    const state = await this.find(table);
    if (!state) throw new TypeORMError(`Table "${tablePath(table)}" does not exist.`);
    return state;
  }

  /** Adds statements that change no table. `down` is in the order to run it. */
  add(up: ReadonlyArray<Query | string>, down: ReadonlyArray<Query | string>): void {
    const query = (sql: Query | string): Query => (typeof sql === 'string' ? new Query(sql) : sql);
    this.up.push(...up.map(query));
    this.down.push(...down.map(query).reverse());
  }

  async change(asked: readonly Change[]): Promise<void> {
    const changes = await this.withReferrers(asked);
    for (const { from, to } of changes) {
      if (to) this.remember(to);
      else if (from) this.known.set(tableKey(from.table), undefined);
    }
    for (const state of changes.flatMap(({ to }) => to ?? [])) {
      const targets = await this.findAll(state.foreignKeys.map((key) => key.referencedTable));
      for (const key of state.foreignKeys) {
        const target = targets.find(({ table }) => sameTable(table, key.referencedTable));
        if (target) assertKeyTypes(state, key, target);
      }
    }
    this.add(plan(changes), planBack(changes));
  }

  async renameTable(table: TableName, to: TableName): Promise<void> {
    const before = await this.get(table);
    if (!sameName(table.owner ?? '', to.owner ?? '')) {
      throw notSupported(
        `CUBRID cannot move "${tablePath(table)}" to another schema by renaming it.`,
        'As DBA, run ALTER TABLE ... OWNER TO.',
      );
    }
    if (sameTable(table, to)) return;
    this.add([renameTable(before.table, to)], [renameTable(to, before.table)]);
    await this.rename(before, tableRename(table, to));
  }

  async renameColumn(table: TableName, from: string, to: string): Promise<void> {
    const before = await this.get(table);
    const { name } = existingColumn(before, from);
    if (sameName(from, to)) return;
    // The server would leave the old name in these indexes' SQL.
    const computed = before.indexes.filter((index) => computesWith(index, name));
    const renamed = computed.map((index) => withRenamedColumn(index, name, to));
    const around = (gone: Index[], rename: string, come: Index[]): string[] => [
      ...gone.map((index) => dropIndex(before.table, index)),
      rename,
      ...come.map((index) => addIndex(before.table, index)),
    ];
    this.add(
      around(computed, renameColumn(before.table, name, to), renamed),
      around(renamed, renameColumn(before.table, to, name), computed),
    );
    await this.rename(before, columnRename(table, from, to));
  }

  private get catalog(): ReturnType<ReturnType<Connection['getMetaData']>['getCatalogReader']> {
    return this.db.getMetaData().getCatalogReader();
  }

  private remember(state: TableState): void {
    this.known.set(tableKey(state.table), state);
    this.naming.learnState(state);
  }

  private async rename(before: TableState, rename: Rename): Promise<void> {
    // The catalog will not know the new name until the statements have run.
    for (const state of await this.referrers(before.table)) this.remember(rename(state));
    const after = rename(before);
    this.known.set(tableKey(before.table), undefined);
    await this.change([{ from: after, to: withFollowingNames(before, after, this.naming) }]);
  }

  /** The changes, and the tables whose foreign keys must make way for them or follow them. */
  private async withReferrers(asked: readonly Change[]): Promise<Change[]> {
    const changes = new Map(asked.map((one) => [tableKey((one.from ?? one.to)!.table), one]));
    // The list grows as it is walked, where a column that follows is itself referred to.
    const disturbed = asked.filter(disturbsPrimaryKey);
    for (const target of disturbed) {
      const { table } = target.to!;
      for (const state of await this.referrers(table)) {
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
  private async referrers(table: TableName): Promise<TableState[]> {
    const keys = await this.catalog.readReferencingKeys(table);
    await this.findAll(keys.map((key) => relativeName(key.table, this.naming.user)));
    return [...this.known.values()]
      .filter((state) => state !== undefined)
      .filter((state) => state.foreignKeys.some((key) => sameTable(key.referencedTable, table)));
  }
}
