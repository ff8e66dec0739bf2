import { expect } from 'chai';
import { useDatabase } from '../../support';
import { column, failure, range, scalar, useConnection } from './helpers';

const INSERT = 'insert into t (n, v) values (?, ?)';
const rowsFor = (numbers: number[]) => numbers.map((n) => [n, n % 3 ? `값${n}` : null]);
const statuses = (error) => error.outcomes.map(({ status }) => status);

describe('executeBatch', () => {
  const server = useDatabase();
  const db = useConnection(server, [
    'create table t (id int auto_increment, n int primary key, v varchar(20))',
  ]);
  const other = useConnection(server);
  const committed = () => column(other, 'select n from t order by n');
  beforeEach(() => db.query('delete from t'));

  for (const size of [0, 1, 19, 1234]) {
    it(`inserts ${size} rows in their order`, async () => {
      const rows = rowsFor(range(size));
      expect(await db.executeBatch(INSERT, rows)).to.eql(rows.map(() => 1));
      expect(
        (await other.query('select n, v from t order by id', [], { rowMode: 'array' })).rows,
      ).to.eql(rows);
      if (size)
        expect(+(await scalar(db, 'select last_insert_id()'))).to.equal(
          await scalar(db, 'select max(id) from t'),
        );
    });
  }

  it('gives each UPDATE its count', async () => {
    await db.executeBatch(INSERT, rowsFor([1, 2, 3]));
    expect(
      await db.executeBatch('update t set v = ? where n >= ?', [
        ['a', 1],
        ['b', 3],
        ['c', 4],
      ]),
    ).to.eql([3, 1, 0]);
    expect(await db.executeBatch('update t set n = n + 10', [[], []])).to.eql([3, 3]);
  });

  for (const size of [5, 250]) {
    const rows = rowsFor(range(size));
    rows[2] = [1, 'duplicate'];
    rows[size - 2] = [size - 1, 'much too long for this column'];
    const kept = range(size).filter((n) => n !== 3 && n !== size - 1);

    it(`commits the others when two of ${size} rows fail`, async () => {
      const error = await failure(db.executeBatch(INSERT, rows), 'BATCH_FAILED', /entry 3/);
      expect(statuses(error)).to.eql(
        range(size).map((n) => (kept.includes(n) ? 'applied' : 'failed')),
      );
      expect((error.outcomes![2] as any).error.code).to.equal('UNIQUE_VIOLATION');
      expect(error.errno).to.equal(-670);
      expect(await committed()).to.eql(kept);
    });

    it(`leaves the others of ${size} rows to the transaction`, async () => {
      await db.beginTransaction();
      await failure(db.executeBatch(INSERT, rows), 'BATCH_FAILED');
      expect([await committed(), await column(db, 'select n from t order by n')]).to.eql([
        [],
        kept,
      ]);
      await db.rollback();
      expect(await committed()).to.eql([]);
    });
  }

  it('runs texts, each with its outcome', async () => {
    expect(
      await db.executeBatch(['insert into t (n) values (1), (2)', "update t set v = '한'"]),
    ).to.eql([2, 2]);
    const error = await failure(
      db.executeBatch(['delete from t where n = 1', 'nonsense', 'insert into t (n) values (3)']),
      'BATCH_FAILED',
    );
    expect(statuses(error)).to.eql(['applied', 'failed', 'applied']);
    expect(await committed()).to.eql([2, 3]);
  });

  it('sends nothing when an entry is malformed', async () => {
    await failure(db.executeBatch(INSERT, [[1, 'a'], [2]]), 'PARAMETER_COUNT', /Entry 2/);
    await failure(
      db.executeBatch(INSERT, [...rowsFor(range(1500)), [0, undefined]]),
      'INVALID_ARGUMENT',
      /Entry 1501.*Value 2/,
    );
    await failure(
      db.executeBatch(['insert into t (n) values (1)', 'delete from t; delete from t']),
      'INVALID_ARGUMENT',
    );
    await failure(db.executeBatch(['insert into t (n) values (1)', 'select 1']), 'NOT_AN_UPDATE');
    expect(await committed()).to.eql([]);
  });

  it('lets each row see the rows before it', async () => {
    await db.executeBatch(
      'insert into t (n, v) values ((select count(*) from t), ?)',
      range(30).map(() => ['a']),
    );
    expect(await committed()).to.eql(range(30, 0));
  });

  it('fires a statement trigger once for each row', async () => {
    await db.query('create table watched (d datetime)');
    await db.query(
      'create trigger counting after statement insert on watched execute insert into t (n) select count(*) from t',
    );
    await db.executeBatch(
      'insert into watched values (?)',
      range(30).map(() => ['2024-03-01T12:34:56.789Z']),
    );
    expect(await committed()).to.have.length(30);
    expect(await column(db, 'select distinct d from watched')).to.eql([
      new Date('2024-03-01T12:34:56.789Z'),
    ]);
  });
});
