import { TypeORMError, type Table, type View } from 'typeorm';
import { Query } from 'typeorm/driver/Query';
import type { CatalogEntry, TableName } from '../../../lib';
import {
  dropForeignKey,
  dropTable,
  dropView,
  findNamed,
  foldName,
  hasName,
  notSupported,
  quoteTable,
  relativeName,
  sameName,
  sameTable,
  tableKey,
  tablePath,
  truncateTable,
  WrongName,
  type KnownTables,
  type PlannedStatement,
} from '../../core';
import { ConnectionRunner } from '../connection-runner';
import { describeTable } from './described-table';
import { Naming } from './naming';
import { TypeOrmChange } from './typeorm-change';

const SAVEPOINT = 'typeorm_schema';

function toQuery({ sql, values }: PlannedStatement): Query {
  return new Query(sql, values);
}

/** The part of a query runner that reads the schema, runs changes, and sees to all but tables. */
export abstract class CatalogRunner extends ConnectionRunner {
  private naming?: Naming;
  /** While SQL is only collected, the catalog falls behind, and this has what it should say. */
  private planned: KnownTables = new Map();
  private lastEdit: Promise<unknown> = Promise.resolve();

  /**
   * Plans a change, then runs it as a whole or not at all. Each starts from the catalog as
   * it is then, since a raw statement or a rollback may have changed it.
   * @internal
   */
  edit(write: (change: TypeOrmChange) => Promise<void> | void): Promise<void> {
    const edit = this.lastEdit.then(async () => {
      const change = await this.newChange(this.sqlMemoryMode ? this.planned : undefined);
      try {
        await write(change);
      } catch (error) {
        throw error instanceof WrongName ? new TypeORMError(error.message) : error;
      }
      if (this.sqlMemoryMode) this.planned = change.known;
      else await this.runAsOne(change.up);
      this.sqlInMemory.upQueries.push(...change.up.map(toQuery));
      // TypeORM runs these from last to first.
      this.sqlInMemory.downQueries.push(...change.down.map(toQuery).reverse());
      this.refreshLoadedTables(change);
    });
    this.lastEdit = edit.catch(() => {});
    return edit;
  }

  override enableSqlMemory(): void {
    super.enableSqlMemory();
    this.planned = new Map();
  }

  async getCurrentDatabase(): Promise<string | undefined> {
    return this.driver.database;
  }

  /** A connection sees no database but its own. */
  async getDatabases(): Promise<string[]> {
    return this.driver.database ? [this.driver.database] : [];
  }

  async hasDatabase(database: string): Promise<boolean> {
    return hasName(await this.getDatabases(), database);
  }

  async createDatabase(database: string, ifNotExists?: boolean): Promise<void> {
    if (ifNotExists && (await this.hasDatabase(database))) return;
    throw notSupported(
      'CUBRID creates no database by SQL.',
      'Run `cubrid createdb` on the server.',
    );
  }

  async dropDatabase(_database: string, _ifExists?: boolean): Promise<void> {
    throw notSupported('CUBRID drops no database by SQL.', 'Run `cubrid deletedb` on the server.');
  }

  async getCurrentSchema(): Promise<string> {
    return this.driver.schema ?? foldName((await this.connect()).user);
  }

  async getSchemas(): Promise<string[]> {
    const schemas = await (await this.connect()).getMetaData().getSchemas();
    return schemas.map((schema) => foldName(schema.TABLE_SCHEM));
  }

  async hasSchema(schema: string): Promise<boolean> {
    return hasName(await this.getSchemas(), schema);
  }

  async createSchema(schema: string, ifNotExists?: boolean): Promise<void> {
    if (ifNotExists && (await this.hasSchema(schema))) return;
    throw notSupported(
      'A CUBRID schema is a user, and one made for its name alone could log in with no password.',
      'As DBA, run CREATE USER ... PASSWORD.',
    );
  }

  async dropSchema(schema: string, ifExists?: boolean, _isCascade?: boolean): Promise<void> {
    if (ifExists && !(await this.hasSchema(schema))) return;
    throw notSupported('A CUBRID schema is a user.', 'As DBA, drop its tables, then DROP USER.');
  }

  async hasTable(table: Table | string): Promise<boolean> {
    const name = (await this.names()).tableName(table);
    const entry = await (await this.connect()).getMetaData().getCatalogReader().findTable(name);
    return entry?.kind === 'table';
  }

  async hasColumn(table: Table | string, column: string): Promise<boolean> {
    const change = await this.newChange();
    const state = await change.find(change.naming.tableName(table));
    return findNamed(state?.columns ?? [], column) !== undefined;
  }

