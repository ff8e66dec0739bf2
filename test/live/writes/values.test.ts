import { expect } from 'chai';
import { EntitySchema } from 'typeorm';
import { checkTriggerName, withNotes } from '../../../lib/internal';
import { column, scalar, useConnection } from '../../integration/client/helpers';
import { useDatabase } from '../../support';
import { type Both, eachDialect, openBoth, refusal } from './harness';

const COLUMNS = `n INT, d NUMERIC(8,2), e ENUM('0', '1', '2'), flag SMALLINT, stamp DATETIME,
  v VARCHAR(5), k VARCHAR(5) CHARSET euckr, j JSON`;

const REFUSED: Array<[string, unknown]> = [
  ['n', ''],
  ['d', ''],
  ['e', ''],
  ['e', 3],
  ['n', 'NaN'],
  ['n', '12abc'],
  ['n', 3_000_000_000],
  ['stamp', '2024-02-30'],
  ['v', 'abcdefg'],
  ['k', '가😀'],
  ['j', { a: 'x\0y' }],
];

const CONVERTED: Array<[string, unknown, unknown]> = [
  ['e', 1, '1'],
  ['flag', 'true', 1],
  ['flag', 'false', 0],
  ['n', ' 42 ', 42],
  ['d', '1.005', '1.01'],
  ['stamp', ' 2024-03-01T15:30:00Z', new Date('2024-03-01T15:30:00Z')],
  ['v', 12, '12'],
  ['k', '가', '가'],
];

