// UPDATE and DELETE with returning(): lock the rows, change exactly those, and read them by key.
import type { ObjectLiteral, QueryRunner, UpdateResult } from 'typeorm';
import {
  bound,
  EXACT,
  invalidArgument,
  notSupported,
  quoteName,
  sameName,
  WrittenTable,
  type RowKey,
} from '../../core';
import type { ConnectionRunner } from '../connection-runner';
import { bindNamed, withNames } from '../parameters';
import { forCubrid, type BuilderClass } from './common';

type Runner = QueryRunner & ConnectionRunner;

/** `forCubrid` and `returning()`, for TypeORM's builder of updates, soft deletes or deletes. */
export function withReturning<Stock extends BuilderClass>(stock: Stock): Stock {
  abstract class Returning extends forCubrid<BuilderClass>(stock) {
    /** Not in a DELETE. */
    declare protected createOrderByExpression?: () => string;
    declare protected createLimitExpression?: () => string;

    returning(returning: string | string[]): this {
      this.expressionMap.returning = returning;
      return this;
    }

    protected override createReturningExpression(): string {
      return '';
    }

    override async execute(): Promise<unknown> {
      if (!this.expressionMap.returning?.length) return super.execute();
      const runner = this.obtainQueryRunner() as Runner;
      try {
        return await runner.atomically(() => this.change(runner), this.expressionMap);
      } finally {
        if (runner !== this.queryRunner) await runner.release();
      }
    }

    private async change(runner: Runner): Promise<UpdateResult> {
      const name = this.getTableName(this.getMainTableName());
      const table = await WrittenTable.open(await runner.connect(), { table: name });
      const keys = await this.clone().lockRows(runner, table);
      const among = (some: RowKey[]): string =>
        some.length === 0
          ? '1 = 0'
          : withNames(table.among(some), (value) => this.createParameter(value));
      const changed = among(keys);
      const select = this.replacePropertyNamesForTheWholeQuery(
        `SELECT ${this.selectList()} FROM ${name} WHERE `,
      );
      const read = (condition: string): Promise<ObjectLiteral[]> =>
        runner.query(...bindNamed(select + condition, this.getParameters()));

      const deleting = this.expressionMap.queryType === 'delete';
      const keysAfter = keys.map((key) => this.afterUpdate(key));
      const deleted = deleting ? await read(changed) : undefined;

      const write = this.clone().setQueryRunner(runner);
      Object.assign(write.expressionMap, {
        returning: undefined,
        wheres: [],
        limit: undefined,
        extraAppendedAndWhereCondition: changed,
      });
      const result = (await write.execute()) as UpdateResult;
      result.raw = deleted ?? (await read(among(keysAfter)));
      return result;
    }

    private async lockRows(runner: Runner, table: WrittenTable): Promise<RowKey[]> {
      const columns = table.primaryKey;
      if (columns.length === 0) {
        throw notSupported(
          `CUBRID has no RETURNING clause, and ${table.name} has no primary key to find the rows by.`,
          'Add one, or select the rows yourself in a transaction.',
        );
      }
      // It checks the statement, and a soft delete adds a condition of its own in doing so.
      this.getQuery();
      const named = this.replacePropertyNamesForTheWholeQuery(
        `${this.createCteExpression()}SELECT ${columns.map(quoteName).join(', ')} FROM ${table.name}` +
          this.createWhereExpression() +
          (this.createOrderByExpression?.() ?? '') +
          (this.createLimitExpression?.() ?? ''),
      );
      const [sql, values] = bindNamed(`${named} FOR UPDATE`, this.getParameters());
      const { rows } = await runner.perform(sql, values, (db) =>
        db.query<unknown[]>(sql, values, EXACT),
      );
      return rows.map((row) => ({ columns, cells: row.map(bound) }));
    }

    private selectList(): string {
      const { returning, mainAlias } = this.expressionMap;
      const entity = mainAlias?.hasMetadata ? mainAlias.metadata : undefined;
      if (typeof returning === 'string' && (returning !== '*' || !entity)) return returning;
      const columns =
        returning === '*'
          ? entity!.columns.filter((column) => !column.isVirtualProperty)
          : this.getReturningColumns();
      const names = entity ? columns.map((column) => column.databaseName) : [...returning];
      if (names.length === 0) throw invalidArgument('returning() names no column of the entity.');
      return names.map((column) => `${quoteName(column)} AS ${quoteName(column)}`).join(', ');
    }

    private afterUpdate({ columns, cells }: RowKey): RowKey {
      const assigned = columns.map((column) => this.assignedValue(column));
      if (assigned.some((value) => typeof value === 'function')) {
        throw notSupported(
          'CUBRID has no RETURNING clause, and rows whose keys are set by SQL cannot be found again.',
          'Give the key a value, or leave returning() out.',
        );
      }
      const after = cells.map((cell, at) =>
        assigned[at] === undefined ? cell : bound(assigned[at]),
      );
      return { columns, cells: after };
    }

    private assignedValue(name: string): unknown {
      const { mainAlias, queryType } = this.expressionMap;
      if (queryType !== 'update') return undefined;
      const values = this.expressionMap.valuesSet as ObjectLiteral;
      if (!mainAlias?.hasMetadata)
        return Object.entries(values).find(([key]) => sameName(key, name))?.[1];
      const column = mainAlias.metadata.columns.find(({ databaseName }) =>
        sameName(databaseName, name),
      );
      const value: unknown = column?.isUpdate ? column.getEntityValue(values) : undefined;
      if (value === undefined || typeof value === 'function') return value;
      return this.connection.driver.preparePersistentValue(value, column!);
    }
  }
  return Returning as unknown as Stock;
}
