import { expect } from 'chai';
import * as sql from '../../../dialect/core';
import { failure, Schema } from './connection';

const { mapType } = sql;
const varchar = (length: number) => mapType('varchar', { length });
const char = (length: number) => mapType('char', { length });
const decimal = (precision: number, scale: number) => mapType('decimal', { precision, scale });
const members = (...members: string[]) => mapType('enum', { members });
const [int, text, json] = ['int', 'text', 'json'].map((name) => mapType(name));
const BYTES = Buffer.from('한글');

/** From a type with a value, to a type with a value. Each is also made the other way. */
const RETYPINGS: Array<[any, unknown, any, unknown]> = [
  [varchar(5), '한글', varchar(50), '한글'],
  [char(2), 'ab', char(3), 'ab '],
  [char(10), 'ab        ', varchar(10), 'ab        '],
  [int, 42, mapType('bigint'), 42],
  [int, 42, text, '42'],
  [int, 42, decimal(10, 2), '42.00'],
  [decimal(5, 2), '1.25', decimal(12, 2), '1.25'],
  [decimal(5, 2), '1.25', decimal(12, 4), '1.2500'],
  [mapType('double'), 1.25, decimal(12, 4), '1.2500'],
  [members('a', 'b'), 'b', members('c', 'b', 'a'), 'b'],
  [members('a', 'b'), 'b', text, 'b'],
  [mapType('date'), '2024-03-01', mapType('datetime'), new Date('2024-02-29T15:00:00Z')],
  [mapType('date'), '2024-03-01', text, '2024-03-01'],
  [mapType('time'), '13:04:05', text, '13:04:05'],
  [mapType('datetime'), new Date(1e12 + 5), text, '2001-09-09 10:46:40.005'],
  [mapType('datetime'), new Date(1e12 + 5), mapType('datetimetz'), new Date(1e12 + 5)],
  [text, '{"a":"한글"}', json, { a: '한글' }],
  [text, '한글', mapType('clob'), '한글'],
  [mapType('blob'), BYTES, mapType('varbinary'), BYTES],
  [mapType('binary', { length: 6 }), BYTES, mapType('varbinary'), BYTES],
  [mapType('list', { elements: [int] }), [2, 1], mapType('list', { elements: [text] }), ['2', '1']],
];

const PLAIN = { default: null, onUpdate: null, comment: null, autoIncrement: false };

