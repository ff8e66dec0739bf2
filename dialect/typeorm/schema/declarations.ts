import type {
  Table,
  TableCheck,
  TableColumn,
  TableExclusion,
  TableForeignKey,
  TableIndex,
  TableUnique,
} from 'typeorm';
import type { TableName } from '../../../lib';
import { fitIndexes, foldName, notSupported, type ColumnSpec } from '../../core';
import type { DriverContext } from './driver-context';
import { columnSpec, defaultsToUuid } from './columns';
import { skipsOnlyNull, withUsableCondition } from './index-text';
import type { Naming } from './naming';
import {
  indexColumns,
  sameNames,
  sameNameSet,
  tablePath,
  type ForeignKey,
  type Index,
  type TableState,
} from './table-state';

function action(given: string | undefined): string {
  return given?.trim().toUpperCase() || 'NO ACTION';
}

export function assertDistinct(names: readonly string[]): void {
  const seen = new Map<string, string>();
  for (const name of names) {
    const other = seen.get(foldName(name)) ?? name;
    if (other !== name) {
      throw notSupported(
        `CUBRID ignores letter case in names, so "${other}" and "${name}" would be one.`,
        'Give one of them another name.',
      );
    }
    seen.set(foldName(name), name);
  }
}

/**
 * Turns what TypeORM declares into what CUBRID is to hold. A constraint that CUBRID cannot enforce
 * is refused here, or left out where the option `unenforceable` says so.
 */
export class Declarations {
  constructor(
    private readonly driver: DriverContext,
    private readonly naming: Naming,
  ) {}

  /** A new table, without its foreign keys. */
  table(table: Table, indices: readonly TableIndex[] = table.indices): TableState {
    const state = this.unfittedTable(table, indices);
    return { ...state, indexes: fitIndexes(state.indexes) };
  }

  /** `table()`, with indexes on the same columns not yet told apart. */
  unfittedTable(table: Table, indices: readonly TableIndex[] = table.indices): TableState {
    const name = this.naming.tableName(table);
    assertDistinct(table.columns.map((column) => column.name));
    for (const check of table.checks) this.check(name, check);
    for (const exclusion of table.exclusions) this.exclusion(name, exclusion);
    const indexes = [
      ...this.primaryKey(name, table.primaryColumns),
      ...table.uniques.map((unique) => this.unique(name, unique)),
    ];
    for (const column of table.columns) {
      const declared = (index: Index): boolean =>
        index.kind === 'unique' && sameNames(indexColumns(index), [column.name]);
      if (column.isUnique && !indexes.some(declared)) {
        indexes.push(this.unique(name, { columnNames: [column.name] }));
      }
    }
    indexes.push(...indices.flatMap((index) => this.index(name, index)));
    const columns = table.columns.map((column) => this.column(name, column));
    return {
      table: name,
      columns,
      indexes: indexes.map((index) => withUsableCondition(index, columns)),
      foreignKeys: [],
      comment: table.comment || null,
      collation: null,
    };
  }

  column(table: TableName, column: TableColumn): ColumnSpec {
    if (column.enum && (column.isArray || column.type === 'set')) {
      this.unenforceable(
        `CUBRID cannot hold a collection to a list of members, as "${column.name}" of "${tablePath(table)}" asks.`,
        'Use an array of varchar',
      );
    }
    if (defaultsToUuid(column) && column.generationStrategy !== 'uuid') {
      this.unenforceable(
        `CUBRID has no default that makes a UUID, as "${column.name}" of "${tablePath(table)}" asks.`,
        "Use @Generated('uuid') or generationStrategy: 'uuid', and TypeORM makes the value",
      );
    }
    return columnSpec(column);
  }

  /** The primary key on these columns, if there are any. */
  primaryKey(
    table: TableName,
    columns: ReadonlyArray<Pick<TableColumn, 'name' | 'primaryKeyConstraintName'>>,
  ): Index[] {
    if (columns.length === 0) return [];
    const name = columns.find(
      (column) => column.primaryKeyConstraintName,
    )?.primaryKeyConstraintName;
    const keys = columns.map((column) => ({ column: column.name }));
    return [this.named(table, name, { kind: 'primary', keys })];
  }

  unique(
    table: TableName,
    unique: Pick<TableUnique, 'name' | 'columnNames' | 'deferrable'>,
  ): Index {
    this.deferrable(table, unique.deferrable);
    const keys = unique.columnNames.map((column) => ({ column }));
    return this.named(table, unique.name, { kind: 'unique', keys });
  }

