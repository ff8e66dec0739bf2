import { expect } from 'chai';
import { useDatabase } from '../../support';
import { expectIds, expectRows, useKnex } from './harness';

describe('Knex JSON methods', () => {
  const knex = useKnex(useDatabase());
  const docs = (): any => knex('docs');
  const first = () => docs().where('id', 1);

  before(async () => {
    await knex.schema.createTable('docs', (table) => {
      table.increments();
      table.jsonb('doc');
      table.json('small');
    });
    await docs().insert([
      {
        doc: { name: '서울', size: 10, open: true, tags: ['a', 'b'], at: { x: 1 } },
        small: { a: 1 },
      },
      {
        doc: { name: '10', size: 9.5, open: false, tags: ['b', 'a'], at: null },
        small: { a: 1, b: 2 },
      },
      { doc: JSON.stringify([1, 2]), small: null },
    ]);
  });

  it('extracts values with their JSON types', async () => {
    await expectRows(first().jsonExtract('doc', '$.name', 'name'), [{ name: '서울' }]);
    const paths = ['size', 'open', 'tags', 'at', 'none'].map((key) => ['doc', `$.${key}`, key]);
    await expectRows(first().jsonExtract(paths), [
      { size: 10, open: true, tags: ['a', 'b'], at: { x: 1 }, none: null },
    ]);
  });

  it('sets, inserts and removes', async () => {
    await expectRows(first().jsonSet('small', '$.a', { b: [1] }, 'r'), [{ r: { a: { b: [1] } } }]);
    await expectRows(first().jsonSet('small', '$.b', 'text', 'r'), [{ r: { a: 1, b: 'text' } }]);
    await expectRows(first().jsonSet('small', '$.a', false, 'r'), [{ r: { a: false } }]);
    await expectRows(first().jsonSet('small', '$.a', null, 'r'), [{ r: { a: null } }]);
    await expectRows(first().jsonInsert('small', '$.a', 2, 'r'), [{ r: { a: 1 } }]);
    await expectRows(first().jsonInsert('small', '$.b', 2.5, 'r'), [{ r: { a: 1, b: 2.5 } }]);
    await expectRows(first().jsonRemove('small', '$.a', 'r'), [{ r: {} }]);
  });

  it('nests calls, and takes them as the value of an update', async () => {
    const set = (knex as any).jsonSet('small', '$.b', 2);
    await expectRows(first().jsonExtract([[set, '$.b', 'b']]), [{ b: 2 }]);
    const undone = await knex.transaction();
    await undone('docs').where('id', 1).update({ small: set });
    expect(await undone('docs').where('id', 1).pluck('small')).to.eql([{ a: 1, b: 2 }]);
    await undone.rollback();
  });

  it('compares whole documents, whatever the order of their keys', async () => {
    await expectIds(docs().whereJsonObject('small', { b: 2, a: 1 }), [2]);
    await expectIds(docs().whereJsonObject('small', '{ "a": 1 }'), [1]);
    await expectIds(docs().whereNotJsonObject('small', { a: 1 }), [2]);
    await expectIds(docs().whereJsonObject('doc', [1, 2]), [3]);
    await expectIds(docs().whereJsonObject('doc', [2, 1]), []);
  });

  it('compares the value at a path', async () => {
    await expectIds(docs().whereJsonPath('doc', '$.name', '=', '서울'), [1]);
    await expectIds(docs().whereJsonPath('doc', '$.name', 'like', '1%'), [2]);
    await expectIds(docs().whereJsonPath('doc', '$.size', '>', 9.7), [1]);
    await expectIds(docs().whereJsonPath('doc', '$.size', '<', 10), [2]);
    await expectIds(docs().whereJsonPath('doc', '$.size', '=', 10), [1]);
    await expectIds(docs().whereJsonPath('doc', '$.open', '=', false), [2]);
    await expectIds(docs().whereJsonPath('doc', '$.at', '=', { x: 1 }), [1]);
    await expectIds(docs().whereJsonPath('doc', '$.at', '=', null), [2]);
    await expectIds(docs().where('id', 3).orWhereJsonPath('doc', '$.tags[0]', '=', 'b'), [2, 3]);
  });

  it('tests containment', async () => {
    await expectIds(docs().whereJsonSupersetOf('small', { b: 2 }), [2]);
    await expectIds(docs().whereJsonNotSupersetOf('small', { b: 2 }), [1]);
    await expectIds(docs().whereJsonSupersetOf('doc', { tags: ['a'] }), [1, 2]);
    await expectIds(docs().whereJsonSubsetOf('small', { a: 1, c: 3 }), [1]);
    await expectIds(docs().whereJsonNotSubsetOf('small', { a: 1, c: 3 }), [2]);
  });

  it('relates documents as PostgreSQL does, at any depth', async () => {
    const nested = {
      list: [
        { a: 1, b: null },
        { a: 2, c: [1, [2]] },
      ],
      empty: {},
    };
    const CASES: Array<[stored: unknown, given: unknown, relations: string]> = [
      [
        nested,
        {
          empty: {},
          list: [
            { b: null, a: 1 },
            { c: [1, [2]], a: 2 },
          ],
        },
        'Object Superset Subset',
      ],
      [nested, { list: [{ c: [[2]] }, { b: null }] }, 'Superset'],
      [nested, { list: [{ a: 2, b: null }] }, ''],
      [nested, { list: [{ missing: 1 }] }, ''],
      [nested, { ...nested, list: [...nested.list, 5], empty: { k: 1 }, more: 1 }, 'Subset'],
      [nested, {}, 'Superset'],
      [{ a: null }, { b: null }, ''],
      [{ a: null }, { a: 1 }, ''],
      [{ a: 1 }, { a: '1' }, ''],
      [{ a: [1] }, { a: 1 }, ''],
      [{ a: true }, { a: false }, ''],
      [{ a: 'true' }, { a: true }, ''],
      [[true, 1.5, 3e9], [true, 1.5, 3e9], 'Object Superset Subset'],
      [[1, null, 1], [null, 1], 'Superset Subset'],
      [[1, 2], 2, 'Superset'],
      [2, [1, 2], 'Subset'],
      [[[1]], [1], ''],
      [[], {}, ''],
      [[], [], 'Object Superset Subset'],
    ];
    await knex.schema.createTable('one', (table) => table.json('doc'));
    await knex('one').insert({});
    for (const [stored, given, relations] of CASES) {
      await knex('one').update({ doc: JSON.stringify(stored) });
      for (const [relation, method, negated] of [
        ['Object', 'whereJsonObject', 'whereNotJsonObject'],
        ['Superset', 'whereJsonSupersetOf', 'whereJsonNotSupersetOf'],
        ['Subset', 'whereJsonSubsetOf', 'whereJsonNotSubsetOf'],
      ]) {
        const count = async (name: string) =>
          (await (knex('one') as any)[name]('doc', given)).length;
        const holds = Number(relations.includes(relation));
        const title = JSON.stringify([stored, relation, given]);
        expect([await count(method), await count(negated)], title).to.eql([holds, 1 - holds]);
      }
    }
  });

  it('joins on paths', async () => {
    const on = (join: any) => join.onJsonPathEquals('docs.doc', '$.at.x', 'other.small', '$.a');
    await expectIds(docs().join('docs as other', on), [1, 2], 'other.id');
  });
});
