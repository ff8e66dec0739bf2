import { expect } from 'chai';
import * as sql from '../../../dialect/core';
import { Schema } from './connection';

describe('SQL expressions', () => {
  const schema = new Schema();

  before(() =>
    schema.run(
      `CREATE TABLE t (id INT, c CHAR(5), v VARCHAR(5), d DATE, n NUMERIC(5,2), e ENUM('ab', 'x'),
         k CHAR(5) COLLATE utf8_en_ci, w DATETIME, b BIGINT, INDEX i (id))`,
      `INSERT INTO t VALUES (1, 'ab', 'ab', '2024-03-01', 1.5, 'ab', 'ab', '2024-03-01', 9007199254740993),
         (2, 'abcde', 'ab ', '2024-03-02', 2, 'x', 'x', '2024-03-02', 9007199254740992),
         (3, '한😀', NULL, NULL, NULL, NULL, NULL, NULL, NULL)`,
    ),
  );

  /** The ids of the rows that the end of a SELECT picks. */
  function ids(tail: (bind: sql.Bind) => string): Promise<number[]> {
    const values: unknown[] = [];
    const text = tail((value) => (values.push(value), '?'));
    return schema.values(`SELECT id FROM t ${text}`, values);
  }

  const LISTS: Array<[column: string, values: unknown[]]> = [
    ['c', ['ab', 'zz']],
    ['c', ['ab']],
    ['c', ['ab   ', 'abcde']],
    ['c', ['ab', null]],
    ['c', ['abcdef', 'zz']],
    ['c', ['한😀', 'abcde']],
    ['b', ['9007199254740993', '5']],
    ['k', ['AB', 'zz']],
    ['v', ['ab', 'zz']],
    ['v', ['ab ', 'zz']],
    ['e', ['x']],
    ['id', ['1', '3']],
    ['id', [1, 2.5, 3_000_000_000]],
    ['id', [1, '2']],
    ['n', ['1.50', '7']],
    ['n', [1.5, 2]],
    ['d', ['2024-03-01', '2024-03-05']],
    ['w', [new Date('2024-02-29T15:00:00Z'), new Date(0)]],
    ['w', ['2024-03-01 00:00:00', '2024-03-05']],
  ];
  for (const [column, values] of LISTS) {
    it(`${column} IN ${JSON.stringify(values)} matches what = matches`, async () => {
      for (const not of [false, true]) {
        const equal = (bind: sql.Bind) => values.map((v) => `${column} = ${bind(v)}`).join(' OR ');
        const expected = await ids(
          (bind) => `WHERE ${not ? 'NOT' : ''} (${equal(bind)}) ORDER BY id`,
        );
        // A long list is written in another way.
        for (const times of [1, 150]) {
          const all = Array(times).fill(values).flat();
          const list = (bind: sql.Bind) =>
            `${column} ${not ? 'NOT ' : ''}IN (${all.map(bind).join()})`;
          const found = await ids((bind) => `WHERE ${list(bind)} ORDER BY id`);
          expect(found, `${not ? 'NOT ' : ''}IN, ${times} times`).to.deep.equal(expected);
        }
      }
    });
  }

  it('pages by a limit, an offset or both', async () => {
    const page = (limit?: number, offset?: number) =>
      ids((bind) => `ORDER BY id ${sql.limitClause(limit, offset, bind)}`);
    expect(await page()).to.deep.equal([1, 2, 3]);
    expect(await page(0)).to.deep.equal([]);
    expect(await page(2)).to.deep.equal([1, 2]);
    expect(await page(undefined, 1)).to.deep.equal([2, 3]);
    expect(await page(1, 1)).to.deep.equal([2]);
  });

  it('makes another version 4 UUID for each row', async () => {
    const uuids = await schema.values(`SELECT ${sql.UUID} FROM t`);
    expect(new Set(uuids).size).to.equal(3);
    for (const uuid of uuids)
      expect(uuid).to.match(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
  });

  const LITERALS: Array<[type: string, value: unknown]> = [
    ['VARCHAR', `it's \\' ? -- // /* 한글 😀`],
    ['BIGINT', -(2n ** 63n)],
    ['INT', -5],
    ['SMALLINT', true],
    ['DOUBLE', 1e21],
    ['DOUBLE', 0.1 + 0.2],
    ['DOUBLE', -2.5e-300],
    ['BIT VARYING', Buffer.from([0, 255])],
    ['BIT VARYING', Buffer.alloc(0)],
    ['DATETIME', new Date('2024-03-01T22:34:56.789Z')],
    ['DATE', new Date('2024-03-01T22:34:56.789Z')],
    ['DATETIMETZ', new Date('1969-06-01T00:00:00.001Z')],
    ['JSON', { a: ["it's", null] }],
    ['LIST(INT)', [3, null, 1]],
    ['INT', null],
  ];
  for (const [type, value] of LITERALS) {
    it(`stores ${sql.literal(value)} in ${type} as if it were bound`, async () => {
      const insert = 'INSERT INTO l VALUES (?)';
      await schema.run('DROP TABLE IF EXISTS l', `CREATE TABLE l (c ${type})`);
      await schema.db.query(insert, [value]);
      await schema.run(sql.inlineValues(insert, [value]));
      const [bound, written] = await schema.values('SELECT c FROM l');
      expect(written).to.deep.equal(bound);
    });
  }
});
