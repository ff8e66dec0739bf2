import { CubridClient } from 'cubrid-dialect/knex';
import { knex as createKnex, type Knex } from 'knex';

const createLibrary: Knex.Migration = {
  async up(knex) {
    await knex.schema.createTable('authors', (table) => {
      table.increments('id');
      table.string('name').notNullable().unique();
    });
    await knex.schema.createTable('books', (table) => {
      table.increments('id');
      table.integer('author_id').notNullable().references('authors.id').onDelete('CASCADE');
      table.string('title').notNullable();
      table.decimal('price', 10, 2).notNullable();
    });
  },
  async down(knex) {
    await knex.schema.dropTable('books');
    await knex.schema.dropTable('authors');
  },
};

// An application keeps its migrations in files, for `knex migrate:latest` to find.
const migrationSource: Knex.MigrationSource<string> = {
  getMigrations: async () => ['create_library'],
  getMigrationName: (name) => name,
  getMigration: async () => createLibrary,
};

export async function knexDemo(url: string, show: (title: string, rows: object[]) => void) {
  const knex = createKnex({
    client: CubridClient,
    connection: url,
    migrations: { migrationSource },
  });
  try {
    await knex.migrate.latest();
    show('Migrations applied', await knex('knex_migrations').select('name', 'batch'));

    await knex.transaction(async (tx) => {
      const [yun, kim] = await tx('authors').insert([{ name: '윤동주' }, { name: '김소월' }]);
      await tx('books').insert([
        { author_id: yun, title: '하늘과 바람과 별과 시', price: '9800.00' },
        { author_id: kim, title: '진달래꽃', price: '8500.50' },
      ]);
    });

    const doomed = knex.transaction(async (tx) => {
      await tx('books').update({ price: 0 });
      await tx('authors').insert({ name: '윤동주' });
    });
    await doomed.catch((error) => {
      if (error.code !== 'UNIQUE_VIOLATION') throw error;
      show('A transaction that zeroed the prices was rolled back', [{ code: error.code }]);
    });

    const books = knex('books')
      .join('authors', 'authors.id', 'books.author_id')
      .select('books.id', 'title', 'name as author', 'price')
      .orderBy('books.id');
    show('Books joined to their authors', await books);

    await knex.migrate.rollback();
  } finally {
    await knex.destroy();
  }
}
