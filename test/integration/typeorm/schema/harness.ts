import 'reflect-metadata';
import { expect } from 'chai';
import { connect, type Connection } from 'cubrid-dialect';
import { CubridDataSource, type CubridDataSourceOptions } from 'cubrid-dialect/typeorm';
import { EntitySchema, type QueryRunner } from 'typeorm';
import type { TestDatabase } from '../../../support';

type Options = Partial<CubridDataSourceOptions>;
type Entities = any[];

/** An entity named as its table. Its key is a generated `id` unless a column says `primary`. */
export function entity(name: string, columns: Record<string, any>, rest: object = {}): any {
  const keyed = Object.values(columns).some((column) => column.primary);
  const id = { type: Number, primary: true, generated: true };
  const all = keyed ? columns : { id, ...columns };
  return new EntitySchema({ name, tableName: name, columns: all, ...rest });
}

/** The statements that `migration:generate` would write for `up`. */
export async function pending(source: CubridDataSource): Promise<string[]> {
  const { upQueries } = await source.driver.createSchemaBuilder().log();
  return upQueries.map(({ query }) => query);
}

/** A schema that is emptied after each test, and the ways to change it and look at it. */
export class Workbench {
  db!: Connection;
  private readonly sources: CubridDataSource[] = [];

  constructor(private readonly server: TestDatabase) {
    before('connect', async () => void (this.db = await connect(server.options)));
    afterEach('empty the schema', async () => {
      await this.closeSources();
      await (await this.open([])).dropDatabase();
      await this.closeSources();
    });
    after('disconnect', async () => {
      await this.closeSources();
      await this.db?.close();
    });
  }

  async open(entities: Entities, options: Options = {}): Promise<CubridDataSource> {
    const { url } = this.server;
    const source = new CubridDataSource({ type: 'cubrid', url, entities, poolSize: 1, ...options });
    this.sources.push(source);
    return source.initialize();
  }

  async runner(entities: Entities = [], options: Options = {}): Promise<QueryRunner> {
    return (await this.open(entities, options)).createQueryRunner();
  }

  /** Synchronizes, and holds that nothing is then left to do. */
  async sync(entities: Entities, options: Options = {}): Promise<CubridDataSource> {
    const source = await this.open(entities, { synchronize: true, ...options });
    expect(await pending(source), 'left to do after synchronize').to.deep.equal([]);
    return source;
  }

  /** Generates a migration to the entities and runs it. Nothing may then be left to do. */
  async migrate(entities: Entities, options: Options = {}) {
    const source = await this.open(entities, options);
    // This makes TypeORM's own tables, as `migration:run` does before it starts.
    await source.runMigrations();
    const before = await this.snapshot();
    const { upQueries, downQueries } = await source.driver.createSchemaBuilder().log();
    const run = (queries: typeof upQueries) =>
      source.transaction(async (tx) => {
        for (const { query, parameters } of queries) await tx.query(query, parameters as any[]);
      });
    await run(upQueries);
    expect(await pending(source), 'left to do after the migration').to.deep.equal([]);
    const revert = async () => {
      await run(downQueries.toReversed());
      expect(await this.snapshot(), 'the schema after the revert').to.deep.equal(before);
    };
    return { source, revert, up: upQueries.map(({ query }) => query) };
  }

  /** Runs `change`, then `check`, then the runner's own down SQL, which must undo it all. */
  async reversibly(runner: QueryRunner, change: () => Promise<unknown>, check = async () => {}) {
    const before = await this.snapshot();
    runner.clearSqlMemory();
    await change();
    expect(await this.snapshot()).not.to.deep.equal(before);
    await check();
    await runner.executeMemoryDownSql();
    expect(await this.snapshot(), 'the schema after the down SQL').to.deep.equal(before);
  }

  snapshot() {
    return this.db.getMetaData().getCatalogReader().readTables();
  }

  async table(name: string) {
    return (await this.db.getMetaData().getCatalogReader().readTable(name))!;
  }

  async rows(sql: string, values?: unknown[]): Promise<any[][]> {
    return (await this.db.query<any[]>(sql, values, { rowMode: 'array' })).rows;
  }

  private async closeSources(): Promise<void> {
    for (const source of this.sources.splice(0)) if (source.isInitialized) await source.destroy();
  }
}
