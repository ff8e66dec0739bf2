import type { DataSource, Driver, ObjectLiteral } from 'typeorm';
import type { Connection } from '../../../lib';
import type { CubridDataSourceOptions } from '../options';

/** What query runners and the schema builder need of the driver that makes them. */
export interface DriverContext extends Pick<
  Driver,
  'database' | 'schema' | 'buildTableName' | 'parseTableName'
> {
  readonly dataSource: DataSource;
  readonly options: CubridDataSourceOptions;
  readonly jsonAsText: boolean;
  /** The runners that hold a connection, which `disconnect()` takes back. */
  readonly connectedRunners: Set<{ release(): Promise<void> }>;
  obtainMasterConnection(): Promise<Connection>;
  obtainSlaveConnection(): Promise<Connection>;
  escapeQueryWithParameters(sql: string, parameters: ObjectLiteral): [string, unknown[]];
}
