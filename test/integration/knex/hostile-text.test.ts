import { expect } from 'chai';
import { useDatabase } from '../../support';
import { dropTablesAfterEach, expectRows, failure, textOf, useKnex } from './harness';

const TEXTS = [
  "it's",
  'a"b',
  'a`b',
  'a\\',
  'a\\?b',
  'a?',
  '??',
  'a--b',
  'a//b',
  'a/*b',
  "'); drop table t; --",
  ':a $& $1',
  '한?글',
];

describe('Knex with hostile text', () => {
  const knex = useKnex(useDatabase());
  dropTablesAfterEach(knex);

  for (const name of TEXTS) {
    it(`keeps ${name} as a name, a value, a default, a comment and an enum member`, async () => {
      const text = `${name}[x]`;
      await knex.schema.createTable(name, (table) => {
        table.increments();
        table.string(name).defaultTo(text).comment(text).unique();
        table.enu('kind', ['plain', text]).defaultTo(text);
        table.comment(text);
      });
      await knex.schema.alterTable(name, (table) => table.dropNullable(name).index([name, 'kind']));
      const table = () => knex(name);
      const row = { id: 1, [name]: text, kind: text };
      expect(await table().insert({}, '*')).to.eql([row]);
      await expectRows(table().where(name, text).whereIn(name, [text, 'x']).where('id', 1), [row]);
      await expectRows(table().select(knex.raw('?? as ??', [`${name}.id`, name])), [{ [name]: 1 }]);
      expect(await knex.schema.hasColumn(name, name)).to.equal(true);

      const merge = table()
        .insert({ [name]: text, kind: 'plain' })
        .onConflict(name)
        .merge();
      await knex.raw(textOf(merge));
      expect(await merge.where(`${name}.${name}`, text).returning('kind')).to.eql([
        { kind: 'plain' },
      ]);
      expect(
        await table()
          .where(name, text)
          .update({ [name]: name }, name),
      ).to.eql([{ [name]: name }]);

      await knex.schema.createView('v', (view) => view.as(table().select(name).where(name, name)));
      expect(await knex('v').pluck(name)).to.eql([name]);
      const comments = (view: string) =>
        knex(view).where('class_name', name.toLowerCase()).whereNotNull('comment').pluck('comment');
      expect([await comments('db_class'), await comments('db_attribute')]).to.eql([[text], [text]]);
      expect(await table().where(name, name).del(name)).to.eql([{ [name]: name }]);
    });
  }

  it('keeps them as JSON keys, paths and values', async () => {
    await knex.schema.createTable('t', (table) => table.json('doc'));
    const texts = [...TEXTS, 'a[0]'];
    await knex('t').insert({ doc: Object.fromEntries(texts.map((text) => [text, text])) });
    for (const text of texts) {
      const path = `$.${JSON.stringify(text)}`;
      const query = knex('t').jsonExtract('doc', path, 'v').whereJsonPath('doc', path, '=', text);
      await expectRows(query.whereJsonSupersetOf('doc', { [text]: text }), [{ v: text }]);
    }
    await failure(knex('t').jsonExtract('doc', "$.a') FROM t --", 'v'), /path/i);
  });

  it('refuses brackets in a name, which CUBRID cannot store', async () => {
    await failure(
      knex.schema.createTable('t', (table) => table.integer('a]b')),
      /Choose another name/,
    );
  });

  it('takes __proto__ and constructor for columns', async () => {
    const row = (value: unknown, more = {}) => ({ ['__proto__']: value, ...more });
    const entries = (rows: object[]) => rows.map((one) => Object.entries(one));
    await knex.schema.createTable('t', (table) => {
      table.integer('__proto__').primary();
      table.json('constructor');
    });
    expect(entries(await knex('t').insert(row(1), '__proto__'))).to.eql([[['__proto__', 1]]]);
    await knex('t').update(row(2));
    await knex('t').update('__proto__', 3);
    await knex('t').increment('__proto__', 1);
    await knex('t')
      .insert(row(4, { constructor: { a: 1 } }))
      .onConflict('__proto__')
      .merge();
    const rows = await knex('t').where(row(4));
    expect(entries(rows)).to.eql([
      [
        ['__proto__', 4],
        ['constructor', { a: 1 }],
      ],
    ]);
    expect(Object.getPrototypeOf(rows[0])).to.equal(Object.prototype);
    expect(await knex('t').pluck('__proto__')).to.eql([4]);
    expect(Object.keys(await knex('t').columnInfo())).to.eql(['__proto__', 'constructor']);
  });
});
