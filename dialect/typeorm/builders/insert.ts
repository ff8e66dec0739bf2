import { InsertResult, type EntityMetadata, type ObjectLiteral, type QueryRunner } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import { BroadcasterResult } from 'typeorm/subscriber/BroadcasterResult';
import type { QueryResult } from '../../../lib';
import {
  advanceCounter,
  catchUpCounter,
  notSupported,
  upsert,
  upsertSql,
  type UpsertSpec,
} from '../../core';
import type { ConnectionRunner } from '../connection-runner';
import { bindNamed } from '../parameters';
import { fromDatabase, generatedMap, hydratesOnce } from '../values';
import { InsertSqlBuilder, isCounter } from './insert-sql';
import { readBack, type Values, type Written } from './read-back';

type Runner = QueryRunner & ConnectionRunner;

/** What became of one row, and its AUTO_INCREMENT value if the server told us. */
interface Outcome {
  action: 'inserted' | 'updated' | 'skipped';
  id?: unknown;
}

/**
 * Runs inserts and upserts. In place of RETURNING it reads the rows back by key; TypeORM's own
 * fallback pairs them with entities by position, though the server returns them in any order.
 */
export class CubridInsertBuilder extends InsertSqlBuilder {
  override async execute(): Promise<InsertResult> {
    const { insertFromSelect, returning, useTransaction } = this.expressionMap;
    if (this.getValueSets().length === 0 && !insertFromSelect) return new InsertResult();
    if (returning && (!this.entity || insertFromSelect)) {
      throw notSupported(
        'CUBRID has no RETURNING clause, so rows are read back by the keys of an entity.',
        'Insert values() into an entity, or select the rows afterwards.',
      );
    }

    const runner = this.obtainQueryRunner() as Runner;
    try {
      const opens = useTransaction && !runner.isTransactionActive;
      if (!returning && !opens) return await this.run(runner);
      // What returning() shows must be what this statement wrote.
      return await runner.atomically(() => this.run(runner), { useTransaction });
    } finally {
      if (runner !== this.queryRunner) await runner.release();
    }
  }

  private async run(runner: Runner): Promise<InsertResult> {
    await this.announce(runner, 'broadcastBeforeInsertEvent');
    const { entity } = this;
    const wanted = this.wantedColumns();
    if (entity && wanted) this.assertKeysKnowable(entity);

    const result = new InsertResult();
    result.raw = [];
    const outcomes = await (this.handlesConflicts
      ? this.upsertRows(runner)
      : this.insertRows(runner));
    if (this.expressionMap.insertFromSelect && this.getInsertedColumns().some(isCounter)) {
      await catchUpCounter(await runner.connect(), this.getMainTableName());
    }
    if (entity && wanted) await this.describeRows(runner, entity, wanted, outcomes, result);

    // `raw` is an array as on PostgreSQL, with the two fields that code written for MySQL reads.
    const written = outcomes.filter(({ action }) => action !== 'skipped');
    Object.defineProperties(result.raw, {
      affectedRows: { value: written.length },
      insertId: { value: written[0]?.id },
    });
    await this.announce(runner, 'broadcastAfterInsertEvent');
    return result;
  }

  private async announce(
    runner: Runner,
    event: 'broadcastBeforeInsertEvent' | 'broadcastAfterInsertEvent',
  ): Promise<void> {
    if (!this.entity || !this.expressionMap.callListeners) return;
    const heard = new BroadcasterResult();
    for (const values of this.getValueSets()) runner.broadcaster[event](heard, this.entity, values);
    await heard.wait();
  }

  private async insertRows(runner: Runner): Promise<Outcome[]> {
    const statements = this.statements();
    const given = this.givenIds();
    const generatedKeys = this.wantedColumns() !== undefined && given.includes(undefined);
    const write = async (): Promise<Outcome[]> => {
      await this.passGivenIds(runner, given);
      const results: QueryResult[] = [];
      for (const { sql, values } of statements) {
        await runner.perform(sql, values, async (db) => {
          results.push(await db.query(sql, values, { generatedKeys }));
          return { affectedRows: results.at(-1)!.rowCount };
        });
      }
      const keys = results.flatMap((result) => result.generatedKeys ?? []);
      if (generatedKeys && keys.length !== given.filter((id) => id === undefined).length) {
        throw notSupported(
          `CUBRID did not list a key for each ${this.entity?.name} that was inserted without one.`,
          'Check that its generated column is AUTO_INCREMENT in the table.',
        );
      }
      const generated = keys.map((id) => this.asCounterValue(id)).values();
      const length = results.reduce((sum, { rowCount }) => sum + rowCount, 0);
      return Array.from({ length }, (_, row) => ({
        action: 'inserted',
        id: given[row] ?? generated.next().value,
      }));
    };
    return statements.length > 1 ? runner.atomically(write, {}) : write();
  }

  private async upsertRows(runner: Runner): Promise<Outcome[]> {
    const rows = this.expressionMap.insertFromSelect
      ? await this.selectedRows(runner)
      : this.proposedRows();
    if (rows.length === 0) return [];
    const spec = this.upsertSpec(rows);
    const { sql, values } = upsertSql(spec);
    await this.passGivenIds(runner, this.givenIds());
    return runner.perform(this.createComment() + sql, values, (db) => upsert(db, spec));
  }

  private async selectedRows(runner: Runner): Promise<UpsertSpec['rows']> {
    const [sql, values] = bindNamed(this.createSourceExpression(), this.getParameters());
    const { rows } = await runner.perform(sql, values, (db) =>
      db.query<unknown[]>(sql, values, { rowMode: 'array', json: 'text', dateStrings: true }),
    );
    return rows.map((row) => row.map((value) => ({ sql: '?', values: [value] })));
  }

