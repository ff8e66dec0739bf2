import { expect } from 'chai';
import { itSince, useDatabase } from '../../support';
import { dropTablesAfterEach, failure, openKnex, tablesOf, useKnex } from './harness';

describe('Knex keys and indexes', () => {
  const server = useDatabase();
  const knex = useKnex(server);
  const create = (build: (table: any) => void) => knex.schema.createTable('t', build);
  const alter = (change: (table: any) => void) => knex.schema.alterTable('t', change);
  const indexes = () =>
    knex('db_index').where('class_name', 't').orderBy('index_name').pluck('index_name');
  dropTablesAfterEach(knex);

  it('names them as Knex does elsewhere, and drops them by columns or name', async () => {
    await create((table) => {
      table.integer('Id').primary();
      table.integer('a').unique();
      table.integer('b').index();
      table.index(['a', 'b'], 'Pair');
      table.unique(['b', 'a'], { indexName: 'other' });
    });
    expect(await indexes()).to.eql(['other', 'pair', 't_a_unique', 't_b_index', 't_pkey']);
    await alter((table) => {
      table
        .dropPrimary()
        .dropUnique(['a'])
        .dropIndex('b')
        .dropIndex([], 'Pair')
        .dropUnique([], 'other');
    });
    expect(await indexes()).to.eql([]);
  });

  it('adds them to a table that exists', async () => {
    await create((table) => ['a', 'b', 'c'].map((name) => table.integer(name)));
    await alter((table) =>
      table.primary(['a', 'b'], { constraintName: 'pk' }).unique('c').index('b'),
    );
    expect(await indexes()).to.eql(['pk', 't_b_index', 't_c_unique']);
    await knex('t').insert({ a: 1, b: 1, c: 1 });
    await failure(knex('t').insert({ a: 1, b: 1, c: 2 }), 'UNIQUE_VIOLATION');
    await failure(knex('t').insert({ a: 1, b: 2, c: 1 }), 'UNIQUE_VIOLATION');
  });

  itSince('knex', '3.3.0', 'drops them if they exist', async () => {
    await create((table) => table.integer('a').primary().unique().references('t.a'));
    for (let round = 0; round < 2; round++) {
      await alter((table) =>
        table.dropForeignIfExists('a').dropUniqueIfExists('a').dropPrimaryIfExists(),
      );
      expect(await indexes()).to.eql([]);
    }
  });

  it('takes an index on a column that is already unique, and drops either alone', async () => {
    const { filteredTwins } = server.capabilities;
    if (!filteredTwins) {
      await failure(
        create((table) => table.uuid('id').primary().unique().index()),
        /CUBRID 10.2 has no room/,
      );
    }
    await create((table) => {
      table.uuid('id').primary().unique();
      if (filteredTwins) table.index('id');
      table.string('email').unique().index();
      table.string('name').index();
    });
    await alter((table) => table.unique('name').dropIndex('email').dropIndex('name'));
    if (filteredTwins) await alter((table) => table.dropIndex('id'));
    await knex('t').insert({ id: '1', email: 'a', name: 'a' });
    await failure(knex('t').insert({ id: '2', email: 'a' }), 'UNIQUE_VIOLATION');
    await failure(knex('t').insert({ id: '2', name: 'a' }), 'UNIQUE_VIOLATION');
    await alter((table) => table.index('email').dropUnique('email').dropUnique('id'));
    await knex('t').insert({ id: '2', email: 'a' });
    expect(await indexes()).to.eql(['t_email_index', 't_name_unique', 't_pkey']);
  });

  it('makes filtered and function indexes', async () => {
    await create((table) => {
      table.string('a');
      table.integer('b');
      table.index('b', 'some', { predicate: knex.where('b', '>', 5) });
      table.index([knex.raw('lower(??)', ['a'])], 'lowered');
    });
    expect(await indexes()).to.eql(['lowered', 'some']);
  });

  it('drops the indexes of a dropped column', async () => {
    await create((table) => {
      table.integer('a').unique();
      table.integer('b');
      table.unique(['a', 'b']);
    });
    await alter((table) => table.dropColumn('a'));
    expect(await indexes()).to.eql([]);
    await knex('t').insert([{ b: 1 }, { b: 1 }]);
  });

  describe('foreign keys', () => {
    beforeEach(async () => {
      await knex.schema.createTable('parents', (table) => {
        table.increments();
        table.string('code').unique();
      });
      await knex('parents').insert([{}, {}]);
    });
    const enforced = (row: object) => failure(knex('t').insert(row), 'FOREIGN_KEY_VIOLATION');

    it('take unsigned columns, and act on delete', async () => {
      await create((table) => {
        table
          .integer('a')
          .unsigned()
          .index()
          .references('id')
          .inTable('parents')
          .onDelete('cascade');
        table.integer('b').unsigned();
        table.foreign('b').references('parents.id').onDelete('SET NULL').onUpdate('NO ACTION');
      });
      await knex('t').insert([
        { a: 1, b: 2 },
        { a: 2, b: 1 },
      ]);
      await enforced({ a: 3 });
      await knex('parents').where('id', 1).del();
      expect(await knex('t')).to.eql([{ a: 2, b: null }]);
      await alter((table) => table.dropForeign('a'));
      await knex('t').insert({ a: 3 });
    });

    it('give an integer column the width of the key that it refers to', async () => {
      await knex.schema.createTable('wide', (table) => table.bigIncrements());
      await create((table) => {
        table.bigIncrements();
        table.integer('a').references('wide.id');
        table.bigint('b').references('parents.id');
        table.integer('own').references('t.id');
        table.integer('later').defaultTo(null);
      });
      await alter((table) => table.foreign('later').references('wide.id'));
      for (const column of ['a', 'b', 'own', 'later']) await enforced({ [column]: 99 });
    });

    it('may be composite, and of text with another length', async () => {
      await knex.schema.createTable('pairs', (table) => {
        table.uuid('x');
        table.integer('y');
        table.primary(['x', 'y']);
      });
      await create((table) => {
        table.string('a');
        table.integer('b');
        table.foreign(['a', 'b'], 'named').references(['x', 'y']).inTable('pairs');
      });
      await enforced({ a: 'x', b: 1 });
    });

    it('survive the renaming and altering of their columns and tables', async () => {
      await create((table) => table.integer('a').references('parents.id'));
      await alter((table) => table.renameColumn('a', 'b'));
      await alter((table) => table.integer('b').notNullable().alter());
      await knex.schema.alterTable('parents', (table) => table.renameColumn('id', 'key'));
      await knex.schema.renameTable('parents', 'elders');
      await enforced({ b: 3 });
      await knex('t').insert({ b: 2 });
      expect(await knex('elders').insert({})).to.eql([3]);
    });

    it('go with their column', async () => {
      await create((table) => {
        table.integer('a').references('parents.id');
        table.integer('b');
      });
      await alter((table) => table.dropColumn('a'));
      expect(await indexes()).to.eql([]);
      await knex.schema.dropTable('parents');
    });

    it('are refused with the reason where they refer to a unique column', async () => {
      const work = create((table) => table.string('code').references('parents.code'));
      expect((await failure(work, /only to a whole primary key/)).code).to.equal('NOT_SUPPORTED');
    });

    it("leave out what CUBRID cannot enforce only with unenforceable: 'omit'", async () => {
      const build = (table: any) => {
        table
          .integer('a')
          .checkPositive()
          .references('parents.id')
          .onUpdate('CASCADE')
          .onDelete('CASCADE')
          .deferrable('deferred');
        table.check('?? < 2', ['a']);
      };
      await failure(create(build), /unenforceable: 'omit'/);
      expect(await tablesOf(knex)).to.eql(['parents']);

      const lenient = openKnex(server, { unenforceable: 'omit' });
      try {
        await lenient.transaction((trx) => trx.schema.createTable('t', build));
        await lenient.schema.alterTable('t', (table) => table.dropChecks(['any']));
      } finally {
        await lenient.destroy();
      }
      await knex('t').insert({ a: 2 });
      await failure(knex('parents').where('id', 2).update({ id: 3 }), 'FOREIGN_KEY_VIOLATION');
      await knex('parents').del();
      expect(await knex('t')).to.eql([]);
    });
  });
});
