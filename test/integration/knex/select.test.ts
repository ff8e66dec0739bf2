import { expect } from 'chai';
import { useDatabase } from '../../support';
import { expectIds, expectRows, expectTupleIds, failure, useKnex } from './harness';
import { createLibrary } from './library';

describe('Knex selects', () => {
  const server = useDatabase();
  const knex = useKnex(server);
  const books = () => knex('books');
  before(() => createLibrary(knex));

  it('gives rows, the first row, or one column', async () => {
    expect(await knex('authors').where('id', 1)).to.eql([
      { id: 1, name: '윤동주', country: 'KR  ' },
    ]);
    expect(await books().orderBy('id').first('title')).to.eql({ title: '서시' });
    expect(await books().where('id', 9).first()).to.equal(undefined);
    expect(await books().orderBy('id').pluck('books.inPrint')).to.eql([1, 0, 1, 1, null]);
  });

  it('labels a column as the query spells it, and in lower case for *', async () => {
    await expectRows(books().where('id', 1).select('inPrint', 'books.Pages', { Cost: 'price' }), [
      { inPrint: 1, Pages: 100, Cost: '10.00' },
    ]);
    expect(await books().first()).to.include.keys('inprint');
  });

  it('selects without a table', async () => {
    const one = () => knex.select(knex.raw('? as n', [1]));
    await expectRows(one(), [{ n: 1 }]);
    await expectRows(one().whereExists(books().where('id', 9)), []);
    expect(await one().first()).to.eql({ n: 1 });
  });

  it('pages, also by an offset alone', async () => {
    await expectIds(books().limit(2), [1, 2]);
    await expectIds(books().limit(2).offset(1), [2, 3]);
    await expectIds(books().offset(3), [4, 5]);
    await expectIds(books().limit(0), []);
    await expectIds(books().offset(9), []);
    await expectIds(books().limit(Number.MAX_SAFE_INTEGER).offset(4), [5]);
    await expectIds(books().limit(1, { skipBinding: true }).offset(2, { skipBinding: true }), [3]);
    await expectIds(knex.from(books().orderBy('id').offset(3).as('rest')), [4, 5]);
  });

  it('orders, with NULLs at either end', async () => {
    const ids = (nulls: string, order: string) =>
      books()
        .orderBy([{ column: 'price', order, nulls }, 'id'])
        .pluck('id');
    expect(await ids('last', 'asc')).to.eql([5, 1, 2, 3, 4]);
    expect(await ids('first', 'desc')).to.eql([4, 2, 3, 1, 5]);
    expect(await books().orderByRaw('pages = ? desc, id', [200]).pluck('id')).to.eql([
      2, 1, 3, 4, 5,
    ]);
  });

  it('aggregates', async () => {
    const all = books().count({ n: '*' }).sum({ sum: 'price' }).avg({ avg: 'pages' });
    await expectRows(all.min('pages as min').max('pages', { as: 'max' }), [
      { n: 5, sum: '42.25', avg: 180.4, min: 2, max: 300 },
    ]);
    await expectRows(books().count(), [{ 'count(*)': 5 }]);
    await expectRows(books().countDistinct('pages as n').sumDistinct('pages as s'), [
      { n: 4, s: 602 },
    ]);
    await expectRows(books().distinct('author_id').whereNotNull('author_id').orderBy('author_id'), [
      { author_id: 1 },
      { author_id: 2 },
    ]);
  });

  it('adds integers up past the limit of their type', async () => {
    await knex.schema.createTable('wide', (table) => {
      table.integer('n');
      table.boolean('flag');
    });
    await knex('wide').insert([1, 2].map(() => ({ n: 2_000_000_000, flag: 30_000 })));
    const query = knex('wide').sum('n').avg({ mean: 'n' }).sum('flag as flags');
    await expectRows(query.sum({ less: knex.raw('n - ?', [1]) } as any), [
      { 'sum(n)': 4e9, mean: 2e9, flags: 60_000, less: 4e9 - 2 },
    ]);
    await failure(knex('wide').increment('n', 2_000_000_000), /overflow|coerce/i);
    expect(await knex('wide').pluck('n')).to.eql([2e9, 2e9]);
  });

  it('counts the distinct values of several columns, without those that hold a NULL', async () => {
    await expectRows(books().countDistinct({ n: ['author_id', 'pages'] }), [{ n: 3 }]);
    await expectRows(books().countDistinct('title', 'price'), [{ count: 4 }]);
  });

  describe('joins', () => {
    const joined = (method: string, on: (join: any) => void) =>
      (books() as any)[method]('authors as a', on);
    const byAuthor = (join: any) => join.on('a.id', 'books.author_id');

    it('are inner, left, right or cross', async () => {
      await expectIds(joined('join', byAuthor), [1, 2, 3, 4], 'books.id');
      await expectIds(joined('leftJoin', byAuthor).whereNull('a.id'), [5], 'books.id');
      await expectIds(joined('rightOuterJoin', byAuthor).whereNull('books.id'), [3], 'a.id');
      await expectRows((books() as any).crossJoin('authors').count({ n: '*' }), [{ n: 15 }]);
      await expectIds(joined('crossJoin', byAuthor), [1, 2, 3, 4], 'books.id');
      const raw = books().joinRaw('join authors a on a.id = author_id and a.id = ?', [2]);
      await expectIds(raw, [3, 4], 'books.id');
    });

    it('take every form of on', async () => {
      const ids = (more: (join: any) => void, expected: number[]) =>
        expectIds(
          joined('join', (join) => more(byAuthor(join))),
          expected,
          'books.id',
        );
      await ids((join) => join.andOnVal('a.name', '윤동주'), [1, 2]);
      await ids((join) => join.onIn('a.country', ['FR', 'US']), [3, 4]);
      await ids((join) => join.onNotIn('books.id', [1, 2, 3]), [4]);
      await ids((join) => join.onIn('books.id', knex('authors').select('id')), [1, 2, 3]);
      const byTuple = joined('join', (join) => byAuthor(join).onIn(['a.id', 'pages'], [[1, 200]]));
      await expectTupleIds(server, byTuple, [2], 'books.id');
      await ids((join) => join.onNull('price').onNotNull('pages'), [4]);
      await ids((join) => join.onBetween('pages', [150, 250]), [2]);
      await ids((join) => join.onNotBetween('pages', [150, 350]), [1]);
      await ids(
        (join) => join.onNotExists((q: any) => q.from('authors as b').whereRaw('b.id = books.id')),
        [4],
      );
      await ids(
        (join) => join.on((inner: any) => inner.onVal('pages', 100).orOnVal('pages', 200)),
        [1, 2],
      );
    });

    it('take a subquery in the condition of an inner join, beside a where', async () => {
      const korean = knex('authors').select('id').where('country', 'KR');
      const query = joined('join', (join) => byAuthor(join).onIn('a.id', korean));
      await expectIds(query.where('pages', 200).orWhere('pages', 300), [2], 'books.id');
    });

    it('supply USING', async () => {
      await expectIds(
        joined('join', (join) => join.using('id')),
        [1, 2, 3],
        'books.id',
      );
      const left = await joined('leftJoin', (join) => join.using(['id'])).where('pages', 2);
      expect(left).to.have.length(1);
      expect(left[0]).to.include({ id: 5, name: null });
    });

    it('take subqueries', async () => {
      const counts = books().select('author_id').count({ n: '*' }).where('pages', '>', 100);
      const query = knex('authors').join(counts.groupBy('author_id').as('c'), 'c.author_id', 'id');
      await expectIds(query.where('n', 2), [2]);
    });
  });

  it('unites, intersects and subtracts', async () => {
    const low = () => books().select('id').where('id', '<', 3);
    const authors = () => knex('authors').select('id').where('id', '>', 1);
    const ids = (...list: number[]) => list.map((id) => ({ id }));
    await expectRows(low().union(authors()).orderBy('id'), ids(1, 2, 3));
    await expectRows(low().unionAll(authors(), true).orderBy('id'), ids(1, 2, 2, 3));
    await expectRows(knex.unionAll([low(), authors()]).orderBy('id').limit(2).offset(1), ids(2, 2));
    await expectRows(low().intersect(authors()), ids(2));
    await expectRows(low().except(authors()), ids(1));
    const ends = ['asc', 'desc'].map((order) => books().select('id').orderBy('id', order).limit(1));
    await expectRows(knex.union(ends, true).orderBy('id'), ids(1, 5));
  });

  it('takes CTEs', async () => {
    const long = books().select('id').where('pages', '>', 200);
    await expectIds(knex.with('long', long).from('long'), [3, 4]);
    await expectIds(knex.withMaterialized('long', long).from('long'), [3, 4]);
    const renamed = knex.with('a', ['n'], long).with('b', knex('a').where('n', '>', 3));
    await expectIds(renamed.from('b'), [4], 'n');
    const counting = knex.withRecursive('c', ['id'], (q) => {
      q.min('id')
        .from('books')
        .unionAll((next) => next.select(knex.raw('id + 1')).from('c').where('id', '<', 3));
    });
    await expectIds(counting.from('c'), [1, 2, 3]);
  });

  it('takes window functions', async () => {
    const ranks = async (query: any) => (await query.orderBy('id')).map(({ r }: any) => r);
    expect(await ranks(books().rank('r', 'pages'))).to.eql([2, 3, 4, 4, 1]);
    expect(await ranks(books().rowNumber('r', 'id', 'author_id'))).to.eql([1, 2, 1, 2, 1]);
    const dense = books().denseRank('r', (over: any) => over.orderBy('pages', 'desc'));
    expect(await ranks(dense)).to.eql([3, 2, 1, 1, 4]);
    const raw = books().rank('r', knex.raw('order by abs(?? - ?)', ['pages', 290]));
    expect(await ranks(raw)).to.eql([4, 3, 1, 1, 5]);
    const unordered = books().rowNumber('r', (over: any) => over.partitionBy('id'));
    expect(await ranks(unordered)).to.eql([1, 1, 1, 1, 1]);
  });

  it('locks rows for update', () =>
    knex.transaction(async (trx) => {
      await expectIds(trx('books').limit(2).forUpdate(), [1, 2]);
      const joined = trx('books').join('authors', 'authors.id', 'author_id').forUpdate('books');
      await expectIds(joined.where('authors.id', 2), [3, 4], 'books.id');
    }));

  it('takes comments, hints and only', async () => {
    await expectIds(
      books().comment("it's -- a // note").hintComment('RECOMPILE').where('id', 1),
      [1],
    );
    await expectIds(knex('books', { only: true }).where('id', 1), [1]);
  });

  it("passes the client's query options on", async () => {
    const query = books().select('id', 'title').orderBy('id');
    expect(await query.options({ rowMode: 'array', maxRows: 1 })).to.eql([[1, '서시']]);
  });

  it("gives the client's result for raw SQL", async () => {
    const result = await knex.raw("select ?? from books where id = ? and title <> '\\?'", [
      'title',
      2,
    ]);
    expect(result).to.deep.include({ rows: [{ title: 'Sky' }], rowCount: 1 });
  });
});
