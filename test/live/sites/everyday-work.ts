import { expect } from 'chai';
import { quoteIdentifier } from 'cubrid-dialect';
import { CubridDataSource } from 'cubrid-dialect/typeorm';
import type { Knex } from 'knex';
import { EntitySchema, ILike, In, Like } from 'typeorm';
import { column, failure, scalar, withConnection } from '../../integration/client/helpers';
import { openKnex } from '../../integration/knex/harness';
import type { TestDatabase } from '../../support';
import { itChangesSchemas } from './schema-work';

const ODD = String.raw`it's "50%" a\b\ 한`;

export async function withKnex(server: TestDatabase, work: (knex: Knex) => Promise<void>) {
  const knex = openKnex(server, { log: { warn() {} } });
  try {
    await work(knex);
  } finally {
    await knex.destroy();
  }
}

export function errorOf(work: PromiseLike<unknown>): Promise<any> {
  return Promise.resolve(work).then(
    () => expect.fail('expected an error'),
    (error) => error.driverError ?? error,
  );
}

const MIGRATIONS: Record<string, Knex.Migration> = {
  '1_shops': {
    up: (knex) =>
      knex.schema
        .createTable('shops', (t) => {
          t.increments();
          t.string('name', 40).notNullable().unique().comment(ODD);
          t.string('motto', 40).defaultTo(ODD);
          t.enu('size', ['small', "it's", 'a\\b']).defaultTo('small');
          t.decimal('rate', 5, 2).checkPositive('positive_rate');
          t.json('extra');
          t.specificType('seen', 'DATETIME ON UPDATE CURRENT_DATETIME');
        })
        .createTable('sales', (t) => {
          t.increments();
          t.integer('shop').references('shops.id');
          t.bigInteger('amount').index();
        }),
    down: (knex) => knex.schema.dropTable('sales').dropTable('shops'),
  },
  '2_wider': {
    up: (knex) =>
      knex.schema.alterTable('shops', (t) => {
        t.string('motto', 60).defaultTo(ODD).alter();
        t.renameColumn('extra', 'details');
      }),
    down: (knex) => knex.schema.alterTable('shops', (t) => t.renameColumn('details', 'extra')),
  },
};

const migrationSource: Knex.MigrationSource<string> = {
  getMigrations: async () => Object.keys(MIGRATIONS),
  getMigrationName: (name) => name,
  getMigration: async (name) => MIGRATIONS[name],
};

const entities = [
  new EntitySchema<any>({
    name: 'author',
    columns: {
      id: { type: Number, primary: true, generated: true },
      name: { type: String, length: 40, unique: true, comment: ODD },
      motto: { type: String, length: 40, default: ODD },
      kind: { type: 'enum', enum: ['poet', "it's"], default: 'poet' },
      fee: { type: 'decimal', precision: 5, scale: 2, default: 1.5 },
      changed: { type: Date, updateDate: true },
    },
    relations: {
      books: { type: 'one-to-many', target: 'book', inverseSide: 'author', cascade: true },
    },
  }),
  new EntitySchema<any>({
    name: 'book',
    columns: { id: { type: Number, primary: true, generated: true }, title: { type: String } },
    relations: { author: { type: 'many-to-one', target: 'author', inverseSide: 'books' } },
    indices: [{ columns: ['title'] }],
  }),
];

