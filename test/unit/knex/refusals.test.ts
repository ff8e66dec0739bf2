import { expect } from 'chai';
import { CubridError } from 'cubrid-dialect';
import { CubridClient } from 'cubrid-dialect/knex';
import { knex as createKnex } from 'knex';

// There is no connection, so each of these is refused before anything is sent.
const knex: any = createKnex({ client: CubridClient });
const t = () => knex('t');
const create = (build: (table: any) => void) => knex.schema.createTable('t', build);
const alter = (build: (table: any) => void) => knex.schema.alterTable('t', build);
const key = (table: any) => table.integer('a').references('u.id');

/** What is asked, how to ask it, and what the error says of the limit and then of the way round. */
const LACKING: Array<[string, () => any, RegExp]> = [
  ['forShare', () => t().forShare(), /forShare.*forUpdate/],
  ['forKeyShare', () => t().forKeyShare(), /forKeyShare.*forUpdate/],
  ['forNoKeyUpdate', () => t().forNoKeyUpdate(), /forNoKeyUpdate.*forUpdate/],
  ['skipLocked', () => t().forUpdate().skipLocked(), /skipLocked.*lockTimeout/],
  ['noWait', () => t().forUpdate().noWait(), /noWait.*lockTimeout/],
  ['distinctOn', () => t().distinctOn('a'), /DISTINCT ON.*rowNumber/],
  ['fullOuterJoin', () => t().fullOuterJoin('u', 'a', 'b'), /FULL OUTER JOIN.*unionAll/],
  [
    'USING after another join',
    () =>
      t()
        .join('u', 'a', 'b')
        .join('v', (on: any) => on.using('c')),
    /USING.*on\(\)/,
  ],
  ["PostgreSQL's operators", () => t().where('a', '@>', '{}'), /"@>".*whereJson/],
  [
    'two JSON columns',
    () => t().whereJsonSupersetOf('a', knex.ref('b')),
    /unreliably.*whereJsonPath/,
  ],
  [
    'a subquery in an outer join',
    () => t().leftJoin('u', 'a', t().max('a')),
    /no subquery.*table of its own/,
  ],
  ['a CTE in a CTE', () => knex.with('a', knex.with('b', t()).from('b')), /inside a CTE.*outer/],
  ['a subquery as an offset', () => t().offset(t().count()), /offset.*first/],
  [
    'a recursive UNION',
    () =>
      knex
        .withRecursive('c', t().union(knex('c')))
        .from('c')
        .toSQL(),
    /only UNION ALL/,
  ],
  ['a CTE that writes', () => knex.with('c', t().del()).from('c'), /cannot change rows.*returning/],
  ['returning inside raw SQL', () => knex.raw('? ;', [t().del('id')]), /RETURNING.*by itself/],
  [
    'a conflict target with a condition',
    () => t().insert({ a: 1 }).onConflict(knex.raw('(a) where b')).ignore(),
    /no condition.*onConflict/,
  ],
  [
    'a deferred foreign key',
    () => create((table) => key(table).deferrable('deferred')),
    /defer.*'omit'/,
  ],
  [
    'a deferred unique key',
    () => alter((table) => table.unique('a', { deferrable: 'immediate' })),
    /defer.*'omit'/,
  ],
  [
    'a filtered unique key',
    () => alter((table) => table.unique('a', { predicate: knex.where('b', 1) })),
    /condition.*NULL/,
  ],
  [
    'a full-text index',
    () => alter((table) => table.index('a', 'i', 'FULLTEXT')),
    /fulltext.*plain index.*'omit'/,
  ],
  ['geometry', () => create((table) => table.geometry('a')), /geometry.*json/],
  [
    'a time with fractions',
    () => create((table) => table.time('a', { precision: 6 })),
    /whole seconds.*datetime/,
  ],
  ['another storage engine', () => create((table) => table.engine('MyISAM')), /MyISAM.*Leave/],
  ['inherits', () => create((table) => table.inherits('u')), /inheritance.*createTableLike/],
  ['createSchema', () => knex.schema.createSchema('s'), /is a user.*CREATE USER/],
  ['createExtension', () => knex.schema.createExtension('citext'), /no extensions.*Leave/],
  [
    'a materialized view',
    () => knex.schema.createMaterializedView('v', (view: any) => view.as(t())),
    /materialized.*view/,
  ],
  [
    'searchPath',
    () => createKnex({ client: CubridClient, searchPath: ['s'] }),
    /search path.*withSchema/,
  ],
];

const SENSELESS: Array<[string, () => any, RegExp]> = [
  [
    'a check with a subquery',
    () => create((table) => table.check('a in (select 1)')),
    /its own row/,
  ],
  ['an empty checkIn', () => create((table) => table.integer('a').checkIn([])), /one value/],
  ['an update with an offset', () => t().offset(1).update({ a: 1 }), /`offset` has no effect/],
  ['a delete with a having', () => t().having('a', '>', 1).del(), /`having` has no effect/],
  ['a truncate with a where', () => t().where('a', 1).truncate(), /`where` has no effect/],
  ['an update of nothing', () => t().update({ a: undefined }), /Empty .update\(\)/],
  ['a short tuple', () => t().whereNotIn(['a', 'b'], [[1]]), /needs 2 values/],
  ['a row that is no object', () => t().insert([{ a: 1 }, null]), /must be an object/],
  [
    'a foreign key without a table',
    () => create((table) => table.integer('a').references('id')),
    /inTable/,
  ],
  [
    'an unknown action',
    () => create((table) => key(table).onDelete('; drop table u')),
    /takes CASCADE/,
  ],
  [
    'an unknown value of unenforceable',
    () => createKnex({ client: CubridClient, unenforceable: true } as any),
    /'error' or 'omit'/,
  ],
];

describe('What the Knex dialect refuses', () => {
  for (const [code, cases] of Object.entries({
    NOT_SUPPORTED: LACKING,
    INVALID_ARGUMENT: SENSELESS,
  })) {
    for (const [name, build, message] of cases) {
      it(name, () => {
        expect(() => build().toSQL())
          .to.throw(CubridError, message)
          .with.property('code', code);
      });
    }
  }
});
