import { expect } from 'chai';
import { TYPE_NAMES } from '../../../../dialect/core';
import { useDatabase } from '../../../support';
import { expectRefusal } from '../harness';
import { entity, Workbench } from './harness';

const INSTANT = new Date('2020-02-29T01:02:03.456Z');

/** A column, and what a row that leaves it out reads back. By default, that is the default. */
const DEFAULTS: Record<string, Array<[column: any, read?: unknown]>> = {
  numbers: [
    [{ type: 'int', default: 0 }],
    [{ type: 'int', default: -2147483648 }],
    [{ type: 'int', default: '7' }, 7],
    [{ type: 'int', default: () => '1 + 2' }, 3],
    [{ type: 'smallint', default: () => "'5'" }, 5],
    [{ type: 'bigint', default: '9223372036854775807' }],
    [{ type: 'bigint', default: 0 }, '0'],
    [{ type: 'decimal', precision: 10, scale: 2, default: 0 }, '0.00'],
    [{ type: 'decimal', precision: 10, scale: 2, default: 1.5 }, '1.50'],
    [{ type: 'decimal', precision: 10, scale: 2, default: '-0.05' }],
    [{ type: 'decimal', default: 19.99 }, '19.990000000000000'],
    [{ type: 'float', default: 0.5 }],
    [{ type: 'double', default: 0.1 }],
    [{ type: 'double', default: Math.PI }],
    [{ type: 'double', default: 1e21 }],
    [{ type: 'double', default: -1.5e-10 }],
    [{ type: 'double precision', default: 100 }],
  ],
  booleans: [
    [{ type: Boolean, default: true }],
    [{ type: 'boolean', default: false }],
    [{ type: 'bool', default: () => 'true' }, true],
    [{ type: 'boolean', default: () => 'FALSE' }, false],
    [{ type: 'boolean', default: 0 }, false],
    [{ type: 'boolean', default: 'true' }, true],
    [{ type: 'tinyint', default: 1 }],
  ],
  text: [
    [{ type: String, default: '' }],
    [{ type: String, default: ' padded ' }],
    [{ type: String, default: '한글 😀' }],
    [{ type: String, default: 'NULL' }],
    [{ type: String, default: 'CURRENT_DATETIME' }],
    [{ type: String, default: 'now()' }],
    [{ type: String, default: 'a ON UPDATE CURRENT_DATETIME' }],
    [{ type: String, default: 12 }, '12'],
    [{ type: String, default: () => "UPPER('a' || 'b')" }, 'AB'],
    [{ type: String, default: () => "'x'::character varying" }, 'x'],
    [{ type: 'text', default: 'long '.repeat(80) }],
    [{ type: 'char', length: 4, default: 'ab' }, 'ab  '],
    [{ type: 'uuid', default: '00000000-0000-4000-8000-000000000000' }],
    [{ type: String, nullable: true, default: null }],
    [{ type: String, nullable: true, default: () => 'NULL' }, null],
  ],
  'enums, JSON and lists': [
    [{ type: 'enum', enum: ['a', 'b'], default: 'b' }],
    [{ type: 'enum', enum: [3, 2, 1], default: 1 }],
    [{ type: 'simple-enum', enum: { A: 'a', B: 'b' }, default: 'a' }],
    [{ type: 'json', default: { b: [1, "it's"], a: null } }],
    [{ type: 'json', default: [] }],
    [{ type: 'jsonb', default: '{"a": 1}' }, { a: 1 }],
    [{ type: 'jsonb', default: () => "'{}'::jsonb" }, {}],
    [{ type: 'simple-json', default: { a: 1 } }],
    [{ type: 'simple-array', default: ['a', 'b'] }],
    [{ type: 'simple-array', default: '' }, []],
    [{ type: 'int', array: true, default: [2, 1, 2] }],
    [{ type: 'text', array: true, default: ['a', "b'c"] }],
    [{ type: 'text', array: true, default: [] }],
    [{ type: 'text', array: true, default: '{}' }, []],
    [{ type: 'text', array: true, default: () => "'{}'" }, []],
  ],
  'bytes and times': [
    [{ type: 'bytea', default: Buffer.from([0, 255]) }],
    [{ type: 'binary', length: 2, default: () => "X'0a0B'" }, Buffer.from([10, 11])],
    [{ type: 'date', default: '2020-02-29' }],
    [{ type: 'time', default: '13:14:15' }],
    [{ type: 'time', default: '00:00' }, '00:00:00'],
    [{ type: 'time', default: '1:00 PM' }, '13:00:00'],
    [{ type: 'datetime', default: INSTANT }],
    [{ type: 'timestamptz', default: INSTANT }],
    [{ type: 'timestamptz', default: '2020-02-29 10:02:03.456 +09:00' }, INSTANT],
    [{ type: 'timestamp', default: INSTANT.toISOString() }, INSTANT],
  ],
};

