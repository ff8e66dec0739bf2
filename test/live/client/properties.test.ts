import { expect } from 'chai';
import fc from 'fast-check';
import { column, useConnection, withConnection } from '../../integration/client/helpers';
import { useDatabase } from '../../support';

const SEED = 20_240_301;
const pad = (n: number) => String(n).padStart(2, '0');
const dates = (min: string, max: string) =>
  fc.date({ min: new Date(min), max: new Date(max), noInvalidDate: true });
const text = fc.string({
  unit: fc.oneof(
    fc.constantFrom(...'\0\'"\\?-/[] 한😀'),
    fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
  ),
});
const bytes = fc.uint8Array().map((array) => Buffer.from(array));
const int64 = fc
  .bigInt(-(2n ** 63n), 2n ** 63n - 1n)
  .map((n) => (Number.isSafeInteger(Number(n)) ? Number(n) : String(n)));
const double = fc.double({ noNaN: true, noDefaultInfinity: true });
const json = fc.dictionary(
  fc.stringMatching(/^[a-z가-힣]{1,5}$/),
  fc.oneof(
    fc.integer(),
    fc.boolean(),
    text.filter((s) => !s.includes('\0')),
    fc.integer().map((n) => n / 1000),
  ),
  { noNullPrototype: true },
);

const TYPES: Record<string, fc.Arbitrary<unknown>> = {
  smallint: fc.integer({ min: -32768, max: 32767 }),
  int: fc.integer(),
  bigint: int64,
  double,
  'numeric(38, 9)': fc
    .bigInt(1n - 10n ** 38n, 10n ** 38n - 1n)
    .map((n) =>
      String(n).replace(/\d+/, (digits) => digits.padStart(10, '0').replace(/\d{9}$/, '.$&')),
    ),
  varchar: text,
  clob: text,
  'bit varying': bytes,
  blob: bytes,
  date: dates('0001-01-01', '9999-12-31').map((date) => date.toISOString().slice(0, 10)),
  time: fc.tuple(fc.nat(23), fc.nat(59), fc.nat(59)).map((fields) => fields.map(pad).join(':')),
  datetime: dates('0001-01-01', '9999-12-31T23:59:59.999Z'),
  datetimetz: dates('0001-01-02', '9999-12-30'),
  timestamp: fc.integer({ min: 1, max: 2 ** 31 - 1 }).map((seconds) => new Date(seconds * 1000)),
  json,
  'list(bigint)': fc.array(fc.option(fc.maxSafeInteger())),
  'list(varchar)': fc.array(text),
};

describe('any value', () => {
  const server = useDatabase();
  const db = useConnection(server, [], { timezone: 'UTC' });

  async function holdsAll(own, type: string, arbitrary: fc.Arbitrary<unknown>) {
    await own.query(`drop table if exists t; create table t (n int, v ${type})`);
    const property = fc.asyncProperty(
      fc.array(arbitrary, { maxLength: 40, size: 'max' }),
      async (values) => {
        await own.query('delete from t');
        await own.executeBatch(
          'insert into t values (?, ?)',
          values.map((value, n) => [n, value]),
        );
        expect(await column(own, 'select v from t order by n')).to.eql(values);
      },
    );
    await fc.assert(property, { seed: SEED, numRuns: 15, includeErrorInReport: true });
  }

  for (const [type, arbitrary] of Object.entries(TYPES)) {
    it(`comes back from ${type}`, () => holdsAll(db, type, arbitrary));
  }

  for (const [timezone, change] of [
    ['America/New_York', '2024-03-10T07:00Z'],
    ['America/New_York', '2024-11-03T06:00Z'],
    ['Asia/Seoul', '1988-10-08T17:00Z'],
    ['Australia/Lord_Howe', '2018-03-31T15:00Z'],
  ]) {
    it(`keeps its instant near ${change} in ${timezone}`, () =>
      withConnection({ url: server.url, timezone }, (own) =>
        holdsAll(
          own,
          'datetimeltz',
          fc
            .integer({ min: -120, max: 120 })
            .map((minutes) => new Date(Date.parse(change) + minutes * 60_000)),
        ),
      ));
  }

  it('comes back when replies are split at any byte', async () => {
    const proxy = await server.faultProxy();
    const sizes = fc.sample(fc.integer({ min: 1, max: 9 }), { seed: SEED, numRuns: 101 });
    let next = 0;
    proxy.split = () => sizes[next++ % sizes.length];
    await withConnection(proxy.url, (own) => holdsAll(own, 'varchar', text));
  });
});
