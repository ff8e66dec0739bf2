import type { DataSourceOptions, ReplicationMode } from 'typeorm';
import type { BaseDataSourceOptions } from 'typeorm/data-source/BaseDataSourceOptions';
import { parseUrl, type PoolOptions } from '../../lib';

/** How to reach one server: the client's options, and TypeORM's names for two of them. */
export interface CubridServerOptions extends Omit<PoolOptions, 'logger'> {
  /** TypeORM's name for `user`. */
  readonly username?: string;
  /** TypeORM's name for `max`. */
  readonly poolSize?: number;
}

export interface CubridDataSourceOptions
  extends Omit<BaseDataSourceOptions, 'type' | 'extra' | 'poolSize'>, CubridServerOptions {
  readonly type: 'cubrid';
  /** The user who owns the tables of entities that name no schema. Default: the connected user. */
  readonly schema?: string;
  /** What to do with a rule that CUBRID cannot enforce, such as `SET DEFAULT`. Default: `'error'`. */
  readonly unenforceable?: 'error' | 'omit';
  /** Writes go to `master` and reads to `slaves`. Each inherits the options given beside this one. */
  readonly replication?: {
    readonly master: CubridServerOptions;
    readonly slaves: readonly CubridServerOptions[];
    /** Where reads go. Default: `'slave'`. */
    readonly defaultMode?: ReplicationMode;
  };
  /** Client options that override the others. The client's own `logger` can only be set here. */
  readonly extra?: PoolOptions;
}

/**
 * Checks CUBRID's options and gives them the type that stock `DataSource` and NestJS ask for,
 * which is a closed union of TypeORM's own drivers.
 */
export function cubridOptions(options: CubridDataSourceOptions): DataSourceOptions {
  return options as unknown as DataSourceOptions;
}

const DRIVER_KEYS = ['schema', 'unenforceable', 'replication'];

const TYPEORM_KEYS = [
  ...['type', 'name', 'extra', 'baseDirectory', 'cli', 'cache', 'typename', 'isolationLevel'],
  ...['entities', 'subscribers', 'entityPrefix', 'entitySkipConstructor', 'namingStrategy'],
  ...['migrations', 'migrationsRun', 'migrationsTableName', 'migrationsTransactionMode'],
  ...['synchronize', 'dropSchema', 'metadataTableName', 'logger', 'logging'],
  ...['maxQueryExecutionTime', 'relationLoadStrategy', 'isolateWhereStatements'],
  'invalidWhereValuesBehavior',
];

// NestJS and typeorm-extension keep their own settings in the same object.
const FRAMEWORK_KEYS = [
  ...['autoLoadEntities', 'keepConnectionAlive', 'manualInitialization', 'retryAttempts'],
  ...['retryDelay', 'toRetry', 'verboseRetryLog'],
  ...['seeds', 'seedTableName', 'seedTracking', 'factories'],
];

// Every other key goes to the client, which refuses a misspelt one and suggests the right name.
const NOT_FOR_THE_CLIENT = new Set([...DRIVER_KEYS, ...TYPEORM_KEYS, ...FRAMEWORK_KEYS]);

const CLIENT_NAMES = new Map([
  ['username', 'user'],
  ['poolSize', 'max'],
]);

function inClientTerms(options: object): PoolOptions {
  return Object.fromEntries(
    Object.entries(options)
      .filter(([key, value]) => value !== undefined && !NOT_FOR_THE_CLIENT.has(key))
      .map(([key, value]) => [CLIENT_NAMES.get(key) ?? key, value]),
  );
}

/** The options of one server's pool; by default, of the server that takes the writes. */
export function poolOptions(
  options: CubridDataSourceOptions,
  server: CubridServerOptions = options.replication?.master ?? {},
): PoolOptions {
  const shared = inClientTerms(options);
  if (server.url !== undefined) {
    // The client lets fields override a URL, which would send every replica to one host.
    delete shared.host;
    delete shared.port;
  }
  // TypeORM compares raw keys with entities' keys by ===, so BIGINT must have one form in both.
  const given: PoolOptions = {
    bigint: 'string',
    ...shared,
    ...inClientTerms(server),
    ...options.extra,
  };
  const { ignoreUuidCase = true } = given.url ? parseUrl(given.url) : {};
  return { ignoreUuidCase, ...given };
}
