import {
  type QueryRunner,
  type Table,
  type TableCheck,
  type TableColumn,
  type TableExclusion,
  type TableForeignKey,
  type TableIndex,
  type TableUnique,
} from 'typeorm';
import * as core from '../../core';
import { CatalogRunner } from './catalog-runner';
import * as edits from './key-edits';
import type { TypeOrmChange } from './typeorm-change';

type TableOrName = Table | string;

function nameOf(item: { name: string } | string): string {
  return typeof item === 'string' ? item : item.name;
}

/** Each method says what the table is to become. The statements both ways follow from that. */
export class CubridQueryRunner extends CatalogRunner implements QueryRunner {
  async createTable(
    table: Table,
    ifNotExists: boolean = false,
    createForeignKeys: boolean = true,
    createIndices: boolean = true,
  ): Promise<void> {
    if (ifNotExists && (await this.hasTable(table))) return;
    await this.edit(async (change) => {
      const state = change.declare.table(table, createIndices ? table.indices : []);
      const keys = createForeignKeys ? table.foreignKeys : [];
      await change.change([{ to: await change.withForeignKeys(state, keys) }]);
    });
  }

  /** The table's indexes and foreign keys go with it, and the way back restores them. */
  dropTable(table: TableOrName, ifExists: boolean = false): Promise<void> {
    return this.edit(async (change) => {
      const name = change.naming.tableName(table);
      if (ifExists && !(await change.find(name))) return;
      await change.change([{ from: await change.get(name) }]);
    });
  }

  async renameTable(table: TableOrName, newName: string): Promise<void> {
    await this.edit((change) => {
      const from = change.naming.tableName(table);
      const to = change.naming.tableName(newName);
      return change.renameTable(from, newName.includes('.') ? to : { ...from, name: to.name });
    });
    if (typeof table === 'string' || !this.loadedTables.includes(table)) return;
    table.name = newName;
  }

  changeTableComment(table: TableOrName, comment?: string): Promise<void> {
    return this.alter(table, (state) => ({ ...state, comment: comment || null }));
  }

  addColumn(table: TableOrName, column: TableColumn): Promise<void> {
    return this.addColumns(table, [column]);
  }

  addColumns(table: TableOrName, columns: TableColumn[]): Promise<void> {
    return this.alter(table, (state, { declare }) =>
      columns.reduce((next, column) => edits.withColumn(next, column, declare), state),
    );
  }

  renameColumn(
    table: TableOrName,
    from: TableColumn | string,
    to: TableColumn | string,
  ): Promise<void> {
    if (typeof to !== 'string') return this.changeColumn(table, from, to);
    return this.edit((change) => {
      const name = change.naming.tableName(table);
      change.naming.learn(name, [nameOf(from)]);
      return change.renameColumn(name, nameOf(from), to);
    });
  }

  changeColumn(
    table: TableOrName,
    oldColumn: TableColumn | string,
    newColumn: TableColumn,
  ): Promise<void> {
    return this.changeColumns(table, [{ oldColumn, newColumn }]);
  }

  changeColumns(
    table: TableOrName,
    changes: Array<{ oldColumn: TableColumn | string; newColumn: TableColumn }>,
  ): Promise<void> {
    return this.edit(async (change) => {
      const name = change.naming.tableName(table);
      change.naming.learn(
        name,
        changes.map(({ oldColumn }) => nameOf(oldColumn)),
      );
      for (const { oldColumn, newColumn } of changes) {
        await change.renameColumn(name, nameOf(oldColumn), newColumn.name);
      }
      const from = await change.get(name);
      const to = changes.reduce((state, { oldColumn, newColumn }) => {
        const before = typeof oldColumn === 'string' ? undefined : oldColumn;
        return edits.withChangedColumn(state, before, newColumn, change.declare);
      }, from);
      await change.change([{ from, to }]);
    });
  }

  dropColumn(table: TableOrName, column: TableColumn | string, ifExists?: boolean): Promise<void> {
    return this.dropColumns(table, [nameOf(column)], ifExists);
  }

  dropColumns(
    table: TableOrName,
    columns: TableColumn[] | string[],
    ifExists?: boolean,
  ): Promise<void> {
    return this.alter(table, (state, { declare }) =>
      columns
        .map(nameOf)
        .filter((name) => !ifExists || core.findNamed(state.columns, name))
        .reduce((next, name) => edits.withoutColumn(next, name, declare), state),
    );
  }

  createPrimaryKey(table: TableOrName, columns: string[], name?: string): Promise<void> {
    const parts = columns.map((column) => ({ name: column, primaryKeyConstraintName: name }));
    return this.alter(table, (state, { declare }) =>
      declare.primaryKey(state.table, parts).reduce(core.withIndex, state),
    );
  }

  updatePrimaryKeys(table: TableOrName, columns: TableColumn[]): Promise<void> {
    return this.alter(table, (state, { declare }) => {
      const name = columns[0]?.primaryKeyConstraintName ?? edits.givenKeyName(state, declare);
      return edits.withPrimaryKey(state, columns.map(nameOf), name, declare);
    });
  }

  dropPrimaryKey(table: TableOrName, name?: string, ifExists?: boolean): Promise<void> {
    return this.alter(table, (state) => {
      const key = core.primaryIndex(state);
      if (key && (!name || core.sameName(key.name, name))) {
        return core.withoutIndexes(state, (index) => index === key);
      }
      if (ifExists) return state;
      throw core.notInTable('Primary key', name, state);
    });
  }

  createUniqueConstraint(table: TableOrName, unique: TableUnique): Promise<void> {
    return this.createUniqueConstraints(table, [unique]);
  }

