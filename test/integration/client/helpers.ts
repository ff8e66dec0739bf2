import { expect } from 'chai';
import { connect, type Connection, CubridError } from 'cubrid-dialect';
import type { TestDatabase } from '../../support';

/** A connection for the enclosing `describe`, after the statements of `schema` have run on it. */
export function useConnection(
  server: TestDatabase,
  schema: string[] | (() => string[]) = [],
  options = {},
) {
  let db: Connection;
  before(async () => {
    db = await connect({ ...server.options, ...options });
    for (const sql of typeof schema === 'function' ? schema() : schema) await db.query(sql);
  });
  after(() => db?.close());
  return new Proxy({} as Connection, {
    get: (_, name) => (typeof db[name] === 'function' ? db[name].bind(db) : db[name]),
  });
}

/** The CubridError with which `work` fails. */
export async function failure(work, code?: string, message?: RegExp): Promise<CubridError> {
  const error = await (async () => (typeof work === 'function' ? work() : work))().then(
    () => expect.fail(`expected ${code ?? 'an error'}`),
    (caught) => caught,
  );
  if (!(error instanceof CubridError)) throw error;
  if (code) expect(error.code, error.message).to.equal(code);
  if (message) expect(error.message).to.match(message);
  return error;
}

/** The first column of each row. */
export async function column(db, sql: string, values: unknown[] = [], options = {}) {
  const { rows } = await db.query(sql, values, { ...options, rowMode: 'array' });
  return rows.map(([first]) => first);
}

export async function scalar(db, sql: string, values: unknown[] = [], options = {}) {
  return (await column(db, sql, values, options))[0];
}

export async function withConnection<T>(options, work: (db: Connection) => Promise<T>) {
  const db = await connect(options);
  try {
    return await work(db);
  } finally {
    await db.close();
  }
}

export const range = (length: number, from = 1) => Array.from({ length }, (_, at) => at + from);

/** SQL for a table `name(n)` that holds 1 to `count`, for a count of at most 10,000. */
export function numbersTable(name: string, count: number): string[] {
  const digits = '(values (0), (1), (2), (3), (4), (5), (6), (7), (8), (9))';
  return [
    `create table ${name} (n int primary key)`,
    `insert into ${name} select rownum from ${digits} a(n), ${digits} b(n), ${digits} c(n), ${digits} d(n) where rownum <= ${count}`,
  ];
}
