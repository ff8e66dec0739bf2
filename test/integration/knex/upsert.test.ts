import { expect } from 'chai';
import { useDatabase } from '../../support';
import { dropTablesAfterEach, failure, useKnex } from './harness';

describe('Knex onConflict and upsert', () => {
  const knex = useKnex(useDatabase());
  const items = (): any => knex('items');
  const stored = (...columns: string[]) =>
    items().select(columns).orderBy('id').options({ rowMode: 'array' });
  dropTablesAfterEach(knex);

  beforeEach(async () => {
    await knex.schema.createTable('items', (table) => {
      table.increments();
      table.string('sku', 5).unique();
      table.string('barCode').unique();
      table.integer('stock').notNullable().defaultTo(0);
      table.decimal('price', 12, 2);
    });
    await items().insert([
      { sku: 'a', barCode: 'A', stock: 1, price: 1 },
      { sku: 'b', barCode: 'B', stock: 2, price: 2 },
    ]);
  });

  describe('ignore', () => {
    it('skips rows that conflict, and gives the ids of the others', async () => {
      const rows = ['a', 'c', 'c', 'b', 'd'].map((sku, stock) => ({ sku, stock }));
      expect(await items().insert(rows).onConflict('sku').ignore()).to.eql([3, 4]);
      expect(await stored('sku', 'stock')).to.eql([
        ['a', 1],
        ['b', 2],
        ['c', 1],
        ['d', 4],
      ]);
    });

    it('skips a conflict on any key when no columns are named', async () => {
      const rows = [{ id: 1 }, { sku: 'b' }, { barCode: 'A' }, { sku: 'c' }];
      expect(await items().insert(rows).onConflict().ignore().returning('sku')).to.eql([
        { sku: 'c' },
      ]);
    });

    it('hides no other error, and then writes nothing', async () => {
      const insert = (row: object) =>
        items()
          .insert([{ sku: 'c' }, row])
          .onConflict('sku')
          .ignore();
      await failure(insert({ sku: 'd', barCode: 'A' }), 'UNIQUE_VIOLATION');
      await failure(insert({ sku: 'd', stock: null }), 'NOT_NULL_VIOLATION');
      await failure(insert({ sku: 'a too long' }), /./);
      await failure(
        items().insert({ sku: 'a', typo: 1 }).onConflict('sku').ignore(),
        /no column "typo"/,
      );
      expect(await stored('sku')).to.eql([['a'], ['b']]);
    });

    it('takes NULL keys for different', async () => {
      const rows = [{ sku: null }, { sku: null }];
      expect(await items().insert(rows).onConflict('sku').ignore()).to.eql([3, 4]);
    });
  });

  describe('merge', () => {
    const rows = [
      { sku: 'b', stock: 20, price: 2.5 },
      { sku: 'c', stock: 30, price: 3 },
    ];
    const insert = (data: object = rows) => items().insert(data).onConflict('sku');

    it('assigns all inserted columns, and keeps the others', async () => {
      expect(await insert().merge()).to.eql([3]);
      expect(await stored('id', 'barCode', 'stock', 'price')).to.eql([
        [1, 'A', 1, '1.00'],
        [2, 'B', 20, '2.50'],
        [3, null, 30, '3.00'],
      ]);
    });

    it('assigns the named columns', async () => {
      await insert().merge(['price']);
      expect((await stored('stock', 'price'))[1]).to.eql([2, '2.50']);
    });

    it('assigns values, and SQL that names the old and the proposed row', async () => {
      await insert().merge({
        barCode: 'x',
        stock: knex.raw('?? + ??', ['items.stock', 'excluded.stock']),
      });
      await insert(rows[0]).merge({ price: knex.raw('price + VALUES(price) * ?', [2]) });
      expect((await stored('barCode', 'stock', 'price'))[1]).to.eql(['x', 22, '7.00']);
    });

    it('leaves rows alone that do not meet the where', async () => {
      const data = [
        { sku: 'a', stock: 0 },
        { sku: 'b', stock: 5 },
        { sku: 'c', stock: 0 },
      ];
      const merge = insert(data).merge().where('items.stock', '<', knex.ref('excluded.stock'));
      expect(await merge.returning(['sku', 'stock'])).to.eql(data.slice(1));
      await insert({ sku: 'a', stock: 9 }).merge().where('stock', 7).orWhere('price', 1);
      expect(await stored('stock')).to.eql([[9], [5], [0]]);
    });

    it('keeps NULLs, integers and decimals wherever they stand', async () => {
      const prices = [null, 7, 2.5, 3_000_000_000, '0.01', null];
      for (const list of [prices, prices.toReversed(), prices.slice(1)]) {
        await insert(list.map((price, at) => ({ sku: 'abcdef'[at], price }))).merge();
        const expected = list.map((price) => [price === null ? null : Number(price).toFixed(2)]);
        expect((await stored('price')).slice(0, list.length)).to.eql(expected);
      }
    });

    it('applies rows with the same key in their order', async () => {
      const data = ['c', 'a', 'c', 'a', 'c'].map((sku) => ({ sku, stock: 10 }));
      await insert(data).merge({ stock: knex.raw('stock * 2 + excluded.stock') });
      expect(await stored('stock')).to.eql([[34], [2], [70]]);
    });

    it('takes keys that are equal only to the server for the same', async () => {
      const data = [
        { id: 7, stock: 1 },
        { id: '7', stock: 2 },
        { id: 7n, stock: 3 },
      ];
      await items().insert(data).onConflict('id').merge();
      expect((await stored('id', 'stock')).slice(2)).to.eql([[7, 3]]);
    });

    it('fails as a whole, with the error of the row that failed', async () => {
      const data = [
        { sku: 'c', barCode: 'C' },
        { sku: 'a', barCode: 'X' },
        { sku: 'b', barCode: 'X' },
      ];
      await failure(insert(data).merge(), 'UNIQUE_VIOLATION');
      expect(await stored('barCode')).to.eql([['A'], ['B']]);
    });

    it('finds conflicts as the column compares', async () => {
      await knex.schema.createTable('t', (table: any) => {
        table.string('name').collate('utf8_en_ci').unique();
        table.specificType('code', 'CHAR(3)').unique();
        table.timestamp('at').unique();
        table.bigint('big').unique();
      });
      const at = '2024-03-01T12:00:00.000Z';
      await knex('t').insert({ name: 'Ann', code: 'a', at: new Date(at), big: 9007199254740993n });
      const added = async (column: string, values: string[]) =>
        (
          await knex('t')
            .insert(values.map((value) => ({ [column]: value })))
            .onConflict(column)
            .ignore()
            .returning(column)
        ).length;
      expect(await added('name', ['ANN', 'Bo', 'bO'])).to.equal(1);
      expect(await added('code', ['a', 'a ', 'b'])).to.equal(1);
      expect(await added('at', [at, at.replace('12', '13')])).to.equal(1);
      expect(await added('big', ['9007199254740993', '9007199254740992'])).to.equal(1);
      await failure(added('code', ['a  x']), /"code" \(CHAR\(3\)\)\. It is too long/);
    });

    it('gives a missing value its default', async () => {
      await insert([{ sku: 'a' }, { sku: 'b', stock: 5 }]).merge();
      expect(await stored('stock')).to.eql([[0], [5]]);
    });

    it('returns inserted and updated rows in their order', async () => {
      expect(await insert(rows.toReversed()).merge().returning(['id', 'stock'])).to.eql([
        { id: 3, stock: 30 },
        { id: 2, stock: 20 },
      ]);
      expect(await insert({ sku: 'a' }).merge({ sku: 'z' }).returning('sku')).to.eql([
        { sku: 'z' },
      ]);
    });

    it('takes the rows of a query', async () => {
      const query = items()
        .select(knex.raw("replace(sku, 'a', 'c')"), knex.raw('stock + 10'))
        .orderBy('id');
      await knex.into(knex.raw('items (sku, stock)')).insert(query).onConflict('sku').merge();
      expect(await stored('sku', 'stock')).to.eql([
        ['a', 1],
        ['b', 12],
        ['c', 11],
      ]);
    });

    it('takes a composite or raw target, in any order and letter case', async () => {
      await knex.schema.createTable('pairs', (table) => {
        table.integer('a');
        table.date('b');
        table.json('v');
        table.unique(['a', 'b']);
      });
      const merge = (v: object, target: any) =>
        knex('pairs')
          .insert([1, 2].map((a) => ({ a, b: '2024-03-01', v })))
          .onConflict(target)
          .merge();
      await merge({ n: 1 }, ['B', 'a']);
      await merge({ n: 2 }, knex.raw('(a, "b")'));
      expect(await knex('pairs').pluck('v')).to.eql([{ n: 2 }, { n: 2 }]);
    });

    it('refuses a target that is no key, also when it was one before', async () => {
      await failure(items().insert(rows).onConflict('stock').merge(), /no primary or unique key/);
      await insert().merge();
      await knex.schema.alterTable('items', (table) => table.dropUnique(['sku']));
      await failure(insert().merge(), /no primary or unique key/);
    });
  });

  it('upserts by any key, without deleting the row', async () => {
    await knex.schema.createTable('parts', (table) => {
      table.integer('item_id').references('items.id').onDelete('CASCADE');
    });
    await knex('parts').insert({ item_id: 1 });
    expect(await items().upsert({ id: 1, stock: 5 }, ['sku', 'stock'])).to.eql([
      { sku: 'a', stock: 5 },
    ]);
    expect(
      await items().upsert([
        { sku: 'b', stock: 6 },
        { sku: 'c', stock: 7 },
      ]),
    ).to.eql([3]);
    expect(await stored('id', 'stock')).to.eql([
      [1, 5],
      [2, 6],
      [3, 7],
    ]);
    expect(await knex('parts')).to.eql([{ item_id: 1 }]);
  });

  it('gives SQL that does the same from toString()', async () => {
    const rows = [
      { sku: 'a', stock: 5, price: null },
      { sku: 'c', stock: 6, price: 1.5 },
    ];
    const queries = [
      items().insert(rows).onConflict('sku').ignore(),
      items().insert(rows).onConflict().ignore(),
      items().insert(rows).onConflict('sku').merge(),
      items()
        .insert(rows)
        .onConflict('sku')
        .merge({ stock: knex.raw('items.stock + excluded.stock') }),
      items().insert(rows).onConflict('sku').merge(['price']).where('items.stock', 7),
      items().insert(rows).onConflict().merge().where('items.stock', 1),
      items().upsert(rows),
      knex
        .into(knex.raw('items (sku, stock)'))
        .insert(items().select('sku', 'id as n'))
        .onConflict('sku')
        .merge(),
    ];
    for (const query of queries) {
      const outcomes = [];
      for (const run of [query.clone(), knex.raw(query.toString())]) {
        const trx = await knex.transaction();
        try {
          await run.transacting(trx);
          outcomes.push(await stored('sku', 'stock', 'price').transacting(trx));
        } finally {
          await trx.rollback();
        }
      }
      expect(outcomes[1], query.toString()).to.eql(outcomes[0]);
    }
  });
});