  createUniqueConstraints(table: TableOrName, uniques: TableUnique[]): Promise<void> {
    return this.alter(table, (state, { declare }) =>
      uniques.map((unique) => declare.unique(state.table, unique)).reduce(core.withIndex, state),
    );
  }

  dropUniqueConstraint(
    table: TableOrName,
    unique: TableUnique | string,
    ifExists?: boolean,
  ): Promise<void> {
    return this.dropUniqueConstraints(table, [unique], ifExists);
  }

  dropUniqueConstraints(
    table: TableOrName,
    uniques: Array<TableUnique | string>,
    ifExists?: boolean,
  ): Promise<void> {
    return this.alter(table, (state, { declare, rules }) =>
      uniques.reduce((next, unique) => {
        const { name } =
          typeof unique === 'string' ? { name: unique } : declare.unique(state.table, unique);
        return rules.without(next, 'Unique constraint', name, ifExists);
      }, state),
    );
  }

  createIndex(table: TableOrName, index: TableIndex): Promise<void> {
    return this.createIndices(table, [index]);
  }

  createIndices(table: TableOrName, indices: TableIndex[]): Promise<void> {
    return this.alter(table, (state, { declare }) =>
      indices.flatMap((index) => declare.index(state.table, index)).reduce(core.withIndex, state),
    );
  }

  dropIndex(table: TableOrName, index: TableIndex | string, ifExists?: boolean): Promise<void> {
    return this.dropIndices(table, [index], ifExists);
  }

  dropIndices(
    table: TableOrName,
    indices: Array<TableIndex | string>,
    ifExists?: boolean,
  ): Promise<void> {
    return this.alter(table, (state, { declare, rules }) =>
      indices
        .flatMap((index) =>
          typeof index === 'string' ? [index] : declare.index(state.table, index).map(nameOf),
        )
        .reduce((next, name) => rules.without(next, 'Index', name, ifExists), state),
    );
  }

  createForeignKey(table: TableOrName, key: TableForeignKey): Promise<void> {
    return this.createForeignKeys(table, [key]);
  }

  createForeignKeys(table: TableOrName, keys: TableForeignKey[]): Promise<void> {
    return this.alter(table, (state, change) => change.withForeignKeys(state, keys));
  }

  dropForeignKey(
    table: TableOrName,
    key: TableForeignKey | string,
    ifExists?: boolean,
  ): Promise<void> {
    return this.dropForeignKeys(table, [key], ifExists);
  }

  dropForeignKeys(
    table: TableOrName,
    keys: Array<TableForeignKey | string>,
    ifExists?: boolean,
  ): Promise<void> {
    return this.alter(table, (state, { naming, rules }) =>
      keys.reduce((next, key) => {
        if (typeof key === 'string') return rules.without(next, 'Foreign key', key, ifExists);
        const alike = (other: core.ForeignKey): boolean =>
          core.sameNames(other.columns, key.columnNames) &&
          core.sameTable(other.referencedTable, naming.tableName(key));
        const name =
          key.name || next.foreignKeys.find(alike)?.name || `(${key.columnNames.join(', ')})`;
        return rules.without(next, 'Foreign key', name, ifExists);
      }, state),
    );
  }

  createCheckConstraint(table: TableOrName, check: TableCheck): Promise<void> {
    return this.createCheckConstraints(table, [check]);
  }

  createCheckConstraints(table: TableOrName, checks: TableCheck[]): Promise<void> {
    return this.alter(table, (state, { declare }) =>
      checks.flatMap((check) => declare.check(state.table, check)).reduce(core.withCheck, state),
    );
  }

  dropCheckConstraint(
    table: TableOrName,
    check: TableCheck | string,
    ifExists?: boolean,
  ): Promise<void> {
    return this.dropCheckConstraints(table, [check], ifExists);
  }

  dropCheckConstraints(
    table: TableOrName,
    checks: Array<TableCheck | string>,
    ifExists?: boolean,
  ): Promise<void> {
    return this.alter(table, (state, { declare, rules }) =>
      checks
        .map((check) => (typeof check === 'string' ? check : declare.checkName(state.table, check)))
        .reduce((next, name) => rules.without(next, 'Check constraint', name, ifExists), state),
    );
  }

  createExclusionConstraint(table: TableOrName, exclusion: TableExclusion): Promise<void> {
    return this.createExclusionConstraints(table, [exclusion]);
  }

  createExclusionConstraints(table: TableOrName, exclusions: TableExclusion[]): Promise<void> {
    return this.edit(({ declare, naming }) => {
      for (const exclusion of exclusions) declare.exclusion(naming.tableName(table), exclusion);
    });
  }

  dropExclusionConstraint(
    table: TableOrName,
    exclusion: TableExclusion | string,
    ifExists?: boolean,
  ): Promise<void> {
    return this.dropExclusionConstraints(table, [exclusion], ifExists);
  }

  /** No table has one. Where creating it was left out, so is dropping it. */
  dropExclusionConstraints(
    table: TableOrName,
    exclusions: Array<TableExclusion | string>,
    ifExists?: boolean,
  ): Promise<void> {
    return this.alter(table, (state, { rules }) => {
      for (const one of ifExists ? [] : exclusions) {
        rules.missing(
          core.notInTable('Exclusion constraint', typeof one === 'string' ? one : one.name, state),
        );
      }
      return state;
    });
  }

  private alter(
    table: TableOrName,
    edit: (
      state: core.TableState,
      change: TypeOrmChange,
    ) => core.TableState | Promise<core.TableState>,
  ): Promise<void> {
    return this.edit((change) =>
      change.alter(change.naming.tableName(table), (state) => edit(state, change)),
    );
  }
}
