import type { Connection, QueryOptions, QueryResult, Row, RowStream } from '../../../../lib';

/** `db.query`, with each value in a condition converted for its column. */
export function queryTyped<R = Row>(
  db: Connection,
  sql: string,
  values?: readonly unknown[],
  options?: QueryOptions,
): Promise<QueryResult<R>> {
  return db.query<R>(sql, values, options);
}

/** `db.stream` in the same way. Every error comes from the stream. */
export async function streamTyped(
  db: Connection,
  sql: string,
  values?: readonly unknown[],
  options?: QueryOptions,
): Promise<RowStream> {
  return db.stream(sql, values, options);
}
