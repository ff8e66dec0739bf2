import { expect } from 'chai';
import { useDatabase } from '../../support';
import { dropTablesAfterEach, failure, useKnex } from './harness';

const MOMENT = new Date('2024-03-01T12:34:56.789Z');
const FAR = new Date('2200-01-01T00:00:00.001Z');
const BYTES = Buffer.from([0, 255, 39, 0]);
const UUID = '3f06af63-a93c-11e4-9797-00505690773f';

/** A call, the type that it makes, the values that go in, and what comes out if that differs. */
const TYPES: Array<
  [method: string, args: unknown[], type: string, given: unknown[], read?: unknown[]]
> = [
  ['boolean', [], 'smallint', [true, false], [1, 0]],
  ['tinyint', [], 'smallint', [-128, 255]],
  ['smallint', [], 'smallint', [-32768, 32767]],
  ['mediumint', [], 'integer', [8388607]],
  ['integer', [11], 'integer', [-2147483648, 2147483647]],
  ['bigInteger', [], 'bigint', [3_000_000_000, '9223372036854775807']],
  ['decimal', [], 'numeric', [19.99, '-0.01'], ['19.99', '-0.01']],
  ['decimal', [30, 10], 'numeric', ['12345678901234567890.0123456789']],
  ['decimal', [5, 0], 'numeric', ['12345']],
  ['decimal', [null], 'numeric', [19.99], ['19.990000000000000']],
  ['float', [], 'float', [1.5, 0.1]],
  ['float', [14, 4], 'double', [1234567890.1234]],
  ['double', [], 'double', [0.1 + 0.2, -1e300]],
  ['string', [], 'varchar', ['', ' 한글 😀 ', 'x'.repeat(255)]],
  ['text', [], 'varchar', ['가'.repeat(30_000)]],
  ['text', ['longtext'], 'varchar', ['a\0b']],
  ['uuid', [], 'varchar', [UUID]],
  ['uuid', [{ useBinaryUuid: true }], 'bit', [Buffer.alloc(16, 7)]],
  ['binary', [], 'bit varying', [BYTES, Buffer.alloc(0), Buffer.alloc(70_000, 1)]],
  ['binary', [8], 'bit varying', [BYTES]],
  ['enu', [['a', "it's", '한글']], 'enum', ["it's", '한글']],
  ['enu', [['a'], { useNative: true, enumName: 'letters' }], 'enum', ['a']],
  [
    'json',
    [],
    'json',
    [{ a: [1, null, '한'] }, '[1]', '"text"', 'true'],
    [{ a: [1, null, '한'] }, [1], 'text', true],
  ],
  ['jsonb', [], 'json', [{}]],
  ['date', [], 'date', ['2024-02-29', '0001-01-01']],
  ['time', [], 'time', ['23:59:59']],
  ['datetime', [], 'datetime', [MOMENT, FAR]],
  ['datetime', [{ precision: 6 }], 'datetime', [MOMENT.toISOString()], [MOMENT]],
  ['datetime', [{ useTz: true }], 'datetimetz', [MOMENT, FAR]],
  ['timestamp', [], 'datetime', [MOMENT, FAR, new Date(-1)]],
  ['timestamp', [{ useTz: true }], 'datetimetz', [MOMENT]],
  ['specificType', ['LONGTEXT'], 'varchar', ['한글']],
  ['specificType', ['CLOB'], 'clob', ['한글']],
  ['specificType', ['LIST(INT)'], 'list', [[3, 1, 3]]],
];