function numbered(columns: any[]): Record<string, any> {
  return Object.fromEntries(columns.map((column, at) => [`c${at}`, column]));
}

describe('TypeORM schema: types and defaults', () => {
  const bench = new Workbench(useDatabase());

  it('leaves nothing to do for any type name', async () => {
    const types = [
      ...TYPE_NAMES,
      ...['simple-array', 'simple-json', 'simple-enum', String, Number, Boolean, Date, Buffer],
    ];
    const columns = types.map((type) => ({
      type,
      enum: /enum$/.test(`${type}`) ? ['a', 'b'] : undefined,
    }));
    const { revert } = await bench.migrate([entity('every_type', numbered(columns))]);
    expect((await bench.table('every_type')).columns).to.have.length(types.length + 1);
    await revert();
  });

  it('gives each column its sizes, and restores them when the table comes back', async () => {
    const sized: Array<[any, object]> = [
      [{ type: String }, { name: 'VARCHAR', length: 255 }],
      [
        { type: 'varchar', length: '80' },
        { name: 'VARCHAR', length: 80 },
      ],
      [
        { type: 'char', length: 3 },
        { name: 'CHAR', length: 3 },
      ],
      [{ type: 'uuid' }, { name: 'VARCHAR', length: 36 }],
      [
        { type: 'varbinary', length: 16 },
        { name: 'BIT VARYING', length: 128 },
      ],
      [
        { type: 'decimal', precision: 12 },
        { name: 'NUMERIC', precision: 12, scale: 0 },
      ],
      [
        { type: 'numeric', precision: 5, scale: 5 },
        { name: 'NUMERIC', precision: 5, scale: 5 },
      ],
      [{ type: 'float' }, { name: 'DOUBLE' }],
      [{ type: 'real' }, { name: 'FLOAT' }],
      [{ type: 'float', precision: 53 }, { name: 'DOUBLE' }],
      [{ type: 'datetime', precision: 6 }, { name: 'DATETIME' }],
      [{ type: 'timestamp', precision: 0 }, { name: 'TIMESTAMP' }],
      [{ type: 'int', unsigned: true }, { name: 'INTEGER' }],
      [
        { type: 'int', array: true },
        { name: 'LIST', elements: [{ name: 'INTEGER' }] },
      ],
    ];
    await bench.sync([entity('sized', numbered(sized.map(([column]) => column)))]);
    const { columns } = await bench.table('sized');
    expect(columns.slice(1).map(({ type }) => type)).to.deep.equal(sized.map(([, type]) => type));

    const runner = await bench.runner();
    await bench.reversibly(runner, () => runner.dropTable('sized'));
  });

  for (const [kind, cases] of Object.entries(DEFAULTS)) {
    it(`applies defaults for ${kind}, and leaves nothing to do`, async () => {
      const columns = numbered(cases.map(([column]) => column));
      const expected = numbered(cases.map((c) => (c.length > 1 ? c[1] : c[0].default)));
      const { source } = await bench.migrate([entity('defaults', columns)]);
      const freshRow = async () => {
        await source.query('INSERT INTO defaults (id) VALUES (1)');
        const [{ id: _id, ...row }] = await source.getRepository('defaults').find();
        return row;
      };
      expect(await freshRow()).to.deep.equal(expected);

      // The way back writes the defaults as the catalog gives them.
      const runner = await bench.runner();
      await bench.reversibly(runner, () => runner.dropTable('defaults'));
      expect(await freshRow()).to.deep.equal(expected);
    });
  }

  it('holds a LOB that is required in a type that takes NOT NULL', async () => {
    const table = (nullable: boolean) => [
      entity('t', { bytes: { type: 'blob', nullable }, words: { type: 'clob', nullable } }),
    ];
    const types = async () =>
      (await bench.table('t')).columns.slice(1).map(({ type }) => type.name);
    const row = [Buffer.from([0, 255]), '한글'];
    await bench.sync(table(false));
    expect(await types()).to.deep.equal(['BIT VARYING', 'VARCHAR']);
    await bench.db.query('INSERT INTO t (bytes, words) VALUES (?, ?)', row);
    const { revert } = await bench.migrate(table(true));
    expect(await types()).to.deep.equal(['BLOB', 'CLOB']);
    await revert();
    expect(await bench.rows('SELECT bytes, words FROM t')).to.deep.equal([row]);
  });

  it('keeps the present time as a function, however it is spelt', async () => {
    const spellings = [
      'now()',
      'NOW()',
      'CURRENT_TIMESTAMP',
      'CURRENT_TIMESTAMP(6)',
      'SYSDATETIME',
    ];
    const columns = [
      ...spellings.map((sql) => ({ type: 'timestamp', default: () => sql })),
      { type: 'timestamptz', default: () => 'now()' },
      { type: 'timestamp', precision: 0, default: () => 'CURRENT_TIMESTAMP' },
      { type: 'date', default: () => 'CURRENT_DATE' },
      { type: 'date', default: () => 'now()' },
      { type: 'time', default: () => 'CURRENT_TIME' },
      { type: Date, createDate: true },
      { type: 'timestamptz', updateDate: true },
      { type: Date, default: () => 'CURRENT_TIMESTAMP(6)', onUpdate: 'CURRENT_TIMESTAMP(6)' },
    ];
    await bench.migrate([entity('stamped', numbered(columns))]);
    const stored = (await bench.table('stamped')).columns.slice(1);
    for (const column of stored) expect(column.default).to.match(/^(CURRENT|SYS)_[A-Z]+$/);
    expect(stored.at(-1)!.onUpdate).to.equal('CURRENT_DATETIME');
  });

  it('compares times in the zone of the session', async () => {
    const columns = numbered([
      { type: 'datetime', default: INSTANT },
      { type: 'datetime', default: '2020-02-29 10:02:03.456' },
      { type: 'timestamptz', default: '2020-02-29 10:02:03.456' },
      { type: 'datetimeltz', default: INSTANT },
    ]);
    const { source } = await bench.migrate([entity('t', columns)], { timezone: 'Asia/Seoul' });
    await source.query('INSERT INTO t (id) VALUES (1)');
    const [row] = await source.query('SELECT c0, c1, c2, c3 FROM t');
    expect(Object.values(row)).to.deep.equal(Array(4).fill(INSTANT));
  });

  it('finds a change between defaults that look alike', async () => {
    const table = (text: string, number: number) => [
      entity('t', {
        text: { type: String, default: text },
        number: { type: 'double', default: number },
      }),
    ];
    await bench.sync(table('a', 0.1234567891));
    await bench.migrate(table('A', 0.1234567892));
    await bench.db.query('INSERT INTO t (id) VALUES (1)');
    expect(await bench.rows('SELECT "text", "number" FROM t')).to.eql([['A', 0.1234567892]]);
  });

  it("takes CUBRID's and MySQL's charsets and collations", async () => {
    const { revert } = await bench.migrate([
      entity('collated', {
        a: { type: String, collation: 'utf8_en_ci' },
        b: { type: String, charset: 'euckr' },
        c: { type: String, charset: 'utf8mb4' },
        d: { type: 'text', charset: 'utf8mb4', collation: 'utf8mb4_bin' },
      }),
    ]);
    const { columns } = await bench.table('collated');
    expect(columns.slice(1).map(({ collation }) => collation)).to.deep.equal([
      'utf8_en_ci',
      'euckr_bin',
      'utf8_bin',
      'utf8_bin',
    ]);
    await revert();
  });

  it('refuses what no column can be, before it changes anything', async () => {
    const refused: Array<[object, RegExp]> = [
      [{ type: Number, asExpression: 'id + 1', generatedType: 'STORED' }, /no generated columns/],
      [{ type: 'decimal', precision: 65 }, /greatest precision is 38/],
      [{ type: 'double', default: () => 'random()' }, /each INSERT/],
    ];
    for (const [column, message] of refused) {
      await expectRefusal(bench.sync([entity('fine', {}), entity('t', { column })]), message);
      expect(await bench.snapshot()).to.deep.equal([]);
    }
  });
});
