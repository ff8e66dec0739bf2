import { expect } from 'chai';
import * as sql from '../../../dialect/core';
import { Schema } from './connection';

const { mapType } = sql;
const text = mapType('text');
const HOSTILE = `it's "a" \\ ? -- // /* [x] ', ' ON UPDATE`;
const INSTANT = new Date('2024-03-01T12:34:56.789Z');
const MIDNIGHT = new Date('2024-02-29T15:00:00Z');

/** A type, a default as a JavaScript value, and what a row then holds if that differs. */
const VALUES: Array<[type: any, value: unknown, stored?: unknown]> = [
  [mapType('boolean'), false, 0],
  [mapType('boolean'), 'true', 1],
  [mapType('int'), '-7', -7],
  [mapType('bigint'), -(2n ** 63n) + 1n, '-9223372036854775807'],
  [mapType('decimal', { precision: 10, scale: 2 }), 1.5, '1.50'],
  [mapType('decimal', { precision: 10, scale: 2 }), '-0.125', '-0.13'],
  [mapType('decimal'), 1e-7, '0.000000100000000'],
  [mapType('float'), 0.5],
  [mapType('double'), 0.1],
  [mapType('double'), 1e100],
  [mapType('monetary'), 12.5],
  [mapType('char', { length: 4 }), 'ab', 'ab  '],
  [text, ''],
  [text, 5, '5'],
  [text, HOSTILE],
  [text, '한글 😀 '],
  [text, 'NULL'],
  [text, 'CURRENT_USER'],
  [text, "TO_CHAR(SYS_DATE, 'YYYY')"],
  [text, 'x ON UPDATE CURRENT_DATETIME'],
  [text, "'".repeat(200)],
  [text, 'a' + '가나다'.repeat(200)],
  [mapType('enum', { members: ['2', '1'] }), 1, '1'],
  [mapType('enum', { members: ['a', "it's"] }), "it's"],
  [mapType('enum', { members: ['', 'a'] }), ''],
  [mapType('json'), { b: [1, null], a: HOSTILE }],
  [mapType('json'), []],
  [mapType('json'), true],
  [mapType('varbinary'), Buffer.from([0, 39, 255])],
  [mapType('varbinary'), Buffer.alloc(200, 171)],
  [mapType('binary', { length: 2 }), Buffer.from([1]), Buffer.from([1, 0])],
  [mapType('date'), '0001-01-02'],
  [mapType('time'), '00:05:09'],
  [mapType('time'), '12:05', '12:05:00'],
  [mapType('datetime'), '2024-03-01 21:34:56.789', INSTANT],
  [mapType('datetime'), '2024-03-01', MIDNIGHT],
  [mapType('datetime'), INSTANT],
  [mapType('datetime'), INSTANT.toISOString(), INSTANT],
  [mapType('datetimetz'), INSTANT],
  [mapType('datetimetz'), '2024-03-01 07:34:56.789 America/New_York', INSTANT],
  [mapType('datetimeltz'), INSTANT],
  [mapType('timestamp', { precision: 0 }), '2024-03-01 00:00:00', MIDNIGHT],
  [mapType('timestamptz', { precision: 0 }), MIDNIGHT],
  [mapType('set', { elements: [mapType('int')] }), [2, 1, 2], [1, 2]],
  [mapType('list', { elements: [mapType('int')] }), [...Array(15).keys()]],
  [mapType('list', { elements: [text] }), ['a, b', HOSTILE, null]],
  [mapType('list', { elements: [mapType('date')] }), ['2024-03-01']],
  [mapType('list', { elements: [text] }), []],
];

