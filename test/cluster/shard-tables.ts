import { column, withConnection } from '../integration/client/helpers';
import type { Shards } from '../support/cluster/shard-proxy';

const SCHEMA = [
  'DROP TABLE IF EXISTS member',
  `CREATE TABLE member (id BIGINT PRIMARY KEY, nick VARCHAR(10), points INT DEFAULT 0,
     tier ENUM('0', '1', '2'), joined DATETIME, price NUMERIC(20, 4), doc JSON)`,
];

/** Gives each test an empty `member` on both shards, and reads them past the proxy. */
export function useMembers(shards: () => Shards) {
  const onEach = <T>(work: (db: any) => Promise<T>) =>
    Promise.all(
      shards().direct.map((login) => withConnection({ ...login, lockTimeout: 10_000 }, work)),
    );
  const run = (...statements: string[]) =>
    onEach(async (db) => {
      for (const sql of statements) await db.query(sql);
    });
  before(() => run(...SCHEMA));
  // It waits for any lock that the last test has left with one of the proxy's CAS processes.
  beforeEach(() => run('TRUNCATE member'));
  return {
    run,
    /** For each shard, one expression of each row, by id. */
    stored: (what = 'id') => onEach((db) => column(db, `SELECT ${what} FROM member ORDER BY id`)),
  };
}

/** Before 11.3 a proxy cannot be asked to check a bound key against its transaction's shard. */
export function hangsUpOnStrayKey(version: string): boolean {
  return parseFloat(version) < 11.3;
}
