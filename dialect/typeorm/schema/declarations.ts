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
import {
  emptyTable,
  fitIndexes,
  foldName,
  makesUnique,
  notSupported,
  tablePath,
  withCheck,
  withUsableCondition,
  type Check,
  type ColumnSpec,
  type ConstraintRules,
  type ForeignKey,
  type Index,
  type TableState,
} from '../../core';
import { columnSpec } from './columns';
import type { Naming } from './naming';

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

/** Translates what TypeORM declares into what the planner is to make of it. */
export class Declarations {
  constructor(
    private readonly rules: ConstraintRules,
    private readonly naming: Naming,
  ) {}

  /** A new table, without its foreign keys. */
  table(table: Table, indices: readonly TableIndex[] = table.indices): TableState {
    const state = this.unfittedTable(table, indices);
    return state.checks.reduce(withCheck, {
      ...state,
      indexes: fitIndexes(state.indexes),
      checks: [],
    });
  }

  /** `table()`, with indexes on the same columns not yet told apart. */
  unfittedTable(table: Table, indices: readonly TableIndex[] = table.indices): TableState {
    const name = this.naming.tableName(table);
    assertDistinct(table.columns.map((column) => column.name));
    for (const exclusion of table.exclusions) this.exclusion(name, exclusion);
    const indexes = [
      ...this.primaryKey(name, table.primaryColumns),
      ...table.uniques.map((unique) => this.unique(name, unique)),
    ];
    for (const column of table.columns) {
      if (column.isUnique && !indexes.some((index) => makesUnique(index, column.name))) {
        indexes.push(this.unique(name, { columnNames: [column.name] }));
      }
    }
    indexes.push(...indices.flatMap((index) => this.index(name, index)));
    const columns = table.columns.map((column) => this.column(name, column));
    return {
      ...emptyTable(name),
      columns,
      indexes: indexes.map((index) => withUsableCondition(index, columns)),
      checks: table.checks.flatMap((check) => this.check(name, check)),
      comment: table.comment || null,
    };
  }

  column(table: TableName, column: TableColumn): ColumnSpec {
    if (column.enum && (column.isArray || column.type === 'set'))
      this.rules.members(table, column.name);
    const spec = columnSpec(column);
    if (!spec.notes || !this.rules.omits) return spec;
    // Schemas were made with 'omit' before such a default could be noted, and must show no change.
    this.rules.warn(
      `CUBRID has no default that makes a UUID, as "${column.name}" of "${tablePath(table)}" asks. It is left out.`,
    );
    return { ...spec, notes: undefined };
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
    this.rules.deferrable(table, unique.deferrable);
    const keys = unique.columnNames.map((column) => ({ column }));
    return this.named(table, unique.name, { kind: 'unique', keys });
  }

  /** The index, or nothing where it is left out. */
  index(table: TableName, index: TableIndex): Index[] {
    const method = index.isFulltext ? 'full-text' : index.isSpatial ? 'spatial' : index.type;
    const declared = this.named(table, index.name, {
      kind: index.isUnique ? 'unique' : 'index',
      keys: index.columnNames.map((column) => ({ column })),
      where: index.where || null,
      asIndex: index.isUnique,
    });
    // Schemas were made with 'omit' without their hash indexes, and must show no change.
    return this.rules.index(
      table,
      declared,
      method === 'hash' && this.rules.omits ? 'HASH' : method,
    );
  }

  /** The foreign key as it is asked for. The rules decide on it once its target is known. */
  foreignKey(table: TableName, declared: TableForeignKey): ForeignKey {
    this.rules.deferrable(table, declared.deferrable);
    const key = {
      columns: declared.columnNames,
      referencedTable: this.naming.tableName(declared),
      referencedColumns: declared.referencedColumnNames,
      onDelete: declared.onDelete || 'NO ACTION',
      onUpdate: declared.onUpdate || 'NO ACTION',
    };
    return { ...key, name: declared.name || this.naming.defaultKeyName(table, key) };
  }

  checkName(table: TableName, { name, expression = '' }: TableCheck): string {
    return name || this.naming.defaultCheckName(table, expression);
  }

  /** The check, or nothing where it is left out. */
  check(table: TableName, check: TableCheck): Check[] {
    return this.rules.check(table, {
      name: this.checkName(table, check),
      expression: check.expression ?? '',
    });
  }

  exclusion(table: TableName, { expression }: Pick<TableExclusion, 'expression'>): void {
    this.rules.unenforceable(
      `CUBRID has no exclusion constraints, such as (${expression}) on "${tablePath(table)}".`,
      'Use a unique constraint or a trigger',
    );
  }

  private named(table: TableName, name: string | undefined, index: Omit<Index, 'name'>): Index {
    return { ...index, name: name || this.naming.defaultIndexNames(table, index)[0] };
  }
}