  /** The client gives every generated key as a BIGINT, whatever its column is. */
  private asCounterValue(id: unknown): unknown {
    const counter = this.entity?.columns.find(isCounter);
    return counter ? fromDatabase(id, counter) : id;
  }

  /** Each row's own AUTO_INCREMENT value, or undefined. Empty if there is no such column. */
  private givenIds(): unknown[] {
    const counter = this.entity?.columns.find(isCounter);
    if (!counter) return [];
    const inserted = this.getInsertedColumns().includes(counter);
    return this.getValueSets().map((values) =>
      inserted ? (this.persistentValue(values, counter) ?? undefined) : undefined,
    );
  }

  /** CUBRID's counter ignores ids that the caller chose, and would later generate them again. */
  private async passGivenIds(runner: Runner, ids: unknown[]): Promise<void> {
    const numbers = ids.filter((id) => /^\d+$/.test(String(id))).map((id) => BigInt(String(id)));
    if (numbers.length === 0) return;
    const highest = numbers.reduce((a, b) => (a > b ? a : b));
    await advanceCounter(await runner.connect(), this.getMainTableName(), highest);
  }

  /** The columns to report for each row, or undefined if the caller asks for no report. */
  private wantedColumns(): ColumnMetadata[] | undefined {
    const { entity } = this;
    const { returning, updateEntity, insertFromSelect } = this.expressionMap;
    if (!entity || insertFromSelect || (!returning && !updateEntity)) return undefined;
    if (returning === '*') return entity.columns.filter((column) => !column.isVirtualProperty);
    const generated = updateEntity ? entity.getInsertionReturningColumns() : [];
    return [...new Set([...this.getReturningColumns(), ...generated])];
  }

  private assertKeysKnowable(entity: EntityMetadata): void {
    if (entity.columns.some(isCounter)) return;
    if (!this.expressionMap.returning && this.wantedColumns()?.length === 0) return;
    for (const column of entity.primaryColumns) {
      for (const values of this.getValueSets()) {
        if (typeof this.keyValue(values, column) !== 'function') continue;
        throw notSupported(
          `CUBRID has no RETURNING clause to tell what SQL made of ${entity.name}.${column.propertyPath}.`,
          'Give the key a value, or pass { reload: false } to save() or updateEntity(false) to the builder.',
        );
      }
    }
  }

  private async describeRows(
    runner: Runner,
    entity: EntityMetadata,
    wanted: ColumnMetadata[],
    outcomes: Outcome[],
    result: InsertResult,
  ): Promise<void> {
    const { returning, updateEntity } = this.expressionMap;
    const valueSets = this.getValueSets();
    const rows = await readBack(runner, {
      table: this.getTableName(entity.tablePath),
      columns: wanted,
      expressions: typeof returning === 'string' && returning !== '*' ? returning : undefined,
      written: outcomes.map((outcome, index) => this.whatIsKnown(entity, outcome, index)),
    });

    rows.forEach((row, index) => {
      if (row && Object.keys(row.raw).length > 0) result.raw.push(row.raw);
      if (!updateEntity) return;
      const values = valueSets[index];
      // insert() does not hydrate, and would put a stored form in place of the caller's value.
      const fresh = [...(row?.values ?? [])].filter(
        ([column]) =>
          !hydratesOnce(column, runner.driver.jsonAsText) ||
          ['undefined', 'function'].includes(typeof column.getEntityValue(values)),
      );
      const map = generatedMap(
        entity,
        Object.fromEntries(fresh.map(([column, value]) => [column.databaseName, value])),
      );
      runner.manager.merge(entity.target, values, map);
      result.generatedMaps.push(map);
      result.identifiers.push(entity.getEntityIdMap(values)!);
    });
  }

  private whatIsKnown(
    entity: EntityMetadata,
    outcome: Outcome,
    index: number,
  ): Written | undefined {
    if (outcome.action === 'skipped') return undefined;
    const values = this.getValueSets()[index];
    const local: ObjectLiteral = this.expressionMap.locallyGenerated[index] ?? {};
    const counter = entity.columns.find(isCounter);
    const valueOf = (column: ColumnMetadata): unknown =>
      column === counter
        ? outcome.id
        : ((column.isGenerated ? column.getEntityValue(local) : undefined) ??
          this.keyValue(values, column));
    const pick = (columns: ColumnMetadata[]): Values =>
      new Map(columns.map((column) => [column, valueOf(column)]));

    // An updated row keeps its own generated values, whatever was proposed.
    const inserted = outcome.action === 'inserted';
    const generated = entity.generatedColumns.filter((column) => inserted || column === counter);
    const keys = inserted ? [entity.primaryColumns] : this.conflictKeys(entity);
    return {
      known: pick(generated),
      keys: [...(counter ? [[counter]] : []), ...keys].map(pick),
    };
  }

  private conflictKeys(entity: EntityMetadata): ColumnMetadata[][] {
    const names = this.conflictNames();
    if (names) return [names.flatMap((name) => entity.findColumnWithDatabaseName(name) ?? [])];
    const unique = [...entity.uniques, ...entity.indices.filter((index) => index.isUnique)];
    return [entity.primaryColumns, ...unique.map((key) => key.columns)];
  }

  private keyValue(values: ObjectLiteral, column: ColumnMetadata): unknown {
    if (column.isDiscriminator) return this.entity?.discriminatorValue;
    return this.persistentValue(values, column) ?? column.default;
  }

  private persistentValue(values: ObjectLiteral, column: ColumnMetadata): unknown {
    const value: unknown = column.getEntityValue(values);
    if (typeof value === 'function') return value;
    return this.connection.driver.preparePersistentValue(value, column);
  }
}
