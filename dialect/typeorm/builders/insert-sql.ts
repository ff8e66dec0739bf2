import { InsertQueryBuilder, TypeORMError, type EntityMetadata, type ObjectLiteral } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import {
  bound,
  fragment,
  insertText,
  invalidArgument,
  notSupported,
  NOW,
  sameName,
  type Cell,
  type Fragment,
  type Insert,
  type OnConflict,
} from '../../core';
import { withNames } from '../parameters';
import { forCubrid, refusalAs } from './common';
import { entityOf, isCounter, namingNatives, targetOf, withValues } from './write-parts';

/** The half of the insert builder that describes the insert to `dialect/core`. */
export class InsertSqlBuilder extends forCubrid(InsertQueryBuilder)<ObjectLiteral> {
  private named?: (sql: string) => string;

  override getQuery(): string {
    return withNames(this.statement(this.insertSpec()), (value) => this.createParameter(value));
  }

  /** TypeORM 0.3 only. */
  onConflict(): this {
    throw notSupported('CUBRID has no ON CONFLICT clause.', 'Use orUpdate() or orIgnore().');
  }

  protected get entity(): EntityMetadata | undefined {
    return entityOf(this);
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

  protected statement(spec: Insert): Fragment {
    return fragment`${spec.comment!}${insertText(spec)}`;
  }

  protected insertSpec(): Insert {
    const { insertFromSelect, insertColumns } = this.expressionMap;
    this.named = namingNatives(this, (value) => this.createParameter(value));
    const target = targetOf(this, this.getMainTableName(), this.createComment());
    const alias = this.handlesConflicts ? this.escape(this.alias) : undefined;
    const spec = {
      ...target,
      alias,
      columns: this.insertedNames(),
      rows: [],
      onConflict: this.conflict(),
    };
    if (insertFromSelect) {
      // CUBRID takes WITH between the column list and the SELECT, not before INSERT.
      const query = this.createCteExpression() + insertFromSelect.getQuery();
      return { ...spec, source: withValues(query, this.getParameters()) };
    }
    if (this.hasCommonTableExpressions()) {
      throw notSupported('CUBRID has no WITH before INSERT ... VALUES.', 'Use valuesFromSelect().');
    }
    if (this.entity || this.valuesAreNamed()) return { ...spec, rows: this.proposedRows() };
    // TypeORM pairs such values with the columns by position.
    return {
      ...spec,
      columns: insertColumns,
      source: this.fragment(`VALUES ${this.createValuesExpression()}`),
    };
  }

  private valuesAreNamed(): boolean {
    const names = this.insertedNames();
    const isNamed = (row: ObjectLiteral): boolean =>
      !Array.isArray(row) && Object.keys(row).every((key) => names.includes(key));
    return this.getValueSets().every(isNamed);
  }

  private proposedRows(): Cell[][] {
    const valueSets = this.getValueSets();
    if (!this.entity) {
      const names = this.insertedNames();
      return valueSets.map((valueSet) =>
        names.map((name) => {
          const value: unknown = Object.hasOwn(valueSet, name) ? valueSet[name] : undefined;
          if (typeof value === 'function') return this.fragment(value());
          return value === undefined ? undefined : bound(value);
        }),
      );
    }
    const columns = this.getInsertedColumns();
    return valueSets.map((valueSet, index) => this.proposedRow(valueSet, index, columns));
  }

  /** Older releases of TypeORM write only whole VALUES lists, so each cell is a list of its own. */
  private proposedRow(valueSet: ObjectLiteral, index: number, columns: ColumnMetadata[]): Cell[] {
    const generated = (this.expressionMap.locallyGenerated[index] ??= {});
    let cell: Cell;
    const single = Object.assign(Object.create(this) as this, {
      expressionMap: Object.assign(Object.create(this.expressionMap), {
        locallyGenerated: [generated],
      }),
      getValueSets: () => [valueSet],
      createParameter: (value: unknown) => ((cell = bound(value)), '?'),
    });
    return columns.map((column) => {
      single.getInsertedColumns = () => [column];
      cell = undefined;
      const sql = single.createValuesExpression().slice(1, -1);
      return cell ?? (sql === 'DEFAULT' ? undefined : this.fragment(sql));
    });
  }

  private conflict(): OnConflict | undefined {
    const { onIgnore, onUpdate } = this.expressionMap;
    if (onIgnore || !onUpdate) return onIgnore ? {} : undefined;
    if (onUpdate.indexPredicate) {
      throw refusalAs(
        new TypeORMError(),
        'CUBRID has no filtered unique index for indexPredicate to name.',
        'Leave the option out.',
      );
    }
    return { columns: this.conflictNames(), update: this.overwrite(this.escape(this.alias)) };
  }

  /** The columns that `orUpdate()` finds rows by; undefined for any unique key. */
  private conflictNames(): string[] | undefined {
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

  private overwrite(alias: string): OnConflict['update'] {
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

  private fragment(named: string, parameters = this.expressionMap.parameters): Fragment {
    return withValues(this.named!(named), parameters);
  }
}
