// Values as forms and query strings send them, through both dialects.
import { expect } from 'chai';
import { Any, EntitySchema, ILike, In, LessThan, Not } from 'typeorm';
import { useDatabase } from '../../support';
import { useKnex } from '../knex/harness';
import { useDataSource } from '../typeorm/harness';

const UPPER = 'ABCDEF01-2345-4678-89AB-CDEF01234567';
const LOWER = 'fedcba98-7654-4321-8fed-cba987654321';
const nullable = (type, more = {}) => ({ type, nullable: true, ...more });

const Job = new EntitySchema<any>({
  name: 'job',
  columns: {
    id: { type: 'int', primary: true },
    code: nullable('varchar', { length: 5, unique: true }),
    pad: nullable('char', { length: 4 }),
    parent: nullable('int'),
    price: nullable('decimal', { precision: 8, scale: 2 }),
    done: nullable('boolean'),
    day: nullable('date'),
    s: nullable('enum', { enum: ['2', '1', '0'] }),
    uid: nullable('uuid'),
    token: nullable('varchar', { length: 40 }),
    name: nullable('varchar'),
    doc: nullable('json'),
    body: nullable('clob'),
  },
});

async function refusal(work: PromiseLike<unknown>, message: RegExp): Promise<void> {
  const error: any = await work.then(
    () => expect.fail(`expected ${message}`),
    (reason) => reason,
  );
  expect(error.message).to.match(message);
  expect((error.driverError ?? error).code).to.be.oneOf(['CONVERSION_FAILED', 'INVALID_ARGUMENT']);
}

