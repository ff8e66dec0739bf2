import { expect } from 'chai';
import { Oid } from 'cubrid-dialect';
import { useDatabase } from '../../support';
import { failure, scalar, useConnection } from './helpers';

describe('OIDs', () => {
  const server = useDatabase();
  const db = useConnection(server, () => [
    `create table city (name varchar(5) unique, founded datetime, area numeric(20, 2), tags set(varchar(5)), note clob) ${server.withOids}`,
    'create table trip (origin city, stops list(city))',
  ]);
  const add = async (name) =>
    (await db.prepareStatement('insert into city (name) values (?);')).executeInsert([name]);

  it('identifies a row, and binds as a reference to it', async () => {
    const [seoul, busan] = [await add('서울'), await add('부산')];
    const selected = await scalar(db, 'select city from city where name = ?', ['서울']);
    expect([selected instanceof Oid, selected.equals(seoul), selected.equals(busan)]).to.eql([
      true,
      true,
      false,
    ]);
    expect(String(seoul)).to.match(/^@\d+\|\d+\|\d+$/);
    expect(await seoul.getTableName()).to.match(/(^|\.)city$/);
    await db.query('insert into trip values (?, ?)', [seoul, [busan, seoul]]);
    expect(await scalar(db, 'select t.origin.name from trip t')).to.equal('서울');
    expect((await scalar(db, 'select stops from trip')).map(String)).to.eql(
      [busan, seoul].map(String),
    );
  });

  it('reads and writes values of every kind', async () => {
    const oid = await add('대구');
    const values = {
      name: '달구벌',
      founded: new Date('2001-02-03T04:05:06.789Z'),
      area: '123456789012345678.91',
      tags: ['가', '나'],
      note: '글',
    };
    await oid.setValues(values);
    expect(await oid.getValues()).to.eql(values);
    await oid.setValues(['area', 'note'], [null, null]);
    expect(await oid.getValues(['area'])).to.eql({ area: null });
    await oid.setValues({ founded: '2024-03-01T12:34:56.789Z' });
    expect(await oid.getValues(['founded'])).to.eql({
      founded: new Date('2024-03-01T12:34:56.789Z'),
    });
  });

  it('reports what the server refuses', async () => {
    const oid = await add('광주');
    await failure(oid.setValues({ name: '서울' }), 'UNIQUE_VIOLATION');
    await failure(oid.setValues({ name: 'much too long' }));
    await failure(oid.setValues(['name'], []), 'INVALID_ARGUMENT');
    await failure(oid.getValues(['nothing']));
    await failure(oid.addToSet('name', 'a'), 'NOT_A_COLLECTION');
    await oid.addToSet('tags', 'first');
    await failure(oid.addToSet('tags', 'much too long'));
    expect(await oid.getValues(['name', 'tags'])).to.eql({ name: '광주', tags: ['first'] });
    expect(
      (await failure(db.createStatement().executeInsert('delete from city'), 'NOT_AN_INSERT'))
        .errno,
    ).to.equal(-21127);
  });

  it('takes part in transactions, and deletes its row', async () => {
    const oid = await add('울산');
    await db.beginTransaction();
    await oid.setReadLock();
    await oid.setWriteLock();
    await oid.remove();
    expect(await oid.isInstance()).to.equal(false);
    await db.rollback();
    expect(await oid.isInstance()).to.equal(true);
    await oid.remove();
    expect(await scalar(db, 'select count(*) from city where name = ?', ['울산'])).to.equal(0);
  });
});
