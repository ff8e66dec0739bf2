import type { Knex } from 'knex';

/** Three authors, of whom the last has no book, and five books, of which the last has no author. */
export async function createLibrary(knex: Knex): Promise<void> {
  await knex.schema
    .createTable('authors', (table) => {
      table.increments();
      table.string('name');
      table.specificType('country', 'CHAR(4)');
    })
    .createTable('books', (table) => {
      table.increments();
      table.integer('author_id');
      table.string('title', 20);
      table.decimal('price', 8, 2);
      table.integer('pages');
      table.boolean('inPrint');
    });
  await knex('authors').insert([
    { name: '윤동주', country: 'KR' },
    { name: 'Émile', country: 'FR' },
    { name: 'Ann', country: null },
  ]);
  await knex('books').insert([
    { author_id: 1, title: '서시', price: 10, pages: 100, inPrint: true },
    { author_id: 1, title: 'Sky', price: 12.5, pages: 200, inPrint: false },
    { author_id: 2, title: 'ÉTÉ 100%', price: 12.5, pages: 300, inPrint: true },
    { author_id: 2, title: 'sky_line', price: null, pages: 300, inPrint: true },
    { author_id: null, title: 'a\\b', price: 7.25, pages: 2, inPrint: null },
  ]);
}