  createView(view: View, syncWithMetadata: boolean = false): Promise<void> {
    return this.edit(({ views }) => views.create(views.declared(view, syncWithMetadata)));
  }

  dropView(view: View | string, ifExists: boolean = false): Promise<void> {
    return this.edit(async ({ views, naming }) => {
      const name = naming.tableName(view);
      const [stored] = await views.read([name]);
      if (stored) views.drop(stored);
      else if (!ifExists) throw new TypeORMError(`View "${tablePath(name)}" does not exist.`);
    });
  }

  async clearTable(table: string, options?: { cascade?: boolean }): Promise<void> {
    const name = (await this.names()).tableName(table);
    const sql = `TRUNCATE TABLE ${quoteTable(name)}${options?.cascade ? ' CASCADE' : ''}`;
    await this.perform(sql, undefined, (db) => truncateTable(db, name, options));
  }

  /**
   * Drops the tables and views of the data source's schema, and those that entities name in other
   * schemas. A foreign key from any other table stops it: CASCADE CONSTRAINTS would drop that key.
   */
  async clearDatabase(database?: string): Promise<void> {
    if (database && !(await this.hasDatabase(database))) {
      throw new TypeORMError(`The data source is not connected to the database "${database}".`);
    }
    const change = await this.newChange();
    const [views, names] = [await this.listAll('view'), await this.listAll('table')];
    const tables = await change.findAll(names);
    const statements = [
      ...views.map((view) => dropView(view)),
      ...tables.flatMap(({ table, foreignKeys }) =>
        foreignKeys.map((key) => dropForeignKey(table, key.name)),
      ),
      ...tables.map(({ table }) => dropTable(table)),
    ];
    await this.runAsOne(statements.map((sql) => ({ sql })));
  }

  protected async loadTables(paths?: string[]): Promise<Table[]> {
    const change = await this.newChange();
    const names = paths?.map((path) => change.naming.tableName(path));
    const states = await change.findAll(names ?? (await this.listAll('table')));
    return states.map((state) => describeTable(state, this.driver, change.naming));
  }

  protected async loadViews(paths?: string[]): Promise<View[]> {
    const { naming, views } = await this.newChange();
    const names = paths?.map((path) => naming.tableName(path));
    return views.describe(names ?? (await this.listAll('view')));
  }

  private async runAsOne(queries: readonly PlannedStatement[]): Promise<void> {
    const run = async (): Promise<void> => {
      for (const { sql, values } of queries) await this.query(sql, values);
    };
    if (queries.length < 2) return run();
    if (!this.isTransactionActive) return this.atomically(run);
    // A CUBRID transaction goes on after an error, so a migration may catch one and commit.
    const db = await this.connect();
    await db.setSavepoint(SAVEPOINT);
    try {
      await run();
    } catch (error) {
      // Where this fails too, the transaction is lost as a whole, and the client says so.
      await db.rollback(SAVEPOINT).catch(() => {});
      throw error;
    }
    await db.releaseSavepoint(SAVEPOINT);
  }

  /** All of a kind in the data source's schema, and what entities name in other schemas. */
  private async listAll(kind: CatalogEntry['kind']): Promise<TableName[]> {
    const naming = await this.names();
    const catalog = (await this.connect()).getMetaData().getCatalogReader();
    const home = await this.getCurrentSchema();
    const entries = await catalog.listTables(home);
    const elsewhere = this.driver.dataSource.entityMetadatas.flatMap(
      ({ schema, tableName, synchronize }) =>
        schema && synchronize && !sameName(schema, home) ? { owner: schema, name: tableName } : [],
    );
    for (const owner of new Set(elsewhere.map(({ owner }) => foldName(owner)))) {
      const owned = await catalog.listTables(owner);
      entries.push(...owned.filter((entry) => elsewhere.some((name) => sameTable(name, entry))));
    }
    return entries
      .filter((entry) => entry.kind === kind)
      .map((entry) => relativeName(entry, naming.user));
  }

  private async names(): Promise<Naming> {
    const { user } = await this.connect();
    return (this.naming ??= new Naming(this.driver, user));
  }

  private async newChange(known?: KnownTables): Promise<TypeOrmChange> {
    return new TypeOrmChange(await this.connect(), this.driver, await this.names(), new Map(known));
  }

  /** With TypeORM's own drivers, a table from `getTable` follows the changes made to it. */
  private refreshLoadedTables({ known, naming }: TypeOrmChange): void {
    for (const loaded of this.loadedTables) {
      const state = known.get(tableKey(naming.tableName(loaded)));
      if (typeof state === 'object')
        Object.assign(loaded, describeTable(state, this.driver, naming));
    }
  }
}
