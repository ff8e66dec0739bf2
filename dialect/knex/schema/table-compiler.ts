import type { CatalogTable, TableName } from '../../../lib';
import * as sql from '../../core';
import { BaseTableCompiler, type Query } from '../internals';
import { plainName, plainNames, tableNameOf } from '../text';
import { readColumn, type KnexColumn } from './columns';
import { keyName, readForeignKey, readIndex, retypedForKeys, type KnexForeignKey } from './keys';
import { migrationTableProcedure } from '../migration-tables';
import { addCounterColumn, readTable, withKeyTypes } from './mended-ddl';
import { ddl, omitOrRefuseCheck, plannedDdl } from './statement';

const INDEX_METHODS = ['primary', 'unique', 'index'];

/** Gathers the builder's calls into descriptions, and has dialect/core write the DDL. */
export class CubridTableCompiler extends BaseTableCompiler {
  private get table(): TableName {
    return tableNameOf(this.tableName());
  }

  override toSQL(): Query[] {
    const queries = super.toSQL();
    if (queries.length > 1) queries[0].together = queries.length;
    return queries;
  }

  create(ifNotExists: boolean = false): void {
    if (this.grouped.checks) omitOrRefuseCheck(this.client);
    const { table } = this;
    const columns = this.columns('add');
    const calls = this.grouped.alterTable ?? [];
    const foreignKeys = calls
      .filter(({ method }) => method === 'foreign')
      .map(({ args }) => readForeignKey(this, args[0] as KnexForeignKey));
    const indexes = calls
      .filter(({ method }) => INDEX_METHODS.includes(method))
      .map(({ method, args }) => readIndex(this, method as sql.IndexSpec['kind'], args));
    const { charset, collate: collation, comment } = this.single;
    const spec: sql.TableSpec = {
      columns: inPosition(columns),
      indexes: [...this.impliedKey(columns), ...indexes],
      foreignKeys,
      ifNotExists,
      charset,
      collation,
      comment,
    };
    const statement = sql.createTable(table, spec);
    this.sequence.push(
      foreignKeys.length === 0
        ? ddl(statement, migrationTableProcedure(table, spec.columns, statement))
        : withKeyTypes(statement, async (db) => {
            const changed = await retypedForKeys(db, table, spec.columns, foreignKeys);
            const fitted = spec.columns.map(
              (one) => changed.find(({ name }) => name === one.name) ?? one,
            );
            return [sql.createTable(table, { ...spec, columns: fitted })];
          }),
    );
    this.run(calls.filter(({ method }) => method.startsWith('drop')));
  }

  createIfNot(): void {
    this.create(true);
  }

  createLike(): void {
    const { table } = this;
    const source = tableNameOf(this.tableNameLike());
    const like = `CREATE TABLE ${sql.quoteTable(table)} LIKE ${sql.quoteTable(source)}`;
    this.sequence.push(
      plannedDdl(like, async (db) => {
        const found = await readTable(db, source);
        if (!found) return [like];
        // LIKE refuses a table with AUTO_INCREMENT, and copies foreign keys as no other database does.
        const { columns, indexes, collation } = found;
        return [sql.createTable(table, { columns, indexes, collation })];
      }),
    );
    if (this.grouped.checks) omitOrRefuseCheck(this.client);
    this.alter();
  }

  alter(): void {
    const { table } = this;
    for (const { spec, position, builder } of this.columns('add')) {
      if (builder._single.drop) this.dropColumn(builder._args[0]);
      else if (spec.autoIncrement) this.sequence.push(addCounterColumn(table, spec, position));
      else this.sequence.push(ddl(sql.addColumn(table, spec, position)));
    }
    for (const column of this.columns('alter')) this.alterColumn(column);
    for (const key of this.impliedKey(this.columns('add'))) this.addIndex(key);
    this.run(this.grouped.alterTable ?? []);

    const { charset, collate: collation, comment } = this.single;
    if (comment !== undefined) this.sequence.push(ddl(sql.setTableComment(table, comment)));
    const options = sql.tableOptions({ charset, collation });
    if (options) this.sequence.push(ddl(`ALTER TABLE ${sql.quoteTable(table)}${options}`));
  }

  private run(calls: Array<{ method: string; args: unknown[] }>): void {
    const methods = this as unknown as Record<string, (...args: unknown[]) => void>;
    for (const { method, args } of calls) methods[method](...args);
  }

  private columns(method: 'add' | 'alter'): KnexColumn[] {
    return this.getColumns(method).map(({ columnBuilder, formatter }) =>
      readColumn(this.client, columnBuilder, formatter),
    );
  }

  /** The primary key that `increments()` brings, unless the table names one. */
  private impliedKey(columns: KnexColumn[]): sql.IndexSpec[] {
    const keys = columns.filter(({ primary }) => primary).map(({ spec }) => spec.name);
    const named = this.grouped.alterTable?.some(({ method }) => method === 'primary');
    return keys.length === 0 || named
      ? []
      : [{ name: keyName(this, 'pkey', []), kind: 'primary', keys }];
  }

  /** As in Knex's other dialects, a default or NOT NULL that is not stated again is removed. */
  private alterColumn({ spec, builder, position }: KnexColumn): void {
    const changes: Partial<sql.ColumnSpec> = { ...spec };
    if (builder.alterType === false) delete changes.type;
    if (builder.alterNullable === false) delete changes.nullable;
    this.changeColumn(spec.name, changes, `MODIFY ${sql.columnDefinition(spec)}`);
    if (!position) return;
    const { table } = this;
    const move = (column: sql.ColumnSpec): string => sql.moveColumn(table, column, position);
    this.sequence.push(
      plannedDdl(move(spec), async (db) => {
        const columns = (await readTable(db, table))?.columns ?? [];
        return [move(columns.find(({ name }) => sql.sameName(name, spec.name)) ?? spec)];
      }),
    );
  }

