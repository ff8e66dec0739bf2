import { expect } from 'chai';
import { useDatabase } from '../../support';
import { dropTablesAfterEach, expectIds, failure, useKnex } from './harness';
import { createLibrary } from './library';

describe('Knex writes', () => {
  const knex = useKnex(useDatabase());
  const authors = () => knex('authors');
  const books = () => knex('books');
  const pages = () => books().orderBy('id').pluck('pages');
  const withAuthors = () => books().join('authors', 'authors.id', 'books.author_id');
  beforeEach(() => createLibrary(knex));
  dropTablesAfterEach(knex);

  describe('insert', () => {
    it('resolves to the generated ids in row order', async () => {
      expect(await authors().insert({ name: 'a' })).to.eql([4]);
      expect(
        await authors().insert([{ name: 'b' }, { id: 50, name: 'c' }, { country: 'US' }]),
      ).to.eql([5, 6]);
      expect(await authors().where('id', '>', 4).orderBy('id').pluck('name')).to.eql([
        'b',
        null,
        'c',
      ]);
    });

    it('takes empty rows, but as in Knex elsewhere no empty list', async () => {
      expect(await authors().insert({})).to.eql([4]);
      expect(await authors().insert([{}, {}])).to.eql([5, 6]);
      await failure(authors().insert([]), /The query is empty/);
    });

    it('takes a query, also with CTEs', async () => {
      const titles = books().select('title').where('id', '<', 3).orderBy('id');
      expect(await knex.into(knex.raw('?? (??)', ['authors', 'name'])).insert(titles)).to.eql([
        4, 5,
      ]);
      const cte = knex.with('t', titles);
      await cte.clone().into(knex.raw('authors (name)')).insert(knex('t').where('title', 'Sky'));
      await cte
        .clone()
        .into('authors')
        .insert([{ name: knex('t').min('title') }, { country: 'US' }]);
      expect(await authors().where('id', '>', 3).orderBy('id').pluck('name')).to.eql([
        '서시',
        'Sky',
        'Sky',
        'Sky',
        null,
      ]);
    });

    it('takes subqueries and raw SQL as values', async () => {
      const row = { author_id: authors().max('id'), title: knex.raw('upper(?)', ['x']) };
      const ids = await books().insert([row, row]);
      expect(await books().whereIn('id', ids).distinct('author_id', 'title')).to.eql([
        { author_id: 3, title: 'X' },
      ]);
    });

    it('generates ids past those that were given explicitly', async () => {
      await authors().insert([4, 5, 6, 9].map((id) => ({ id, name: 'seeded' })));
      expect(await authors().insert([{ name: 'a' }, { name: 'b' }])).to.eql([10, 11]);
      await authors().insert({ id: 12 });
      expect(await authors().insert({ name: 'c' }, 'id')).to.eql([{ id: 13 }]);
      await authors().insert({ id: 14 });
      expect(await authors().insert({ name: 'd' }).onConflict().ignore()).to.eql([15]);
      await failure(authors().insert([{ name: 'e' }, { id: 1 }]), 'UNIQUE_VIOLATION');
      expect(await authors().count({ n: '*' })).to.eql([{ n: 13 }]);
    });

    it('gives ids on a table with a trigger', async () => {
      await knex.raw(
        'CREATE TRIGGER noted AFTER INSERT ON authors EXECUTE INSERT INTO books (title) VALUES (obj.name)',
      );
      const ids = await authors().insert([{ name: 'a' }, { name: 'b' }]);
      expect(ids)
        .to.have.length(2)
        .and.eql(await authors().where('id', '>', 3).orderBy('name').pluck('id'));
      expect(await books().where('id', '>', 5).orderBy('id').pluck('title')).to.eql(['a', 'b']);
    });

    it('inserts in batches, all or nothing', async () => {
      const rows = ['a', 'b', 'c'].map((name) => ({ name }));
      expect(await knex.batchInsert('authors', rows, 2)).to.eql([4, 5, 6]);
      expect(await knex.batchInsert('authors', rows, 2).returning('name')).to.eql(rows);
      await failure(
        knex.batchInsert('authors', [{ id: 20 }, { id: 21 }, { id: 1 }], 2),
        'UNIQUE_VIOLATION',
      );
      await expectIds(authors().where('id', '>', 8), [9]);
    });

    it('refuses a value that it cannot bind, and carries on', async () => {
      await failure(books().insert({ pages: NaN }), /NaN/);
      await failure(books().insert({ title: new Date(NaN) }), /invalid Date/);
      await failure(books().where('id', undefined as any), /Undefined binding/);
      await failure(knex.raw('select ?, ?', [1]), /Expected 1 bindings, saw 2/);
      await failure(books().insert({ title: 'x'.repeat(21) }), /./);
      expect(await pages()).to.have.length(5);
    });
  });

  describe('update', () => {
    it('counts the rows that matched', async () => {
      expect(await books().where('pages', 300).update({ pages: 300, title: undefined })).to.equal(
        2,
      );
      expect(await books().where('id', 9).update('pages', 1)).to.equal(0);
    });

    it('assigns from the row as it was', async () => {
      await books()
        .where('id', 1)
        .update({ pages: knex.ref('author_id'), author_id: knex.ref('pages') });
      expect(await books().where('id', 1).first('pages', 'author_id')).to.eql({
        pages: 1,
        author_id: 100,
      });
    });

    it('increments and decrements exactly', async () => {
      await books().where('id', 1).increment({ pages: 5, price: 0.1 }).update({ title: 'x' });
      await books().where('id', 1).decrement('pages', 2);
      expect(await books().where('id', 1).first('pages', 'price')).to.eql({
        pages: 103,
        price: '10.10',
      });
      await knex.schema.alterTable('books', (table) => table.decimal('big', 30, 2));
      await books().update({ big: '12345678901234567890.01' });
      await books().increment('big', 0.1);
      expect(await books().first('big')).to.eql({ big: '12345678901234567890.11' });
    });

    it('takes an order and a limit', async () => {
      expect(await books().orderBy('id', 'desc').limit(2).update({ pages: 0 })).to.equal(2);
      expect(await books().limit(0).update({ pages: 1 })).to.equal(0);
      expect(await pages()).to.eql([100, 200, 300, 0, 0]);
    });

    it('takes joins, with a limit too', async () => {
      expect(
        await withAuthors()
          .where('country', 'KR')
          .update({ pages: knex.ref('authors.id') }),
      ).to.equal(2);
      expect(
        await withAuthors().orderBy('books.id', 'desc').limit(1).increment('pages', 1),
      ).to.equal(1);
      const orphans = knex('books as b')
        .leftJoin('authors as a', 'a.id', 'b.author_id')
        .whereNull('a.id');
      expect(await orphans.update({ 'b.pages': 7 })).to.equal(1);
      expect(await pages()).to.eql([1, 1, 300, 301, 7]);
    });

    it('takes updateFrom and CTEs', async () => {
      const query = books().update({ pages: 0 }).updateFrom('authors');
      expect(
        await query.where('authors.id', knex.ref('books.author_id')).where('country', 'FR'),
      ).to.equal(2);
      const cte = knex.with('k', authors().select('id').where('country', 'KR'));
      expect(
        await cte.from('books').whereIn('author_id', knex('k').select('id')).update({ pages: 1 }),
      ).to.equal(2);
      expect(await pages()).to.eql([1, 1, 0, 0, 2]);
    });
  });

  describe('delete', () => {
    it('takes an order and a limit', async () => {
      expect(await books().orderBy('id', 'desc').limit(2).del()).to.equal(2);
      expect(await books().where('id', '>', 2).limit(5).del()).to.equal(1);
      expect(await books().limit(0).del()).to.equal(0);
      await expectIds(books(), [1, 2]);
    });

    it('takes an order and a limit on a table without a key', async () => {
      await knex.schema.createTable('log', (table) => {
        table.integer('n');
        table.float('f');
        table.json('j');
      });
      await knex('log').insert([3, 1, null, 2, 2].map((n) => ({ n, f: 0.1, j: { a: [n] } })));
      expect(await knex('log').orderBy('n').limit(3).del()).to.equal(3);
      expect(await knex('log').orderBy('n', 'desc').limit(1).del('n')).to.eql([{ n: 3 }]);
      expect(await knex('log').pluck('n')).to.eql([2]);
    });

    it('takes joins, with a limit too, and leaves the other table alone', async () => {
      expect(await withAuthors().orderBy('books.id', 'desc').limit(1).del()).to.equal(1);
      expect(await withAuthors().where('country', 'KR').limit(1).del()).to.equal(1);
      expect(await withAuthors().where('country', 'KR').del()).to.equal(1);
      await expectIds(books(), [3, 5]);
      await expectIds(authors(), [1, 2, 3]);
    });

    it('takes using, aliases and CTEs', async () => {
      const using = (knex('books as b') as any)
        .using(['authors'])
        .whereRaw('authors.id = b.author_id');
      expect(await using.where('country', 'KR').del()).to.equal(2);
      expect(await knex('books as b').where('b.id', 5).del()).to.equal(1);
      const cte = knex.with('k', books().min({ id: 'id' }));
      expect(await cte.from('books').whereIn('id', knex('k').select('id')).del()).to.equal(1);
      await expectIds(books(), [4]);
    });
  });

  it('truncates, and starts the ids again', async () => {
    await books().truncate();
    expect(await books().insert({ pages: 1 })).to.eql([1]);
    expect(await pages()).to.eql([1]);
  });

  it('does not truncate a table whose rows are referred to', async () => {
    await knex.schema.alterTable('books', (table) =>
      table.foreign('author_id').references('authors.id').onDelete('CASCADE'),
    );
    await failure(authors().truncate(), /refer|foreign/i);
    expect(await pages()).to.have.length(5);
  });

  it('makes a new UUID for each row', async () => {
    await authors().insert([{ name: knex.fn.uuid() }, { name: knex.fn.uuid() }]);
    await authors().where('id', '<', 4).update({ name: knex.fn.uuid() });
    const names = await authors().pluck('name');
    expect(new Set(names).size).to.equal(5);
    for (const name of names) {
      expect(name).to.match(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
    }
  });

  it('gives SQL that runs from toString()', async () => {
    const queries = [
      books().insert([{ title: "it's ?", pages: -1, inPrint: true }, { price: 1.5 }]),
      books().insert([{}, {}]),
      withAuthors().where('country', 'KR').decrement('pages', 1),
      books().where('id', '>', 6).limit(3).del(),
      withAuthors().limit(0).del(),
      books().where('id', 3).update({ pages: 3 }, '*'),
    ];
    for (const query of queries) await knex.raw(query.toString());
    expect(await pages()).to.eql([99, 199, 3, 300, 2, -1]);
    await knex.raw(books().truncate().toString());
    expect(await pages()).to.eql([]);
  });
});
