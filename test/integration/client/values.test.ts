import { expect } from 'chai';
import { useDatabase } from '../../support';
import { column, failure, scalar, useConnection, withConnection } from './helpers';

const at = (text: string) => new Date(text);

describe('values', () => {
  const server = useDatabase();
  const db = useConnection(server, [], { timezone: 'Asia/Seoul' });
  let tables = 0;

  async function tableOf(type: string, values: unknown[]) {
    const table = `t${++tables}`;
    await db.query(`create table ${table} (n int, v ${type})`);
    for (const [n, value] of values.entries())
      await db.query(`insert into ${table} values (?, ?)`, [n, value]);
    return table;
  }
  const stored = async (type: string, values: unknown[], options = {}) =>
    column(db, `select v from ${await tableOf(type, values)} order by n`, [], options);

  const SAME: Record<string, unknown[]> = {
    smallint: [-32768, -1, 32767],
    int: [-2147483648, 0, 2147483647],
    bigint: [
      3000000000,
      -9007199254740991,
      '9007199254740992',
      '-9223372036854775808',
      '9223372036854775807',
    ],
    float: [0.1, -1.5, 3.4028234663852886e38, 1.1754944e-38],
    double: [0.1 + 0.2, -1.7976931348623157e308, 2.2250738585072014e-308, 2 ** 60],
    monetary: [12.34],
    'numeric(38, 10)': ['9999999999999999999999999999.9999999999', '-0.0000000001', '0.0000000000'],
    'char(3)': ['가나다', 'abc'],
    varchar: [
      '',
      ' a ',
      '한글 😀',
      'a\0b',
      `'"\\?--//[]`,
      '\ufffd',
      '\ufeffa',
      '2024-03-01T12:34:56.789Z',
      '12345678901234567890',
    ],
    "enum('가', 'b')": ['가', 'b'],
    clob: ['', '한글 😀'],
    'bit(16)': [Buffer.from([0, 255])],
    'bit varying': [Buffer.alloc(0), Buffer.from([0, 1, 255, 0])],
    blob: [Buffer.alloc(0), Buffer.from([0, 1, 255, 0])],
    date: ['0001-01-01', '2024-02-29', '9999-12-31'],
    time: ['00:00:00', '23:59:59'],
    datetime: [
      at('0001-01-01T00:00:00Z'),
      at('1969-12-31T23:59:59.999Z'),
      at('2024-03-01T12:34:56.789Z'),
      at('9999-12-31T14:59:59.999Z'),
    ],
    timestamp: [at('1970-01-01T00:00:01Z'), at('2038-01-19T03:14:07Z')],
    datetimetz: [at('2024-03-01T12:34:56.789Z')],
    datetimeltz: [at('2024-03-01T12:34:56.789Z')],
    timestamptz: [at('2024-03-01T12:34:56Z')],
    timestampltz: [at('2024-03-01T12:34:56Z')],
    json: [{ a: [1, 2.5, null, true], 한: '글 "😀" \\' }, {}, [], [1, 'a', { b: [] }]],
    'set(int)': [[], [1, 2, 3]],
    'multiset(varchar(5))': [['가', '가', '나']],
    'list(bigint)': [[3, null, 3000000000, 1]],
    'list(numeric(20, 2))': [['123456789012345678.91']],
    'list(double)': [[1, 2.5]],
    'list(date)': [['2024-03-01']],
    'list(datetime)': [[at('2024-03-01T12:34:56.789Z')]],
  };
  for (const [type, values] of Object.entries(SAME)) {
    it(`reads back what it stored in ${type}`, async () => {
      expect(await stored(type, [...values, null])).to.eql([...values, null]);
    });
  }

  it('binds booleans as 1 and 0, or as their text', async () => {
    expect(await stored('smallint', [true, false])).to.eql([1, 0]);
    expect(await stored('varchar', [true, false])).to.eql(['1', '0']);
  });

  it('follows the bigint option', async () => {
    const values = [1n, 2n ** 63n - 1n];
    expect(await stored('bigint', values, { bigint: 'bigint' })).to.eql(values);
    expect(await stored('bigint', values, { bigint: 'string' })).to.eql([
      '1',
      '9223372036854775807',
    ]);
    expect(await stored('numeric(38)', [10n ** 38n - 1n])).to.eql(['9'.repeat(38)]);
    await failure(db.query('select ?', [10n ** 38n]), 'CONVERSION_FAILED');
  });

  it('keeps all 17 digits of a number that goes into NUMERIC or text', async () => {
    expect(await stored('numeric(38, 17)', [0.1 + 0.2, 1e15 + 0.5])).to.eql([
      '0.30000000000000004',
      '1000000000000000.50000000000000000',
    ]);
    expect(await stored('list(numeric(20, 17))', [[0.1 + 0.2, 1]])).to.eql([
      ['0.30000000000000004', '1.00000000000000000'],
    ]);
    expect(await stored('varchar', [0.1 + 0.2, 0.1])).to.eql(['0.30000000000000004', '0.1']);
  });

  it('compares and adds long decimal text exactly', async () => {
    for (const [type, low, high] of [
      ['bigint', '9007199254740992', '9007199254740993'],
      ['numeric(30, 2)', '12345678901234567890.01', '12345678901234567890.02'],
      ['varchar', '9007199254740992', '9007199254740993'],
    ]) {
      const table = await tableOf(type, [low, high]);
      for (const test of [
        'v = ?',
        '? = v',
        'v >= ?',
        'v in (?, ?)',
        'v between ? and ?',
        'not v < ?',
      ]) {
        const values = test.match(/\?/g)!.map(() => high);
        expect(
          await column(db, `select v from ${table} where ${test}`, values),
          `${type}: ${test}`,
        ).to.eql([high]);
      }
    }
    const table = await tableOf('numeric(30, 2)', ['12345678901234567890.01']);
    await db.query(`update ${table} set v = v + ?`, ['0.1']);
    expect(await scalar(db, `select v from ${table}`)).to.equal('12345678901234567890.11');
  });

  it('refuses what does not fit', async () => {
    await failure(stored('varchar(3)', ['abcd']));
    await failure(stored('int', [2 ** 31]));
    await failure(stored('timestamp', [at('2039-01-01T00:00:00Z')]));
    await failure(stored('datetime', [at('+010000-01-01T00:00:00Z')]), 'CONVERSION_FAILED');
    await failure(stored('varchar', ['a\ud83d']), 'CONVERSION_FAILED', /U\+D83D/);
    await failure(stored('json', [{ a: NaN }]), 'CONVERSION_FAILED');
    await failure(stored('list(int)', [[1, 'a']]), 'INVALID_ARGUMENT');
  });

  it('reads JSON as text on request, and never rounds its integers', async () => {
    expect(await stored('json', ['[9007199254740993, 1]', '"a"'])).to.eql([
      ['9007199254740993', 1],
      'a',
    ]);
    expect(await stored('json', [{ a: 1 }], { json: 'text' })).to.eql(['{"a":1}']);
  });

  it('types each cell of SELECT ?', async () => {
    for (const value of [
      1,
      '한',
      2.5,
      null,
      3000000000,
      at('2024-03-01T12:34:56.789Z'),
      Buffer.from('a'),
      [1, 2],
    ]) {
      expect(await scalar(db, 'select ?', [value])).to.eql(value);
    }
  });

  describe('time zones', () => {
    const noon = at('2024-03-01T03:00:00.500Z');

    it("stores a Date as wall time in the session's zone", async () => {
      expect(await stored('datetime', [noon], { dateStrings: true })).to.eql([
        '2024-03-01 12:00:00.500',
      ]);
      expect(await stored('date', [at('2024-02-29T15:00:00Z')])).to.eql(['2024-03-01']);
      expect(await stored('list(datetime)', [[noon.toISOString()]])).to.eql([[noon]]);
      expect(await stored('time', [noon])).to.eql(['12:00:00']);
    });

    for (const type of ['datetime', 'datetimetz', 'datetimeltz']) {
      it(`reads each spelling of an instant into ${type}`, async () => {
        const texts = [
          '2024-03-01 12:00:00.5',
          '2024-03-01T12:00:00.500',
          noon.toISOString(),
          '2024-03-01T04:00:00.5+01:00',
          '2024-02-29 22:00:00.5 -05',
          '2024-02-29 22:00:00.500 America/New_York',
        ];
        const table = await tableOf(type, texts);
        expect(await column(db, `select v from ${table}`)).to.eql(texts.map(() => noon));
        for (const test of ['v = ?', 'v in (?, null)']) {
          expect(
            await scalar(db, `select count(*) from ${table} where ${test}`, [noon.toISOString()]),
          ).to.equal(texts.length);
        }
        await failure(stored(type, ['2024-03-01 noonish']), 'CONVERSION_FAILED');
        await failure(stored(type, ['2024-02-30T00:00:00Z']), 'CONVERSION_FAILED');
      });
    }

    it('tells the two passes through a repeated hour apart in zoned types', async () => {
      const passes = [at('2024-11-03T05:30:00Z'), at('2024-11-03T06:30:00Z')];
      await withConnection({ ...server.options, timezone: 'America/New_York' }, async (york) => {
        await york.query('create table passes (a datetimetz, b datetimeltz, c timestamp)');
        for (const pass of passes)
          await york.query('insert into passes values (?, ?, ?)', [pass, pass, pass]);
        expect(await column(york, 'select a from passes')).to.eql(passes);
        expect(await column(york, 'select b from passes')).to.eql(passes);
        expect(await column(db, 'select c from passes')).to.eql(passes);
        const skipped = "select datetime'2024-03-10 02:30:00'";
        expect(await scalar(york, skipped)).to.eql(at('2024-03-10T07:30:00Z'));
        expect(await scalar(york, skipped, [], { dateStrings: true })).to.equal(
          '2024-03-10 02:30:00.000',
        );
      });
    });

    it('follows SET TIME ZONE', async () => {
      await withConnection(server.options, async (other) => {
        await other.query("set time zone '-03:00'");
        expect(other.timezone).to.equal('-03:00');
        expect(await scalar(other, "select datetime'2024-03-01 00:00:00.5'")).to.eql(noon);
      });
    });
  });

  it('follows zeroDateTimeBehavior', async () => {
    const sql =
      "select date'0000-00-00' a, datetime'0000-00-00 00:00:00' b, timestamp'0000-00-00 00:00:00' c";
    await failure(db.query(sql), 'CONVERSION_FAILED', /zeroDateTimeBehavior/);
    const read = (zeroDateTimeBehavior) =>
      withConnection(
        { ...server.options, timezone: 'UTC', zeroDateTimeBehavior },
        async (other) => (await other.query(sql)).rows,
      );
    expect(await read('convertToNull')).to.eql([{ a: null, b: null, c: null }]);
    expect(await read('round')).to.eql([
      { a: '0001-01-01', b: at('0001-01-01T00:00:00Z'), c: new Date(0) },
    ]);
  });
});
