import type { EntityMetadata, Table, TableForeignKey, View } from 'typeorm';
import type { TableName } from '../../../lib';
import {
  findNamed,
  foldName,
  indexColumns,
  notSupported,
  relativeName,
  sameName,
  sameTable,
  tableKey,
  tablePath,
  type ForeignKey,
  type Index,
  type TableState,
} from '../../core';
import type { DriverContext } from './driver-context';

export type TableTarget = EntityMetadata | Table | View | TableForeignKey | string;

interface Declared {
  table?: string;
  spellings: Map<string, string>;
  uniqueIndexes: Set<string>;
}

/**
 * The names of tables and their parts. CUBRID stores all names in lower case, while TypeORM
 * compares them exactly and hashes them into constraint names. So their spelling is recovered from
 * the entities, the naming strategy, and what this query runner has been told.
 */
export class Naming {
  private readonly declared = new Map<string, Declared>();

  constructor(
    private readonly driver: DriverContext,
    readonly user: string,
  ) {}

  tableName(target: TableTarget): TableName {
    const { database, schema, tableName } = this.driver.parseTableName(target);
    if (database && this.driver.database && !sameName(database, this.driver.database)) {
      throw notSupported(
        `A CUBRID connection reaches one database, and "${tableName}" is in "${database}".`,
        'Use a second data source for it, or a schema in place of the database.',
      );
    }
    return relativeName({ owner: schema, name: tableName }, this.user);
  }

  /** The names that the naming strategy gives to such an index; the first is the usual one. */
  defaultIndexNames(table: TableName, index: Omit<Index, 'name'>): string[] {
    const strategy = this.driver.dataSource.namingStrategy;
    const [path, columns] = [tablePath(table), indexColumns(index)];
    if (index.kind === 'primary') return [strategy.primaryKeyName(path, columns)];
    const asIndex = strategy.indexName(path, columns, index.where ?? undefined);
    if (index.kind === 'index' || index.asIndex) return [asIndex];
    return [
      strategy.uniqueConstraintName(path, columns),
      strategy.relationConstraintName(path, columns),
    ];
  }

  defaultKeyName(table: TableName, key: Omit<ForeignKey, 'name'>): string {
    return this.driver.dataSource.namingStrategy.foreignKeyName(
      tablePath(table),
      [...key.columns],
      tablePath(key.referencedTable),
      [...key.referencedColumns],
    );
  }

  defaultCheckName(table: TableName, expression: string): string {
    return this.driver.dataSource.namingStrategy.checkConstraintName(tablePath(table), expression);
  }

  /**
   * The naming strategy makes constraint names from table and column names, so after a rename the
   * entities expect new ones. Names that the user gave stay. `after` is `before`, renamed.
   */
  withFollowingNames(before: TableState, after: TableState): TableState {
    return {
      ...after,
      indexes: after.indexes.map((index, at) => {
        const form = this.defaultIndexNames(before.table, before.indexes[at]).findIndex((name) =>
          sameName(name, index.name),
        );
        if (form < 0) return index;
        return { ...index, name: this.defaultIndexNames(after.table, index)[form] };
      }),
      checks: after.checks.map((check, at) =>
        sameName(check.name, this.defaultCheckName(before.table, before.checks[at].expression)) &&
        !sameName(check.name, this.defaultCheckName(after.table, check.expression))
          ? {
              name: this.defaultCheckName(after.table, check.expression),
              expression: check.expression,
            }
          : check,
      ),
      foreignKeys: after.foreignKeys.map((key, at) =>
        sameName(key.name, this.defaultKeyName(before.table, before.foreignKeys[at]))
          ? { ...key, name: this.defaultKeyName(after.table, key) }
          : key,
      ),
    };
  }

  learn(table: TableName, names: readonly string[]): void {
    const declared = this.declaredFor(table);
    // A name in lower case may have come from the catalog, so it says nothing.
    const spelt = (name: string): boolean => name !== foldName(name);
    if (spelt(table.name)) declared.table = table.name;
    for (const name of names.filter(spelt)) declared.spellings.set(foldName(name), name);
  }

  learnState({ table, columns, indexes, foreignKeys }: TableState): void {
    this.learn(
      table,
      [...columns, ...indexes, ...foreignKeys].map(({ name }) => name),
    );
    const { uniqueIndexes } = this.declaredFor(table);
    for (const { name, asIndex } of indexes) {
      if (asIndex) uniqueIndexes.add(foldName(name));
      else uniqueIndexes.delete(foldName(name));
    }
  }

  /** A state read from the catalog, with its names as the application writes them. */
  respell(state: TableState): TableState {
    const entity = this.entityOf(state.table);
    const spell = this.speller(state.table, entity);
    const table = this.respellTable(state.table);
    const named = (name: string, defaults: string[]): string =>
      defaults.find((other) => sameName(other, name)) ?? spell(name);
    return {
      ...state,
      table,
      columns: state.columns.map((column) => ({
        ...column,
        name: spell(column.name),
      })),
      indexes: state.indexes.map((stored) => {
        const index = {
          ...stored,
          keys: stored.keys.map((key) =>
            key.column ? { ...key, column: spell(key.column) } : key,
          ),
          asIndex: stored.kind === 'unique' && this.isUniqueIndex(table, entity, stored.name),
        };
        return { ...index, name: named(index.name, this.defaultIndexNames(table, index)) };
      }),
      foreignKeys: state.foreignKeys.map((stored) => {
        const target = stored.referencedTable;
        const spellTarget = this.speller(target, this.entityOf(target));
        const key = {
          ...stored,
          columns: stored.columns.map(spell),
          referencedTable: this.respellTable(target),
          referencedColumns: stored.referencedColumns.map(spellTarget),
        };
        return { ...key, name: named(key.name, [this.defaultKeyName(table, key)]) };
      }),
    };
  }

  respellTable(table: TableName): TableName {
    const name = this.entityOf(table)?.tableName ?? this.declaredFor(table).table ?? table.name;
    return { ...table, name };
  }

  private declaredFor(table: TableName): Declared {
    const declared = this.declared.get(tableKey(table)) ?? {
      spellings: new Map(),
      uniqueIndexes: new Set(),
    };
    this.declared.set(tableKey(table), declared);
    return declared;
  }

  private entityOf(table: TableName): EntityMetadata | undefined {
    return this.driver.dataSource.entityMetadatas.find(
      (entity) =>
        entity.tableType !== 'entity-child' &&
        sameName(entity.tableName, table.name) &&
        sameTable(
          relativeName({ owner: entity.schema ?? this.driver.schema, name: table.name }, this.user),
          table,
        ),
    );
  }

  private speller(table: TableName, entity: EntityMetadata | undefined): (name: string) => string {
    const spellings = new Map(this.declaredFor(table).spellings);
    const names = entity && [
      ...[...entity.indices, ...entity.uniques, ...entity.foreignKeys].map(({ name }) => name),
      ...entity.columns.flatMap((column) => [column.primaryKeyConstraintName, column.databaseName]),
    ];
    for (const name of names ?? []) if (name) spellings.set(foldName(name), name);
    return (name) => spellings.get(foldName(name)) ?? name;
  }

  private isUniqueIndex(
    table: TableName,
    entity: EntityMetadata | undefined,
    name: string,
  ): boolean {
    if (entity && findNamed(entity.uniques, name)) return false;
    if (entity && findNamed(entity.indices, name)) return true;
    return this.declaredFor(table).uniqueIndexes.has(foldName(name)) || /^(idx|ix)_/i.test(name);
  }
}
