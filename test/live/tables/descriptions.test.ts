import { expect } from 'chai';
import { connect, type Connection, CubridError } from 'cubrid-dialect';
import { shareDescriptions, withTables } from '../../../dialect/core';
import { column, failure, useConnection } from '../../integration/client/helpers';
import { useDatabase } from '../../support';

const T = { name: 't' };
const CREATE = "create table t (id int auto_increment primary key, n int, e enum('a', 'b'))";

/** Runs the statement on the description of `t`, and gives the description that it ran on. */
function runOn(db: Connection, sql = 'select id from t where id = ?', values: unknown[] = [1]) {
  return withTables(db, [T], async ([table], premises) => {
    await db.query(sql, values, { premises });
    return table!;
  });
}

describe('table descriptions', () => {
  const server = useDatabase();
  const other = useConnection(server);
  let proxy, db: Connection, twin: Connection;

  before(async () => (proxy = await server.faultProxy()));
  beforeEach(async () => {
    await other.query(CREATE);
    [db, twin] = [await connect(proxy.options), await connect(proxy.options)];
    for (const one of [db, twin]) shareDescriptions(one, db);
  });
  afterEach(async () => {
    await Promise.all([db.close(), twin.close()]);
    await other.query('drop table if exists t');
  });

  it('are read once for a pool, and then cost no request', async () => {
    const first = await runOn(db);
    expect(first.counter).to.include({ column: 'id' });
    expect(await runOn(twin)).to.equal(first);
    const before = proxy.roundTrips;
    expect(await runOn(db)).to.equal(first);
    expect(proxy.roundTrips - before).to.equal(1);
  });

  const CHANGES: Array<[string, (table) => unknown, unknown]> = [
    ['alter table t add x int', (t) => t.columns.length, 4],
    ['alter table t modify n bigint', (t) => t.columns[1].type.name, 'BIGINT'],
    [
      "alter table t modify e enum('a', 'b', 'c')",
      (t) => t.columns[2].type.members.join(),
      'a,b,c',
    ],
    ["alter table t modify n int comment 'new'", (t) => t.columns[1].comment, 'new'],
    ['create unique index u on t (id, e)', (t) => t.indexes.length, 2],
    [
      'create trigger g before insert on t if new.n < 0 execute reject',
      (t) => t.triggers.length,
      1,
    ],
    [
      'drop table t; create table t (id varchar(9), n int)',
      (t) => t.columns[0].type.name,
      'VARCHAR',
    ],
  ];
  for (const [change, pick, expected] of CHANGES) {
    it(`follow another connection's "${change}"`, async () => {
      const insert = 'insert into t (n) values (?)';
      await runOn(db);
      await runOn(twin, insert);
      await other.query(change);
      expect(pick(await runOn(db))).to.equal(expected);
      expect(pick(await runOn(twin, insert))).to.equal(expected);
    });

    it(`notice "${change}" in a statement or a connection that is new`, async () => {
      await runOn(db);
      await other.query(change);
      expect(pick(await runOn(change.length % 2 ? db : twin, 'select ? from t'))).to.equal(
        expected,
      );
    });
  }

  it('are read again when a refusal rests on a stale one', async () => {
    await runOn(db);
    await other.query('alter table t add x int');
    const width = await withTables(db, [T], async ([table]) => {
      if (table!.columns.length < 4) throw new CubridError('INVALID_ARGUMENT', 'There is no x.');
      return table!.columns.length;
    });
    expect(width).to.equal(4);
  });

  it('are missing until the table is made', async () => {
    await other.query('drop table t');
    await failure(runOn(db), 'SYNTAX_ERROR');
    await other.query(CREATE);
    expect((await runOn(db)).name).to.equal('t');
  });

  it('forget a change that was rolled back', async () => {
    await db.beginTransaction();
    await db.query('alter table t add x int');
    expect((await runOn(db)).columns).to.have.length(4);
    await db.rollback();
    for (const one of [twin, db]) expect((await runOn(one)).columns).to.have.length(3);
  });

  it('keep a later rollback behind a statement that has to start again', async () => {
    await runOn(db, 'insert into t (n) values (?)');
    await other.query('alter table t add x int');
    await db.beginTransaction();
    await Promise.all([runOn(db, 'insert into t (n) values (?)', [2]), db.rollback()]);
    expect(await column(other, 'select n from t')).to.eql([1]);
  });

  it('are not taken from a snapshot that is older than the table', async () => {
    await db.beginTransaction({ isolation: 'REPEATABLE READ' });
    await db.query('select count(*) from db_class');
    await other.query('alter table t modify n bigint');
    await failure(runOn(db), 'SERIALIZATION_FAILURE', /was altered/);
    await db.rollback();
    expect((await runOn(db)).columns[1].type.name).to.equal('BIGINT');
  });
});

describe('statements sent together', () => {
  const server = useDatabase();
  const other = useConnection(server, [
    'create table t (id int auto_increment primary key, n int unique)',
  ]);
  const insert = (...values: number[]) => ({
    sql: `insert into t (n) values ${values.map(() => '(?)').join()}`,
    values,
    options: { generatedKeys: true },
  });
  const add = (n: number) => ({ sql: 'update t set n = n + 100 where n = ?', values: [n] });
  const ALL = { sql: 'select n from t order by n', options: { rowMode: 'array' as const } };
  let proxy, db: Connection;

  before(async () => (db = await connect((proxy = await server.faultProxy()).options)));
  beforeEach(() => other.query('delete from t'));
  after(() => db?.close());

  it('take one round trip, and one more to commit', async () => {
    const fly = () => db.together([insert(1, 2, 3), add(1), add(2), ALL]);
    await fly();
    await other.query('delete from t');
    const before = proxy.roundTrips;
    const [inserted, first, second, all] = await fly();
    expect(proxy.roundTrips - before).to.equal(2);
    expect(inserted.generatedKeys).to.eql([4, 5, 6]);
    expect([first.rowCount, second.rowCount, all.rows]).to.eql([1, 1, [[3], [101], [102]]]);
    expect(await column(other, ALL.sql)).to.eql([3, 101, 102]);
  });

  it('apply none if one fails, and leave the transaction as it was', async () => {
    const clash = () => failure(db.together([insert(2), insert(2), insert(3)]), 'UNIQUE_VIOLATION');
    await clash();
    await db.transaction(async () => {
      await db.together([insert(1)]);
      await clash();
    });
    expect(await column(other, ALL.sql)).to.eql([1]);
  });

  it('apply each once when the table has changed, and gained a trigger', async () => {
    await db.together([insert(1), add(1)]);
    await other.query('alter table t add x int');
    await db.together([insert(2), add(2)]);
    await other.query('create trigger g before insert on t if new.n < 0 execute reject');
    const [{ generatedKeys }] = await db.together([insert(3, 4), add(3)]);
    expect(await column(other, ALL.sql)).to.eql([4, 101, 102, 103]);
    expect(await column(other, 'select id from t where n in (4, 103) order by id')).to.eql(
      generatedKeys,
    );
  });
});
