import { expect } from 'chai';
import { MigrationGenerateCommand } from 'typeorm/commands/MigrationGenerateCommand';
import * as core from '../../../dialect/core';
import { planBack, planChanges } from '../../../dialect/core/schema/plan';
import { failure, Schema } from '../sql/connection';

/** As `migration:generate --pretty` writes a statement. */
const pretty = (sql: string): string => (MigrationGenerateCommand as any).prettifyQuery(sql);

const at = (iso: string) => new Date(iso);

/** From a type to a type: the values that survive, as they are then read, and those that do not. */
const CHANGES: Array<[from: string, to: string, kept: Record<string, unknown>, lost: string[]]> = [
  [
    'VARCHAR(40)',
    'DATETIME',
    {
      "'2024-03-01T10:20:30.456Z'": at('2024-03-01T10:20:30.456Z'),
      "' 2024-03-01T10:20:30-05:00 '": at('2024-03-01T15:20:30Z'),
      "'2024-03-01 10:20:30.456000+00'": at('2024-03-01T10:20:30.456Z'),
      "'2024-02-29T09:00'": at('2024-02-29T00:00:00Z'),
      "'20240301102030'": at('2024-03-01T01:20:30Z'),
      "'03/01/2024'": at('2024-02-29T15:00:00Z'),
    },
    ["' '", "'2023-02-29'", "'2024-03-01 10:20:30.4567'", "'2024-03-01 or so'", "'10:20'"],
  ],
  [
    'VARCHAR(40)',
    'DATE',
    { "'20240301'": '2024-03-01' },
    ["'2024-03-01T10:20:30'", "'1709251200'"],
  ],
  [
    'VARCHAR(40)',
    'TIMESTAMP',
    { "'2024-03-01T10:20:30Z'": at('2024-03-01T10:20:30Z') },
    ["'2024-03-01T10:20:30.456Z'", "'2040-01-01'"],
  ],
  ['VARCHAR(40)', 'TIME', { "'9:05'": '09:05:00' }, ["'10:20:30.5'", "'2024-03-01 10:20:30'"]],
  [
    'VARCHAR(40)',
    'INTEGER',
    { "'-42'": -42, "' 7 '": 7, "'1.0'": 1, "'0'": 0 },
    ["'1.7'", "''", "'NaN'", "'007'", "'12abc'", "'2147483648'", "'0x10'"],
  ],
  [
    'VARCHAR(40)',
    'BIGINT',
    { "'9007199254740993'": '9007199254740993' },
    ["'9223372036854775808'"],
  ],
  [
    'VARCHAR(40)',
    'NUMERIC(5,2)',
    { "'1.5'": '1.50', "'.25'": '0.25' },
    ["'1.239'", "'1000'", "'1,5'"],
  ],
  [
    'VARCHAR(40)',
    'DOUBLE',
    { "'0.1'": 0.1, "'-1.5e10'": -1.5e10 },
    ["'9007199254740993'", "'Infinity'", "''"],
  ],
  ['VARCHAR(9)', 'VARCHAR(2)', { "'한글'": '한글' }, ["'abc'", "'a  '"]],
  ['VARCHAR(9)', "ENUM('a', '2')", { "'a'": 'a', "'2'": '2' }, ["'A'", "'1'", "''", "'a '"]],
  ['VARCHAR(9)', "VARCHAR(9) CHARSET 'euckr'", { "'가'": '가' }, ["'가😀'"]],
  ['VARCHAR', 'JSON', { '\'{"a": 1}\'': { a: 1 } }, ["'abc'", "'[12345678901234567890123]'"]],
  ['JSON', 'VARCHAR(9)', { '\'"12"\'': '"12"', "'[1]'": '[1]' }, ["'[1, 2, 3, 4, 5]'"]],
  [
    'FLOAT',
    'NUMERIC(12,2)',
    { '123456.78': '123456.78', '0.1': '0.10', '0': '0.00', '-1.239': '-1.24' },
    ['1e11'],
  ],
  ['FLOAT', 'NUMERIC(20,10)', { '123456.78': '123456.7800000000', '0.1': '0.1000000000' }, []],
  ['FLOAT', 'VARCHAR(20)', { '123456.78': '123456.78', '0.1': '0.1' }, []],
  ['DOUBLE', 'FLOAT', { '1.5': 1.5 }, ['123456.789', '1e100']],
  ['DOUBLE', 'INTEGER', { '-3.0': -3 }, ['1.5', '3e9', '1e300']],
  ['DOUBLE', 'VARCHAR', { '1.25': '1.25' }, []],
  ['NUMERIC(9,3)', 'NUMERIC(4,2)', { '1.235': '1.24', '99.994': '99.99' }, ['99.995', '-100']],
  ['NUMERIC(9,2)', 'INTEGER', { '7.00': 7 }, ['1.50']],
  ['NUMERIC(30,10)', 'DOUBLE', { '19.99': 19.99 }, ['12345678901234567890.1']],
  ['BIGINT', 'INTEGER', { '-2147483648': -2147483648 }, ['5000000000']],
  ['BIGINT', 'DOUBLE', { '9007199254740991': 9007199254740991 }, ['9007199254740993']],
  ['INTEGER', 'FLOAT', { '1000': 1000 }, ['16777217']],
  ['INTEGER', 'VARCHAR(2)', { '42': '42' }, ['-42']],
  ['INTEGER', "ENUM('2', '1')", { '1': '1' }, ['3']],
  ["ENUM('7', 'x')", 'INTEGER', { "'7'": 7 }, ["'x'"]],
  ['DATETIME', 'DATE', { "'2024-03-01 00:00:00'": '2024-03-01' }, ["'2024-03-01 10:20:30'"]],
  ['DATETIME', 'TIME', {}, ["'2024-03-01 10:20:30'"]],
  [
    'DATETIME',
    'TIMESTAMP',
    { "'2024-03-01 09:00:01'": at('2024-03-01T00:00:01Z') },
    ["'2024-03-01 09:00:01.5'", "'1960-01-01'"],
  ],
  [
    'DATETIMETZ',
    'DATETIME',
    { "'2024-03-01 10:20:30.456 +00:00'": at('2024-03-01T10:20:30.456Z') },
    [],
  ],
  ['BIT VARYING', 'BIT(16)', { "X'0102'": Buffer.from([1, 2]) }, ["X'01'", "X'010203'"]],
  ['LIST(INTEGER)', 'JSON', { '{2, 1, 2}': [2, 1, 2], '{}': [] }, []],
  ['LIST(VARCHAR(9))', 'JSON', { "{'b', NULL, '한'}": ['b', null, '한'] }, []],
  ['JSON', 'LIST(INTEGER)', { "'[2, 1]'": [2, 1], "'[]'": [] }, ["'{}'", "'[1.7]'"]],
  ['LIST(INTEGER)', 'SET(INTEGER)', { '{1, 2}': [1, 2] }, ['{1, 1}']],
  ['LIST(INTEGER)', 'VARCHAR', {}, ['{1}']],
];

