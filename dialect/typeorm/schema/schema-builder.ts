import { Table, TableColumn, View, type DataSource, type QueryRunner } from 'typeorm';
import { RdbmsSchemaBuilder } from 'typeorm/schema-builder/RdbmsSchemaBuilder';
import type { TableName } from '../../../lib';
import {
  findNamed,
  notSupported,
  sameTable,
  sameType,
  tableKey,
  tablePath,
  type TableChange,
  type TableState,
} from '../../core';
import { normalizeType } from './column-types';
import { stateOf } from './described-table';
import type { DriverContext } from './driver-context';
import { declaredTables, settle, type EntityTable } from './entity-tables';
import { withStoredDefaults } from './evaluated-defaults';
import type { CubridQueryRunner } from './query-runner';
import { holdsOtherType, renamedColumn } from './renamed-column';
import type { TypeOrmChange } from './typeorm-change';
import { mentions, type StoredView } from './views';

/** The catalog names a foreign key's target itself, not the synonym by which an entity knows it. */
async function withRealTargets(change: TypeOrmChange, state: TableState): Promise<TableState> {
  const foreignKeys = [];
  for (const key of state.foreignKeys) {
    const { table = key.referencedTable } = (await change.find(key.referencedTable)) ?? {};
    foreignKeys.push({ ...key, referencedTable: table });
  }
  return { ...state, foreignKeys };
}

/**
 * Compares whole tables in place of TypeORM's step-by-step comparison, which goes by exact names
 * and by type names, and would find changes for ever in a catalog that keeps neither as written.
 */
export class CubridSchemaBuilder extends RdbmsSchemaBuilder {
  private readonly driver: DriverContext;

  constructor(dataSource: DataSource) {
    super(dataSource);
    this.driver = dataSource.driver as unknown as DriverContext;
  }

  protected override executeSchemaSyncOperationsInProperOrder(): Promise<void> {
    const runner = this.queryRunner as CubridQueryRunner;
    return runner.edit(async (change) => {
      const tables = declaredTables(this.entityToSyncMetadatas, this.driver, change);
      // TypeORM has just loaded these tables.
      for (const state of runner.loadedTables.flatMap((table) => stateOf(table) ?? [])) {
        change.known.set(tableKey(state.table), state);
      }
      await change.findAll(tables.map(({ declared }) => declared.table));
      const views = await this.dropOutdatedViews(change, tables);
      await this.renameOddColumns(change, tables);
      await this.changeTables(change, tables);
      for (const view of views) {
        this.note(`creating a new view: ${tablePath(view.view)}`);
        change.views.create(view);
      }
    });
  }

  /** HA replicates no row of a table without a primary key, which TypeORM's own definition lacks. */
  protected override async createTypeormMetadataTable(runner: QueryRunner): Promise<void> {
    const { dataSource, schema } = this.driver;
    const name = this.driver.buildTableName(dataSource.metadataTableName, schema);
    const id = { name: 'id', type: 'integer', isPrimary: true, isGenerated: true };
    const existing = await runner.getTable(name);
    if (!existing) {
      const texts = ['type', 'database', 'schema', 'table', 'name', 'value'].map((column) => ({
        name: column,
        type: column === 'value' ? 'text' : 'varchar',
        isNullable: column !== 'type',
      }));
      return runner.createTable(new Table({ name, columns: [...texts, id] }));
    }
    const { ha } = (await (runner as CubridQueryRunner).connect()).capabilities;
    if (ha && existing.primaryColumns.length === 0)
      await runner.addColumn(name, new TableColumn(id));
  }

  /**
   * Resolves to the views to create. A view keeps the column types that it was made with, and
   * would cut a widened column's values, so it is made again when a type under it changes.
   */
  private async dropOutdatedViews(
    change: TypeOrmChange,
    tables: EntityTable[],
  ): Promise<StoredView[]> {
    const wanted = this.viewEntityToSyncMetadatas.map((entity) =>
      change.views.declared(View.create(entity, this.driver.dataSource.driver), true),
    );
    const stored = await change.views.read(wanted.map(({ view }) => view));
    const storedAs = ({ view }: StoredView): StoredView | undefined =>
      stored.find((other) => sameTable(other.view, view));

    const changed: TableName[] = [];
    for (const { declared } of tables) {
      const current = await change.find(declared.table);
      const keepsTypes = current?.columns.every((column) => {
        const after = findNamed(declared.columns, column.name);
        return after && sameType(column, after, current);
      });
      if (current && !keepsTypes) changed.push(current.table);
    }
    // In TypeORM's order, a view comes after those that it depends on.
    const outdated = wanted.filter((view) => {
      const stays =
        storedAs(view)?.expression === view.expression &&
        !changed.some((table) => mentions(view.expression, table));
      if (!stays && storedAs(view)) changed.push(view.view);
      return !stays;
    });
    for (const view of outdated.flatMap((view) => storedAs(view) ?? []).reverse()) {
      this.note(`dropping an old view: ${tablePath(view.view)}`);
      change.views.drop(view);
    }
    return outdated;
  }

  private async renameOddColumns(change: TypeOrmChange, tables: EntityTable[]): Promise<void> {
    const db = await (this.queryRunner as CubridQueryRunner).connect();
    for (const { entity, declared } of tables) {
      const current = await change.find(declared.table);
      const renamed =
        current && sameTable(current.table, declared.table) && renamedColumn(current, declared);
      if (!renamed) continue;
      const [from, to] = renamed;
      const type = normalizeType(entity.findColumnWithDatabaseName(to) ?? {});
      if (await holdsOtherType(db, declared.table, from, type)) continue;
      this.note(`renaming column "${from}" in "${tablePath(declared.table)}" to "${to}"`);
      await change.renameColumn(declared.table, from, to);
    }
  }

  private async changeTables(change: TypeOrmChange, tables: EntityTable[]): Promise<void> {
    const changes: TableChange[] = [];
    const db = await (this.queryRunner as CubridQueryRunner).connect();
    for (const { entity, declared } of tables) {
      const from = await change.find(declared.table);
      // A plain entity may stand for a view, which is not the builder's to change.
      if (!from && (await change.exists(declared.table))) continue;
      if (!from) this.note(`creating a new table: ${tablePath(declared.table)}`);
      const linked = await withRealTargets(change, declared);
      const wanted = from ? await withStoredDefaults(db, linked, from) : linked;
      const to = settle(entity, wanted, from, change.rules);
      if (!from || sameTable(from.table, declared.table)) changes.push({ from, to });
      else if (change.differs({ from, to })) {
        throw notSupported(
          `"${tablePath(declared.table)}" means the table "${tablePath(from.table)}", which differs from entity ${entity.name}, and is not changed under another name.`,
          "Give the entity that table's own schema and name, or synchronize: false.",
        );
      }
    }
    await change.change(changes);
  }

  private note(message: string): void {
    this.driver.dataSource.logger.logSchemaBuild(message);
  }
}
