import { expect } from 'chai';
import { useDatabase } from '../../support';
import { failure, useKnex } from '../../integration/knex/harness';

const range = (count: number, from = 0) => Array.from({ length: count }, (_, at) => from + at);

describe('Knex with many rows', function () {
  this.timeout(240_000);
  const knex = useKnex(useDatabase());
  const items = () => knex('items');
  const price = (n: number) => [null, n, n + 0.25, 3_000_000_000 + n][n % 4];
  const row = (n: number, shift = 0) => ({ sku: `s${n}`, price: price(n + shift) });
  const stored = async () =>
    (await items().orderBy('id')).map(({ sku, price }) => ({ sku, price: price && Number(price) }));

  before(() =>
    knex.schema.createTable('items', (table) => {
      table.increments();
      table.string('sku').unique();
      table.decimal('price', 14, 2);
    }),
  );
  beforeEach(() => items().truncate());

  it('gives 5,000 ids, and 5,000 returned rows, in order', async () => {
    expect(await items().insert(range(5000).map((n) => row(n)))).to.eql(range(5000, 1));
    const returned = await items().insert(
      range(5000, 5000).map((n) => row(n)),
      ['id', 'sku'],
    );
    expect(returned).to.eql(range(5000, 5000).map((n) => ({ id: n + 1, sku: `s${n}` })));
  });

  it('returns 5,000 updated and deleted rows', async () => {
    await knex.batchInsert(
      'items',
      range(5000).map((n) => row(n)),
    );
    const updated = await items().update({ price: knex.ref('id') }, ['id', 'price']);
    expect(updated.map(({ price }) => Number(price)).sort((a, b) => a - b)).to.eql(range(5000, 1));
    expect(await items().where('id', '>', 1).del('id')).to.have.length(4999);
    expect(await items().pluck('id')).to.eql([1]);
  });

  it('gives every row of a long update the table as it was before', async () => {
    await items().insert(range(600).map((n) => ({ price: n })));
    const price = knex.raw('? + 1', [items().max('price')]);
    expect(await items().update({ price }, 'price')).to.eql(Array(600).fill({ price: '600.00' }));
  });

  it('merges 5,000 rows with NULLs, integers and decimals anywhere', async () => {
    await items().insert(range(2500).map((n) => row(n)));
    const rows = range(5000).map((n) => row(n, 1));
    expect(await items().insert(rows).onConflict('sku').merge()).to.eql(range(2500, 2501));
    expect(await stored()).to.eql(rows);

    const again = range(5000).map((n) => row(n, 2));
    expect(await (items() as any).upsert(again, 'sku')).to.eql(again.map(({ sku }) => ({ sku })));
    expect(await stored()).to.eql(again);
  });

  it('merges those of 5,000 rows that meet a where', async () => {
    await items().insert(range(5000).map((n) => row(n)));
    const merge = items()
      .insert(range(5000).map((n) => row(n, 1)))
      .onConflict('sku');
    await merge.merge({ price: knex.ref('excluded.price') }).whereNull('items.price');
    expect(await stored()).to.eql(range(5000).map((n) => row(n, n % 4 === 0 ? 1 : 0)));
  });

  it('ignores the conflicts among 5,000 rows', async () => {
    await items().insert(range(1000).map((n) => row(n)));
    const rows = range(5000).map((n) => row(n >> 1, n < 2000 || n % 2 ? 1 : 0));
    expect(await items().insert(rows).onConflict('sku').ignore()).to.eql(range(1500, 1001));
    expect(await stored()).to.eql(range(2500).map((n) => row(n)));
  });

  it('writes none of 5,000 rows when the last one fails', async () => {
    const rows = [...range(4999).map((n) => row(n)), { sku: 'last', price: 1e20 }];
    await failure(items().insert(rows).onConflict('sku').merge(), /./);
    await failure(items().insert(rows, 'id'), /./);
    await failure(items().insert(rows), /./);
    expect(await stored()).to.eql([]);
  });

  it('matches long lists of numbers, texts and tuples', async () => {
    await items().insert(range(100).map((n) => row(n)));
    const count = async (column: any, values: any[]) =>
      (await items().whereIn(column, values)).length;
    expect(await count('id', range(10_000, 51))).to.equal(50);
    expect(
      await count(
        'sku',
        range(3000, 90).map((n) => `s${n}`),
      ),
    ).to.equal(10);
    expect(
      await count(
        ['id', 'sku'],
        range(1000, 80).map((n) => [n + 1, `s${n}`]),
      ),
    ).to.equal(20);
    const long = range(500).map((n) => [n + 1, `${n}`.padStart(20, '1')]);
    expect(await count(['id', 'sku'], [...long, [1, 's0']])).to.equal(1);
    const pairs = range(1000, 80).map((n) => [n + 1, `s${n}`]);
    expect(await items().whereNotIn(['id', 'sku'], pairs)).to.have.length(80);
  });
});
