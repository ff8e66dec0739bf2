import { expect } from 'chai';
import { useDatabase } from '../../support';
import { dropTablesAfterEach, expectIds, failure, useKnex } from './harness';
import { createLibrary } from './library';

describe('Knex returning', () => {
  const server = useDatabase();
  const knex = useKnex(server);
  dropTablesAfterEach(knex);

  describe('with a generated key', () => {
    const books = () => knex('books');
    beforeEach(() => createLibrary(knex));

    it('gives inserted rows in their order, as they are stored', async () => {
      const rows = [
        { price: 1 },
        { id: 50, price: 2.5 },
        { id: null, title: knex.raw("upper('x')") },
      ];
      expect(await books().insert(rows).returning(['id', 'price', 'title as Name'])).to.eql([
        { id: 6, price: '1.00', Name: null },
        { id: 50, price: '2.50', Name: null },
        { id: 7, price: null, Name: 'X' },
      ]);
      expect(await knex('authors').insert({}, '*')).to.eql([{ id: 4, name: null, country: null }]);
      expect(await books().insert({ inPrint: true }, 'inPrint')).to.eql([{ inPrint: 1 }]);
    });

    it('gives expressions', async () => {
      const twice = knex.raw('pages * ? as twice', [2]);
      expect(
        await books()
          .insert([{ pages: 1 }, { pages: 2 }])
          .returning(twice),
      ).to.eql([{ twice: 2 }, { twice: 4 }]);
    });

    it('gives the rows of an inserted query', async () => {
      const titles = books().select('title').where('id', '<', 3).orderBy('id');
      expect(
        await knex.into(knex.raw('authors (name)')).insert(titles).returning(['id', 'name']),
      ).to.eql([
        { id: 4, name: '서시' },
        { id: 5, name: 'Sky' },
      ]);
    });

    it('gives updated rows, though they no longer meet the condition', async () => {
      expect(
        await books().where('pages', 300).increment('pages', 1).returning(['id', 'pages']),
      ).to.have.deep.members([
        { id: 3, pages: 301 },
        { id: 4, pages: 301 },
      ]);
      expect(await books().where('id', 9).update({ pages: 1 }, '*')).to.eql([]);
      expect(await books().orderBy('id', 'desc').limit(1).update('pages', 9, 'id')).to.eql([
        { id: 5 },
      ]);
    });

    it('follows a row whose key changes', async () => {
      const moved = books()
        .where('id', '>', 3)
        .update({ id: knex.raw('id + 10') }, ['id', 'pages']);
      expect(await moved).to.have.deep.members([
        { id: 14, pages: 300 },
        { id: 15, pages: 2 },
      ]);
    });

    it('gives deleted rows', async () => {
      expect(await books().where('author_id', 1).del(['title'])).to.have.deep.members([
        { title: '서시' },
        { title: 'Sky' },
      ]);
      expect(await books().orderBy('pages').limit(1).del('id')).to.eql([{ id: 5 }]);
      await expectIds(books(), [3, 4]);
    });

    it('gives each row of a join once, with the columns of the joined table if asked', async () => {
      const joined = () => knex('authors').join('books', 'books.author_id', 'authors.id');
      expect(await joined().where('pages', 300).update({ name: 'x' }, '*')).to.eql([
        { id: 2, name: 'x', country: 'FR  ' },
      ]);
      expect(
        await joined().where('pages', 100).update({ name: 'y' }, ['authors.name', 'books.title']),
      ).to.eql([{ name: 'y', title: '서시' }]);
      expect(await joined().where('pages', 200).del(['authors.id', 'books.title'])).to.eql([
        { id: 1, title: 'Sky' },
      ]);
      await expectIds(knex('authors'), [2, 3]);
    });

    it('undoes the write when the rows cannot be read', async () => {
      await failure(books().insert({ pages: 1 }, 'missing'), /missing/);
      await failure(books().update({ pages: 1 }, 'missing'), /missing/);
      await failure(books().del('missing'), /missing/);
      await knex.transaction(async (trx) => {
        await trx('books').where('id', 1).update({ pages: 7 });
        await failure(trx('books').update({ pages: 1 }, 'missing'), /missing/);
      });
      expect(await books().orderBy('id').pluck('pages')).to.eql([7, 200, 300, 300, 2]);
    });

    it('keeps the statements of one transaction apart', () =>
      knex.transaction(async (trx) => {
        const results = await Promise.allSettled([
          trx('books').insert({ pages: 1 }, 'pages'),
          trx('books').update({ pages: 0 }, 'missing'),
          trx('books').insert({ pages: 3 }, 'pages'),
        ]);
        expect(results.map((result: any) => result.value)).to.eql([
          [{ pages: 1 }],
          undefined,
          [{ pages: 3 }],
        ]);
        expect(await trx('books').where('id', '>', 4).orderBy('id').pluck('pages')).to.eql([
          2, 1, 3,
        ]);
      }));
  });

  it('finds rows by a composite key of any types', async () => {
    await knex.schema.createTable('t', (table) => {
      table.specificType('code', 'CHAR(4)');
      table.datetime('at');
      table.decimal('n', 6, 2);
      table.binary('b', 4);
      table.bigint('big');
      table.integer('v');
      table.primary(['code', 'at', 'n', 'b', 'big']);
    });
    const rows = [1, 2.555, 3].map((n, v) => ({
      code: `c${v}`,
      at: new Date(1e12 + v),
      n,
      b: Buffer.from([v, 0]),
      big: v ? 9007199254740993n : 1,
      v,
    }));
    const values = [{ v: 0 }, { v: 1 }, { v: 2 }];
    expect(await knex('t').insert(rows, 'v')).to.eql(values);
    expect(await knex('t').update({ code: 'x' }, 'v')).to.have.deep.members(values);
    expect(await knex('t').del('v')).to.have.deep.members(values);
    expect(await knex('t')).to.eql([]);
  });

  it('gives keys that the server works out', async () => {
    await knex.schema.createTable('t', (table) => {
      table.uuid('id').primary().defaultTo('none');
      table.integer('v');
    });
    expect(await knex('t').insert({ v: 0 }, '*')).to.eql([{ id: 'none', v: 0 }]);
    const made = await knex('t').insert(
      [1, 2].map((v) => ({ id: knex.fn.uuid(), v })),
      '*',
    );
    expect(made).to.eql(await knex('t').where('v', '>', 0).orderBy('v'));
    const changed = await knex('t').where('v', '>', 0).update({ id: knex.fn.uuid() }, '*');
    expect(changed).to.have.deep.members(await knex('t').where('v', '>', 0));
  });

  it('works on a table without a key, and with equal rows', async () => {
    await knex.schema.createTable('t', (table) => {
      table.string('a');
      table.integer('b').defaultTo(7);
      table.json('c');
    });
    const x = { a: 'x', b: 7, c: null };
    const y = { a: 'y', b: 7, c: { k: 1 } };
    expect(await knex('t').insert({ a: 'x' }, '*')).to.eql([x]);
    expect(await knex('t').insert([{ a: 'y', c: { k: 1 } }, { a: 'x' }], '*')).to.eql([y, x]);
    expect(await knex('t').where('a', 'y').update({ a: 'x', c: null }, '*')).to.eql([x]);
    expect(await knex('t').limit(2).increment('b', 1).returning('b')).to.eql([{ b: 8 }, { b: 8 }]);
    expect(await knex('t').where('b', 8).del('a')).to.eql([{ a: 'x' }, { a: 'x' }]);
    expect(await knex('t')).to.eql([x]);
  });

  it('gives what a trigger has changed', async () => {
    await knex.schema.createTable('t', (table) => {
      table.increments();
      table.integer('v');
    });
    await knex.raw(
      'CREATE TRIGGER doubled AFTER INSERT ON t EXECUTE UPDATE t SET v = v * 2 WHERE id = obj.id',
    );
    expect(await knex('t').insert([{ v: 1 }, { v: 2 }], 'v')).to.eql([{ v: 2 }, { v: 4 }]);
  });

  it('works through a view', async () => {
    // CUBRID writes through a view only to such a table.
    await knex.raw(
      `CREATE TABLE authors (id INT AUTO_INCREMENT(4, 1) PRIMARY KEY, name STRING) ${server.withOids}`,
    );
    await knex.schema.createView('names', (view) => view.as(knex('authors').select('id', 'name')));
    expect(await knex('names').insert({ name: 'a' }, '*')).to.eql([{ id: 4, name: 'a' }]);
    expect(await knex('names').where('id', 4).update({ name: 'b' }, '*')).to.eql([
      { id: 4, name: 'b' },
    ]);
    expect(await knex('names').where('id', 4).del('*')).to.eql([{ id: 4, name: 'b' }]);
  });
});
