import { expect } from 'chai';
import { useDatabase } from '../../../support';
import { failure } from '../harness';
import { entity, Workbench } from './harness';

const NOW = () => 'CURRENT_TIMESTAMP';

/** The column before and after, a value as it is stored before, and as it is read after. */
const CHANGES: Record<string, [from: any, to: any, value: unknown, read?: unknown]> = {
  'a longer varchar': [{ type: String, length: 5 }, { type: String, length: 500 }, '한글'],
  'a shorter varchar': [{ type: String }, { type: String, length: 2 }, '한글'],
  'varchar to text': [{ type: String }, { type: 'text' }, 'a'],
  'int to bigint': [{ type: 'int' }, { type: 'bigint' }, -5],
  'int to varchar': [{ type: 'int' }, { type: String }, 42, '42'],
  'int to decimal': [{ type: 'int' }, { type: 'decimal', precision: 9, scale: 2 }, 42, '42.00'],
  "a decimal's precision and scale": [
    { type: 'decimal', precision: 5, scale: 2 },
    { type: 'decimal', precision: 12, scale: 4 },
    '123.45',
    '123.4500',
  ],
  'date to datetime': [{ type: 'date' }, { type: 'datetime' }, '2020-02-29', undefined],
  'text to json': [{ type: 'text' }, { type: 'json' }, '{"a":1}', { a: 1 }],
  'varchar to enum': [{ type: String }, { type: 'enum', enum: ['a', 'b'] }, 'b'],
  'enum members added and reordered': [
    { type: 'enum', enum: ['a', 'b'], default: 'a' },
    { type: 'enum', enum: ['c', 'b', 'z', 'a'], default: 'c' },
    'a',
  ],
  'type and default together': [{ type: String, default: 'none' }, { type: 'int' }, '7', 7],
  'NOT NULL added': [{ type: 'int', nullable: true }, { type: 'int' }, 1],
  'a default and a comment added': [{ type: 'int' }, { type: 'int', default: 3, comment: 'c' }, 1],
  'a collation added': [{ type: String }, { type: String, collation: 'utf8_en_ci' }, 'aB'],
  'ON UPDATE added': [
    { type: Date, default: NOW },
    { type: Date, default: NOW, onUpdate: 'CURRENT_TIMESTAMP' },
    new Date('2020-02-29T01:02:03.456Z'),
  ],
  'uniqueness added': [{ type: String }, { type: String, length: 9, unique: true }, 'a'],
};

