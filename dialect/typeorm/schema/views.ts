import { View } from 'typeorm';
import type { Connection, TableName } from '../../../lib';
import { namesIn } from '../../../lib/internal';
import {
  createView,
  dropView,
  foldName,
  hasName,
  notSupported,
  quoteTable,
  relativeName,
  sameTable,
  type PlannedStatement,
  type SchemaChange,
} from '../../core';
import { placeOf } from './described-table';
import type { DriverContext } from './driver-context';
import type { Naming } from './naming';

export interface StoredView {
  view: TableName;
  expression: string;
  /** Whether TypeORM's metadata table has the query, or only the server. */
  recorded: boolean;
}

/** Whether the query may read the table. A column of the same name counts too. */
export function mentions(query: string, { name }: TableName): boolean {
  return hasName(namesIn(query), name);
}

/**
 * The server rewrites a view's query, so the query as it was written is kept in TypeORM's metadata
 * table, where the next sync can compare it.
 */
export class Views {
  private readonly metadataTable: TableName;

  constructor(
    private readonly db: Connection,
    private readonly driver: DriverContext,
    private readonly naming: Naming,
    private readonly statements: Pick<SchemaChange, 'add' | 'droppedViews'>,
  ) {
    this.metadataTable = naming.tableName(driver.dataSource.metadataTableName);
  }

  async describe(views: readonly TableName[]): Promise<View[]> {
    return (await this.read(views)).map(
      ({ view, expression }) =>
        new View({ ...placeOf(view, this.driver, this.naming), expression }),
    );
  }

  declared(declared: View, recorded: boolean): StoredView {
    if (declared.materialized) {
      throw notSupported(
        `CUBRID has no materialized views, which "${declared.name}" asks for.`,
        'Use a plain view, or a table that you refill.',
      );
    }
    const expression =
      typeof declared.expression === 'string'
        ? declared.expression.trim()
        : declared.expression(this.driver.dataSource).getQuery();
    return { view: this.naming.tableName(declared), expression, recorded };
  }

  create(view: StoredView): void {
    this.naming.learn(view.view, []);
    this.statements.add(this.creation(view), this.removal(view));
  }

  drop(view: StoredView): void {
    this.statements.droppedViews.add(foldName(view.view.name));
    this.statements.add(this.removal(view), this.creation(view));
  }

  async read(names: readonly TableName[]): Promise<StoredView[]> {
    if (names.length === 0) return [];
    const catalog = this.db.getMetaData().getCatalogReader();
    const found = (await catalog.readTables(names)).filter(({ kind }) => kind === 'view');
    const records = found.length > 0 ? await this.records() : [];
    return found.map((entry) => {
      const view = this.naming.respellTable(relativeName(entry, this.naming.user));
      const record = records.findLast((other) => sameTable(other.view, view));
      return { view, expression: record?.expression ?? entry.definition ?? '', recorded: !!record };
    });
  }

  private async records(): Promise<Array<Omit<StoredView, 'recorded'>>> {
    if (!(await this.db.getMetaData().getCatalogReader().findTable(this.metadataTable))) return [];
    const { rows } = await this.db.query<{ schema: string | null; name: string; value: string }>(
      `SELECT "schema", "name", "value" FROM ${quoteTable(this.metadataTable)} WHERE "type" = 'VIEW'`,
    );
    return rows.map(({ schema, name, value }) => ({
      view: relativeName({ owner: schema ?? this.metadataTable.owner, name }, this.naming.user),
      expression: value,
    }));
  }

  // No schema is recorded for a view beside the metadata table, so a migration runs as any user.
  private recordedSchema({ owner }: TableName): string | null {
    return owner === this.metadataTable.owner ? null : (owner ?? foldName(this.naming.user));
  }

  private creation({ view, expression, recorded }: StoredView): PlannedStatement[] {
    const create = { sql: createView(view, expression) };
    if (!recorded) return [create];
    const insert = `INSERT INTO ${quoteTable(this.metadataTable)} ("type", "schema", "name", "value") VALUES ('VIEW', ?, ?, ?)`;
    return [create, { sql: insert, values: [this.recordedSchema(view), view.name, expression] }];
  }

  private removal({ view, recorded }: StoredView): PlannedStatement[] {
    const drop = { sql: dropView(view) };
    if (!recorded) return [drop];
    const remove = `DELETE FROM ${quoteTable(this.metadataTable)} WHERE "type" = 'VIEW' AND COALESCE("schema", '.') = ? AND LOWER("name") = ?`;
    return [{ sql: remove, values: [this.recordedSchema(view) ?? '.', foldName(view.name)] }, drop];
  }
}