/** What an application does all day, which must come out on any site as on a default one. It drops every table. */
export function itDoesEverydayWork(server: TestDatabase): void {
  itChangesSchemas(server);

  it('runs the client', () =>
    withConnection(server.options, async (db) => {
      const table = quoteIdentifier('order');
      const literal = `'${ODD.replaceAll("'", "''")}'`;
      await db.query(
        `CREATE TABLE ${table} (id INT AUTO_INCREMENT PRIMARY KEY, "text" VARCHAR(30), n NUMERIC(5, 2))`,
      );
      const insert = `INSERT INTO ${table} ("text", n) VALUES (?, ?)`;
      const written = `INSERT INTO ${table} ("text") VALUES (${literal})`;
      const { generatedKeys } = await db.query(insert, [ODD, '1.50'], { generatedKeys: true });
      expect(generatedKeys).to.eql([1]);
      await db.executeBatch(insert, [
        [ODD, 2],
        [ODD, 3],
      ]);
      await db.executeBatch([written]);
      await db.query(`${written}; ${written}`);
      await db.transaction((tx) => tx.transaction((inner) => inner.query(written)));
      const select = `SELECT "text" FROM ${table} WHERE "text" = ${literal} AND id > ?`;
      expect(await column(db, select, [0])).to.eql(Array(7).fill(ODD));
      expect(await scalar(db, `SELECT n FROM ${table} WHERE id = 1`)).to.equal('1.50');
      await failure(db.query(insert, ['x'.repeat(31), 1]), 'CONVERSION_FAILED');
      await failure(db.query(insert, ['x', 'many']), 'CONVERSION_FAILED');
      const keys = await db.getMetaData().getPrimaryKeys(null, null, 'order');
      expect(keys.map((key) => key.COLUMN_NAME)).to.eql(['id']);
      expect(await db.getMetaData().getIndexInfo(null, null, 'order')).to.have.length(1);
      await db.query(`DROP TABLE ${table}`);
    }));

  it('runs Knex, with its migrations', () =>
    withKnex(server, async (knex) => {
      await knex.migrate.latest({ migrationSource });
      await knex.migrate.forceFreeMigrationsLock({ migrationSource });
      const [shop] = await knex('shops')
        .insert({ name: ODD, size: 'a\\b', rate: '1.50', details: { a: ODD } })
        .returning(['id', 'name', 'motto', 'size', 'rate', 'details']);
      const expected = { name: ODD, motto: ODD, size: 'a\\b', rate: '1.50', details: { a: ODD } };
      expect(shop).to.eql({ id: 1, ...expected });
      await knex('shops')
        .insert([
          { name: ODD, size: "it's" },
          { name: 'Other', size: 'small' },
        ])
        .onConflict('name')
        .merge(['size']);
      const names = (query: Knex.QueryBuilder) => query.orderBy('id').pluck('name');
      expect(await names(knex('shops').where('size', "it's"))).to.eql([ODD]);
      expect(await names(knex('shops').whereIn('name', [ODD, 'none']))).to.eql([ODD]);
      const many = [ODD, ...Array.from({ length: 300 }, (_, at) => `shop ${at}`)];
      expect(await names(knex('shops').whereIn('name', many))).to.eql([ODD]);
      expect(await names(knex('shops').whereNotIn('name', many))).to.eql(['Other']);
      expect(await names(knex('shops').whereLike('name', 'Oth%'))).to.eql(['Other']);
      expect(await names(knex('shops').where('name', 'like', '%50%'))).to.eql([ODD]);
      expect(await names(knex('shops').whereILike('name', 'oTH%'))).to.eql(['Other']);
      expect(await names(knex('shops').whereJsonPath('details', '$.a', '=', ODD))).to.eql([ODD]);

      const codes: string[] = [];
      for (const row of [{ name: ODD }, { name: null }, { name: 'c', rate: -1 }]) {
        codes.push((await errorOf(knex('shops').insert(row))).code);
      }
      codes.push((await errorOf(knex('sales').insert({ shop: 99 }))).code);
      codes.push((await errorOf(knex('shops').insert({ name: 'x'.repeat(41) }))).code);
      expect(codes).to.eql([
        'UNIQUE_VIOLATION',
        'NOT_NULL_VIOLATION',
        'CHECK_VIOLATION',
        'FOREIGN_KEY_VIOLATION',
        'CONVERSION_FAILED',
      ]);

      await knex('sales').insert([{ shop: 1, amount: 5_000_000_000 }, { shop: 1 }]);
      await errorOf(knex.schema.alterTable('sales', (t) => t.integer('amount').alter()));
      await errorOf(knex.schema.alterTable('sales', (t) => t.dropNullable('amount')));
      await errorOf(knex.schema.alterTable('shops', (t) => t.string('motto', 3).alter()));
      expect(await knex('sales').orderBy('id').pluck('amount')).to.eql([5_000_000_000, null]);
      expect(await knex('shops').pluck('motto')).to.eql([ODD, ODD]);
      await knex('sales').truncate();
      await knex.migrate.rollback({ migrationSource }, true);
      expect(await knex.schema.hasTable('shops')).to.equal(false);
      await knex.schema.dropTable('knex_migrations').dropTable('knex_migrations_lock');
    }));

  it('runs TypeORM, whose schema then shows no change', async () => {
    const source = new CubridDataSource({
      ...{ type: 'cubrid', url: server.url, entities, poolSize: 1 },
      ...{ synchronize: true, cache: true },
    });
    await source.initialize();
    try {
      expect((await source.driver.createSchemaBuilder().log()).upQueries).to.eql([]);
      const authors = source.getRepository<any>('author');
      const saved = await authors.save({ name: ODD, books: [{ title: 'One' }, { title: 'Two' }] });
      expect(saved).to.include({ id: 1, motto: ODD, kind: 'poet', fee: '1.50' });
      await authors.upsert({ name: ODD, kind: "it's" }, ['name']);
      const [found] = await authors.find({ relations: { books: true }, take: 1, cache: true });
      expect([found.name, found.kind, found.books.length]).to.eql([ODD, "it's", 2]);
      const books = source.getRepository<any>('book');
      for (const title of [Like('O%'), ILike('o%'), In(['One'])]) {
        expect(await books.countBy({ title })).to.equal(1);
      }
      expect((await errorOf(authors.insert({ name: ODD }))).code).to.equal('UNIQUE_VIOLATION');
      await source.queryResultCache!.clear();
      await books.clear();
      await source.dropDatabase();
    } finally {
      await source.destroy();
    }
  });
}