describe('values in writes', () => {
  const server = useDatabase();
  const db = useConnection(server, [`CREATE TABLE t (id INT PRIMARY KEY, ${COLUMNS})`]);
  beforeEach(() => db.query('DELETE FROM t; INSERT INTO t (id) VALUES (1)'));

  eachDialect(server, (write) => {
    /** Each way to write, and the row that it leaves the value in. */
    const ways = (set: object): Array<[number, () => PromiseLike<unknown>]> => [
      [2, () => write.insert('t', { id: 2, ...set })],
      [4, () => write.insertReturning('t', [{ id: 3 }, { id: 4, ...set }])],
      [5, () => write.merge('t', [{ id: 5, ...set }], 'id')],
      [1, () => write.merge('t', [{ id: 1, ...set }])],
      [3, () => write.update('t', { id: 3 }, set as any)],
    ];

    for (const [name, value] of REFUSED) {
      it(`refuses ${JSON.stringify(value)} for ${name}, by name`, async () => {
        for (const [, way] of ways({ [name]: value })) {
          expect((await refusal(way(), 'CONVERSION_FAILED')).message).to.include(`"${name}"`);
        }
        expect(await column(db, `SELECT ${name} FROM t`)).to.eql([null]);
      });
    }

    for (const [name, value, expected] of CONVERTED) {
      it(`stores ${JSON.stringify(value)} in ${name}`, async () => {
        for (const [id, way] of ways({ [name]: value })) {
          await way();
          expect(await scalar(db, `SELECT ${name} FROM t WHERE id = ?`, [id])).to.eql(expected);
        }
      });
    }

    it("changes no row that holds 0 for a condition with ''", async () => {
      await db.query('UPDATE t SET n = 0');
      await refusal(write.delete('t', { n: '' }), 'CONVERSION_FAILED');
      await refusal(write.updateReturning('t', { n: '' }, { n: 1 }), 'CONVERSION_FAILED');
      expect(await column(db, 'SELECT n FROM t')).to.eql([0]);
    });

    it('names the table and the columns of a violation', async () => {
      const error = await refusal(write.insertReturning('t', { id: 1 }), 'UNIQUE_VIOLATION');
      expect([error.table, error.columns]).to.eql(['t', ['id']]);
    });
  });

  describe('as SQL', () => {
    let both: Both;
    before(async () => (both = await openBoth(server, [])));
    after(() => both.close());

    it('takes a condition for a value', async () => {
      const { knex, source } = both;
      await knex('t').insert({ id: 2, flag: knex.raw('2 > 1') });
      await knex('t')
        .insert({ id: 3, flag: knex.raw('? is null', [1]) })
        .onConflict('id')
        .merge();
      await knex('t')
        .where({ id: 1 })
        .update({ flag: knex.raw('id = 1 and n is null') });
      await source
        .createQueryBuilder()
        .insert()
        .into('t')
        .values({ id: 4, flag: () => '1 > 2' })
        .execute();
      expect(await column(db, 'SELECT flag FROM t ORDER BY id')).to.eql([1, 1, 0, 0]);
    });

    it('stores no computed text cut short, on any release', async () => {
      const { knex } = both;
      await knex('t').update({ v: knex.raw("'ab' || ?", ['cde']) });
      await knex('t').insert({ id: 2, v: knex.raw('nullif(1, 1)') });
      const longer = knex.raw("v || 'f'");
      for (const write of [
        knex('t').update({ v: longer }),
        knex('t').insert({ id: 3, v: knex('t').select(longer).where({ id: 1 }) }),
        knex('t')
          .insert({ id: 1, v: 'f' })
          .onConflict('id')
          .merge({ v: knex.raw('t.v || excluded.v') }),
        knex.into(knex.raw('t (id, v)')).insert(knex('t').select(knex.raw('id + 5'), longer)),
      ]) {
        await refusal(write, 'CONVERSION_FAILED');
      }
      expect(await column(db, 'SELECT v FROM t ORDER BY id')).to.eql(['abcde', null]);
    });

    it('converts the values of an inserted query, and of the text of an upsert', async () => {
      const { knex } = both;
      const into = () => knex.into(knex.raw('t (id, e, n)'));
      const query = (id: number, n: unknown) => knex.select(knex.raw('?, ?, ?', [id, 1, n as any]));
      await into().insert(query(2, '5'));
      await into().insert(query(3, '6')).onConflict('id').merge();
      await refusal(into().insert(query(4, '')), 'CONVERSION_FAILED');
      await refusal(into().insert(query(4, '')).returning('id'), 'CONVERSION_FAILED');
      for (const key of ['id', undefined]) {
        const text = (n: unknown) =>
          knex('t').insert({ id: 1, e: 1, n }).onConflict(key!).merge().toSQL().toNative();
        await db.query(text(7).sql, text(7).bindings);
        await refusal(db.query(text('').sql, text('').bindings), 'CONVERSION_FAILED');
      }
      expect(await column(db, "SELECT n FROM t WHERE e = '1' ORDER BY id")).to.eql([7, 5, 6]);
    });
  });
});

const UUID = /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/;
const UPPER = 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11';
const LOWER = UPPER.toLowerCase();