describe('Knex column types', () => {
  const knex = useKnex(useDatabase());
  dropTablesAfterEach(knex);

  for (const [method, args, type, given, read = given] of TYPES) {
    it(`${method}(${JSON.stringify(args).slice(1, -1)}) is ${type}, and keeps its values`, async () => {
      await knex.schema.createTable('t', (table: any) => {
        table.increments();
        table[method]('v', ...args);
      });
      expect((await knex('t').columnInfo('v')).type).to.equal(type);
      const rows = [...given, null].map((v, at) => ({ id: at + 1, v }));
      const values = () => knex('t').orderBy('id').pluck('v');
      await knex('t').insert(rows);
      expect(await values()).to.eql([...read, null]);

      await knex('t').update({ v: null });
      await knex('t')
        .insert(rows)
        .onConflict('id')
        .merge({ v: knex.ref('excluded.v') });
      expect(await values(), 'merged').to.eql([...read, null]);
    });
  }

  it('refuses a value that the column cannot hold', async () => {
    await knex.schema.createTable('t', (table) => {
      table.enu('kind', ['a', 'b']);
      table.binary('bytes', 2);
      table.json('doc');
      table.integer('n');
    });
    for (const row of [{ kind: 'c' }, { bytes: BYTES }, { doc: '{' }, { n: 2 ** 31 }]) {
      expect((await failure(knex('t').insert(row), /./)).name).to.equal('CubridError');
    }
    expect(await knex('t')).to.eql([]);
  });

  it('keeps an enum of numbers by value, not by position', async () => {
    await knex.schema.createTable('t', (table) => table.enu('v', [2, 1]).defaultTo(2));
    await knex('t').insert([{ v: '1' }, {}]);
    expect(await knex('t').pluck('v')).to.eql(['1', '2']);
  });

  it('counts with increments, as the key or beside it', async () => {
    await knex.schema
      .createTable('a', (table) => table.bigIncrements())
      .createTable('b', (table) => {
        table.increments('n', { primaryKey: false });
        table.string('code').primary();
      });
    await knex.raw('ALTER TABLE a AUTO_INCREMENT = 9007199254740993');
    expect(await knex('a').insert({})).to.eql(['9007199254740993']);
    expect(await knex('b').insert([{ code: 'x' }, { code: 'y' }])).to.eql([1, 2]);
    await failure(knex('b').insert({ code: 'x' }), 'UNIQUE_VIOLATION');
  });

  it('gives each type its default', async () => {
    await knex.schema.createTable('t', (table) => {
      table.boolean('yes').defaultTo(true);
      table.boolean('no').defaultTo('false');
      table.integer('n').defaultTo(-1);
      table.decimal('d').defaultTo(1.5);
      table.text('s').defaultTo('');
      table.string('digits').defaultTo(7);
      table.binary('b').defaultTo(BYTES);
      table.json('j').defaultTo({ a: "it's" });
      table.json('list').defaultTo('[]');
      table.enu('e', ['a', 'b']).defaultTo('b');
      table.date('day').defaultTo('2024-03-01');
      table.datetime('at').defaultTo(MOMENT as any);
      table.integer('sum').defaultTo(knex.raw('(1 + ?)', [2]));
      table.string('none').defaultTo(null);
    });
    expect(await knex('t').insert({}, '*')).to.eql([
      {
        yes: 1,
        no: 0,
        n: -1,
        d: '1.50',
        s: '',
        digits: '7',
        b: BYTES,
        j: { a: "it's" },
        list: [],
        e: 'b',
        day: '2024-03-01',
        at: MOMENT,
        sum: 3,
        none: null,
      },
    ]);
  });

  it('takes the time of the insert for a default of now, however it is spelt', async () => {
    await knex.schema.createTable('t', (table) => {
      table.timestamps(true, true, true);
      table.datetime('a', { precision: 6 }).defaultTo(knex.fn.now(6));
      table.timestamp('b', { useTz: true }).defaultTo(knex.fn.now());
      table.timestamp('c').defaultTo(knex.raw('now()'));
      table.timestamp('d').defaultTo(knex.raw('CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP'));
      table.timestamp('given');
    });
    await knex('t').insert({ given: knex.fn.now() });
    const row = await knex('t').first();
    expect(row.given).to.be.instanceOf(Date);
    for (const name in row) expect(row[name], name).to.eql(row.given);

    await knex('t').update({ d: MOMENT });
    await knex('t').update({ a: MOMENT });
    expect((await knex('t').first()).d).to.be.at.least(row.given);
  });
});
