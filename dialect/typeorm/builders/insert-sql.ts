import { InsertQueryBuilder, TypeORMError, type EntityMetadata, type ObjectLiteral } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import {
  invalidArgument,
  notSupported,
  NOW,
  inChunks,
  insertSql,
  joinSql,
  sameName,
  upsertSql,
  type Cell,
  type Fragment,
  type UpsertSpec,
} from '../../core';
import { bindNamed, withNames } from '../parameters';
import { forCubrid, refusalAs } from './common';

/** The server's time to prepare an INSERT grows with the square of its values. */
const VALUES_PER_STATEMENT = 2500;

export function isCounter(column: ColumnMetadata): boolean {
  return column.isGenerated && column.generationStrategy === 'increment';
}

/** The half of the insert builder that writes SQL, and describes upserts to `dialect/core`. */
export class InsertSqlBuilder extends forCubrid(InsertQueryBuilder)<ObjectLiteral> {
  override getQuery(): string {
    if (!this.handlesConflicts) return super.getQuery();
    if (this.expressionMap.insertFromSelect) {
      throw notSupported(
        'On CUBRID, an insert from a select with orUpdate() or orIgnore() is several statements.',
        'Call execute(); there is no one SQL text to show.',
      );
    }
    return this.named(upsertSql(this.upsertSpec(this.proposedRows())));
  }

  /** TypeORM 0.3 only. */
  onConflict(): this {
    throw notSupported('CUBRID has no ON CONFLICT clause.', 'Use orUpdate() or orIgnore().');
  }

  protected get entity(): EntityMetadata | undefined {
    const { mainAlias } = this.expressionMap;
    return mainAlias?.hasMetadata ? mainAlias.metadata : undefined;
  }

  protected get handlesConflicts(): boolean {
    return Boolean(this.expressionMap.onIgnore || this.expressionMap.onUpdate);
  }

  // TypeORM leaves the AUTO_INCREMENT column out for a database that it does not know, and with
  // it any id that the caller chose.
  protected override getInsertedColumns(): ColumnMetadata[] {
    const columns = super.getInsertedColumns();
    const { insertColumns, insertFromSelect } = this.expressionMap;
    if (!this.entity || insertColumns.length > 0 || insertFromSelect) return columns;
    return this.entity.columns.filter(
      (column) => columns.includes(column) || (isCounter(column) && column.isInsert),
    );
  }

  // CUBRID takes WITH between the column list and the SELECT, not before INSERT.
  protected override createCteExpression(): string {
    return '';
  }

  protected override createInsertExpression(): string {
    const table = this.getTableName(this.getMainTableName());
    if (this.expressionMap.insertFromSelect) {
      const columns = this.createColumnNamesExpression();
      return `INSERT INTO ${table}${columns && `(${columns})`} ${this.createSourceExpression()}`;
    }
    if (this.hasCommonTableExpressions()) {
      throw notSupported('CUBRID has no WITH before INSERT ... VALUES.', 'Use valuesFromSelect().');
    }
    if (this.entity || !this.valuesAreNamed()) return super.createInsertExpression();
    // Without an entity, TypeORM would pair each row's values with the columns by position.
    return this.named(
      insertSql(table, { columns: this.insertedNames(), rows: this.proposedRows() }),
    );
  }

  /** The INSERT; in parts, if it is large. */
  protected statements(): Fragment[] {
    const columns = this.insertedNames();
    const size = Math.ceil(VALUES_PER_STATEMENT / columns.length);
    const small = this.getValueSets().length <= size;
    if (small || this.hasCommonTableExpressions() || !(this.entity || this.valuesAreNamed())) {
      const [sql, values] = this.getQueryAndParameters();
      return [{ sql, values }];
    }
    const table = this.getTableName(this.getMainTableName());
    return inChunks(this.proposedRows(), size).map((rows) =>
      joinSql([this.createComment(), insertSql(table, { columns, rows })]),
    );
  }

  private valuesAreNamed(): boolean {
    const names = this.insertedNames();
    const isNamed = (row: ObjectLiteral): boolean =>
      !Array.isArray(row) && Object.keys(row).every((key) => names.includes(key));
    return names.length > 0 && this.getValueSets().every(isNamed);
  }

  protected createSourceExpression(): string {
    return super.createCteExpression() + this.expressionMap.insertFromSelect!.getQuery();
  }

  protected proposedRows(): UpsertSpec['rows'] {
    const valueSets = this.getValueSets();
    if (!this.entity) {
      const names = this.insertedNames();
      return valueSets.map((valueSet) =>
        names.map((name) => {
          const value: unknown = Object.hasOwn(valueSet, name) ? valueSet[name] : undefined;
          if (typeof value === 'function') return this.fragment(value());
          return value === undefined ? undefined : { sql: '?', values: [value] };
        }),
      );
    }
    const columns = this.getInsertedColumns();
    return valueSets.map((valueSet, index) => this.proposedRow(valueSet, index, columns));
  }

