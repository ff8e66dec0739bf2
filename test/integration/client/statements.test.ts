import { expect } from 'chai';
import { useDatabase } from '../../support';
import { column, failure, numbersTable, range, useConnection, withConnection } from './helpers';

const ALL = 'select n from numbers order by n';

async function rest(results) {
  const rows: unknown[] = [];
  for await (const row of results) rows.push(row);
  return rows;
}

describe('statements and result sets', () => {
  const server = useDatabase();
  const db = useConnection(server, [
    'create table t (id int auto_increment primary key, v varchar(9)) reuse_oid',
    ...numbersTable('numbers', 3000),
  ]);

  it('refuses the wrong kind of statement before it runs', async () => {
    const statement = db.createStatement();
    expect(
      (await failure(statement.executeQuery("insert into t (v) values ('a')"), 'NOT_A_QUERY'))
        .errno,
    ).to.equal(-21109);
    expect((await failure(statement.executeUpdate(ALL), 'NOT_AN_UPDATE')).errno).to.equal(-21110);
    expect(await column(db, 'select v from t')).to.eql([]);
    expect(
      await statement.executeUpdate(
        'with none_ as (select 0 n) delete from t where id in (select n from none_)',
      ),
    ).to.equal(0);
  });

  it('walks through several results', async () => {
    const statement = db.createStatement();
    expect(
      await statement.execute(
        "insert into t (v) values ('a'), ('b'); select v from t order by v; delete from t",
      ),
    ).to.equal(false);
    expect([statement.getUpdateCount(), statement.getResultSet()]).to.eql([2, null]);
    expect(await statement.getMoreResults()).to.equal(true);
    expect(await rest(statement.getResultSet())).to.eql([{ v: 'a' }, { v: 'b' }]);
    expect([await statement.getMoreResults(), statement.getUpdateCount()]).to.eql([false, 2]);
    expect([await statement.getMoreResults(), statement.getUpdateCount()]).to.eql([false, -1]);
  });

  it('prepares once, and runs with values, in batches and for keys', async () => {
    await failure(db.prepareStatement('select * from nowhere'), 'SYNTAX_ERROR');
    const insert = await db.prepareStatement('insert into t (v) values (?)');
    expect(await insert.executeUpdate(['a'], { generatedKeys: true })).to.equal(1);
    const [key] = insert.getGeneratedKeys();
    insert.addBatch(['dropped']);
    insert.clearBatch();
    for (const v of ['b', 'c']) insert.addBatch([v]);
    expect([await insert.executeBatch(), await insert.executeBatch()]).to.eql([[1, 1], []]);

    const select = await db.prepareStatement('select v from t where id >= ? order by id');
    expect([select.parameterCount, select.columns[0].type]).to.eql([1, 'VARCHAR']);
    expect(await rest(await select.executeQuery([key]))).to.have.length(3);
    select.setMaxRows(1);
    expect(await rest(await select.executeQuery([key]))).to.eql([{ v: 'a' }]);
    expect((await failure(select.executeQuery([]), 'PARAMETER_COUNT')).errno).to.equal(-21007);
    await select.close();
    expect((await failure(select.executeQuery([1]), 'STATEMENT_CLOSED')).errno).to.equal(-21103);
  });

  it('runs a batch of texts', async () => {
    const statement = db.createStatement();
    statement.addBatch("update t set v = 'x'");
    statement.addBatch('delete from t');
    expect(await statement.executeBatch()).to.eql([3, 3]);
  });

  it('closes a result with its statement, or at the next execution', async () => {
    const statement = db.createStatement();
    const first = await statement.executeQuery(ALL);
    const second = await statement.executeQuery(ALL);
    expect([first.closed, second.closed]).to.eql([true, false]);
    await statement.close();
    expect((await failure(second.next(), 'RESULT_SET_CLOSED')).errno).to.equal(-21104);
    expect((await failure(statement.execute(ALL), 'STATEMENT_CLOSED')).errno).to.equal(-21102);
  });

  it('reads columns by number and by label', async () => {
    const results = await db.createStatement().executeQuery('select 1 as "One", {1, 2} as two');
    expect((await failure(() => results.getObject(1), 'CURSOR_POSITION')).errno).to.equal(-21117);
    await results.next();
    expect([results.getObject(1), results.getObject('ONE'), results.getCollection('two')]).to.eql([
      1,
      1,
      [1, 2],
    ]);
    for (const [errno, call] of [
      [-21009, () => results.getObject(3)],
      [-21116, () => results.getObject('three')],
      [-21001, () => results.getOID(1)],
      [-21121, () => results.getCollection(1)],
      [-21123, () => results.previous()],
      [-21125, () => results.updateObject(1, 2)],
    ] as const) {
      expect((await failure(call)).errno).to.equal(errno);
    }
    expect([await results.next(), await results.next(), results.isAfterLast()]).to.eql([
      false,
      false,
      true,
    ]);
    await results.close();
  });

  it('scrolls across blocks in both directions', async () => {
    const results = await db.createStatement({ scrollable: true }).executeQuery(ALL);
    const after = async (move) => ((await move) ? results.getObject(1) : null);
    expect([results.isBeforeFirst(), results.rowCount]).to.eql([true, 3000]);
    expect([await after(results.last()), results.isLast(), results.getRow()]).to.eql([
      3000,
      true,
      3000,
    ]);
    expect([
      await after(results.absolute(1500)),
      await after(results.relative(-1400)),
      await after(results.absolute(-2)),
    ]).to.eql([1500, 100, 2999]);
    expect([
      await after(results.first()),
      results.isFirst(),
      await after(results.previous()),
    ]).to.eql([1, true, null]);
    await results.afterLast();
    const backwards: unknown[] = [];
    while (await results.previous()) backwards.unshift(results.getObject('n'));
    expect(backwards).to.eql(range(3000));
    await results.close();
  });

  it('holds a result across a commit unless told not to', async () => {
    await withConnection(server.options, async (own) => {
      await own.setAutoCommit(false);
      const held = await own.createStatement().executeQuery(ALL);
      const brief = await own.createStatement({ holdable: false }).executeQuery(ALL);
      await own.commit();
      await failure(brief.next(), 'RESULT_SET_CLOSED', /not holdable/);
      expect(await rest(held)).to.have.length(3000);
    });
  });

  for (const [how, definition] of [
    ['primary key', '(a int, b varchar(5), v numeric(5, 2), primary key (a, b))'],
    ['OID', '(a int, b varchar(5), v numeric(5, 2))'],
  ]) {
    it(`updates, deletes, inserts and refreshes rows by ${how}`, async () => {
      await db.query(
        `drop table if exists u; create table u ${definition} ${how === 'OID' ? server.withOids : 'reuse_oid'}`,
      );
      await db.query("insert into u values (1, 'x', 1), (1, 'y', 2), (2, 'x', 3)");
      const sql = 'select u.v as a, b, a "Key", a + 1 as more from u where a > ? order by 1';
      const results = await (
        await db.prepareStatement(sql, { updatable: true, scrollable: true })
      ).executeQuery([0]);
      await results.next();
      results.updateObject('a', 9.5);
      results.updateObject('b', '한');
      expect(
        (await failure(() => results.updateObject('more', 1), 'COLUMN_NOT_UPDATABLE')).errno,
      ).to.equal(-21126);
      await results.updateRow();
      expect(results.row).to.eql({ a: '9.50', b: '한', Key: 1, more: 2 });
      await results.next();
      await results.deleteRow();
      expect(results.rowDeleted()).to.equal(true);
      await results.next();
      results.updateObject('a', 0);
      results.cancelRowUpdates();
      await results.insertRow({ Key: 3, b: 'z' });
      await db.query('update u set v = 7 where a = 2');
      await results.refreshRow();
      expect(results.getObject('a')).to.equal('7.00');
      expect((await db.query('select * from u order by a', [], { rowMode: 'array' })).rows).to.eql([
        [1, '한', '9.50'],
        [2, 'x', '7.00'],
        [3, 'z', null],
      ]);
      await db.query('delete from u');
      results.updateObject('a', 1);
      await failure(results.updateRow(), 'CURSOR_POSITION', /no longer/);
    });
  }

  it('refuses to update a result whose rows it cannot find again', async () => {
    for (const sql of [
      'select v from t',
      'select v as id from t',
      'select t.id from t, numbers',
      'select distinct id from t',
      'select id from t where 1 = 1 union select n from numbers',
    ]) {
      await failure(
        db.createStatement({ updatable: true }).executeQuery(sql),
        'NOT_UPDATABLE',
        /primary key/,
      );
    }
  });
});
