import { expect } from 'chai';
import { CubridClient, type CubridKnexConfig } from 'cubrid-dialect/knex';
import { knex as createKnex, type Knex } from 'knex';
import type { TestDatabase } from '../../support';

/** A Knex that connects on first use. One connection keeps the conversation in one order. */
export function openKnex(server: TestDatabase, config: CubridKnexConfig = {}): Knex {
  return createKnex({
    client: CubridClient,
    connection: () => server.options,
    pool: { min: 1, max: 1 },
    ...config,
  } as Knex.Config);
}

/** `openKnex` for the enclosing `describe`. */
export function useKnex(server: TestDatabase, config?: CubridKnexConfig): Knex {
  const knex = openKnex(server, config);
  after('close Knex', () => knex.destroy());
  return knex;
}

/** The names of the connected user's tables and views. */
export function tablesOf(knex: Knex): Promise<string[]> {
  return knex('db_class')
    .whereRaw('owner_name = CURRENT_USER')
    .orderBy('class_name')
    .pluck('class_name');
}

/** Gives each test of the enclosing `describe` an empty schema. */
export function dropTablesAfterEach(knex: Knex): void {
  afterEach('drop the tables', async () => {
    const found = await knex('db_class')
      .whereRaw('owner_name = CURRENT_USER')
      .orderBy([{ column: 'class_type', order: 'desc' }, 'class_name'])
      .select('class_name as name', 'class_type as type');
    for (const { name, type } of found) {
      const drop = type === 'VCLASS' ? 'DROP VIEW ??' : 'DROP TABLE ?? CASCADE CONSTRAINTS';
      await knex.raw(drop, [name]);
    }
  });
}

/** The error that the work ends in, which must have this code or a message that matches. */
export async function failure(work: PromiseLike<unknown>, expected: string | RegExp): Promise<any> {
  const error = await work.then(
    () => expect.fail(`expected to fail with ${expected}`),
    (reason: any) => reason,
  );
  if (typeof expected === 'string') expect(error.code, error.message).to.equal(expected);
  else expect(error.message).to.match(expected);
  return error;
}

/** The query's `toString()`, for `knex.raw`, which takes even a quoted `?` for its own. */
export function textOf(query: object): string {
  return query.toString().replaceAll('?', '\\?');
}

/** Checks the query's rows, and that the SQL from its `toString()` gives the same. */
export async function expectRows(query: Knex.QueryBuilder, expected: object[]): Promise<void> {
  expect(await query, query.toString()).to.eql(expected);
  const { rows } = await query.client.raw(textOf(query));
  expect(rows, `as text: ${query}`).to.eql(expected);
}

/** `expectIds` for a list of tuples, which as literals a server without tuple subqueries misreads. */
export async function expectTupleIds(
  server: TestDatabase,
  query: Knex.QueryBuilder,
  ids: unknown[],
  column = 'id',
): Promise<void> {
  if (server.capabilities.tupleSubqueries) return expectIds(query, ids, column);
  const rows = await query.clone().select(`${column} as id`).orderBy(column);
  expect(rows.map(({ id }) => id)).to.eql(ids);
}

/** `expectRows` for the `id` column, in its order. */
export function expectIds(query: Knex.QueryBuilder, ids: unknown[], column = 'id'): Promise<void> {
  const rows = ids.map((id) => ({ id }));
  return expectRows(query.clone().select(`${column} as id`).orderBy(column), rows);
}