/** A type, a default as another database's SQL, and how the catalog gives it back. */
const EXPRESSIONS: Array<[type: any, written: string, read: string]> = [
  [mapType('datetime'), 'now()', 'CURRENT_DATETIME'],
  [mapType('datetimetz'), '(CURRENT_TIMESTAMP(6))', 'CURRENT_DATETIME'],
  [mapType('timestamp', { precision: 0 }), 'current_timestamp', 'CURRENT_DATETIME'],
  [mapType('datetime'), 'sysdatetime', 'SYS_DATETIME'],
  [mapType('date'), 'now()', 'CURRENT_DATE'],
  [mapType('date'), 'curdate()', 'CURRENT_DATE'],
  [mapType('time'), 'CURRENT_TIMESTAMP', 'CURRENT_TIME'],
  [mapType('int'), 'unix_timestamp()', 'UNIX_TIMESTAMP()'],
  [text, 'current_user', 'CURRENT_USER'],
  [text, 'user', 'CURRENT_USER'],
  [text, "to_char(sysdate, 'YYYY')", "TO_CHAR(SYS_DATE, 'YYYY')"],
  [text, "'now()'::character varying", "'now()'"],
  [mapType('boolean'), 'TRUE', '1'],
  [mapType('json'), `'{"a": 1}'::jsonb`, `JSON'{"a":1}'`],
  [mapType('json'), '(JSON_ARRAY())', "JSON'[]'"],
  [mapType('bytea'), "'\\x01ff'::bytea", "X'01ff'"],
  [mapType('bit', { length: 1 }), "b'1'", "B'1'"],
  [mapType('list', { elements: [mapType('int')] }), 'ARRAY[1, 2]::integer[]', '{1, 2}'],
  [mapType('list', { elements: [text] }), `'{a,"b, c"}'`, "{'a', 'b, c'}"],
];

describe('column defaults', () => {
  const schema = new Schema().rollBackEachTest();

  async function create(table: string, column: Omit<sql.ColumnSpec, 'name'>) {
    await schema.run(sql.createTable(table, { columns: [{ ...column, name: 'c' }] }));
    return (await schema.table(table)).columns[0];
  }

  async function defaultRow(table: string): Promise<unknown> {
    await schema.run(`INSERT INTO ${table} DEFAULT VALUES`);
    return (await schema.values(`SELECT c FROM ${table}`))[0];
  }

  for (const [type, value, stored = value] of VALUES) {
    const written = sql.defaultValue(value, type);
    it(`${sql.typeSql(type)} DEFAULT ${written.slice(0, 40)} is kept and read back`, async () => {
      const read = await create('a', { type, default: written });
      expect(await defaultRow('a')).to.deep.equal(stored);
      expect(sql.sameDefault(written, read.default, type, 'Asia/Seoul'), read.default!).to.be.true;
      expect(read.onUpdate).to.be.null;
      await create('b', read);
      expect(await defaultRow('b')).to.deep.equal(stored);
    });
  }

  for (const [type, written, expected] of EXPRESSIONS) {
    it(`${sql.typeSql(type)} DEFAULT ${written} becomes ${expected}`, async () => {
      const read = await create('a', { type, default: sql.defaultExpression(written, type) });
      expect(read.default).to.equal(expected);
      expect(sql.sameDefault(written, read.default, type)).to.be.true;
      expect(await defaultRow('a')).to.not.be.null;
    });
  }

  it('are told apart from ON UPDATE', async () => {
    const [type, onUpdate] = [mapType('datetime'), sql.NOW];
    const defaults = [null, sql.NOW, "DATETIME'2024-03-01 00:00:00.000'"];
    for (const [index, value] of defaults.entries()) {
      const read = await create(`t${index}`, { type, default: value, onUpdate });
      expect(read).to.include({ default: value, onUpdate });
    }
  });

  it('are read for JSON that is NOT NULL', async () => {
    const column = { type: mapType('json'), nullable: false, default: "JSON'[1]'" };
    expect(await create('a', column)).to.deep.include(column);
  });

  it('are null where there is none, or NULL', async () => {
    for (const [index, type] of [text, mapType('json'), mapType('int')].entries()) {
      expect((await create(`a${index}`, { type, nullable: false })).default).to.be.null;
      expect((await create(`b${index}`, { type, default: 'NULL' })).default).to.be.null;
    }
  });
});
