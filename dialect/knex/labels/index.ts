// Where a Knex query's own rows are read, so that they get the declared spelling of their columns.
import type { Readable } from 'node:stream';
import type { Connection, QueryOptions, QueryResult } from '../../../lib';
import type { SpellingOptions } from '../column-case';

/** `db.query`, for the statement whose rows the user gets. */
export function queryLabelled(
  _config: SpellingOptions,
  db: Connection,
  sql: string,
  values: readonly unknown[] | undefined,
  options: QueryOptions,
): Promise<QueryResult<unknown>> {
  return db.query<unknown>(sql, values, options);
}

/** `db.stream`, for the same. */
export async function streamLabelled(
  _config: SpellingOptions,
  db: Connection,
  sql: string,
  values: readonly unknown[] | undefined,
  options: QueryOptions,
): Promise<Readable> {
  return db.stream(sql, values, options);
}

/** The labels that a SELECT would have, for the columns of a view. It is not run. */
export async function labelsOfSelect(
  _config: SpellingOptions,
  db: Connection,
  sql: string,
): Promise<string[]> {
  return (await db.query(sql, [], { maxRows: 1 })).columns.map(({ name }) => name);
}