  /** Older releases of TypeORM write only whole VALUES lists, so each cell is a list of its own. */
  private proposedRow(valueSet: ObjectLiteral, index: number, columns: ColumnMetadata[]): Cell[] {
    const generated = (this.expressionMap.locallyGenerated[index] ??= {});
    const single = Object.assign(Object.create(this) as this, {
      expressionMap: Object.assign(Object.create(this.expressionMap), {
        locallyGenerated: [generated],
      }),
      getValueSets: () => [valueSet],
      createParameter: (value: unknown) => this.createParameter(value),
    });
    return columns.map((column) => {
      single.getInsertedColumns = () => [column];
      const sql = single.createValuesExpression().slice(1, -1);
      return sql === 'DEFAULT' ? undefined : this.fragment(sql);
    });
  }

  protected upsertSpec(rows: UpsertSpec['rows']): UpsertSpec {
    const { onIgnore, onUpdate } = this.expressionMap;
    const table = this.getTableName(this.getMainTableName());
    const spec = { table, alias: this.escape(this.alias), columns: this.insertedNames(), rows };
    if (onIgnore) return spec;
    if (onUpdate.indexPredicate) {
      throw refusalAs(
        new TypeORMError(),
        'CUBRID has no filtered unique index for indexPredicate to name.',
        'Leave the option out.',
      );
    }
    return { ...spec, conflict: this.conflictNames(), update: this.overwrite(spec.alias) };
  }

  /** The columns that `orUpdate()` finds rows by; undefined for any unique key. */
  protected conflictNames(): string[] | undefined {
    const { conflict, upsertType } = this.expressionMap.onUpdate;
    const { entity } = this;
    const names = (columns: ColumnMetadata[]): string[] => columns.map((c) => c.databaseName);
    if (upsertType === 'primary-key' && entity) return names(entity.primaryColumns);
    if (typeof conflict !== 'string') return conflict?.length ? conflict : undefined;

    // One string names a constraint on PostgreSQL, and a column elsewhere.
    if (!entity || entity.findColumnWithDatabaseName(conflict)) return [conflict];
    const key = [...entity.uniques, ...entity.indices].find(({ name }) => sameName(name, conflict));
    if (key) return names(key.columns);
    if (entity.primaryColumns[0].primaryKeyConstraintName === conflict) {
      return names(entity.primaryColumns);
    }
    throw invalidArgument(`${entity.name} has no column or unique key named "${conflict}".`);
  }

  private insertedNames(): string[] {
    if (this.entity) return this.getInsertedColumns().map((column) => column.databaseName);
    const { insertColumns } = this.expressionMap;
    if (insertColumns.length > 0) return insertColumns;
    return [...new Set(this.getValueSets().flatMap((valueSet) => Object.keys(valueSet)))];
  }

  private overwrite(alias: string): UpsertSpec['update'] {
    const { onUpdate } = this.expressionMap;
    const named = onUpdate.overwrite ?? [];
    // upsert() lists the conflict columns too, which are equal already.
    const conflict = this.conflictNames() ?? [];
    const others = named.filter((name) => !conflict.includes(name));
    const copied = others.length > 0 ? others : named;
    const set: Array<{ column: string; value?: Fragment }> = [
      ...copied.map((column) => ({ column })),
      // TypeORM 0.3 only: each takes the parameter of its name.
      ...(onUpdate.columns ?? []).map((column) => ({ column, value: this.fragment(`:${column}`) })),
    ];
    if (set.length === 0) return undefined;

    const stamp = this.entity?.updateDateColumn?.databaseName;
    if (stamp && !set.some(({ column }) => column === stamp)) {
      set.push({ column: stamp, value: { sql: NOW, values: [] } });
    }

    const conditions = onUpdate.overwriteCondition
      ? [this.createUpsertConditionExpression(alias)]
      : [];
    if (onUpdate.skipUpdateIfNoValuesChanged && copied.length > 0) {
      const same = copied
        .map((name) => this.escape(name))
        .map((name) => `${alias}.${name} <=> excluded.${name}`);
      conditions.push(`NOT (${same.join(' AND ')})`);
    }
    const where = conditions.filter(Boolean).map((condition) => `(${condition})`);
    if (where.length === 0) return { set };
    const sql = this.replacePropertyNamesForTheWholeQuery(where.join(' AND '));
    return { set, where: this.fragment(sql, this.getParameters()) };
  }

  private named(sql: Fragment): string {
    return withNames(sql, (value) => this.createParameter(value));
  }

  private fragment(named: string, parameters = this.expressionMap.parameters): Fragment {
    const [sql, values] = bindNamed(named, parameters);
    return { sql, values };
  }
}
