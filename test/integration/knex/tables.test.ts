import { expect } from 'chai';
import { useDatabase } from '../../support';
import { dropTablesAfterEach, failure, tablesOf, useKnex } from './harness';

describe('Knex tables and views', () => {
  const server = useDatabase();
  const knex = useKnex(server);
  const alter = (change: (table: any) => void) => knex.schema.alterTable('userNotes', change);
  const notes = () => knex('userNotes');
  const columns = async (table = 'userNotes') => Object.keys(await knex(table).columnInfo());
  const comments = async () => [
    ...(await knex('db_class').where({ class_name: 'usernotes' }).pluck('comment')),
    ...(await knex('db_attribute')
      .where({ class_name: 'usernotes', attr_name: 'title' })
      .pluck('comment')),
  ];
  dropTablesAfterEach(knex);

  beforeEach(async () => {
    await knex.schema.createTable('userNotes', (table) => {
      table.increments();
      table.string('Title', 10).notNullable().defaultTo('none').comment('제목');
      table.integer('order').index();
      table.comment('메모');
    });
    await notes().insert({ Title: '12', order: 3 });
  });

  it('finds tables and columns in any letter case', async () => {
    expect(await knex.schema.hasTable('USERnotes')).to.equal(true);
    expect(await knex.schema.hasTable('user_otes')).to.equal(false);
    expect(await knex.schema.hasColumn('UserNotes', 'TITLE')).to.equal(true);
    expect(await knex.schema.hasColumn('userNotes', 'missing')).to.equal(false);
    expect(await knex.schema.hasColumn('missing', 'id')).to.equal(false);
  });

  it('describes columns', async () => {
    const title = { type: 'varchar', maxLength: 10, nullable: false, defaultValue: "'none'" };
    expect(await knex('USERNOTES').columnInfo()).to.eql({
      id: { type: 'integer', maxLength: null, nullable: false, defaultValue: null },
      title,
      order: { type: 'integer', maxLength: null, nullable: true, defaultValue: null },
    });
    expect(await notes().columnInfo('TITLE')).to.eql(title);
    expect(await knex('missing').columnInfo()).to.eql({});
  });

  it('sets and changes comments', async () => {
    expect(await comments()).to.eql(['메모', '제목']);
    await alter((table) => {
      table.comment('new');
      table.string('title', 10).comment('newer').alter();
    });
    expect(await comments()).to.eql(['new', 'newer']);
  });

  it('adds, places, renames and drops columns', async () => {
    await alter((table) => {
      table.integer('a').notNullable().defaultTo(5).first();
      table.string('b').after('id').unique();
      table.timestamps();
      table.renameColumn('Title', 'Heading');
    });
    expect(await columns()).to.eql([
      'a',
      'id',
      'b',
      'heading',
      'order',
      'created_at',
      'updated_at',
    ]);
    await alter((table) => {
      table.dropTimestamps();
      table.dropColumns('b', 'order');
      table.renameColumn('heading', 'HEADING');
      table.integer('a').after('id').alter();
    });
    expect(await notes()).to.eql([{ id: 1, a: 5, heading: '12' }]);
    expect(await columns()).to.eql(['id', 'a', 'heading']);
  });

  it('makes up no values for a new NOT NULL column without a default', async () => {
    await failure(
      alter((table) => table.integer('a').notNullable()),
      /NULL|default/i,
    );
    expect(await columns()).not.to.include('a');
  });

  it('numbers the existing rows in a new increments column', async () => {
    await knex.schema.createTable('t', (table) => table.string('a'));
    await knex('t').insert([{ a: 'x' }, { a: 'y' }]);
    await knex.schema.alterTable('t', (table) => table.increments());
    await knex('t').insert({ a: 'z' });
    expect(await knex('t').orderBy('id').pluck('id')).to.eql([1, 2, 3]);
  });

  it('alters a column in place, and drops what is not stated again', async () => {
    await alter((table) => {
      table.integer('title').alter();
      table.string('order', 5).notNullable().defaultTo('x').alter();
    });
    expect(await notes()).to.eql([{ id: 1, title: 12, order: '3' }]);
    expect(await notes().insert({}, '*')).to.eql([{ id: 2, title: null, order: 'x' }]);
  });

  it('alters only what is asked for', async () => {
    await alter((table) => table.text('title').defaultTo('x').alter({ alterNullable: false }));
    expect(await notes().columnInfo('title')).to.include({ nullable: false, defaultValue: "'x'" });
    await alter((table) => table.string('order').notNullable().alter({ alterType: false }));
    expect(await notes().columnInfo('order')).to.include({ nullable: false, type: 'integer' });
  });

  it('keeps the counter of a key that is widened', async () => {
    await alter((table) => table.bigIncrements('id').alter());
    expect(await notes().insert({})).to.eql([2]);
    expect(await notes().columnInfo('id')).to.include({ type: 'bigint' });
  });

  it('refuses an alteration that would lose or invent data', async () => {
    await notes().insert({});
    await failure(
      alter((table) => table.string('title', 1).alter()),
      /./,
    );
    await failure(
      alter((table) => table.dropNullable('order')),
      /NULL/i,
    );
    expect(await notes().orderBy('id').select('title', 'order')).to.eql([
      { title: '12', order: 3 },
      { title: 'none', order: null },
    ]);
  });

  it('sets and drops nullable, and keeps the rest', async () => {
    await alter((table) => table.setNullable('Title').dropNullable('order'));
    expect(await notes().columnInfo('title')).to.eql({
      type: 'varchar',
      maxLength: 10,
      nullable: true,
      defaultValue: "'none'",
    });
    await failure(notes().insert({ order: null }), 'NOT_NULL_VIOLATION');
    expect(await comments()).to.eql(['메모', '제목']);
  });

  it('refuses to make a key nullable', async () => {
    await failure(
      alter((table) => table.setNullable('ID')),
      /in the primary key/,
    );
  });

  it('carries out one alterTable whole or not at all', async () => {
    const broken = knex.schema
      .createTable('kept', (table) => table.increments())
      .alterTable('userNotes', (table) => {
        table.integer('a');
        table.dropColumn('missing');
      });
    await failure(broken, /missing/);
    expect(await tablesOf(knex)).to.include('kept');
    expect(await columns()).not.to.include('a');
  });

  it('answers every kind of DDL with a result, for postProcessResponse', async () => {
    const result = { rows: [], columns: [], rowCount: 0 };
    expect(await alter((table) => table.setNullable('title'))).to.deep.include(result);
    expect(await notes().truncate()).to.deep.include(result);
  });

  it('renames and drops tables', async () => {
    await knex.schema.renameTable('userNotes', 'Memos');
    expect(await knex('memos').insert({})).to.eql([2]);
    await knex.schema.dropTableIfExists('userNotes').dropTable('MEMOS');
    expect(await tablesOf(knex)).to.eql([]);
    await failure(knex.schema.dropTable('memos'), /memos/);
  });

  it('creates a table like another, with more columns if asked', async () => {
    await alter((table) => table.unique('title'));
    await knex.schema.createTableLike('copy', 'userNotes', (table) => table.integer('more'));
    expect(await knex('copy').insert({}, '*')).to.eql([
      { id: 1, title: 'none', order: null, more: null },
    ]);
    await failure(knex('copy').insert({}), 'UNIQUE_VIOLATION');
    await (knex.schema as any).createTableLike('bare', 'userNotes');
    expect(await knex('bare').columnInfo()).to.eql(await notes().columnInfo());
  });

  it("takes MySQL's table options and collations", async () => {
    await knex.schema.createTable('t', (table) => {
      table.engine('InnoDB');
      table.charset('utf8mb4');
      table.collate('utf8mb4_bin');
      table.string('exact');
      (table.string('loose') as any).collate('utf8_en_ci');
    });
    await knex('t').insert({ exact: 'a', loose: 'a' });
    expect(await knex('t').where('exact', 'A')).to.have.length(0);
    expect(await knex('t').where('loose', 'A')).to.have.length(1);
  });

  it('gives DDL that runs from toString()', async () => {
    const ddl = knex.schema.createTable('t', (table) => {
      table.increments();
      table.string('a?').defaultTo("it's ?").unique();
      table.integer('note').references('userNotes.id');
    });
    await knex.raw(ddl.alterTable('t', (table) => table.integer('b').index()).toString());
    expect(await knex('t').insert({}, '*')).to.eql([
      { id: 1, 'a?': "it's ?", note: null, b: null },
    ]);
  });

  describe('views', () => {
    const titles = (least: number) => notes().select('title', 'order').where('order', '>', least);

    it('are created, replaced, renamed and dropped', async () => {
      await knex.schema.createView('Big', (view) => {
        view.columns(['name', 'n']);
        view.as(titles(2));
      });
      expect(await knex('big')).to.eql([{ name: '12', n: 3 }]);
      await knex.schema.createViewOrReplace('big', (view) => view.as(titles(3)));
      await (knex.schema as any).renameView('big', 'bigger');
      expect(await knex('bigger')).to.eql([]);
      expect(await columns('bigger')).to.eql(['title', 'order']);
      await knex.schema
        .dropMaterializedViewIfExists('bigger')
        .dropViewIfExists('big')
        .dropView('bigger');
      expect(await tablesOf(knex)).to.eql(['usernotes']);
    });

    it('have their columns renamed, and given defaults', async () => {
      await knex.schema.createView('v', (view) => view.as(titles(2)));
      await knex.schema.alterView('v', (view: any) => {
        view.column('title').rename('name');
        view.column('order').defaultTo('7');
      });
      expect(await knex('v').columnInfo('order')).to.include({ defaultValue: '7' });
      expect(await knex('v')).to.eql([{ name: '12', order: 3 }]);
    });

    for (const option of ['checkOption', 'localCheckOption', 'cascadedCheckOption']) {
      it(`enforce ${option}`, async () => {
        // CUBRID writes through a view only to such a table.
        await knex.raw(`CREATE TABLE t (n INT) ${server.withOids}`);
        await knex.schema.createView('v', (view: any) => {
          view.as(knex('t').where('n', '>', 2));
          view[option]();
        });
        await knex('v').insert({ n: 5 });
        await failure(knex('v').insert({ n: 1 }), /check option/i);
        expect(await knex('t').pluck('n')).to.eql([5]);
      });
    }
  });
});
