import type { TableName } from '../../../lib';
import {
  dropTable,
  dropView,
  foldName,
  notSupported,
  renameTable,
  stringLiteral,
} from '../../core';
import { BaseSchemaCompiler } from '../internals';
import { plainName, tableNameOf } from '../text';
import { ddl, plannedDdl } from './statement';
import { noMaterializedViews } from './view';

function noSchemas(): never {
  throw notSupported(
    'A schema in CUBRID is a user, so there is no CREATE SCHEMA or DROP SCHEMA.',
    'Run CREATE USER or DROP USER in a raw statement, and name that user in withSchema().',
  );
}

function noExtensions(): never {
  throw notSupported('CUBRID has no extensions.', 'Leave the statement out.');
}

function isNamed({ owner, name }: TableName): string {
  const user = owner === undefined ? 'CURRENT_USER' : stringLiteral(owner.toUpperCase());
  return `class_name = ${stringLiteral(foldName(name))} AND owner_name = ${user}`;
}

export class CubridSchemaCompiler extends BaseSchemaCompiler {
  private table(name: string): TableName {
    return tableNameOf(this.formatter.wrap(this.schema ? `${this.schema}.${name}` : name));
  }

  hasTable(name: string): void {
    if (!name) return void this.sequence.push(ddl('SELECT 0', async () => false));
    const table = this.table(name);
    this.sequence.push(
      ddl(`SELECT 1 FROM db_class WHERE ${isNamed(table)}`, async (db) => {
        return (await db.getMetaData().getCatalogReader().findTable(table)) !== undefined;
      }),
    );
  }

  hasColumn(name: string, columnName: string): void {
    const table = this.table(name);
    const column = foldName(plainName(this.formatter, columnName));
    const sql = `SELECT 1 FROM db_attribute WHERE ${isNamed(table)} AND attr_name = ${stringLiteral(column)}`;
    this.sequence.push(
      ddl(sql, async (db) => {
        const found = await db.getMetaData().getCatalogReader().readTable(table);
        return found?.columns.some((one) => one.name === column) ?? false;
      }),
    );
  }

  dropTable(name: string): void {
    this.sequence.push(ddl(dropTable(this.table(name))));
  }

  dropTableIfExists(name: string): void {
    this.sequence.push(ddl(dropTable(this.table(name), { ifExists: true })));
  }

  dropView(name: string): void {
    this.sequence.push(ddl(dropView(this.table(name))));
  }

  dropViewIfExists(name: string): void {
    this.sequence.push(ddl(dropView(this.table(name), { ifExists: true })));
  }

  /** There is none, so there is nothing to do. */
  dropMaterializedViewIfExists(): void {}

  dropExtensionIfExists(): void {}

  renameTable(from: string, to: string): void {
    const [table, wanted] = [this.table(from), this.table(to)];
    const sql = renameTable(table, wanted);
    this.sequence.push(
      plannedDdl(this.client, sql, async (change) =>
        (await change.find(table))
          ? change.renameTable(table, { ...wanted, owner: wanted.owner ?? table.owner })
          : change.add([sql], []),
      ),
    );
  }

  renameView(from: string, to: string): void {
    this.sequence.push(ddl(renameTable(this.table(from), this.table(to))));
  }
}

Object.assign(CubridSchemaCompiler.prototype, {
  createSchema: noSchemas,
  createSchemaIfNotExists: noSchemas,
  dropSchema: noSchemas,
  dropSchemaIfExists: noSchemas,
  createExtension: noExtensions,
  createExtensionIfNotExists: noExtensions,
  dropExtension: noExtensions,

  refreshMaterializedView: noMaterializedViews,
  dropMaterializedView: noMaterializedViews,
});