describe('values in conditions', () => {
  const server = useDatabase();
  const orm = useDataSource(server, [Job], { keepRows: true });
  const knex = useKnex(server);
  const jobs = () => orm.source.getRepository(Job);
  const ids = async (rows) => (await rows).map(({ id }) => id).sort((a, b) => a - b);
  const builder = (where: string, values: object) =>
    ids(jobs().createQueryBuilder('j').where(where, values).getMany());

  before(async () => {
    const row = (id, code, pad, parent, s, more = {}) => ({ id, code, pad, parent, s, ...more });
    await knex('job').insert([
      row(1, '', 'a', 0, 0, { done: 'true', day: '2024-03-01', uid: UPPER, token: UPPER }),
      row(2, '0', 'ab', 1, 1, { done: 'false', day: '2024-03-02', uid: LOWER, name: 'Émile' }),
      row(3, '007', 'abc', 1, 2, { day: '2024-03-03', body: 'abc' }),
      ...['7', '2', '9', '15', '100'].map((code, at) => row(at + 4, code, null, null, null)),
    ]);
    await knex.raw('create view job_view as select id, code as k, s from job');
  });

  const MATCHES: Array<[string, unknown[], number[]]> = [
    ['code', [2, 9, 15, 100], [5, 6, 7, 8]],
    ['code', [0, 7], [2, 4]],
    ['pad', ['a', 'abc '], [1, 3]],
    ['parent', ['0', ' 5'], [1]],
    ['done', ['true'], [1]],
    ['done', ['false', 7], [2]],
    ['day', [new Date('2024-03-01T10:00Z'), new Date('2024-03-03T10:00Z')], [1, 3]],
    ['day', ['20240301', '03/02/2024'], [1, 2]],
    ['s', [1], [2]],
    ['s', [0, '2'], [1, 3]],
    ['uid', [UPPER.toLowerCase(), LOWER.toUpperCase()], [1, 2]],
    ['token', [UPPER.toLowerCase()], []],
  ];
  for (const [column, values, expected] of MATCHES) {
    it(`finds ${column} by ${JSON.stringify(values)}`, async () => {
      const singly = knex('job').where((q) => values.forEach((v) => q.orWhere(column, v as never)));
      expect(await ids(singly)).to.eql(expected);
      expect(await ids(jobs().findBy(values.map((v) => ({ [column]: v }))))).to.eql(expected);
      for (const list of [values, new Array(256).fill(values).flat()]) {
        expect(await ids(knex('job').whereIn(column, list))).to.eql(expected);
        expect(await ids(jobs().findBy({ [column]: In(list) }))).to.eql(expected);
        expect(await ids(jobs().findBy({ [column]: Any(list) }))).to.eql(expected);
        expect(await builder(`j.${column} IN (:...list)`, { list })).to.eql(expected);
        expect(await builder(`j.${column} = ANY(:list)`, { list })).to.eql(expected);
      }
    });
  }

  it('knows the column through aliases, joins, subqueries, views and HAVING', async () => {
    for (const query of [
      knex({ j: 'job' }).whereIn('j.code', [0, 7]),
      knex('job as a')
        .select('a.id')
        .join('job as b', (on) => on.on('a.id', 'b.id').onIn('b.code', [0, 7] as never)),
      knex('job').whereIn('id', knex('job').select('id').whereIn('code', [0, 7])),
      knex(knex('job').select('id', 'code as k').as('t')).whereIn('k', [0, 7]),
      knex('job_view').whereIn('k', [0, 7]),
      knex('job').select('id').groupBy('id', 'code').havingIn('code', [0, 7]),
      knex('job').select('id', 'code as k').groupBy('id', 'code').havingIn('k', [0, 7]),
      knex('job').select('id').groupBy('id').havingRaw('max(code) in (?, ?)', [0, 7]),
      knex('job').whereIn(
        ['id', 'code'],
        [
          [1, 0],
          ['2', 0],
          [3, 7],
          [4, 7],
        ],
      ),
      knex('job').whereBetween('code', [0, 0]).orWhere('code', 7),
    ]) {
      expect(await ids(query), query.toString()).to.eql([2, 4]);
    }
  });

  it('orders the members of an ENUM as they were declared', async () => {
    expect(await ids(knex('job').where('s', '>', 2))).to.eql([1, 2]);
    expect(await ids(knex('job_view').whereBetween('s', ['2', '1']))).to.eql([2, 3]);
    expect(await ids(knex(knex('job').select('id', 's as e').as('t')).where('e', '>', 1))).to.eql([
      1,
    ]);
    expect(await ids(jobs().findBy({ s: LessThan(0) }))).to.eql([2, 3]);
    expect(await builder('j.s = :v', { v: 1 })).to.eql([2]);
  });

  it('finds a UUID in either case, unless told not to', async () => {
    const [upper, lower] = [LOWER.toUpperCase(), UPPER.toLowerCase()];
    expect(await ids(knex('job').whereNot('uid', lower))).to.eql([2]);
    expect(await ids(jobs().findBy({ uid: Not(upper) }))).to.eql([1]);
    expect(await ids(knex('job').whereIn(['uid', 'id'], [[lower, 1]]))).to.eql([1]);
    expect(await knex('job').where('uid', upper).update({ token: lower }, ['token'])).to.eql([
      { token: lower },
    ]);
    expect(await ids(knex('job').where('uid', lower).options({ ignoreUuidCase: false }))).to.eql(
      [],
    );
  });

  it('ignores the case of any letter in ILike', async () => {
    expect(await ids(jobs().findBy({ name: ILike('éMI%') }))).to.eql([2]);
    expect(await builder('LOWER(j.name) LIKE LOWER(:q)', { q: 'éMI%' })).to.eql([2]);
  });

  const REFUSED: Array<[string, unknown, RegExp]> = [
    ['parent', '', /"parent" \(INTEGER\).*blank text/],
    ['parent', 'NaN', /"parent".*not a number/],
    ['price', '', /"price" \(NUMERIC\(8,2\)\).*blank text/],
    ['s', '', /"s".*not (a member|one of the members)/],
    ['s', 3, /"s".*not (a member|one of the members)/],
    ['done', 'maybe', /"done".*not a number/],
    ['day', '2024-02-30', /"day".*not a date/],
  ];
  for (const [column, value, message] of REFUSED) {
    it(`refuses ${JSON.stringify(value)} for ${column}, and changes nothing`, async () => {
      const given = { [column]: value };
      await refusal(knex('job').where(given), message);
      await refusal(
        knex('job')
          .whereIn(column, [value as never])
          .update({ name: 'x' }),
        message,
      );
      await refusal(knex('job').where(given).del(), message);
      await refusal(knex('job').insert({ id: 20, ...given }), message);
      await refusal(jobs().findBy(given), message);
      await refusal(jobs().delete(given), message);
      await refusal(jobs().update({ id: 1 }, given), message);
      expect(await jobs().count()).to.equal(8);
    });
  }

  it('refuses what a column would store otherwise', async () => {
    await refusal(jobs().insert({ id: 20, parent: '1.5' }), /job.parent is an integer column/);
    await refusal(knex('job').insert({ id: 20, code: 'abcdefg' }), /"code".*too long/);
    await refusal(knex('job').insert({ id: 20, doc: { a: 'x\0y' } }), /"doc".*NUL/);
    await refusal(jobs().insert({ id: 20, doc: { a: 'x\0y' } }), /"doc".*NUL/);
  });

  it('matches a CLOB by its content, or says how to', async () => {
    expect(await ids(jobs().findBy({ body: 'abc' }))).to.eql([3]);
    await refusal(knex('job').where('body', 'abc'), /"body".*CLOB_TO_CHAR/);
    expect(await ids(knex('job').whereRaw('CLOB_TO_CHAR(body) = ?', ['abc']))).to.eql([3]);
  });
});

describe('a lazy relation of an entity that is not saved', () => {
  const key = { type: 'int', primary: true } as const;
  const entities = [{ id: key }, { id: key, part: key }].flatMap((columns, at) => {
    const [shelf, box] = [`shelf${at}`, `box${at}`];
    const lazy = (type, target, more) => ({ type, target, lazy: true, ...more });
    const target = class {};
    return [
      new EntitySchema<any>({
        name: shelf,
        tableName: shelf,
        target: Object.defineProperty(target, 'name', { value: shelf }),
        columns,
        relations: {
          boxes: lazy('one-to-many', box, { inverseSide: 'shelf' }),
          spares: lazy('many-to-many', box, { joinTable: true }),
          top: lazy('many-to-one', box, {}),
        },
      }),
      new EntitySchema<any>({
        name: box,
        columns: { id: key },
        relations: { shelf: lazy('many-to-one', shelf, {}) },
      }),
    ];
  });
  const orm = useDataSource(useDatabase(), entities, { keepRows: true });

  it('is empty, with one key column or two', async () => {
    for (const name of ['shelf0', 'shelf1']) {
      const shelf: any = orm.source.getRepository(name).create();
      expect([await shelf.boxes, await shelf.spares, await shelf.top], name).to.eql([[], [], null]);
    }
  });
});
