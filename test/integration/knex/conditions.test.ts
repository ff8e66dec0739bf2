import { expect } from 'chai';
import { peerSince, useDatabase } from '../../support';
import { expectIds, expectRows, expectTupleIds, useKnex } from './harness';
import { createLibrary } from './library';

describe('Knex conditions', () => {
  const server = useDatabase();
  const knex = useKnex(server);
  const books = () => knex('books');
  before(() => createLibrary(knex));

  it('takes every form of where', async () => {
    await expectIds(books().where({ author_id: 1, pages: 200 }), [2]);
    await expectIds(books().where('pages', '>', 200).orWhere({ title: '서시' }), [1, 3, 4]);
    await expectIds(books().whereNot('pages', 300).whereNot({ id: 1 }), [2, 5]);
    await expectIds(books().where('price', null), [4]);
    await expectIds(books().whereNotNull('price').whereNull('author_id'), [5]);
    await expectIds(books().whereBetween('price', [10, 12.5]), [1, 2, 3]);
    await expectIds(books().whereNotBetween('pages', [100, 200]), [3, 4, 5]);
    await expectIds(books().whereRaw('?? * 2 = ?', ['pages', 400]), [2]);
    await expectIds(books().whereRaw(':c: = :v', { c: 'pages', v: 100 }), [1]);
    await expectIds((books() as any).whereColumn('id', 'author_id'), [1]);
    if (peerSince('knex', '3.2.0')) await expectIds(books().where('price', '<=>', null), [4]);
    await expectIds(
      books().whereNot((q) => q.where('id', 1).orWhere('id', '>', 2)),
      [2],
    );
  });

  it('takes booleans as values and as conditions', async () => {
    await expectIds(books().where('inPrint', false), [2]);
    await expectIds(books().where({ inPrint: true }), [1, 3, 4]);
    await expectIds(books().where(false as any), []);
    await expectIds(books().where(true as any), [1, 2, 3, 4, 5]);
  });

  it('takes subqueries', async () => {
    const own = knex('books').select(1).where('author_id', knex.ref('authors.id'));
    await expectIds(knex('authors').whereExists(own), [1, 2]);
    await expectIds(knex('authors').whereNotExists(own), [3]);
    await expectIds(books().where('pages', knex('books').max('pages')), [3, 4]);
    await expectIds(books().whereIn('id', knex('authors').select('id')), [1, 2, 3]);
    const last = knex('books').select('id').orderBy('id', 'desc').limit(2);
    await expectIds(books().whereIn('id', last), [4, 5]);
  });

  it('never rounds or cuts a value to fit the column that it is compared with', async () => {
    await expectIds(books().where('pages', 1.6), []);
    await expectIds(books().where('id', 1.4), []);
    await expectIds(books().where('id', '>', 1.6), [2, 3, 4, 5]);
    await expectIds(books().whereBetween('id', [1.4, 2.6]), [2]);
    await expectIds(books().whereIn('id', [1.4, 2.6]), []);
    await expectIds(books().where('price', 12.501), []);
    await expectIds(books().where('price', '12.501'), []);
    await expectIds(books().where('id', 3_000_000_000), []);
    await expectIds(knex('authors').where('country', 'KR  X'), []);
  });

  it('matches lists', async () => {
    await expectIds(books().whereIn('id', [1, 3, 9]), [1, 3]);
    await expectIds(books().whereNotIn('id', [1, 3]), [2, 4, 5]);
    await expectIds(books().whereIn('id', []), []);
    await expectIds(books().whereNotIn('id', []), [1, 2, 3, 4, 5]);
    await expectIds(books().whereIn('price', [10, 7.25, 3_000_000_000, '12.50']), [1, 2, 3, 5]);
    await expectIds(books().whereIn('author_id', [null, 2] as any), [3, 4]);
    await expectIds(books().whereNotIn('author_id', [null, 2] as any), []);
    await expectIds(books().whereIn('id', [knex.raw('1 + 1'), 4] as any), [2, 4]);
  });

  it('matches padded CHAR values in a list', async () => {
    await expectIds(knex('authors').whereIn('country', ['KR', 'FR']), [1, 2]);
    await expectIds(knex('authors').whereIn('country', ['KR']), [1]);
    await expectIds(knex('authors').whereNotIn('country', ['KR', 'US']), [2]);
    // 10.2 compares any text without its trailing spaces, singly too.
    const loose = server.capabilities.version.startsWith('10.');
    await expectIds(books().where('title', 'Sky '), loose ? [2] : []);
    await expectIds(books().whereIn('title', ['Sky ', '서시']), loose ? [1, 2] : [1]);
  });

  it('matches tuples', async () => {
    const pairs = [
      [1, 10],
      [2, 12.5],
    ];
    await expectTupleIds(server, books().whereIn(['author_id', 'price'], pairs), [1, 3]);
    await expectTupleIds(server, books().whereIn(['author_id', 'price'], [pairs[1]]), [3]);
    await expectIds(
      books().whereNotNull('price').where('id', '<', 5).whereNotIn(['author_id', 'price'], pairs),
      [2],
    );
    await expectIds(books().whereIn(['id'], [[1], [2]]), [1, 2]);
    const query = knex('authors').select('id', 'id as again');
    if (server.capabilities.tupleSubqueries)
      await expectIds(books().whereIn(['id', 'author_id'], query), [1]);
    const padded = [
      ['KR', 1],
      ['FR', 2],
    ];
    await expectTupleIds(server, knex('authors').whereIn(['country', 'id'], padded), [1, 2]);
  });

  it('compares long numbers and times exactly when they come as text', async () => {
    await knex.schema.createTable('exact', (table) => {
      table.increments();
      table.bigint('big');
      table.timestamp('at');
    });
    const [big, at] = ['9007199254740993', '2024-03-01T12:00:00.000Z'];
    await knex('exact').insert([
      { big, at },
      { big: '9007199254740992', at },
    ]);
    await expectIds(knex('exact').where({ big }), [1]);
    const ids = (query: any) => query.orderBy('id').pluck('id');
    expect(await ids(knex('exact').whereIn('big', [big, '1']))).to.eql([1]);
    expect(
      await ids(
        knex('exact').whereIn(
          ['big', 'at'],
          [
            [big, at],
            ['1', at],
          ],
        ),
      ),
    ).to.eql([1]);
    expect(await ids(knex('exact').whereNotIn(['big', 'at'], [[big, at]]))).to.eql([2]);
  });

  it('takes a NULL in a tuple for unknown', async () => {
    const pairs: any = [
      [2, null],
      [null, 7.25],
      [1, 10],
    ];
    await expectIds(books().whereIn(['author_id', 'price'], pairs), [1]);
    await expectIds(books().whereNotIn(['author_id', 'price'], [[2, 12.5]]), [1, 2, 5]);
  });

  it('matches patterns, with a backslash as the escape', async () => {
    await expectIds(books().whereLike('title', 'Sky%'), [2]);
    await expectIds(books().where('title', 'like', '%\\%'), [3]);
    await expectIds(books().whereLike('title', '%\\_%'), [4]);
    await expectIds(books().whereLike('title', 'a\\\\b'), [5]);
    await expectIds(books().where('title', 'not like', '%y%'), [1, 3, 5]);
    await expectIds(books().where('title', 'like', knex.raw("? escape '!'", ['%!%'])), [3]);
  });

  it('matches patterns in any letter case', async () => {
    await expectIds(books().whereILike('title', 'SKY%'), [2, 4]);
    await expectIds(books().where('title', 'ilike', 'été%'), [3]);
    await expectIds(
      books().where('title', 'not ilike', 's%').orWhereILike('title', 'sky'),
      [1, 2, 3, 5],
    );
    await expectIds(books().where('title', 'ilike', knex.raw("? escape '!'", ['SKY!_%'])), [4]);
  });

  it("takes MySQL's and PostgreSQL's regular expressions, and bit tests", async () => {
    await expectIds(books().where('title', 'regexp', '^sky'), [2, 4]);
    await expectIds(books().where('title', '~', '^sky'), [4]);
    await expectIds(books().where('title', '!~*', '^sky'), [1, 3, 5]);
    await expectIds(books().where('id', '&', 2), [2, 3]);
  });

  it('takes every form of having', async () => {
    const groups = () =>
      books().select('pages').count({ n: '*' }).groupBy('pages').orderBy('pages');
    const many = [{ pages: 300, n: 2 }];
    await expectRows(groups().having('n', '>', 1), many);
    await expectRows(groups().havingRaw('count(*) > ?', [1]), many);
    await expectRows(groups().havingIn('pages', [300, 400]), many);
    await expectRows(groups().havingNotIn('pages', [2, 100, 200]), many);
    await expectRows(groups().havingBetween('pages', [250, 350]).havingNotNull('pages'), many);
    await expectRows(groups().havingNotBetween('pages', [0, 250]).orHavingNull('pages'), many);
    const match = knex('authors').whereRaw('authors.id * 100 = books.pages').where('id', 3);
    await expectRows((groups() as any).havingExists(match), many);
  });
});