describe('TypeORM schema: changed columns', () => {
  const bench = new Workbench(useDatabase());
  const values = () => bench.rows('SELECT v, w FROM t');

  for (const [name, change] of Object.entries(CHANGES)) {
    it(`keeps the data and the index, up and down: ${name}`, async () => {
      const [from, to, value] = change;
      const indices = to.type === 'json' ? [] : [{ columns: ['v', 'w'] }];
      const table = (v: any) => [entity('t', { v, w: { type: 'int' } }, { indices })];
      await bench.sync(table(from));
      await bench.db.query('INSERT INTO t (v, w) VALUES (?, 9)', [value]);

      const { revert } = await bench.migrate(table(to));
      const read = change.length > 3 ? change[3] : value;
      if (read !== undefined) expect(await values()).to.deep.equal([[read, 9]]);
      await revert();
      expect(await values()).to.deep.equal([[value, 9]]);
    });
  }

  it('alters a length in one statement', async () => {
    await bench.sync([entity('t', { v: { type: String } })]);
    const { up } = await bench.migrate([entity('t', { v: { type: String, length: 300 } })]);
    expect(up).to.have.length(1);
    expect(up[0]).to.match(/^ALTER TABLE "t" MODIFY "v" VARCHAR\(300\)/);
  });

  it('changes nothing where a value would not survive', async () => {
    await bench.sync([entity('t', { v: { type: String, nullable: true } })]);
    await bench.db.query("INSERT INTO t (v) VALUES ('too long'), (NULL)");
    const before = await bench.snapshot();
    for (const v of [
      { type: String, length: 3, nullable: true },
      { type: 'int', nullable: true },
      { type: 'json', nullable: true },
      { type: 'enum', enum: ['other'], nullable: true },
      { type: String },
    ]) {
      const error = await failure(bench.sync([entity('first', {}), entity('t', { v })]));
      expect(error.name, error.message).to.equal('QueryFailedError');
      expect(await bench.snapshot()).to.deep.equal(before);
    }
    expect(await bench.rows('SELECT v FROM t ORDER BY id')).to.deep.equal([['too long'], [null]]);
  });

  it('fills added columns in the rows that are there', async () => {
    await bench.sync([entity('t', { code: { type: String, primary: true } })]);
    await bench.db.query("INSERT INTO t VALUES ('a'), ('b')");
    const { revert } = await bench.migrate([
      entity('t', {
        code: { type: String, primary: true },
        number: { type: Number, generated: 'increment' },
        flag: { type: Boolean, default: true },
        note: { type: String, nullable: true, unique: true },
        created: { type: Date, createDate: true },
      }),
    ]);
    const filled = 'SELECT "number", flag, note FROM t WHERE created IS NOT NULL ORDER BY 1';
    expect(await bench.rows(filled)).to.deep.equal([
      [1, 1, null],
      [2, 1, null],
    ]);
    await revert();
  });

  it('puts dropped columns back in their places', async () => {
    const text = { type: String, default: 'x', comment: 'kept' };
    await bench.sync([
      entity(
        't',
        { a: text, b: text, c: { ...text, unique: true }, d: text },
        { indices: [{ columns: ['a', 'b'] }] },
      ),
    ]);
    await bench.db.query("INSERT INTO t (b) VALUES ('stays')");
    const { revert } = await bench.migrate([entity('t', { b: text, d: text })]);
    await revert();
    expect(await bench.rows('SELECT a, b FROM t')).to.deep.equal([['x', 'stays']]);
  });

  it('renames a column that is the only one gone, with its data and its index', async () => {
    const table = (name: string, length: number) => [
      entity('t', { [name]: { type: String, length, unique: true } }),
    ];
    await bench.sync(table('oldName', 10));
    await bench.db.query("INSERT INTO t (oldName) VALUES ('a')");
    const { revert } = await bench.migrate(table('newName', 20));
    expect(await bench.rows('SELECT newName FROM t')).to.deep.equal([['a']]);
    await revert();
  });

  it('gives a new column of another type none of the old values', async () => {
    await bench.sync([entity('t', { age: { type: 'int', nullable: true } })]);
    await bench.db.query('INSERT INTO t (age) VALUES (7)');
    await bench.migrate([entity('t', { nick: { type: String, nullable: true } })]);
    expect(await bench.rows('SELECT nick FROM t')).to.deep.equal([[null]]);
  });

  describe('of a key that others refer to', () => {
    const tables = (id: object) => [
      entity('parent', { id: { primary: true, ...id }, name: { type: String } }),
      entity('child', {}, { relations: { parent: { type: 'many-to-one', target: 'parent' } } }),
    ];
    const fill = async () => {
      await bench.db.query("INSERT INTO parent (id, name) VALUES (5, 'a'), (70, 'b')");
      await bench.db.query('INSERT INTO child (parentId) VALUES (70)');
    };
    const joined = () =>
      bench.rows('SELECT p.id, name FROM child JOIN parent p ON p.id = parentId');
    const nextId = async () => {
      await bench.db.query("INSERT INTO parent (name) VALUES ('next')");
      return (await bench.rows("SELECT MAX(id) FROM parent WHERE name = 'next'"))[0][0];
    };

    it('widens both ends, and keeps the counter', async () => {
      const source = await bench.sync(tables({ type: 'int', generated: true }));
      await source.query('ALTER TABLE parent AUTO_INCREMENT = 100');
      await fill();
      const { revert } = await bench.migrate(tables({ type: 'bigint', generated: true }));
      expect(await joined()).to.deep.equal([[70, 'b']]);
      expect(await nextId()).to.equal(100);
      await revert();
      expect(await nextId()).to.equal(101);
    });

    it('starts generating after the highest id, and stops again', async () => {
      await bench.sync(tables({ type: 'int' }));
      await fill();
      const { revert } = await bench.migrate(tables({ type: 'int', generated: true }));
      expect(await nextId()).to.be.above(70);
      await revert();
      expect(await joined()).to.deep.equal([[70, 'b']]);
    });

    it('goes from increment to uuid', async () => {
      await bench.sync(tables({ type: 'int', generated: true }));
      await fill();
      const { revert } = await bench.migrate(tables({ type: 'uuid', generated: 'uuid' }));
      expect(await joined()).to.deep.equal([['70', 'b']]);
      await revert();
      expect(await nextId()).to.be.above(70);
    });
  });
});
