import { feathers } from '@feathersjs/feathers';
import { KnexService, transaction } from '@feathersjs/knex';
import { expect } from 'chai';
import { rejection, useKnex } from './harness';

describe('@feathersjs/knex', () => {
  const knex = useKnex();
  const options = { Model: knex, name: 'people', multi: true, paginate: { default: 2, max: 9 } };
  const people = feathers().use('people', new KnexService<any>(options)).service('people');
  const nicks = async (query: object) =>
    (await people.find({ query: { $sort: { id: 1 }, $limit: 9, ...query } })).data.map(
      ({ nickName }) => nickName,
    );

  people.hooks({
    before: { create: [transaction.start()] },
    after: {
      create: [
        ({ result }) => void expect(result.nickName, 'refused by a hook').not.to.equal('bad'),
        transaction.end(),
      ],
    },
    error: { create: [transaction.rollback()] },
  });

  before(() =>
    knex.schema.createTable('people', (table) => {
      table.increments();
      table.string('nickName', 9).notNullable().unique();
      table.integer('age');
      table.boolean('isAdmin').defaultTo(false);
    }),
  );
  beforeEach(async () => {
    await knex('people').del();
    await knex('people').insert([
      { id: 101, nickName: 'Ann', age: 30, isAdmin: true },
      { id: 102, nickName: 'bob', age: 0 },
      { id: 103, nickName: 'Cy' },
    ]);
  });

  it('creates, replaces, patches and removes with declared names', async () => {
    expect(await people.create({ nickName: 'Dan' })).to.include({ nickName: 'Dan', age: null });
    expect(await people.create([{ nickName: 'Eve' }, { id: 900, nickName: 'Fay' }])).to.have.length(
      2,
    );
    expect(await people.update(101, { nickName: 'new' })).to.eql({
      id: 101,
      nickName: 'new',
      age: null,
      isAdmin: null,
    });
    const patched = await people.patch(null, { age: 5 }, { query: { id: { $in: [102, 103] } } });
    expect(patched.map(({ age }) => age)).to.eql([5, 5]);
    expect(await people.remove('102')).to.include({ nickName: 'bob' });
    expect(await people.patch(null, { age: 1 }, { query: { age: 77 } })).to.eql([]);
  });

  it('finds by what a query string gives', async () => {
    expect(
      await people.find({
        query: { $sort: { nickName: 1 }, $skip: 1, $select: ['age'], age: { $ne: null } },
      }),
    ).to.eql({ total: 2, limit: 2, skip: 1, data: [{ id: 102, age: 0 }] });
    expect(await nicks({ isAdmin: 'true' })).to.eql(['Ann']);
    expect(await nicks({ age: { $gte: '0', $lt: '30' } })).to.eql(['bob']);
    expect(await nicks({ id: { $nin: ['101', '102'] } })).to.eql(['Cy']);
    expect(await nicks({ $or: [{ nickName: { $ilike: 'B%' } }, { age: null }] })).to.eql([
      'bob',
      'Cy',
    ]);
    expect(await nicks({ nickName: { $notlike: '%n' } })).to.eql(['bob', 'Cy']);
  });

  it('answers a violation with 400, and a missing row with 404', async () => {
    expect((await rejection(people.create({ nickName: 'Ann' }))).code).to.equal(400);
    expect((await rejection(people.update(101, { age: 1 }))).code).to.equal(400);
    expect((await rejection(people.get(999))).code).to.equal(404);
    // On PostgreSQL Feathers takes a value of the wrong type for 404.
    expect((await rejection(people.get('abc'))).code).to.be.oneOf([400, 404]);
    await rejection(people.remove(null, { query: { age: '' } }));
    expect(await nicks({})).to.have.length(3);
  });

  it('rolls back with its transaction hooks', async () => {
    expect((await rejection(people.create({ nickName: 'bad' }))).message).to.match(
      /refused by a hook/,
    );
    expect(await nicks({ nickName: 'bad' })).to.eql([]);
  });
});