describe('altering a column', () => {
  const schema = new Schema().rollBackEachTest();

  async function alter(
    table: string,
    column: string,
    changes: Partial<sql.ColumnSpec>,
    position?: sql.ColumnPosition,
  ) {
    await schema.change((change) =>
      change.alter({ name: table }, (state) =>
        sql.withChangedColumn(
          state,
          { ...sql.existingColumn(state, column), ...changes },
          position,
        ),
      ),
    );
    return (await schema.table(table)).columns.find(({ name }) => sql.sameName(name, column))!;
  }

  for (const [typeA, valueA, typeB, valueB] of RETYPINGS) {
    it(`keeps the data from ${sql.typeSql(typeA)} to ${sql.typeSql(typeB)} and back`, async () => {
      await schema.run(`CREATE TABLE t (id INT, c ${sql.typeSql(typeA)}, z INT)`);
      await schema.db.query('INSERT INTO t (id, c) VALUES (1, ?), (2, NULL)', [valueA]);
      const before = await schema.table('t');
      expect((await alter('t', 'c', { type: typeB })).type).to.deep.equal(typeB);
      expect(await schema.values('SELECT c FROM t ORDER BY id')).to.deep.equal([valueB, null]);
      await alter('t', 'c', { type: typeA });
      expect(await schema.values('SELECT c FROM t ORDER BY id')).to.deep.equal([valueA, null]);
      expect(await schema.table('t')).to.deep.equal(before);
    });
  }

  it('turns text into its bytes, and bytes into hex digits', async () => {
    await schema.run('CREATE TABLE t (c VARCHAR)', "INSERT INTO t VALUES ('한글')");
    await alter('t', 'c', { type: mapType('varbinary') });
    expect(await schema.values('SELECT c FROM t')).to.deep.equal([BYTES]);
    await alter('t', 'c', { type: text });
    expect(await schema.values('SELECT c FROM t')).to.deep.equal([BYTES.toString('hex')]);
  });

  it('removes an enum member, or shortens a text, that was the default', async () => {
    await schema.run(
      "CREATE TABLE t (e ENUM('a', 'b') DEFAULT 'a', v VARCHAR(9) DEFAULT 'too long')",
    );
    await schema.run("INSERT INTO t VALUES ('b', 'b')");
    await alter('t', 'e', { type: members('b', 'c'), default: "'c'" });
    await alter('t', 'v', { type: varchar(1), default: "'c'" });
    await schema.run('INSERT INTO t DEFAULT VALUES');
    expect(await schema.values('SELECT CONCAT(e, v) FROM t ORDER BY 1')).to.deep.equal([
      'bb',
      'cc',
    ]);
  });

  const LOSSES: Array<[type: string, value: string, changes: Partial<sql.ColumnSpec>]> = [
    ['VARCHAR(9)', "'abcdef'", { type: varchar(3) }],
    ['CHAR(9)', "'abcdef'", { type: char(3) }],
    ['VARCHAR(9)', "'abc'", { type: int }],
    ['VARCHAR(9)', "'abc'", { type: json }],
    ['VARCHAR(9)', "'한글'", { charset: 'iso88591' }],
    ['BIGINT', '3000000000', { type: int }],
    ['NUMERIC(9,2)', '1234.5', { type: decimal(4, 2) }],
    ["ENUM('a','b')", "'b'", { type: members('a', 'c') }],
    ['JSON', "'[1, 2, 3]'", { type: varchar(3) }],
    ['INT', 'NULL', { nullable: false }],
  ];
  for (const [type, value, changes] of LOSSES) {
    it(`changes nothing if ${value} would not survive ${JSON.stringify(changes)}`, async () => {
      await schema.run(`CREATE TABLE t (c ${type})`, `INSERT INTO t VALUES (${value})`);
      const state = async () => [await schema.table('t'), await schema.values('SELECT c FROM t')];
      const before = await state();
      expect((await failure(alter('t', 'c', changes))).name).to.equal('CubridError');
      expect(await state()).to.deep.equal(before);
    });
  }

  it('adds and removes NOT NULL, a default and a comment, in any combination', async () => {
    await schema.run('CREATE TABLE t (c VARCHAR(9))', "INSERT INTO t VALUES ('x')");
    for (const bits of [7, 4, 6, 0, 3, 5, 2, 1, 0]) {
      const changes = {
        nullable: !(bits & 4),
        default: bits & 2 ? "'it''s'" : null,
        comment: bits & 1 ? "it's" : null,
      };
      expect(await alter('t', 'C', changes)).to.include(changes);
    }
    expect(await schema.values('SELECT c FROM t')).to.deep.equal(['x']);
  });

  it('keeps what the changes leave out', async () => {
    await schema.run(
      "CREATE TABLE t (c VARCHAR(9) COLLATE utf8_en_ci DEFAULT 'x' NOT NULL COMMENT 'y')",
    );
    const [before] = (await schema.table('t')).columns;
    expect(await alter('t', 'c', { type: text })).to.deep.equal({ ...before, type: text });
  });

  it('sets and removes a collation', async () => {
    await schema.run('CREATE TABLE t (c VARCHAR(9))', "INSERT INTO t VALUES ('a')");
    await alter('t', 'c', { collation: 'utf8mb4_unicode_ci' });
    expect(await schema.values("SELECT c FROM t WHERE c = 'A'")).to.deep.equal(['a']);
    expect(await alter('t', 'c', { charset: null, collation: null })).to.include({
      collation: 'utf8_bin',
    });
  });

  it('drops a default that the new type could not hold', async () => {
    await schema.run("CREATE TABLE t (c VARCHAR(9) DEFAULT 'none')", "INSERT INTO t VALUES ('5')");
    expect(await alter('t', 'c', { type: int, default: null })).to.include(PLAIN);
    expect(await schema.values('SELECT c FROM t')).to.deep.equal([5]);
  });

  it('leaves a primary key NOT NULL, and can remove its default', async () => {
    await schema.run('CREATE TABLE t (c INT DEFAULT 1, CONSTRAINT k PRIMARY KEY (c))');
    const { indexes } = await schema.table('t');
    const column = await alter('t', 'c', { default: null, nullable: true });
    expect(column).to.include({ default: null, nullable: false });
    expect((await schema.table('t')).indexes).to.deep.equal(indexes);
  });

  it('removes ON UPDATE without touching any time stamp or index', async () => {
    const stamp = 'DATETIME ON UPDATE CURRENT_DATETIME';
    await schema.run(
      `CREATE TABLE t (id INT, a ${stamp}, b ${stamp}, UNIQUE (a, id))`,
      'CREATE INDEX by_year ON t (YEAR(a))',
      'CREATE INDEX recent ON t (a) WHERE a IS NOT NULL',
      "INSERT INTO t VALUES (1, '2001-01-01', '2002-02-02')",
    );
    const rows = async () => (await schema.db.query('SELECT * FROM t')).rows;
    const before = { rows: await rows(), indexes: (await schema.table('t')).indexes };
    expect(await alter('t', 'a', { onUpdate: null })).to.include(PLAIN);
    expect({ rows: await rows(), indexes: (await schema.table('t')).indexes }).to.deep.equal(
      before,
    );
  });

  describe('that foreign keys use', () => {
    beforeEach(() =>
      schema.run(
        'CREATE TABLE p (id INT AUTO_INCREMENT PRIMARY KEY, boss INT REFERENCES p (id))',
        'CREATE TABLE c (p INT PRIMARY KEY REFERENCES p (id) ON DELETE CASCADE)',
        'CREATE TABLE g (c INT REFERENCES c (p))',
        'INSERT INTO p (boss) VALUES (NULL), (1)',
        'INSERT INTO c VALUES (2)',
      ),
    );
    const keys = async () => (await schema.catalog.readTables()).map((one) => one.foreignKeys);

    it('gives the columns that refer to it its new type', async () => {
      const before = await keys();
      await alter('p', 'id', { type: mapType('bigint') });
      const columns = (await schema.catalog.readTables()).flatMap((table) => table.columns);
      expect(columns.map(({ type }) => type.name)).to.deep.equal(Array(4).fill('BIGINT'));
      expect(await keys()).to.deep.equal(before);
      await schema.run('INSERT INTO p (boss) VALUES (1)');
      expect(await schema.values('SELECT id FROM p ORDER BY id')).to.deep.equal([1, 2, 3]);
    });

    it('removes AUTO_INCREMENT, and adds it again past the rows', async () => {
      const before = await keys();
      expect(await alter('p', 'id', { autoIncrement: false })).to.include(PLAIN);
      expect(await alter('p', 'id', { autoIncrement: true })).to.include({ autoIncrement: true });
      await schema.run('INSERT INTO p (boss) VALUES (1)');
      expect(await schema.values('SELECT id FROM p ORDER BY id')).to.deep.equal([1, 2, 3]);
      expect(await keys()).to.deep.equal(before);
    });

    it('changes a referring column, but not away from the type of its key', async () => {
      expect(await alter('g', 'c', { nullable: false })).to.include({ nullable: false });
      const error = await failure(alter('g', 'c', { type: mapType('bigint') }));
      expect(error.code).to.equal('NOT_SUPPORTED');
      expect(error.message).to.match(/change the primary key first/);
    });
  });

  it('renames a column in the expressions of its indexes too', async () => {
    await schema.run('CREATE TABLE t (a VARCHAR(9) NOT NULL, b INT, INDEX i (LOWER(a)))');
    for (const [from, to] of ['ax', 'by']) {
      await schema.change((change) => change.renameColumn({ name: 't' }, from, to));
    }
    expect(await alter('t', 'x', { type: varchar(20) })).to.include({ nullable: false });
    expect((await schema.table('t')).indexes[0].keys[0].expression).to.include('[x]');
  });

  it('moves a column, with all that it has', async () => {
    await schema.run(
      "CREATE TABLE t (a INT AUTO_INCREMENT, b CHAR(2) DEFAULT 'x' NOT NULL COMMENT 'y')",
    );
    const [a, b] = (await schema.table('t')).columns;
    await alter('t', 'b', {}, 'first');
    expect((await schema.table('t')).columns).to.deep.equal([b, a]);
    await alter('t', 'a', {}, 'first');
    await alter('t', 'a', {}, { after: 'b' });
    expect((await schema.table('t')).columns).to.deep.equal([b, a]);
  });
});
