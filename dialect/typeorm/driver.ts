import {
  ConnectionIsNotSetError,
  InstanceChecker,
  type DataSource,
  type Driver,
  type EntityMetadata,
  type ObjectLiteral,
  type ReplicationMode,
  type Table,
  type TableForeignKey,
  type View,
} from 'typeorm';
import type { ReturningType } from 'typeorm/driver/types/ReturningType';
import type { UpsertType } from 'typeorm/driver/types/UpsertType';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import { ApplyValueTransformers } from 'typeorm/util/ApplyValueTransformers';
import { parseUrl, type Connection } from '../../lib';
import { notSupported, quoteName } from '../core';
import { useCubridBuilders } from './builders';
import type { DriverContext } from './schema/driver-context';
import { poolOptions, type CubridDataSourceOptions } from './options';
import { bindNamed } from './parameters';
import * as columnTypes from './schema/column-types';
import { CubridQueryRunner } from './schema/query-runner';
import { CubridSchemaBuilder } from './schema/schema-builder';
import { Servers } from './servers';
import { ISOLATION_LEVELS } from './transaction-stack';
import { fromDatabase, generatedMap, toDatabase } from './values';

interface TableName {
  database?: string;
  schema?: string;
  tableName: string;
}

// `options.type` is a closed union in TypeORM's interface.
export class CubridDriver implements Omit<Driver, 'options'>, DriverContext {
  version?: string;
  database?: string;
  schema?: string;

  readonly treeSupport = true;
  readonly transactionSupport = 'nested';
  readonly supportedIsolationLevels = ISOLATION_LEVELS;
  readonly supportedUpsertTypes: UpsertType[] = ['on-conflict-do-update'];
  readonly cteCapabilities = { enabled: true };
  /** CUBRID cuts an alias at 254 bytes, and a character takes up to four. */
  readonly maxAliasLength = 63;
  readonly spatialTypes = [];

  readonly supportedDataTypes = columnTypes.supportedDataTypes;
  readonly withLengthColumnTypes = columnTypes.withLengthColumnTypes;
  readonly withPrecisionColumnTypes = columnTypes.withPrecisionColumnTypes;
  readonly withScaleColumnTypes = columnTypes.withScaleColumnTypes;
  readonly dataTypeDefaults = columnTypes.dataTypeDefaults;
  readonly mappedDataTypes = columnTypes.mappedDataTypes;
  readonly normalizeType = columnTypes.normalizeType;
  readonly normalizeDefault = columnTypes.normalizeDefault;
  readonly normalizeIsUnique = columnTypes.normalizeIsUnique;
  readonly getColumnLength = columnTypes.getColumnLength;
  readonly createFullType = columnTypes.createFullType;
  readonly findChangedColumns = columnTypes.findChangedColumns;

  readonly connectedRunners: DriverContext['connectedRunners'] = new Set();
  private servers?: Servers;
  jsonAsText = false;

  constructor(readonly dataSource: DataSource) {
    this.readOptions();
    useCubridBuilders();
  }

  /** TypeORM 0.3's name for `dataSource`. */
  get connection(): DataSource {
    return this.dataSource;
  }

  get options(): CubridDataSourceOptions {
    return this.dataSource.options as unknown as CubridDataSourceOptions;
  }

  get isReplicated(): boolean {
    return this.options.replication !== undefined;
  }

  async connect(): Promise<void> {
    this.readOptions();
    this.servers = await Servers.open(this.options);
    const db = await this.servers.forWriting();
    this.version = db.serverVersion;
    this.schema ??= db.user.toLowerCase();
    await db.close();
  }

  async afterConnect(): Promise<void> {
    for (const { name, database } of this.dataSource.entityMetadatas) {
      if (database && database !== this.database) {
        throw notSupported(
          `Entity ${name} is in database "${database}", but a CUBRID connection reaches only "${this.database}".`,
          'Give that database a data source of its own.',
        );
      }
    }
  }

  async disconnect(): Promise<void> {
    const servers = this.openServers();
    this.servers = undefined;
    const released = [...this.connectedRunners].map((runner) => runner.release());
    await Promise.all([servers.close(), ...released]);
  }

  async obtainMasterConnection(): Promise<Connection> {
    return this.openServers().forWriting();
  }

  async obtainSlaveConnection(): Promise<Connection> {
    return this.openServers().forReading();
  }

  createSchemaBuilder(): CubridSchemaBuilder {
    return new CubridSchemaBuilder(this.dataSource);
  }

  createQueryRunner(mode: ReplicationMode): CubridQueryRunner {
    // The query cache takes a second connection for a 'slave', and a full pool would never give it.
    return new CubridQueryRunner(this, this.isReplicated ? mode : 'master');
  }

  escapeQueryWithParameters(
    sql: string,
    parameters: ObjectLiteral,
    nativeParameters: ObjectLiteral = {},
  ): [string, unknown[]] {
    const [text, values] = bindNamed(sql, parameters);
    // TypeORM 0.3 only: values for `?` marks that the caller wrote, which come first.
    values.unshift(...Object.values(nativeParameters));
    return [text, values];
  }

  createParameter(): string {
    return '?';
  }

  escape(name: string): string {
    return quoteName(name);
  }

  buildTableName(tableName: string, schema?: string): string {
    return schema ? `${schema}.${tableName}` : tableName;
  }

  parseTableName(target: EntityMetadata | Table | View | TableForeignKey | string): TableName {
    if (typeof target === 'string') {
      const [tableName, schema, database] = target.split('.').reverse();
      return { database: database || this.database, schema: schema || this.schema, tableName };
    }
    const given = InstanceChecker.isTableForeignKey(target)
      ? {
          database: target.referencedDatabase,
          schema: target.referencedSchema,
          name: target.referencedTableName,
        }
      : {
          database: target.database,
          schema: target.schema,
          name: InstanceChecker.isEntityMetadata(target) ? target.tableName : target.name,
        };
    const parsed = this.parseTableName(given.name);
    return {
      database: given.database ?? parsed.database,
      schema: given.schema ?? parsed.schema,
      tableName: parsed.tableName,
    };
  }

  preparePersistentValue(value: unknown, column: ColumnMetadata): unknown {
    const { transformer } = column;
    return toDatabase(
      transformer ? ApplyValueTransformers.transformTo(transformer, value) : value,
      column,
    );
  }

  prepareHydratedValue(value: unknown, column: ColumnMetadata): unknown {
    const { transformer } = column;
    const read = fromDatabase(value, column, this.jsonAsText);
    return transformer ? ApplyValueTransformers.transformFrom(transformer, read) : read;
  }

  createGeneratedMap(metadata: EntityMetadata, row?: ObjectLiteral): ObjectLiteral | undefined {
    return row && generatedMap(metadata, row);
  }

  /** Inserted rows are read back by key. That also lets `save()` send many rows in one INSERT. */
  isReturningSqlSupported(statement: ReturningType): boolean {
    return statement === 'insert';
  }

  isUUIDGenerationSupported(): boolean {
    return false;
  }

  isFullTextColumnTypeSupported(): boolean {
    return false;
  }

  // Runs again at connect(), since setOptions() may have changed them.
  private readOptions(): void {
    const { url, ...fields } = poolOptions(this.options);
    const { database, json } = { ...(url ? parseUrl(url) : {}), ...fields };
    this.database = database;
    this.schema = this.options.schema;
    this.jsonAsText = json === 'text';
  }

  private openServers(): Servers {
    if (!this.servers) throw new ConnectionIsNotSetError('cubrid');
    return this.servers;
  }
}