  /** The index, or nothing where it is left out. */
  index(table: TableName, index: TableIndex): Index[] {
    const place = `(${index.columnNames.join(', ')}) of "${tablePath(table)}"`;
    const method = index.isFulltext ? 'full-text' : index.isSpatial ? 'spatial' : index.type;
    if (method && method !== 'btree') {
      this.unenforceable(
        `CUBRID has only B-tree indexes, so there can be no ${method} index on ${place}.`,
        'Make it a plain index',
      );
      if (!index.isUnique) return [];
    }
    const declared = this.named(table, index.name, {
      kind: index.isUnique ? 'unique' : 'index',
      keys: index.columnNames.map((column) => ({ column })),
      where: index.where || null,
      asIndex: index.isUnique,
    });
    if (!index.isUnique || !index.where) return [declared];
    if (skipsOnlyNull(declared)) return [{ ...declared, where: null }];
    this.unenforceable(
      `CUBRID has no unique index with a condition, as on ${place}.`,
      'Put a plain unique index on a column that is NULL in the rows to leave out',
    );
    return [];
  }

  /**
   * The foreign key, or nothing where it is left out. `targetKey` is the primary key of the table
   * that it refers to, or undefined where there is no such table, which the server will report.
   */
  foreignKey(
    table: TableName,
    declared: TableForeignKey,
    targetKey: readonly string[] | undefined,
  ): ForeignKey[] {
    const key = {
      columns: declared.columnNames,
      referencedTable: this.naming.tableName(declared),
      referencedColumns: declared.referencedColumnNames,
      onDelete: action(declared.onDelete),
      onUpdate: action(declared.onUpdate),
    };
    const place = `(${key.columns.join(', ')}) of "${tablePath(table)}"`;
    if (targetKey && !sameNameSet(targetKey, key.referencedColumns)) {
      this.unenforceable(
        `A CUBRID foreign key refers to a whole primary key, and the one on ${place} refers to (${key.referencedColumns.join(', ')}).`,
        'Refer to the primary key, or give the relation createForeignKeyConstraints: false',
      );
      return [];
    }
    this.deferrable(table, declared.deferrable);
    if (key.onUpdate === 'CASCADE') {
      this.unenforceable(
        `CUBRID has no ON UPDATE CASCADE, which the foreign key on ${place} asks for.`,
        'Leave onUpdate out, and the key cannot change while rows refer to it',
      );
      key.onUpdate = 'NO ACTION';
    }
    return [{ ...key, name: declared.name || this.naming.defaultKeyName(table, key) }];
  }

  check(table: TableName, { expression }: TableCheck): void {
    this.unenforceable(
      `CUBRID accepts CHECK constraints and ignores them, so (${expression}) on "${tablePath(table)}" would not hold.`,
      'Check the value in a listener or a trigger',
    );
  }

  exclusion(table: TableName, { expression }: Pick<TableExclusion, 'expression'>): void {
    this.unenforceable(
      `CUBRID has no exclusion constraints, such as (${expression}) on "${tablePath(table)}".`,
      'Use a unique constraint or a trigger',
    );
  }

  /** Throws, unless the user has chosen to go without. `wayRound` is a sentence with no stop. */
  unenforceable(limit: string, wayRound: string): void {
    if (this.driver.options.unenforceable !== 'omit') {
      throw notSupported(limit, `${wayRound}; or set unenforceable: 'omit' to go without it.`);
    }
    this.driver.dataSource.logger.log('warn', `${limit} It is left out.`);
  }

  /** Throws `notFound`, unless the constraint may be one that was left out. */
  missing(notFound: Error): void {
    if (this.driver.options.unenforceable !== 'omit') throw notFound;
    this.driver.dataSource.logger.log('warn', `${notFound.message}. It may have been left out.`);
  }

  private deferrable(table: TableName, deferrable: string | undefined): void {
    if (!deferrable) return;
    this.unenforceable(
      `CUBRID checks constraints at once, so one on "${tablePath(table)}" cannot be deferrable.`,
      'Leave deferrable out, and write rows in an order that satisfies it',
    );
  }

  private named(table: TableName, name: string | undefined, index: Omit<Index, 'name'>): Index {
    return { ...index, name: name || this.naming.defaultIndexNames(table, index)[0] };
  }
}
