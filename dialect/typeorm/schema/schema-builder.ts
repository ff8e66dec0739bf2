import { View, type DataSource } from 'typeorm';
import { RdbmsSchemaBuilder } from 'typeorm/schema-builder/RdbmsSchemaBuilder';
import type { TableName } from '../../../lib';
import type { DriverContext } from './driver-context';
import { sameType } from './columns';
import { stateOf } from './described-table';
import type { Draft } from './pending-changes';
import { declaredTables, renamedColumn, settle, type EntityTable } from './entity-tables';
import type { Change } from './plan';
import type { CubridQueryRunner } from './query-runner';
import { findNamed, sameTable, tablePath } from './table-state';
import { mentions, type StoredView } from './views';
import { withStoredDefaults } from './evaluated-defaults';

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
    return runner.edit(async (draft) => {
      const tables = declaredTables(this.entityToSyncMetadatas, this.driver, draft.declare);
      // TypeORM has just loaded these tables.
      draft.assume(
        tables.map(({ declared }) => declared.table),
        runner.loadedTables.flatMap((table) => stateOf(table) ?? []),
      );
      const views = await this.dropOutdatedViews(draft, tables);
      await this.renameOddColumns(draft, tables);
      await this.changeTables(draft, tables);
      for (const view of views) {
        this.note(`creating a new view: ${tablePath(view.view)}`);
        draft.views.create(view);
      }
    });
  }

  /**
   * Resolves to the views to create. A view keeps the column types that it was made with, and
   * would cut a widened column's values, so it is made again when a type under it changes.
   */
  private async dropOutdatedViews(draft: Draft, tables: EntityTable[]): Promise<StoredView[]> {
    const wanted = this.viewEntityToSyncMetadatas.map((entity) =>
      draft.views.declared(View.create(entity, this.driver.dataSource.driver), true),
    );
    const stored = await draft.views.read(wanted.map(({ view }) => view));
    const storedAs = ({ view }: StoredView): StoredView | undefined =>
      stored.find((other) => sameTable(other.view, view));

    const changed: TableName[] = [];
    for (const { declared } of tables) {
      const current = await draft.find(declared.table);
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
      draft.views.drop(view);
    }
    return outdated;
  }

  private async renameOddColumns(draft: Draft, tables: EntityTable[]): Promise<void> {
    for (const { declared } of tables) {
      const current = await draft.find(declared.table);
      const renamed = current && renamedColumn(current, declared);
      if (!renamed) continue;
      const [from, to] = renamed;
      this.note(`renaming column "${from}" in "${tablePath(declared.table)}" to "${to}"`);
      await draft.renameColumn(declared.table, from, to);
    }
  }

  private async changeTables(draft: Draft, tables: EntityTable[]): Promise<void> {
    const changes: Change[] = [];
    const db = await (this.queryRunner as CubridQueryRunner).connect();
    for (const { entity, declared } of tables) {
      const from = await draft.find(declared.table);
      if (!from) this.note(`creating a new table: ${tablePath(declared.table)}`);
      const wanted = from ? await withStoredDefaults(db, declared, from) : declared;
      changes.push({ from, to: settle(entity, wanted, from) });
    }
    await draft.change(changes);
  }

  private note(message: string): void {
    this.driver.dataSource.logger.logSchemaBuild(message);
  }
}
