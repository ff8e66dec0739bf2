// Long lists in the places where Knex can put them. The expected ids are PostgreSQL's: with
// CONTROL_URL these tests run there.
import { expect } from 'chai';
import { useKnex } from '../ecosystem/harness';

const uuid = (n: number) => `abcdef00-0000-4000-8000-${String(n).padStart(12, '0')}`;
const ALL = Array.from({ length: 400 }, (_, n) => n);
const EVEN = ALL.map((n) => 2 * n);
const moment = (n: number) => new Date(1e12 + n * 1000);

describe('long lists in Knex', () => {
  const knex = useKnex();
  const t = (alias = 't') => knex({ [alias]: 'thing' });
  const things = () => knex('thing');

  before(() =>
    knex.schema.createTable('thing', (table) => {
      table.integer('id').primary();
      table.uuid('uid').index();
      table.integer('n');
      table.timestamp('at');
      table.decimal('price', 8, 2);
    }),
  );
  beforeEach(async () => {
    await things().del();
    await things().insert(
      ALL.slice(0, 7).map((id) => ({
        id,
        uid: id % 4 ? uuid(id) : uuid(id).toUpperCase(),
        n: id % 3 ? id : null,
        at: moment(id),
        price: id / 4,
      })),
    );
  });

  const QUERIES: Array<[string, () => PromiseLike<any[]>, number[]]> = [
    ['UUIDs', () => t().whereIn('uid', EVEN.map(uuid)), [0, 2, 4, 6]],
    ['UUIDs, negated', () => t().whereNotIn('uid', EVEN.map(uuid)), [1, 3, 5]],
    ['instants', () => t().whereIn('at', EVEN.map(moment)), [0, 2, 4, 6]],
    [
      'decimals, negated',
      () =>
        t().whereNotIn(
          'price',
          ALL.map((n) => n / 2),
        ),
      [1, 3, 5],
    ],
    ['two at once', () => t().whereIn('id', EVEN).whereIn('n', ALL), [2, 4]],
    ['beside OR', () => t().whereIn('id', EVEN).orWhere('n', 1), [0, 1, 2, 4, 6]],
    ['a page', () => t().whereIn('id', EVEN).orderBy('id', 'desc').limit(2).offset(1), [2, 4]],
    [
      'the optional side of a join',
      () => t().select('t.id').leftJoin({ b: 'thing' }, 't.n', 'b.id').whereIn('b.id', EVEN),
      [2, 4],
    ],
    [
      'the condition of a left join',
      () =>
        t()
          .select('t.id')
          .leftJoin({ b: 'thing' }, (on) => on.on('t.id', 'b.id').onNotIn('b.n', EVEN as never))
          .whereNull('b.id'),
      [0, 2, 3, 4, 6],
    ],
    [
      "an outer query's column",
      () => t().whereExists(t('b').whereRaw('b.id = t.n').whereIn('t.id', EVEN)),
      [2, 4],
    ],
    [
      'NOT EXISTS',
      () => t().whereNotExists(t('b').whereRaw('b.id = t.id').whereIn('b.n', EVEN)),
      [0, 1, 3, 5, 6],
    ],
    ['a union', () => t().whereIn('n', EVEN).union(t().whereNotIn('n', EVEN)), [1, 2, 4, 5]],
    ['an update', () => things().whereNotIn('n', EVEN).update({ n: 0 }, ['id']), [1, 5]],
    [
      'a delete by tuples',
      () =>
        things()
          .whereIn(
            ['id', 'uid'],
            EVEN.map((n) => [n, uuid(n)]),
          )
          .del(['id']),
      [0, 2, 4, 6],
    ],
  ];
  for (const [place, query, expected] of QUERIES) {
    it(place, async () => {
      expect((await query()).map(({ id }) => id).sort()).to.eql(expected);
    });
  }
});
