import { Readable, type Transform } from 'node:stream';
import type { Connection, QueryOptions, QueryResult } from '../../lib';
import { firstKeyword } from '../../lib/internal';
import { invalidArgument } from '../core';
import { queryStandard } from '../core/selects';
import { timeouts, type Client, type Query } from './internals';
import { queryLabelled, streamLabelled } from './labels';

const OPTIONS = new Set([
  'timeout',
  'signal',
  'rowMode',
  'maxRows',
  'bigint',
  'dateStrings',
  'json',
  'lobs',
  'zeroDateTimeBehavior',
  'strictValues',
  'ignoreUuidCase',
]);

/** For each connection, the ends of the queries that have been cancelled for their time. */
const cancellations = new WeakMap<Connection, Promise<unknown>>();

/** `.options()` often holds several drivers' options side by side, so a strange one only warns. */
function queryOptions(client: Client, query: Query): QueryOptions {
  const options: Record<string, unknown> = {};
  for (const key in query.options) {
    if (OPTIONS.has(key)) options[key] = query.options[key];
    else client.logger.warn(`CUBRID has no query option "${key}", so it has no effect.`);
  }
  return options;
}

function plucked(row: unknown, label: string): unknown {
  return Array.isArray(row) ? row[0] : (row as Record<string, unknown>)[label];
}

/** What the server answers to DDL. `postProcessResponse` must not get `undefined` in its place. */
function noRows({ sql }: Query): QueryResult {
  return { rows: [], columns: [], rowCount: 0, command: firstKeyword(sql) };
}

async function respond(
  client: Client,
  db: Connection,
  query: Query,
  options: QueryOptions,
): Promise<unknown> {
  if (query.procedure) return (await query.procedure(db, options)) ?? noRows(query);
  if (query.sql === '') throw invalidArgument('The query is empty.');
  const result = await (query.method === 'pluck'
    ? queryStandard<unknown>(db, query.sql, query.bindings, options)
    : queryLabelled(client.config, db, query.sql, query.bindings, options));
  switch (query.method) {
    case 'select':
      return result.rows;
    case 'first':
      return result.rows[0];
    case 'pluck':
      return result.rows.map((row) => plucked(row, result.columns[0].name));
    default:
      return result;
  }
}

/**
 * Knex cancels by connection, which may have other queries waiting on it, or be between two steps
 * of a procedure. A signal stops exactly this query, at whichever step it is.
 */
function respondInTime(
  client: Client,
  db: Connection,
  query: Query,
  options: QueryOptions,
): Promise<unknown> {
  const expiry = new AbortController();
  const signal = options.signal ? AbortSignal.any([options.signal, expiry.signal]) : expiry.signal;
  const response = respond(client, db, query, { ...options, signal });
  const timer = setTimeout(() => {
    cancellations.set(
      db,
      Promise.allSettled([cancellations.get(db), response]).then(() => {}),
    );
    expiry.abort();
  }, query.timeout as number);
  return response
    .catch((cause: unknown) => {
      if (!expiry.signal.aborted) throw cause;
      throw Object.assign(new timeouts.KnexTimeoutError('operation timed out'), { cause });
    })
    .finally(() => clearTimeout(timer));
}

/** Runs a compiled query, and resolves to what Knex's user gets. */
export function execute(client: Client, db: Connection, query: Query): Promise<unknown> {
  const run = query.cancelOnTimeout ? respondInTime : respond;
  return run(client, db, query, queryOptions(client, query));
}

/** Resolves once the queries that ran out of time have stopped, and the connection is free. */
export async function cancelExpired(db: Connection): Promise<void> {
  await cancellations.get(db);
}

/** Feeds the query's rows to `stream`, or its error, and resolves when the connection is free. */
export async function pipeRows(
  client: Client,
  db: Connection,
  query: Query,
  stream: Transform,
): Promise<void> {
  const options = queryOptions(client, query);
  if (query.timeout) options.timeout = query.timeout;
  const rows = query.procedure
    ? Readable.from([await respond(client, db, query, options)].flat())
    : await streamLabelled(client.config, db, query.sql, query.bindings, options);
  await new Promise((resolve) => {
    rows.once('close', resolve).on('error', (error) => stream.destroy(error));
    stream.once('close', () => rows.destroy());
    if (stream.destroyed) rows.destroy();
    else rows.pipe(stream);
  });
}
