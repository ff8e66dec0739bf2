import { expect } from 'chai';
import {
  Any,
  ArrayContainedBy,
  ArrayContains,
  ArrayOverlap,
  Between,
  Column,
  Entity,
  Equal,
  In,
  JsonContains,
  MoreThan,
  Not,
  PrimaryColumn,
  type ColumnType,
} from 'typeorm';
import { itSince, useDatabase, useFixedClock } from '../../support';
import { failure, useDataSource } from './harness';

enum Level {
  High = 3,
  Mid = 1,
  Low = 2,
}

const nullable = true;
const cents = { to: (won?: number) => won && won * 100, from: (n: number | null) => n && n / 100 };

@Entity()
class Sample {
  @PrimaryColumn() id!: number;
  @Column({ nullable }) flag!: boolean;
  @Column({ nullable }) count!: number;
  @Column('smallint', { nullable }) small!: number;
  @Column('bigint', { nullable }) big!: string;
  @Column('decimal', { precision: 30, scale: 4, nullable }) price!: string;
  @Column('double precision', { nullable }) ratio!: number;
  @Column('real', { nullable }) rough!: number;
  @Column('monetary', { nullable }) money!: number;
  @Column('timestamp with local time zone', { nullable }) local!: Date;
  @Column('enum', { enum: [3, 1, 2], array: true, nullable }) levels!: Level[];
  @Column({ nullable }) name!: string;
  @Column('char', { length: 5, nullable }) code!: string;
  @Column('text', { nullable }) body!: string;
  @Column('clob', { nullable }) document!: string;
  @Column('uuid', { nullable }) token!: string;
  @Column({ nullable }) bytes!: Buffer;
  @Column('blob', { nullable }) picture!: Buffer;
  @Column('json', { nullable }) data!: any;
  @Column('enum', { enum: ['draft', "it's", '완료'], nullable }) state!: string;
  @Column('enum', { enum: [3, 1, 2], nullable }) level!: Level;
  @Column('simple-enum', { enum: ['a', 'b'], nullable }) letter!: string;
  @Column('simple-array', { nullable }) words!: string[];
  @Column('simple-json', { nullable }) settings!: any;
  @Column('int', { array: true, nullable }) numbers!: number[];
  @Column('date', { nullable }) day!: string;
  @Column('time', { nullable }) time!: string;
  @Column({ nullable }) moment!: Date;
  @Column('timestamp', { nullable }) stamp!: Date;
  @Column('timestamptz', { nullable }) zoned!: Date;
  @Column('int', { transformer: cents, default: 500 }) won!: number;
}

@Entity()
class Native {
  @PrimaryColumn() id!: number;
  @Column('set', { enum: [3, 1, 2] }) levels!: Level[];
  @Column('multiset' as ColumnType) bag!: number[];
  @Column('list' as ColumnType) list!: string[];
  @Column('datetimetz' as ColumnType) zoned!: Date;
  @Column('string') text!: string;
  @Column('bit', { length: 8 }) bits!: Buffer;
}

const when = new Date('2024-03-01T12:34:56.789Z');
const full = (): Sample => ({
  id: 1,
  flag: true,
  count: -2147483648,
  small: -1,
  big: '9007199254740993',
  price: '12345678901234567890123456.7890',
  ratio: 0.1 + 0.2,
  rough: 0.1,
  money: 12.5,
  local: when,
  levels: [Level.Low, Level.High],
  name: '한글 😀',
  code: 'ab   ',
  body: 'x'.repeat(5000),
  document: '긴 글',
  token: '0b8f7f3e-5d1c-4c0e-9d55-0a4f6f1c2b3d',
  bytes: Buffer.from([0, 255, 1]),
  picture: Buffer.from([9, 8, 0]),
  data: { list: [1, 'two', null], nested: { ok: true } },
  state: "it's",
  level: Level.Mid,
  letter: 'b',
  words: ['가', 'b'],
  settings: { dark: true },
  numbers: [3, 1, 3],
  day: '2024-02-29',
  time: '23:59:58',
  moment: when,
  stamp: when,
  zoned: when,
  won: 12,
});

