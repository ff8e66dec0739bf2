import { expect } from 'chai';
import { useDatabase } from '../../support';
import { failure, useKnex } from './harness';

describe('Knex selects whose names CUBRID alone would refuse', () => {
  const knex = useKnex(useDatabase());
  const joined = () => knex('a').join('b', 'b.a_id', 'a.id');
  const ids = async (query) => (await query).map(({ id }) => id);
  before(() =>
    knex.raw(`create table a (id int primary key, name varchar(9));
      create table b (id int primary key, a_id int, place int);
      insert into a values (1, 'one'), (2, 'two'), (3, 'three');
      insert into b values (9, 1, 2), (8, 2, 1), (7, 3, 1)`),
  );

  it('sorts by the selected column where two tables have its name', async () => {
    expect(await ids(joined().select('a.*').orderBy('id'))).to.eql([1, 2, 3]);
    expect(await ids(joined().select('b.*').orderBy('ID', 'desc'))).to.eql([9, 8, 7]);
    expect(await ids(joined().select('a.*', 'b.id as b').orderBy(['place', 'id']))).to.eql([
      2, 3, 1,
    ]);
    expect(await ids(joined().select('b.id').orderBy('id'))).to.eql([7, 8, 9]);
    expect(await ids(knex(joined().select('a.*').orderBy('id', 'desc').limit(1).as('t')))).to.eql([
      3,
    ]);
    expect(await ids(joined().select('a.*').orderBy('id').stream().toArray())).to.eql([1, 2, 3]);
    await failure(joined().select('a.name').orderBy('id'), 'SEMANTIC_ERROR');
  });

  it('takes a sort key twice', async () => {
    expect(await ids(knex('a').orderBy('id', 'desc').orderBy('name').orderBy('id'))).to.eql([
      3, 2, 1,
    ]);
    const order = [{ column: 'id', order: 'desc' as const }, { column: 'id' }];
    const ranked = knex('a')
      .select('id')
      .rowNumber('n', order as never)
      .orderBy('n');
    expect(await ids(ranked)).to.eql([3, 2, 1]);
  });

  it('takes * after another column', async () => {
    expect(await knex('a').first('name as n', '*').where('id', 1)).to.eql({
      n: 'one',
      id: 1,
      name: 'one',
    });
    const row = await joined().first(knex.raw('1 as n'), '*').where('a.id', 1);
    expect(row).to.eql({ n: 1, id: 9, name: 'one', a_id: 1, place: 2 });
  });

  it('counts a subquery that has two columns of one name', async () => {
    for (const columns of [['*'], ['a.*', 'a.name'], ['a.id', 'b.id']]) {
      const rows = joined().select(columns).where('place', 1);
      expect(await knex.count('* as n').from(rows.as('t')), columns.join()).to.eql([{ n: 2 }]);
    }
  });

  it('follows a table that changes', async () => {
    const count = () => knex.count('* as n').from(joined().as('t'));
    const sorted = () => ids(joined().select('a.*').orderBy(['place', 'id']));
    expect([await count(), await sorted()]).to.eql([[{ n: 3 }], [2, 3, 1]]);
    await knex.raw('alter table a add place int; update a set place = -id');
    expect([await count(), await sorted()]).to.eql([[{ n: 3 }], [3, 2, 1]]);
  });

  it('runs a CTE that is not to be materialized', async () => {
    expect(await ids(knex.withNotMaterialized('c', knex('a').where('id', 2)).from('c'))).to.eql([
      2,
    ]);
  });
});
