import { InsertResult, type EntityMetadata, type ObjectLiteral, type QueryRunner } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import { BroadcasterResult } from 'typeorm/subscriber/BroadcasterResult';
import type { Connection } from '../../../lib';
import {
  aliasOf,
  applyInsert,
  notSupported,
  type Fragment,
  type Insert,
  type Outcome,
} from '../../core';
import { fromDatabase, generatedMap, hydratesOnce } from '../values';
import { InsertSqlBuilder } from './insert-sql';
import { isCounter, labelled, returnedColumns, returnedSql, withValues } from './write-parts';

/** What an insert needs of our query runner. */
interface Runner extends QueryRunner {
  driver: { jsonAsText: boolean };
  perform<T>(
    sql: string,
    values: readonly unknown[],
    work: (db: Connection) => Promise<T>,
  ): Promise<T>;
}

type Values = Map<ColumnMetadata, unknown>;

/**
 * Runs inserts and upserts. TypeORM's own stand-in for RETURNING pairs rows with entities by
 * position, though the server returns them in any order.
 */
export class CubridInsertBuilder extends InsertSqlBuilder {
  override async execute(): Promise<InsertResult> {
    const { insertFromSelect, useTransaction } = this.expressionMap;
    if (this.getValueSets().length === 0 && !insertFromSelect) return new InsertResult();
    const runner = this.obtainQueryRunner() as Runner;
    try {
      if (!useTransaction || runner.isTransactionActive) return await this.run(runner);
      return await runner.manager.transaction(() => this.run(runner));
    } finally {
      if (runner !== this.queryRunner) await runner.release();
    }
  }

  private async run(runner: Runner): Promise<InsertResult> {
    await this.announce(runner, 'broadcastBeforeInsertEvent');
    const { returning, updateEntity, insertFromSelect } = this.expressionMap;
    const refreshed = updateEntity && !insertFromSelect ? this.entity : undefined;
    const wanted = [...new Set([...returnedColumns(this), ...this.unknownColumns(refreshed)])];
    const given = this.insertSpec();
    const extra = returnedSql(this, aliasOf(given)).map((sql) =>
      withValues(sql, this.getParameters()),
    );
    const spec: Insert = {
      ...given,
      returning: this.selectList(wanted, extra),
      ifReadable: !returning,
      ids: refreshed !== undefined,
    };
    const { sql, values } = this.statement(spec);
    const { count, outcomes } = await runner.perform(sql, values, (db) => applyInsert(db, spec));

    const result = new InsertResult();
    result.raw = [];
    outcomes.forEach((outcome, index) => {
      const stored = this.storedValues(wanted, outcome, index);
      const named = [...stored].map(([column, value]) => [column.databaseName, value]);
      const raw = extra.length > 0 ? outcome.row : Object.fromEntries(named);
      if (raw && Object.keys(raw).length > 0) result.raw.push(raw);
      if (refreshed) this.refresh(runner, refreshed, index, stored, result);
    });
    // `raw` is an array as on PostgreSQL, with the two fields that code written for MySQL reads.
    const first = outcomes.find(({ action }) => action !== 'skipped');
    Object.defineProperties(result.raw, {
      affectedRows: { value: count },
      insertId: { value: this.asCounterValue(first?.id) },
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

  /** The columns whose values an entity gets from the insert: its keys too, where SQL makes them. */
  private unknownColumns(entity: EntityMetadata | undefined): ColumnMetadata[] {
    const computed = (column: ColumnMetadata): boolean =>
      this.getValueSets().some((values) => typeof column.getEntityValue(values) === 'function');
    return entity
      ? [...entity.getInsertionReturningColumns(), ...entity.primaryColumns.filter(computed)]
      : [];
  }

  /** Nothing need be read where the ids and TypeORM's own UUIDs are all that is wanted. */
  private selectList(wanted: ColumnMetadata[], extra: Fragment[]): Fragment[] | undefined {
    const known = (column: ColumnMetadata): boolean =>
      this.getValueSets().every((_, index) => this.generatedHere(column, index) !== undefined);
    const plain = !this.handlesConflicts && !this.expressionMap.returning;
    const counted = (column: ColumnMetadata): boolean =>
      isCounter(column) &&
      this.getValueSets().every((values) => typeof column.getEntityValue(values) !== 'function');
    if (plain && wanted.every((column) => counted(column) || known(column))) return undefined;
    const list = [...wanted.map((column, at) => labelled(column, `orm_${at}`)), ...extra];
    return list.length > 0 ? list : undefined;
  }

  private generatedHere(column: ColumnMetadata, index: number): unknown {
    return column.getEntityValue(this.expressionMap.locallyGenerated[index] ?? {});
  }

  /** The client gives every generated key as a BIGINT, whatever its column is. */
  private asCounterValue(id: unknown): unknown {
    const counter = this.entity?.columns.find(isCounter);
    return counter ? fromDatabase(id, counter) : id;
  }

  /** Takes the wanted columns out of the row that was read, or else from what is known of it. */
  private storedValues(wanted: ColumnMetadata[], outcome: Outcome, index: number): Values {
    const row = outcome.row as ObjectLiteral | undefined;
    const stored: Values = new Map();
    if (outcome.action === 'skipped') return stored;
    wanted.forEach((column, at) => {
      const known = isCounter(column)
        ? this.asCounterValue(outcome.id)
        : this.generatedHere(column, index);
      const value: unknown = row ? row[`orm_${at}`] : known;
      if (value !== undefined) stored.set(column, value);
      else if (isCounter(column) && outcome.action === 'inserted') {
        throw notSupported(
          `CUBRID did not give a key for each ${this.entity?.name} that was inserted without one.`,
          'Check that its generated column is AUTO_INCREMENT in the table.',
        );
      }
      delete row?.[`orm_${at}`];
    });
    return stored;
  }

  private refresh(
    runner: Runner,
    entity: EntityMetadata,
    index: number,
    stored: Values,
    result: InsertResult,
  ): void {
    const values = this.getValueSets()[index];
    // insert() does not hydrate, and would put a stored form in place of the caller's value.
    const fresh = [...stored].filter(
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
  }
}