describe('TypeORM: column values', () => {
  const server = useDatabase();
  useFixedClock();
  const orm = useDataSource(server, [Sample, Native], { cache: true, unenforceable: 'omit' });
  const samples = () => orm.source.getRepository(Sample);
  const idsWhere = async (where: any) =>
    (await samples().find({ where, order: { id: 'ASC' } })).map(({ id }) => id);

  it('reads back every type as it was saved', async () => {
    await samples().save(full());
    expect({ ...(await samples().findOneByOrFail({ id: 1 })) }).to.deep.equal(full());
  });

  it('adds integers up past the limit of their type', async () => {
    await samples().insert([1, 2].map((id) => ({ id, small: 32767, count: 2147483647 })));
    expect(await samples().sum('small')).to.equal(65534);
    expect(await samples().sum('count')).to.equal(4294967294);
    expect(await samples().average('count')).to.equal(2147483647);
  });

  it('writes every type through update() and upsert()', async () => {
    await samples().insert([{ id: 1 }, { id: 2 }]);
    await samples().update(1, full());
    await samples().upsert(
      [2, 3].map((id) => ({ ...full(), id })),
      ['id'],
    );
    const found = await samples().find({ order: { id: 'ASC' } });
    expect(found.map((row) => ({ ...row }))).to.deep.equal(
      [1, 2, 3].map((id) => ({ ...full(), id })),
    );
  });

  it('reads back the types of CUBRID, and holds sets and arrays to their members', async () => {
    const row = {
      id: 1,
      levels: [1, 3],
      bag: [1, 1, 2],
      list: ['b', 'a'],
      zoned: when,
      text: 'a',
      bits: Buffer.from([5]),
    };
    await orm.source.manager.insert(Native, row);
    expect({ ...(await orm.source.manager.findOneBy(Native, { id: 1 })) }).to.deep.equal(row);
    for (const entity of [Native, Sample]) {
      const error = await failure(orm.source.manager.update(entity, 1, { levels: [9] } as any));
      expect(error.message).to.include('levels has no member "9"');
    }
  });

  it('keeps NULL in every type', async () => {
    const empty = Object.fromEntries(Object.keys(full()).map((key) => [key, null]));
    await samples().save({ ...empty, id: 1, won: 1 });
    expect({ ...(await samples().findOneByOrFail({ id: 1 })) }).to.deep.equal({
      ...empty,
      id: 1,
      won: 1,
    });
  });

  // 0.3.20 takes every array for changed, on any database.
  itSince(
    'typeorm',
    '0.3.21',
    'finds nothing to update in an entity that it has just loaded',
    async () => {
      await samples().save(full());
      await samples().save(await samples().findOneByOrFail({ id: 1 }));
      expect(orm.log.queries.filter((sql) => sql.startsWith('UPDATE'))).to.deep.equal([]);
    },
  );

  it('gives every type back through the query cache', async () => {
    await samples().save(full());
    await samples().find({ cache: 60_000 });
    await samples().update(1, { name: 'changed' });
    const [cached] = await samples().find({ cache: 60_000 });
    expect({ ...cached }).to.deep.equal(full());
    // Without a runner, TypeORM 0.3 takes one and never releases it.
    await orm.source.transaction(({ queryRunner }) =>
      orm.source.queryResultCache!.clear(queryRunner),
    );
    expect((await samples().find({ cache: 60_000 }))[0].name).to.equal('changed');
  });

  it('keeps JSON arrays, strings and falsy values apart', async () => {
    const values = [[1, 2], '{"a":1}', 'text', 0, false, ''];
    await samples().save(values.map((data, id) => ({ id, data, settings: data })));
    const found = await samples().find({ order: { id: 'ASC' } });
    expect(found.map(({ data }) => data)).to.deep.equal(values);
    expect(found.map(({ settings }) => settings)).to.deep.equal(values);
  });

  it('applies a transformer once, to a given value and to a default', async () => {
    const saved = await samples().save([{ id: 1, won: 7 }, { id: 2 }] as Sample[]);
    expect(saved.map(({ won }) => won)).to.deep.equal([7, 5]);
    const inserted = { id: 3, won: 9 };
    await samples().insert(inserted);
    expect(inserted.won).to.equal(9);
    expect(await idsWhere({ won: 7 })).to.deep.equal([1]);
  });

  it('takes ISO 8601 text for an instant, and refuses a day that does not exist', async () => {
    await samples().insert({ id: 1, moment: '2024-03-01T21:34:56.789+09:00' });
    expect((await samples().findOneByOrFail({ id: 1 })).moment).to.deep.equal(when);
    expect(await idsWhere({ moment: when.toISOString() })).to.deep.equal([1]);
    await failure(samples().insert({ id: 2, moment: '2024-02-30T00:00:00Z' }));
    expect(await samples().count()).to.equal(1);
  });

  it('refuses to round a fraction into an integer column', async () => {
    const error = await failure(samples().insert({ id: 1, count: 1.5 }));
    expect(error.message).to.match(/Sample\.count is an integer column/);
  });

  describe('in conditions', () => {
    beforeEach(() =>
      samples().save([
        full(),
        { id: 2, flag: false, count: 2, big: '9007199254740992', level: 3, numbers: [4] },
      ]),
    );

    it('compares a numeric enum by member, not by position', async () => {
      expect(await idsWhere({ level: Level.Mid })).to.deep.equal([1]);
      expect(await idsWhere({ level: In([Level.High]) })).to.deep.equal([2]);
      expect(await idsWhere({ level: Not(Level.High) })).to.deep.equal([1]);
      expect((await samples().delete({ level: Level.Mid })).affected).to.equal(1);
      expect(await idsWhere({})).to.deep.equal([2]);
    });

    it('compares BIGINT and NUMERIC text exactly', async () => {
      expect(await idsWhere({ big: '9007199254740993' })).to.deep.equal([1]);
      expect(await idsWhere({ big: In(['9007199254740993', '1']) })).to.deep.equal([1]);
      expect(await idsWhere({ big: MoreThan('9007199254740992') })).to.deep.equal([1]);
      expect(await idsWhere({ price: full().price })).to.deep.equal([1]);
      expect(await idsWhere({ price: '12345678901234567890123456.7891' })).to.deep.equal([]);
    });

    it('does not round a fraction to match an integer', async () => {
      expect(await idsWhere({ count: 1.6 })).to.deep.equal([]);
      expect(await idsWhere({ count: In([1.6, 7]) })).to.deep.equal([]);
      expect(await idsWhere({ id: MoreThan(1.6) })).to.deep.equal([2]);
    });

    it('matches four-byte numbers and LOBs', async () => {
      const { rough, ratio, document, picture } = full();
      for (const where of [
        { rough },
        { rough: In([rough, 7]) },
        { ratio },
        { document },
        { picture },
      ]) {
        expect(await idsWhere(where), Object.keys(where)[0]).to.deep.equal([1]);
      }
    });

    it('matches padded CHAR values in a list', async () => {
      expect(await idsWhere({ code: In(['ab', 'cd']) })).to.deep.equal([1]);
      expect(await idsWhere({ code: Any(['ab']) })).to.deep.equal([1]);
    });

    it('compares booleans, bytes, days and the simple types', async () => {
      expect(await idsWhere({ flag: false })).to.deep.equal([2]);
      expect(await idsWhere({ bytes: full().bytes })).to.deep.equal([1]);
      expect(await idsWhere({ day: Equal(new Date(2024, 1, 29, 15)) })).to.deep.equal([1]);
      expect(await idsWhere({ moment: Between(when, when) })).to.deep.equal([1]);
      expect(await idsWhere({ words: Equal(['가', 'b']) })).to.deep.equal([1]);
      expect(await idsWhere({ settings: Equal({ dark: true }) })).to.deep.equal([1]);
    });

    it('has the JSON and array operators', async () => {
      expect(await idsWhere({ data: JsonContains({ nested: { ok: true } }) })).to.deep.equal([1]);
      expect(await idsWhere({ data: JsonContains({ nested: { ok: 1 } }) })).to.deep.equal([]);
      expect(await idsWhere({ data: JsonContains({ absent: 1 }) })).to.deep.equal([]);
      expect(await idsWhere({ data: JsonContains({ list: [null, 1] }) })).to.deep.equal([1]);
      const { list, nested } = full().data;
      expect(await idsWhere({ data: Equal({ nested, list }) })).to.deep.equal([1]);
      expect(await idsWhere({ data: Not({ nested }) })).to.deep.equal([1]);
      expect(await idsWhere({ numbers: ArrayContains([1, 3]) })).to.deep.equal([1]);
      expect(await idsWhere({ numbers: ArrayContainedBy([4, 1]) })).to.deep.equal([2]);
      expect(await idsWhere({ numbers: ArrayOverlap([4, 1]) })).to.deep.equal([1, 2]);
      expect(await idsWhere({ numbers: ArrayOverlap([9]) })).to.deep.equal([]);
    });
  });
});
