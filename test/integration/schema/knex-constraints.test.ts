import { expect } from 'chai';
import { connect } from 'cubrid-dialect';
import type { Knex } from 'knex';
import { useDatabase } from '../../support';
import { dropTablesAfterEach, failure, useKnex } from '../knex/harness';

describe('Knex constraints that CUBRID lacks', () => {
  const server = useDatabase();
  const warnings: string[] = [];
  const log = {
    warn(message: string) {
      // test/cluster has the warnings that only an HA server draws.
      if (!message.startsWith('HA does not replicate')) warnings.push(message);
    },
  };
  const knex = useKnex(server, { log });
  const lenient = useKnex(server, { log, unenforceable: 'omit' });
  const declared = useKnex(server, { log, columnCase: 'declared' });
  const create = (build: (table: any) => void, on: Knex = knex) =>
    on.schema.createTable('t', build);
  const alter = (build: (table: any) => void, on: Knex = knex) => on.schema.alterTable('t', build);
  const violated = async (work: PromiseLike<unknown>) =>
    (await failure(work, 'CHECK_VIOLATION')).constraint;
  dropTablesAfterEach(knex);
  beforeEach(() => void warnings.splice(0));

  it('enforces each kind of check, in raw SQL too, and lets NULL pass', async () => {
    await create((table) => {
      table.increments();
      table.decimal('price').checkPositive();
      table.integer('debt').checkNegative('in_debt');
      table.string('size').checkIn(['S', "it's ?", 7]);
      table.enu('grade', [2, 1]).checkNotIn([1]);
      table.integer('year').checkBetween([
        [1, 2],
        [5, 6],
      ]);
      table.string('name').checkLength('<=', 2);
      table.string('code').checkRegex('^[a-z]+$');
      table.string('nick').checkLength('>', 2);
      table.json('doc');
      table.check('?? < year + ?', ['price', 10], 'cheap');
      table.check("json_type(doc) = 'JSON_OBJECT'");
    });
    const good = {
      price: 1,
      debt: -1,
      size: "it's ?",
      grade: '2',
      year: 5,
      name: '한글',
      code: 'ab',
      doc: '{}',
    };
    expect(await knex('t').insert([good, {}])).to.eql([1, 2]);
    for (const [name, bad] of Object.entries({
      t_price_check: { price: 0.001 },
      in_debt: { debt: 0 },
      t_size_check: { size: '7.0' },
      t_grade_check: { grade: '1' },
      t_year_check: { year: 3 },
      t_name_check: { name: 'abc' },
      t_nick_check: { nick: '한글' },
      t_code_check: { code: 'Ab' },
      cheap: { price: 15 },
      t_doc_check: { doc: '[]' },
    })) {
      expect(await violated(knex('t').insert({ ...good, ...bad }))).to.equal(name);
      const update = knex('t').where('id', 1).update(bad);
      expect(await update.catch((error) => error.constraint)).to.equal(name);
    }
    expect(await violated(knex.raw('UPDATE t SET price = price - 1'))).to.equal('t_price_check');
    expect(await knex('t').orderBy('id').pluck('price')).to.eql(['1.00', null]);
  });

  it('binds a user who may only insert', async () => {
    await create((table) => {
      table.integer('a').checkPositive('positive');
      table.string('b').check("elt(1, b) <> 'x'", [], 'no_x');
    });
    const guest = await connect(await server.createUser());
    try {
      await knex.raw('GRANT INSERT ON t TO ??', [guest.user]);
      const insert = `INSERT INTO ${server.options.user}.t VALUES (?, ?)`;
      await guest.query(insert, [1, 'a']);
      expect(await violated(guest.query(insert, [0, 'a']))).to.equal('positive');
      expect(await violated(guest.query(insert, [1, 'x']))).to.equal('no_x');
    } finally {
      await guest.close();
    }
  });

  it('keeps enforcing a new check after SHOW CREATE TABLE', async () => {
    await create((table) => table.integer('a').checkPositive('positive'));
    await knex.raw('SHOW CREATE TABLE t');
    await knex.raw('INSERT INTO t VALUES (1)');
    expect(await violated(knex.raw('UPDATE t SET a = 0'))).to.equal('positive');
  });

  it('enforces a pattern with classes and Korean, or names the version that cannot', async () => {
    const refusal = await create((table) => table.string('a').checkRegex('^[가-힣]\\d$')).then(
      () => undefined,
      (error: Error) => error.message,
    );
    if (knex.client.version.startsWith('10.'))
      return void expect(refusal).to.match(/CUBRID 10.2 has no regular/);
    await knex('t').insert({ a: '가1' });
    expect(await violated(knex('t').insert({ a: '가d' }))).to.equal('t_a_check');
  });

  it('tests the rows that are there, and drops checks by name', async () => {
    await create((table) => table.integer('a'));
    await knex('t').insert([{ a: 1 }, { a: -1 }, { a: -2 }, { a: null }]);
    const add = () => alter((table) => table.check('a > ?', [0], 'Positive'));
    const error = await failure(add(), /check "Positive" of table "t" is violated by 2 rows/);
    expect(error).to.include({ code: 'CHECK_VIOLATION', constraint: 'Positive' });
    await knex('t').where('a', '<', 0).update({ a: -3 });
    await knex('t').where('a', '<', 0).del();
    await add();
    await alter((table) => table.integer('a').checkBetween([1, 5]).alter());
    expect(await violated(knex('t').insert({ a: 6 }))).to.equal('t_a_1');
    await alter((table) => table.dropChecks(['positive', 't_a_1']));
    await knex('t').insert({ a: -1 });
    await failure(
      alter((table) => table.dropChecks('positive')),
      /not found/,
    );
    await failure(
      alter((table) => table.check('missing > 0')),
      /missing/,
    );
  });

  it('has checks follow renames, changes, copies and drops', async () => {
    const codes = Array.from({ length: 400 }, (_, n) => `코드${n}`);
    await create((table) => {
      table.string('a').checkNotIn(codes, 'unlisted');
      table.decimal('b').checkPositive('positive');
    });
    await knex('t').insert({ a: 'x', b: 0.4 });
    await alter((table) => table.renameColumn('a', 'date').renameColumn('b', 'c'));
    expect(await violated(alter((table) => table.decimal('c', 8, 0).alter()))).to.equal('positive');
    await alter((table) => table.double('c').alter());
    await knex.schema.renameTable('t', 'u').createTableLike('t', 'u', () => {});
    for (const table of ['t', 'u']) {
      const error = await failure(knex(table).insert({ date: '코드399' }), 'CHECK_VIOLATION');
      expect(error).to.include({ table, constraint: 'unlisted' });
      expect(await violated(knex(table).insert({ c: 0 }))).to.equal('positive');
    }
    await alter((table) => table.dropColumn('date'));
    await knex.schema.dropTable('u');
    expect(
      await knex('db_trig')
        .whereIn('target_class_name', ['t', 'u'])
        .orderBy('trigger_name')
        .pluck('trigger_name'),
    ).to.eql(['t$check_insert$positive', 't$check_update$positive']);
  });

  it('takes ON UPDATE CASCADE to a generated key only, and then refuses to change that key', async () => {
    await knex.schema
      .createTable('p', (table) => table.increments())
      .createTable('codes', (table) => table.string('id').primary());
    await failure(
      create((table) => table.string('a').references('codes.id').onUpdate('cascade')),
      /no ON UPDATE CASCADE.*'omit'/,
    );
    await failure(
      create((table) => table.integer('a').references('p.id').onDelete('set default')),
      /SET DEFAULT.*'omit'/,
    );
    await create((table) => table.integer('a').references('p.id').onUpdate('cascade'));
    expect(warnings).to.have.length(1);
    expect(warnings[0]).to.match(/no ON UPDATE CASCADE.*\(a\) of "t"/);
    await knex('p').insert({});
    await knex('t').insert({ a: 1 });
    const error = await failure(knex('p').update({ id: 2 }), /no ON UPDATE CASCADE/);
    expect(error.code).to.equal('FOREIGN_KEY_VIOLATION');
  });

  it('gives the rows that are there a UUID each, and warns of other writers', async () => {
    await create((table) => table.increments());
    await knex('t').insert([{}, {}]);
    await alter((table) => table.uuid('uid').notNullable().defaultTo(knex.fn.uuid()).unique());
    const [first, second] = await knex('t').pluck('uid');
    expect(first)
      .to.match(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/)
      .and.not.equal(second);
    expect(warnings.join()).to.match(/"uid" of "t".*other programs must give the value/);
  });

  it('warns of a unique key in which NULL counts, and once of a spelling that is lost', async () => {
    await create((table) => {
      table.integer('aA').notNullable();
      table.integer('bB').notNullable();
      table.unique(['aA', 'bB']);
    });
    expect(warnings.splice(0).map((text) => /columnCase/.test(text))).to.eql([true]);
    await alter((table) => table.setNullable('bB').integer('cC'));
    expect(warnings.map((text) => /NULL counts as a value/.test(text))).to.eql([true]);
  });

  it("leaves out, with a warning each and both ways, what cannot hold under 'omit'", async () => {
    await lenient.schema.createTable('p', (table) => table.string('code').unique());
    await create((table) => {
      table.string('a').references('p.code');
      table.integer('b').checkPositive('positive');
      table.unique('b', { predicate: knex.where('b', '>', 1) });
      table.index('a', 'words', 'FULLTEXT');
    }, lenient);
    expect(warnings.filter((text) => text.endsWith('It is left out.'))).to.have.length(4);
    await knex('t').insert([{ a: 'x', b: 0 }, { b: 2 }, { b: 2 }]);
    await alter(
      (table) =>
        table.dropForeign('a').dropUnique('b').dropIndex('a', 'words').dropChecks('positive'),
      lenient,
    );
  });

  it('warns of a view that a change leaves behind, and notes the spelling of its columns', async () => {
    await create((table) => [table.string('aA'), table.string('b')], declared);
    await declared.schema.createView('v', (view) => view.as(declared('t').select('aA')));
    expect(Object.keys(await declared('v').columnInfo())).to.eql(['aA']);
    const renamed = await declared.schema
      .alterView('v', (view: any) => view.column('aA').rename('bB'))
      .then(async () => Object.keys(await declared('v').columnInfo()).join(), String);
    expect(renamed).to.match(
      knex.client.version.startsWith('10.') ? /CUBRID 10.2 has no way/ : /^bB$/,
    );
    await alter((table) => table.text('b').alter());
    expect(warnings).to.eql([]);
    await alter((table) => table.renameColumn('aA', 'c'));
    expect(warnings.join()).to.match(/The view "v" reads "t"/);
  });

  it("keeps a column's spelling and its comment apart, through renames, changes and rollbacks", async () => {
    const comment = 'Looks like notes [cubrid-dialect {"name":"x"}]';
    const labels = async () => Object.keys(await declared('t').columnInfo());
    await create((table) => {
      table.increments('userId');
      table.string('firstName').comment(comment);
    }, declared);
    await alter((table) => table.integer('firstname').alter());
    await alter((table) => table.bigIncrements('userId').alter(), declared);
    expect(await labels()).to.eql(['userId', 'firstName']);
    const undone = declared.transaction(async (trx) => {
      await alter((table) => table.renameColumn('firstName', 'lastName'), trx);
      throw new Error('undone');
    });
    await failure(undone, /undone/);
    expect(await labels()).to.eql(['userId', 'firstName']);
    await alter(
      (table) => table.renameColumn('firstName', 'givenName').renameColumn('userId', 'userID'),
      declared,
    );
    expect(await labels()).to.eql(['userID', 'givenName']);
    await alter((table) => table.renameColumn('givenName', 'givenname'), declared);
    expect(await labels()).to.eql(['userID', 'givenname']);
    const db = await knex.client.acquireConnection();
    const table = await db.getMetaData().getCatalogReader().readTable('t');
    await knex.client.releaseConnection(db);
    expect(table.columns.map((column: any) => column.comment)).to.eql([null, comment]);
  });
});