describe('UUIDs in writes', () => {
  const server = useDatabase();
  const noted = `COMMENT '${withNotes(null, { default: 'uuid' })}'`;
  const db = useConnection(server, [
    `CREATE TABLE u (id VARCHAR(36) PRIMARY KEY ${noted}, code VARCHAR(5) UNIQUE, n INT, b BIT(128) ${noted})`,
    'CREATE TABLE part (id INT AUTO_INCREMENT PRIMARY KEY, u_id VARCHAR(36) REFERENCES u (id))',
    `CREATE TRIGGER "${checkTriggerName({ table: 'u', event: 'insert', check: 'n' })}" BEFORE INSERT ON u IF NOT (new.n >= 0) EXECUTE REJECT`,
  ]);
  const ids = () => column(db, 'SELECT id FROM u ORDER BY code');
  beforeEach(() => db.query('DELETE FROM part; DELETE FROM u'));

  eachDialect(server, (write) => {
    it('fills in a default for each row that has no value, and keeps that of a merged row', async () => {
      const [first] = await write.insertReturning('u', [{ code: 'a' }, { code: 'b', id: UPPER }]);
      await write.insert('u', { code: 'c' });
      const merged = await write.merge(
        'u',
        [
          { code: 'a', n: 1 },
          { code: 'd', n: 1 },
        ],
        'code',
      );
      const stored = await ids();
      expect([first.id, merged[0].id, UPPER, merged[1].id]).to.eql(
        [0, 0, 1, 3].map((at) => stored[at]),
      );
      for (const id of stored.toSpliced(1, 1)) expect(id).to.match(UUID);
      expect(first.b).to.have.length(16);
      expect((await write.insertReturning('u', {}))[0].id).to.match(UUID);
      await refusal(write.insert('u', { n: -1 }), 'CHECK_VIOLATION');
    });

    it('merges into a row whose key has another letter case, and leaves the key alone', async () => {
      await db.query('INSERT INTO u (id) VALUES (?); INSERT INTO part (u_id) VALUES (?)', [
        UPPER,
        UPPER,
      ]);
      const other = LOWER.replace('a0', 'b0');
      const rows = [LOWER, other, other.toUpperCase()].map((id, n) => ({ id, n }));
      const merged = await write.merge('u', rows, 'id');
      expect(merged.map(({ id }) => id)).to.eql([UPPER, other, other]);
      expect(await column(db, 'SELECT n FROM u ORDER BY n')).to.eql([0, 2]);
    });
  });

  describe('in calls of one dialect', () => {
    const U = new EntitySchema<any>({
      name: 'u',
      columns: {
        id: { type: 'uuid', primary: true, generated: 'uuid' },
        n: { type: Number, nullable: true },
      },
      relations: {
        parts: { type: 'one-to-many', target: 'part', inverseSide: 'u', cascade: true },
      },
    });
    const Part = new EntitySchema<any>({
      name: 'part',
      columns: { id: { type: Number, primary: true, generated: true } },
      relations: { u: { type: 'many-to-one', target: 'u', joinColumn: { name: 'u_id' } } },
    });
    let both: Both;
    before(async () => (both = await openBoth(server, [U, Part])));
    after(() => both.close());

    it('fills in a default for batchInsert and for an inserted query', async () => {
      const { knex } = both;
      const made = await knex.batchInsert('u', [{ code: 'a' }, { code: 'b' }], 1).returning('id');
      await knex.into(knex.raw('u (code)')).insert(knex('u').select(knex.raw("'z' || code")));
      const stored = await ids();
      expect(stored.slice(0, 2)).to.eql(made.map(({ id }: any) => id));
      expect(new Set(stored).size).to.equal(4);
      await refusal(knex('u').insert(knex.raw("(code) values ('x')")), 'NOT_SUPPORTED');
    });

    it('gives each row a new one for an update to DEFAULT', async () => {
      const { knex } = both;
      const before = await knex('u').insert([{ code: 'a' }, { code: 'b' }], ['id', 'b']);
      const after = await knex('u').update({ id: knex.raw('DEFAULT'), b: knex.raw('DEFAULT') }, [
        'id',
        'b',
      ]);
      const all = [...before, ...after].flatMap(({ id, b }) => [id, b.toString('hex')]);
      expect(new Set(all).size).to.equal(8);
    });

    it('saves and removes an entity whose key is stored in another letter case', async () => {
      await db.query('INSERT INTO u (id) VALUES (?)', [UPPER]);
      const { manager } = both.source;
      expect((await manager.save(U, { id: LOWER, n: 1, parts: [{}] })).id).to.equal(UPPER);
      expect((await db.query('SELECT id, n FROM u')).rows).to.eql([{ id: UPPER, n: 1 }]);
      expect(await column(db, 'SELECT u_id FROM part')).to.eql([UPPER]);
      await db.query('DELETE FROM part');
      await manager.remove(U, { id: LOWER });
      expect(await ids()).to.eql([]);
    });
  });
});
