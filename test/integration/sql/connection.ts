import { expect } from 'chai';
import { ConstraintRules, runAtomically, SchemaChange } from '../../../dialect/core';
import { type CatalogTable, connect, type Connection } from '../../../lib';
import { type TestDatabase, useDatabase } from '../../support';

/** One connection to an empty schema, for the enclosing `describe`. */
export class Schema {
  readonly server: TestDatabase;
  db!: Connection;

  constructor(charset?: 'euckr' | 'iso88591') {
    this.server = useDatabase({ charset });
    before('connect', async () => {
      this.db = await connect({ ...this.server.options, timezone: 'Asia/Seoul' });
    });
    after('disconnect', () => this.db?.close());
  }

  /** DDL is transactional, so this leaves the schema empty for the next test. */
  rollBackEachTest(): this {
    beforeEach(() => this.db.beginTransaction());
    afterEach(() => this.db.rollback());
    return this;
  }

  get meta() {
    return this.db.getMetaData();
  }

  get catalog() {
    return this.meta.getCatalogReader();
  }

  async run(...statements: string[]): Promise<void> {
    for (const sql of statements) await this.db.query(sql);
  }

  /** Runs what the planner makes of `plan`. */
  async change(plan: (change: SchemaChange) => Promise<void>): Promise<void> {
    const change = new SchemaChange(this.db, new ConstraintRules('error', () => {}));
    await plan(change);
    await runAtomically(
      this.db,
      change.up.map(({ sql }) => sql),
    );
  }

  /** The first value of each row. */
  async values(sql: string, values?: unknown[]): Promise<any[]> {
    const { rows } = await this.db.query<any[]>(sql, values, { rowMode: 'array' });
    return rows.map(([value]) => value);
  }

  async table(name: string): Promise<CatalogTable> {
    const table = await this.catalog.readTable(name);
    expect(table, `the table ${name}`).to.exist;
    return table!;
  }
}

/** The error that the work rejects with. */
export function failure(work: Promise<unknown>): Promise<any> {
  return work.then(
    () => expect.fail('It did not fail.'),
    (error) => error,
  );
}

/** Each row as a list of the named columns. */
export function pick<R>(rows: readonly R[], ...columns: Array<keyof R>): unknown[][] {
  return rows.map((row) => columns.map((column) => row[column]));
}