  private changeColumn(name: string, changes: Partial<sql.ColumnSpec>, shown: string): void {
    const { table } = this;
    const text = `ALTER TABLE ${sql.quoteTable(table)} ${shown}`;
    this.sequence.push(plannedDdl(text, (db) => sql.planAlterColumn(db, table, name, changes)));
  }

  setNullable(column: string): void {
    const name = plainName(this.formatter, column);
    const { table } = this;
    const text = `ALTER TABLE ${sql.quoteTable(table)} MODIFY ${sql.quoteName(name)} /* its type */ NULL`;
    this.sequence.push(
      plannedDdl(text, async (db) => {
        const key = (await readTable(db, table))?.indexes.find(({ kind }) => kind === 'primary');
        if (key?.keys.some((part) => sql.sameName(part.column ?? '', name))) {
          throw sql.invalidArgument(`"${name}" is in the primary key, so it cannot take NULL.`);
        }
        return sql.planAlterColumn(db, table, name, { nullable: true });
      }),
    );
  }

  dropNullable(column: string): void {
    const name = plainName(this.formatter, column);
    this.changeColumn(
      name,
      { nullable: false },
      `MODIFY ${sql.quoteName(name)} /* its type */ NOT NULL`,
    );
  }

  renameColumn(from: string, to: string): void {
    const [oldName, newName] = plainNames(this.formatter, [from, to]);
    // Names are stored in lower case, so a change of case is no change.
    if (sql.sameName(oldName, newName)) return;
    const { table } = this;
    const text = sql.renameColumn(table, oldName, newName);
    this.sequence.push(plannedDdl(text, (db) => sql.planRenameColumn(db, table, oldName, newName)));
  }

  dropColumn(...columns: unknown[]): void {
    this.sequence.push(
      ddl(sql.dropColumns(this.table, plainNames(this.formatter, columns.flat()))),
    );
  }

  primary(...args: unknown[]): void {
    this.addIndex(readIndex(this, 'primary', args));
  }

  unique(...args: unknown[]): void {
    this.addIndex(readIndex(this, 'unique', args));
  }

  index(...args: unknown[]): void {
    this.addIndex(readIndex(this, 'index', args));
  }

  private addIndex(index: sql.IndexSpec): void {
    const { table } = this;
    this.sequence.push(
      plannedDdl(sql.addIndex(table, index), (db) => sql.planAddIndex(db, table, index)),
    );
  }

  foreign(given: KnexForeignKey): void {
    const { table } = this;
    const key = readForeignKey(this, given);
    const statement = sql.addForeignKey(table, key);
    this.sequence.push(
      withKeyTypes(statement, async (db) => {
        const columns = (await readTable(db, table))?.columns ?? [];
        const plans: string[] = [];
        for (const { name, type } of await retypedForKeys(db, table, columns, [key])) {
          plans.push(...(await sql.planAlterColumn(db, table, name, { type })));
        }
        return [...plans, statement];
      }),
    );
  }

  dropIndex(columns: unknown, name?: string): void {
    const index = { kind: 'index', name: keyName(this, 'index', columns, name) } as const;
    this.sequence.push(ddl(sql.dropIndex(this.table, index)));
  }

  dropUnique(columns: unknown, name?: string): void {
    this.dropIndex(columns, name ?? keyName(this, 'unique', columns));
  }

  dropPrimary(): void {
    this.sequence.push(ddl(sql.dropIndex(this.table, { kind: 'primary' })));
  }

  dropForeign(columns: unknown, name?: string): void {
    this.sequence.push(
      ddl(sql.dropForeignKey(this.table, keyName(this, 'foreign', columns, name))),
    );
  }

  dropUniqueIfExists(columns: unknown, given?: string): void {
    const name = keyName(this, 'unique', columns, given);
    this.dropIf(sql.dropIndex(this.table, { kind: 'unique', name }), ({ indexes }) =>
      indexes.some((index) => sql.sameName(index.name, name)),
    );
  }

  dropPrimaryIfExists(): void {
    this.dropIf(sql.dropIndex(this.table, { kind: 'primary' }), ({ indexes }) =>
      indexes.some(({ kind }) => kind === 'primary'),
    );
  }

  dropForeignIfExists(columns: unknown, given?: string): void {
    const name = keyName(this, 'foreign', columns, given);
    this.dropIf(sql.dropForeignKey(this.table, name), ({ foreignKeys }) =>
      foreignKeys.some((key) => sql.sameName(key.name, name)),
    );
  }

  /** A missing table is still an error, which the statement itself reports. */
  private dropIf(statement: string, exists: (table: CatalogTable) => boolean): void {
    const { table } = this;
    this.sequence.push(
      plannedDdl(statement, async (db) => {
        const found = await readTable(db, table);
        return !found || exists(found) ? [statement] : [];
      }),
    );
  }

  check(): void {
    omitOrRefuseCheck(this.client);
  }

  dropChecks(): void {
    omitOrRefuseCheck(this.client);
  }
}

/** The columns of a new table, with `first()` and `after()` carried out. */
function inPosition(columns: KnexColumn[]): sql.ColumnSpec[] {
  const ordered: sql.ColumnSpec[] = [];
  for (const { spec, position } of columns) {
    const follows = typeof position === 'object' && position.after;
    const at = follows ? ordered.findIndex(({ name }) => sql.sameName(name, follows)) + 1 : 0;
    if (follows && at === 0)
      throw sql.invalidArgument(`There is no column "${follows}" to follow.`);
    ordered.splice(position ? at : ordered.length, 0, spec);
  }
  return ordered;
}
