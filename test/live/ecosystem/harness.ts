// With CONTROL_URL set to an empty PostgreSQL database, these tests run there in place of CUBRID.
// That is how their expected values are checked.
import { CubridClient } from 'cubrid-dialect/knex';
import { CubridDataSource } from 'cubrid-dialect/typeorm';
import { knex as createKnex, type Knex } from 'knex';
import { Client } from 'pg';
import { DataSource, type DataSourceOptions } from 'typeorm';
import { useDatabase } from '../../support';

export const control = process.env.CONTROL_URL;

/** An empty schema for the enclosing `describe`. Its `url` is known once the `before` hooks run. */
export function useSchema(): { url: string } {
  if (!control) return useDatabase();
  const schema = `control_${process.pid}`;
  const run = async (sql: string) => {
    const client = new Client(control);
    await client.connect();
    await client.query(sql).finally(() => client.end());
  };
  before(() => run(`CREATE SCHEMA ${schema}`));
  after(() => run(`DROP SCHEMA ${schema} CASCADE`));
  return { url: `${control}?options=${encodeURIComponent(`-c search_path=${schema}`)}` };
}

/** A Knex as the README sets it up, on an empty schema. */
export function useKnex(config: Knex.Config = {}): Knex {
  const server = useSchema();
  const own = control
    ? { client: 'pg', connection: () => ({ connectionString: server.url }) }
    : { client: CubridClient, connection: () => ({ url: server.url }), columnCase: 'declared' };
  const knex = createKnex({ ...own, log: { warn() {} }, ...config } as Knex.Config);
  after('close Knex', () => knex.destroy());
  return knex;
}

export function openDataSource(
  server: { url: string },
  entities: DataSourceOptions['entities'],
): Promise<DataSource> {
  const options = { url: server.url, entities, synchronize: true };
  const source = control
    ? new DataSource({ type: 'postgres', ...options })
    : new CubridDataSource({ type: 'cubrid', ...options });
  return source.initialize();
}

/** The error that the work ends in. */
export function rejection(work: PromiseLike<unknown>): Promise<any> {
  return Promise.resolve(work).then(
    () => Promise.reject(new Error('expected to fail')),
    (error: unknown) => error,
  );
}