describe('a change of type', () => {
  const schema = new Schema().rollBackEachTest();
  const table = (type: string): core.TableState => ({
    ...core.emptyTable({ name: 't' }),
    columns: [
      { name: 'id', type: 'INTEGER' },
      { name: 'Held', type },
    ],
  });
  const insert = (values: string[], first: number) =>
    schema.run(`INSERT INTO t VALUES ${values.map((one, n) => `(${first + n}, ${one})`).join()}`);
  const held = () => schema.values('SELECT held FROM t ORDER BY id');

  for (const [from, to, kept, lost] of CHANGES) {
    it(`from ${from} to ${to} keeps each value, or counts the rows that would lose theirs`, async () => {
      const { capabilities } = schema.db;
      const up = planChanges([{ from: table(from), to: table(to) }], capabilities);
      expect(planBack([{ from: table(to), to: table(from) }], capabilities)).to.eql(up);
      await schema.run(core.createTable('t', table(from)));
      await insert(['NULL', ...Object.keys(kept)], 0);
      if (lost.length > 0) {
        await schema.db.setSavepoint('fitting');
        await insert(lost, 100);
        const before = await held();
        const error = await failure(schema.db.transaction((tx) => core.runAtomically(tx, up)));
        expect(error.message).to.match(/^Column "Held" of table "t" cannot become/);
        expect(error.message).to.match(new RegExp(`not survive in ${lost.length} rows?\\.$`));
        expect(error).to.deep.include({ code: 'CONVERSION_FAILED', table: 't', columns: ['Held'] });
        expect(await held()).to.eql(before);
        await schema.db.rollback('fitting');
      }
      await core.runAtomically(schema.db, up.map(pretty));
      expect(await held()).to.eql([null, ...Object.values(kept)]);
    });
  }
});
