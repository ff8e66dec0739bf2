import {
  TypeORMError,
  type QueryRunner,
  type Table,
  type TableCheck,
  type TableColumn,
  type TableExclusion,
  type TableForeignKey,
  type TableIndex,
  type TableUnique,
} from 'typeorm';
import { sameName } from '../../core';
import { CatalogRunner } from './catalog-runner';
import type { Draft } from './pending-changes';
import * as edits from './edits';
import {
  findNamed,
  primaryKey,
  sameNames,
  sameTable,
  tablePath,
  type TableState,
} from './table-state';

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
    await this.edit(async (draft) => {
      const state = draft.declare.table(table, createIndices ? table.indices : []);
      const keys = createForeignKeys ? table.foreignKeys : [];
      await draft.change([{ to: await edits.withForeignKeys(state, keys, draft) }]);
    });
  }

  /** The table's indexes and foreign keys go with it, and the way back restores them. */
  dropTable(table: TableOrName, ifExists: boolean = false): Promise<void> {
    return this.edit(async (draft) => {
      const name = draft.naming.tableName(table);
      const from = await (ifExists ? draft.find(name) : draft.get(name));
      if (from) await draft.change([{ from }]);
    });
  }

  async renameTable(table: TableOrName, newName: string): Promise<void> {
    await this.edit((draft) => {
      const from = draft.naming.tableName(table);
      const to = draft.naming.tableName(newName);
      return draft.renameTable(from, newName.includes('.') ? to : { ...from, name: to.name });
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
    return this.edit((draft) => {
      const name = draft.naming.tableName(table);
      draft.naming.learn(name, [nameOf(from)]);
      return draft.renameColumn(name, nameOf(from), to);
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
    return this.edit(async (draft) => {
      const name = draft.naming.tableName(table);
      draft.naming.learn(
        name,
        changes.map(({ oldColumn }) => nameOf(oldColumn)),
      );
      for (const { oldColumn, newColumn } of changes) {
        await draft.renameColumn(name, nameOf(oldColumn), newColumn.name);
      }
      const from = await draft.get(name);
      const to = changes.reduce((state, { oldColumn, newColumn }) => {
        const before = typeof oldColumn === 'string' ? undefined : oldColumn;
        return edits.withChangedColumn(state, before, newColumn, draft.declare);
      }, from);
      await draft.change([{ from, to }]);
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
        .filter((name) => !ifExists || findNamed(state.columns, name))
        .reduce((next, name) => edits.withoutColumn(next, name, declare), state),
    );
  }

  createPrimaryKey(table: TableOrName, columns: string[], name?: string): Promise<void> {
    return this.alter(table, (state, { declare }) => {
      if (primaryKey(state)) {
        throw new TypeORMError(`Table "${tablePath(state.table)}" already has a primary key.`);
      }
      return edits.withPrimaryKey(state, columns, name, declare);
    });
  }

  updatePrimaryKeys(table: TableOrName, columns: TableColumn[]): Promise<void> {
    return this.alter(table, (state, { declare }) => {
      const name = columns[0]?.primaryKeyConstraintName ?? edits.givenKeyName(state, declare);
      return edits.withPrimaryKey(state, columns.map(nameOf), name, declare);
    });
  }

  dropPrimaryKey(table: TableOrName, name?: string, ifExists?: boolean): Promise<void> {
    return this.alter(table, (state) => {
      const key = primaryKey(state);
      if (key && (!name || sameName(key.name, name))) {
        return edits.withoutIndexes(state, (index) => index === key);
      }
      if (ifExists) return state;
      throw edits.notFound('Primary key', name, state);
    });
  }

  createUniqueConstraint(table: TableOrName, unique: TableUnique): Promise<void> {
    return this.createUniqueConstraints(table, [unique]);
  }

  createUniqueConstraints(table: TableOrName, uniques: TableUnique[]): Promise<void> {
    return this.alter(table, (state, { declare }) =>
      uniques.map((unique) => declare.unique(state.table, unique)).reduce(edits.withIndex, state),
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
    return this.alter(table, (state, { declare }) =>
      uniques.reduce((next, unique) => {
        const { name } =
          typeof unique === 'string' ? { name: unique } : declare.unique(state.table, unique);
        return edits.withoutIndex(next, name, 'Unique constraint', ifExists, declare);
      }, state),
    );
  }

  createIndex(table: TableOrName, index: TableIndex): Promise<void> {
    return this.createIndices(table, [index]);
  }

  createIndices(table: TableOrName, indices: TableIndex[]): Promise<void> {
    return this.alter(table, (state, { declare }) =>
      indices.flatMap((index) => declare.index(state.table, index)).reduce(edits.withIndex, state),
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
    return this.alter(table, (state, { declare }) =>
      indices
        .flatMap((index) =>
          typeof index === 'string' ? [index] : declare.index(state.table, index).map(nameOf),
        )
        .reduce((next, name) => edits.withoutIndex(next, name, 'Index', ifExists, declare), state),
    );
  }

  createForeignKey(table: TableOrName, key: TableForeignKey): Promise<void> {
    return this.createForeignKeys(table, [key]);
  }

  createForeignKeys(table: TableOrName, keys: TableForeignKey[]): Promise<void> {
    return this.alter(table, (state, draft) => edits.withForeignKeys(state, keys, draft));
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
    return this.alter(table, (state, { naming, declare }) =>
      keys.reduce((next, key) => {
        const name = typeof key === 'string' ? key : key.name;
        const found = next.foreignKeys.find((other) =>
          typeof key === 'string' || name
            ? sameName(other.name, name ?? '')
            : sameNames(other.columns, key.columnNames) &&
              sameTable(other.referencedTable, naming.tableName(key)),
        );
        if (!found && !ifExists) declare.missing(edits.notFound('Foreign key', name, next));
        return { ...next, foreignKeys: next.foreignKeys.filter((other) => other !== found) };
      }, state),
    );
  }

  createCheckConstraint(table: TableOrName, check: TableCheck): Promise<void> {
    return this.createCheckConstraints(table, [check]);
  }

  createCheckConstraints(table: TableOrName, checks: TableCheck[]): Promise<void> {
    return this.edit(({ declare, naming }) => {
      for (const check of checks) declare.check(naming.tableName(table), check);
    });
  }

  dropCheckConstraint(
    table: TableOrName,
    check: TableCheck | string,
    ifExists?: boolean,
  ): Promise<void> {
    return this.dropUnkept('Check constraint', table, [check], ifExists);
  }

  dropCheckConstraints(
    table: TableOrName,
    checks: TableCheck[],
    ifExists?: boolean,
  ): Promise<void> {
    return this.dropUnkept('Check constraint', table, checks, ifExists);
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
    return this.dropUnkept('Exclusion constraint', table, [exclusion], ifExists);
  }

  dropExclusionConstraints(
    table: TableOrName,
    exclusions: TableExclusion[],
    ifExists?: boolean,
  ): Promise<void> {
    return this.dropUnkept('Exclusion constraint', table, exclusions, ifExists);
  }

  /** No table has such a constraint. Where creating one was left out, so is dropping it. */
  private dropUnkept(
    what: string,
    table: TableOrName,
    constraints: ReadonlyArray<{ name?: string } | string>,
    ifExists: boolean | undefined,
  ): Promise<void> {
    return this.alter(table, (state, { declare }) => {
      for (const one of ifExists ? [] : constraints) {
        declare.missing(edits.notFound(what, typeof one === 'string' ? one : one.name, state));
      }
      return state;
    });
  }

  private alter(
    table: TableOrName,
    edit: (state: TableState, draft: Draft) => TableState | Promise<TableState>,
  ): Promise<void> {
    return this.edit(async (draft) => {
      const from = await draft.get(draft.naming.tableName(table));
      await draft.change([{ from, to: await edit(from, draft) }]);
    });
  }
}
