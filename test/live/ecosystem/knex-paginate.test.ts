import { expect } from 'chai';
import { attachPaginate } from 'knex-paginate';
import { useKnex } from './harness';

attachPaginate();

describe('knex-paginate', () => {
  const knex = useKnex();

  before(async () => {
    await knex.schema.createTable('items', (table) => {
      table.integer('id').primary();
      table.integer('groupId');
    });
    await knex('items').insert([1, 2, 3, 4, 5].map((id) => ({ id, groupId: id % 3 })));
  });

  const second = { perPage: 2, currentPage: 2, isLengthAware: true };

  it('gives a page and the total', async () => {
    const { data, pagination } = await knex('items').orderBy('id').paginate(second);
    expect(data).to.eql([
      { id: 3, groupId: 0 },
      { id: 4, groupId: 1 },
    ]);
    expect(pagination).to.include({ total: 5, lastPage: 3, from: 2, to: 4 });
  });

  it('counts groups, and rows of a join whose tables share column names', async () => {
    const groups = await knex('items')
      .select('groupId')
      .groupBy('groupId')
      .orderBy('groupId')
      .paginate(second);
    expect([groups.data, groups.pagination.total]).to.eql([[{ groupId: 2 }], 3]);
    const joined = knex('items as a').join('items as b', 'b.id', 'a.groupId').orderBy('a.id');
    for (const columns of ['a.*', '*']) {
      const { data, pagination } = await joined.clone().select(columns).paginate(second);
      expect([data.map(({ groupId }) => groupId), pagination.total]).to.eql([[1, 2], 4]);
    }
  });

  it('pages in a transaction, over a CTE', async () => {
    const { data, pagination } = await knex.transaction((trx) =>
      trx
        .with('late', trx('items').where('id', '>', 2))
        .from('late')
        .orderBy('id')
        .paginate(second),
    );
    expect([data, pagination.total]).to.eql([[{ id: 5, groupId: 2 }], 3]);
  });
});
