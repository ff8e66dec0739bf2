import { expect } from 'chai';
import * as objection from 'objection';
import { control, rejection, useKnex } from './harness';
import { createTables, defineModels, fillTables } from './objection-models';

const { fn, raw, ref, val } = objection;

/** One property of each row, in order. */
function sorted(rows: any[], property = 'firstName'): unknown[] {
  return rows.map((row) => row[property]).sort();
}

describe('Objection', () => {
  const knex = useKnex();
  const { Person, Animal, Movie } = defineModels(knex);
  const names = async (query: PromiseLike<any[]>) => sorted(await query);
  const titles = async (query: PromiseLike<any[]>) => sorted(await query, 'name');
  const ann = () => Person.query().findById(101);

  before(() => createTables(knex));

  describe('reads', () => {
    before(() => fillTables(knex, Person));

    for (const method of ['withGraphFetched', 'withGraphJoined']) {
      it(`each kind of relation by ${method}`, async () => {
        const found = await ann()[method]('[pets, movies.actors, children.[pet, parent]]');
        expect(found).to.include({ firstName: 'Ann', parentId: null });
        expect(found.homeAddress).to.include({ city: 'Seoul' });
        expect(sorted(found.pets, 'name')).to.eql(['Kit', 'Rex']);
        const up = found.movies.find(({ name }) => name === 'Up');
        expect(up.roleName).to.equal('lead');
        expect(sorted(up.actors)).to.eql(['Ann', 'Dan']);
        const bob = found.children.find(({ id }) => id === 102);
        expect(bob.pet.toJSON()).to.eql({ id: 203, ownerId: 102, name: 'Tom', species: 'cat' });
        expect(bob.parent.firstName).to.equal('Ann');
        expect((await Person.query().findById(104)[method]('movie')).movie.name).to.equal('Up');
      });

      it(`filtered and aliased relations by ${method}`, async () => {
        const graph = ann()[method]('[pets(dogs) as dogs, movies, children.^2]');
        const found = await graph
          .modifiers({ dogs: (query) => query.where('species', 'dog') })
          .modifyGraph('movies', (query) => query.select('name').where('name', 'like', 'H%'));
        expect(sorted(found.dogs, 'name')).to.eql(['Rex']);
        expect(sorted(found.movies, 'name')).to.eql(['Heat']);
        expect(found.children.map(({ children }) => children)).to.eql([[], []]);
      });
    }

    it('through joins and subqueries of relations', async () => {
      const cats = Person.query().joinRelated('pets').where('pets.species', 'cat');
      expect(await names(cats.clone().orderBy('id'))).to.eql(['Ann', 'Bob']);
      expect(await names(Person.query().leftJoinRelated('pets').whereNull('pets.id'))).to.eql([
        'Cy',
        'Dan',
      ]);
      expect(
        await names(
          Person.query()
            .rightJoinRelated('children')
            .whereNotNull('Person.id')
            .distinct('Person.firstName'),
        ),
      ).to.eql(['Ann']);
      expect(
        await names(Person.query().whereExists(Person.relatedQuery('movies').where('name', 'Up'))),
      ).to.eql(['Ann', 'Dan']);
      const counted = await ann().select(
        'Person.*',
        Person.relatedQuery('movies').count().as('movieCount'),
      );
      expect([counted.firstName, Number(counted.movieCount)]).to.eql(['Ann', 2]);
      expect(
        await titles(Person.relatedQuery('pets').for(Person.query().where('age', '<', 50))),
      ).to.eql(['Tom']);
      expect(await titles(Person.relatedQuery('movies').for([101, 104]).orderBy('id'))).to.eql([
        'Heat',
        'Up',
        'Up',
      ]);
      const rows = await Person.query()
        .joinRelated('children.pets')
        .select('children:pets.name as petName');
      expect(sorted(rows, 'petName')).to.eql(['Tom']);
    });

    it('through a many-to-many join with conditions of its own', async () => {
      const heat = (on, { related, owner }) =>
        on.onVal(`${related}.name`, 'Heat').orOnVal(`${owner}.age`, 41);
      const found = await Person.query()
        .withGraphJoined('movies')
        .modifyJoin('movies', heat)
        .orderBy('Person.id');
      expect(found.map(({ movies }) => sorted(movies, 'name'))).to.eql([['Heat'], [], [], ['Up']]);
      const joined = (method: string) =>
        Person.query()[method]('movies').modifyJoin('movies', heat);
      expect(await names(joined('joinRelated'))).to.eql(['Ann', 'Dan']);
      expect(await names(joined('leftJoinRelated'))).to.eql(['Ann', 'Bob', 'Cy', 'Dan']);
    });

    it('a relation over a JSON array of keys', async () => {
      for (const method of ['withGraphFetched', 'withGraphJoined']) {
        expect(sorted((await ann()[method]('visited')).visited, 'name')).to.eql([]);
        const dan = await Person.query().findById(104)[method]('visited');
        expect(sorted(dan.visited, 'name')).to.eql(['Rex', 'Tom']);
      }
      expect(await titles(Person.relatedQuery('visited').for(104))).to.eql(['Rex', 'Tom']);
      expect(await names(Person.query().whereExists(Person.relatedQuery('visited')))).to.eql([
        'Dan',
      ]);
    });

    it('pages, counts, groups and unions', async () => {
      const page = await Person.query().modify('byName').withGraphFetched('pets').page(1, 3);
      expect([page.total, sorted(page.results)]).to.eql([4, ['Dan']]);
      expect(await Person.query().joinRelated('pets').resultSize()).to.equal(3);
      expect(await Person.query().select('age').orderBy('age').offset(1).resultSize()).to.equal(4);
      const [{ species, n }] = await Animal.query()
        .select('species')
        .count('* as n')
        .groupBy('species')
        .having(raw('count(*)'), '>', 1);
      expect([species, Number(n)]).to.eql(['cat', 2]);
      expect(
        await names(Person.query().where('id', 101).union(Person.query().where('id', 104))),
      ).to.eql(['Ann', 'Dan']);
      expect(
        await names(
          Person.query()
            .with('old', Person.query().where('age', '>', 40))
            .from('old'),
        ),
      ).to.eql(['Ann', 'Dan']);
      expect(await names(Person.query().from(Person.query().where('age', 25).as('Person')))).to.eql(
        ['Cy'],
      );
      expect(
        await names(
          Person.query().whereInComposite(
            ['id', 'age'],
            [
              [101, 60],
              [102, 1],
            ],
          ),
        ),
      ).to.eql(['Ann']);
      expect(await names(Person.query().findByIds([]))).to.eql([]);
    });

    it('ref, val and fn, with their casts', async () => {
      const row = await ann().select(
        ref('age').castText().as('ageText'),
        val('1.25').castDecimal().as('aDecimal'),
        val('0.123456789012').castFloat().as('aFloat'),
        val('7').castInt().as('anInt'),
        val('true').castBool().as('aBool'),
        val({ a: [1] })
          .castJson()
          .as('aDocument'),
        fn.coalesce(ref('parentId'), 5).as('orFive'),
        ref('homeAddress:tags[1]').as('tag'),
        ref('homeAddress:size').castFloat().as('size'),
        ref('firstName').castJson().as('nameDocument'),
      );
      expect({ ...row, aDecimal: Number(row.aDecimal), aBool: Boolean(row.aBool) }).to.eql({
        ...{ ageText: '60', aDecimal: 1.25, aFloat: 0.123456789012, anInt: 7, aBool: true },
        ...{ aDocument: { a: [1] }, orFive: 5, tag: 'big', size: 84.5, nameDocument: 'Ann' },
      });
    });

    const JSON_CONDITIONS: Array<[string, unknown[], string[]]> = [
      ['where', [ref('homeAddress:city').castText(), 'Busan'], ['Dan']],
      ['where', [ref('homeAddress:floor').castInt(), '>', 4], ['Dan']],
      ['where', [ref('homeAddress:lift').castBool(), true], ['Ann']],
      ['where', [ref('homeAddress:lift'), true], ['Ann']],
      ['whereNot', [ref('homeAddress:tags'), val(['big', 'new'])], ['Ann', 'Dan']],
      ['whereJsonSupersetOf', ['homeAddress', val({ floor: 12 }).castJson()], ['Dan']],
      ['whereNull', [ref('homeAddress:tags').castText()], ['Bob', 'Cy', 'Dan']],
      ['whereJsonSupersetOf', ['homeAddress', { city: 'Seoul', tags: ['big'] }], ['Ann']],
      ['whereJsonSupersetOf', ['Person.homeAddress:tags', ['new']], ['Ann']],
      ['whereJsonNotSupersetOf', ['homeAddress', { lift: true }], ['Cy', 'Dan']],
      ['whereJsonSubsetOf', ['homeAddress', ['tent', 'hut']], ['Cy']],
      ['whereJsonNotSubsetOf', ['homeAddress', ['tent']], ['Ann', 'Dan']],
      ['whereJsonIsArray', ['homeAddress'], ['Cy']],
      ['whereJsonIsObject', ['homeAddress'], ['Ann', 'Dan']],
      ['whereJsonNotArray', ['homeAddress:tags'], ['Bob', 'Cy', 'Dan']],
      ['whereJsonNotObject', ['homeAddress'], ['Bob', 'Cy']],
      ['whereJsonHasAny', ['homeAddress', ['size', 'tent']], ['Ann', 'Cy']],
      ['whereJsonHasAll', ['homeAddress', ['city', 'tags']], ['Ann', 'Dan']],
    ];
    it('the fields of JSON columns', async () => {
      for (const [method, args, expected] of JSON_CONDITIONS) {
        expect(await names(Person.query()[method](...args)), method).to.eql(expected);
      }
      const either = (query) => query.where('id', 102).orWhereJsonHasAll('homeAddress', 'size');
      expect(await names(Person.query().where(either))).to.eql(['Ann', 'Bob']);
    });
  });

  describe('writes', () => {
    beforeEach(() => fillTables(knex, Person));

    it('rows, and fetches them', async () => {
      const eve = await Person.query().insertAndFetch({ firstName: 'Eve', age: raw('1 + 1') });
      expect(eve).to.include({ firstName: 'Eve', age: 2, parentId: null });
      const patched = await eve.$query().patchAndFetch({ age: Person.query().max('age') });
      expect(patched.age).to.equal(60);
      const [older] = await Person.query().increment('age', 1).where('id', 102).returning('*');
      expect(older).to.include({ firstName: 'Bob', age: 31 });
      const merged = Person.query()
        .insert({ firstName: 'Eve', age: 9 })
        .onConflict('firstName')
        .merge();
      expect(await merged.returning('*')).to.include({ id: eve.id, age: 9, parentId: null });
      expect(await Person.query().deleteById(eve.id).returning('*')).to.include({
        firstName: 'Eve',
      });
      expect((await Movie.query().insert({})).id).to.be.a('number');
    });

    it('several rows at once, and relations for several owners', async () => {
      const movies = await Movie.query().insertAndFetch([{ name: 'Big' }, { name: 'Jaws' }]);
      expect(movies.map(({ name }) => name)).to.eql(['Big', 'Jaws']);
      await Person.relatedQuery('movies').for([102, 103]).relate(movies[1].id);
      expect(await names(movies[1].$relatedQuery('actors'))).to.eql(['Bob', 'Cy']);
    });

    it('the time, and fields of JSON columns by merge and by a graph', async () => {
      expect((await ann().select(fn.now().as('time'))).time).to.be.instanceOf(Date);
      await Person.query()
        .insert({ firstName: 'Dan' })
        .onConflict('firstName')
        .merge({ 'homeAddress:floor': 1 });
      await Person.query().upsertGraph(
        { id: 104, visited: [{ id: 202 }] },
        { relate: true, unrelate: true },
      );
      const { homeAddress } = await Person.query().findById(104);
      expect(homeAddress).to.deep.include({ city: 'Busan', floor: 1, petIds: [202] });
    });

    it('one field of a JSON column', async () => {
      const changes = {
        'homeAddress:city': 'Jeju',
        'homeAddress:tags[0]': { a: 1 },
        'homeAddress:floor': ref('age'),
      };
      await ann().patch(changes);
      expect((await ann()).homeAddress).to.eql({
        city: 'Jeju',
        floor: 60,
        size: 84.5,
        lift: true,
        tags: [{ a: 1 }, 'big'],
      });
      expect(
        (await Person.query().patchAndFetchById(102, { 'homeAddress:lift': false })).homeAddress,
      ).to.eql({ lift: false });
    });

    it('through one-to-many relations', async () => {
      const owner = await ann();
      expect(await owner.$relatedQuery('pets').insert({ name: 'Nemo' })).to.include({
        ownerId: 101,
      });
      expect(await owner.$relatedQuery('pets').relate(203)).to.equal(1);
      expect(
        await owner.$relatedQuery('pets').patch({ species: 'lion' }).where('species', 'cat'),
      ).to.equal(2);
      expect(await owner.$relatedQuery('pets').unrelate().where('name', 'Rex')).to.equal(1);
      expect(await Person.relatedQuery('pets').for(ann()).delete().where('name', 'Kit')).to.equal(
        1,
      );
      expect(await titles(owner.$relatedQuery('pets'))).to.eql(['Nemo', 'Tom']);
      const rex = await Animal.query().findById(201);
      await rex.$relatedQuery('owner').insert({ firstName: 'Fay' });
      expect((await rex.$relatedQuery('owner')).firstName).to.equal('Fay');
      await Person.relatedQuery('pets').for(Person.query().where('age', 25)).relate(201);
      expect((await Animal.query().findById(201)).ownerId).to.equal(103);
    });

    it('through many-to-many relations', async () => {
      const dan = await Person.query().findById(104);
      await dan.$relatedQuery('movies').insert({ name: 'Big', roleName: 'boy' });
      await dan.$relatedQuery('movies').relate({ id: 302, roleName: 'cop' });
      const patch = dan.$relatedQuery('movies').patch({ name: 'Up 2', roleName: 'bird' });
      expect(await patch.where('name', 'Up')).to.equal(1);
      expect(sorted(await dan.$relatedQuery('movies'), 'roleName')).to.eql(['bird', 'boy', 'cop']);
      expect(await dan.$relatedQuery('movies').unrelate().where('roleName', 'cop')).to.equal(1);
      expect(await dan.$relatedQuery('movies').delete().where('name', 'Big')).to.equal(1);
      expect(await titles(dan.$relatedQuery('movies'))).to.eql(['Up 2']);
      await Person.relatedQuery('movies').for(Person.query().where('age', 25)).relate(302);
      expect(await names(Movie.relatedQuery('actors').for(302))).to.eql(['Ann', 'Cy']);
    });

    it('a graph, by upsert', async () => {
      const graph = {
        id: 101,
        age: 61,
        parent: { firstName: 'Gran' },
        pets: [{ id: 201, name: 'Max' }, { name: 'Nemo' }],
        children: [{ id: 102, pets: [], movies: [{ id: 302, roleName: 'son' }] }, { id: 104 }],
        movies: [{ id: 301, roleName: 'star' }],
      };
      const options = { relate: true, unrelate: ['children', 'movies'] };
      const saved = await Person.transaction((trx) =>
        Person.query(trx).upsertGraphAndFetch(graph, options),
      );
      expect([saved.age, saved.parent.firstName]).to.eql([61, 'Gran']);
      expect(sorted(saved.children)).to.eql(['Bob', 'Dan']);
      expect(sorted(saved.movies, 'roleName')).to.eql(['star']);
      expect(await titles(Animal.query())).to.eql(['Max', 'Nemo']);
      expect(await names(Movie.relatedQuery('actors').for(302))).to.eql(['Bob']);
      expect((await Person.query().findById(103)).parentId).to.equal(null);
    });

    it('nothing of a graph whose transaction fails', async () => {
      const graph = {
        firstName: 'Eve',
        pets: [{ name: 'Nemo' }],
        children: [{ firstName: 'Ann' }],
      };
      const error = await rejection(
        Person.transaction((trx) => Person.query(trx).insertGraph(graph)),
      );
      expect(error).to.be.instanceOf(objection.UniqueViolationError);
      expect([await Person.query().resultSize(), await Animal.query().resultSize()]).to.eql([4, 3]);
    });
  });

  describe('raises', () => {
    before(() => fillTables(knex, Person));

    // CUBRID keeps a table's name in lower case.
    const table = (name: string) => (control ? name : name.toLowerCase());
    const cases: Array<[string, () => PromiseLike<unknown>, object]> = [
      [
        'UniqueViolationError',
        () => Person.query().insert({ firstName: 'Ann' }),
        { table: table('Person'), columns: ['firstName'], constraint: 'one_name' },
      ],
      ['UniqueViolationError', () => ann().patch({ firstName: 'Bob' }), { columns: ['firstName'] }],
      ['NotNullViolationError', () => Person.query().insert({ age: 1 }), { column: 'firstName' }],
      ['NotNullViolationError', () => ann().patch({ firstName: null }), { column: 'firstName' }],
      [
        'ForeignKeyViolationError',
        () => Animal.query().insert({ ownerId: 9999 }),
        { constraint: 'has_owner' },
      ],
      [
        'CheckViolationError',
        () => ann().patch({ age: -1 }),
        { table: table('Person'), constraint: 'some_age' },
      ],
      ['DataError', () => ann().patch({ firstName: 'x'.repeat(21) }), {}],
      ['DataError', () => ann().patch({ age: 'old' }), {}],
      ['DBError', () => Person.query().select('nothing'), {}],
    ];
    cases.forEach(([name, work, fields], at) => {
      it(`${name} (${at})`, async () => {
        const error = await rejection(work());
        expect(error.constructor, error.message).to.equal(objection[name]);
        expect(error).to.deep.include(fields);
        expect(error.nativeError).to.be.instanceOf(Error);
      });
    });

    it('the same to onError', async () => {
      const name = await ann()
        .patch({ firstName: 'Bob' })
        .onError((error) => error.name);
      expect(name).to.equal('UniqueViolationError');
    });
  });
});

describe('Objection, with knexSnakeCaseMappers', () => {
  const knex = useKnex(objection.knexSnakeCaseMappers());
  const { Person } = defineModels(knex);

  it('loads relations by either method', async () => {
    await createTables(knex);
    await fillTables(knex, Person);
    for (const method of ['withGraphFetched', 'withGraphJoined']) {
      const bob = await Person.query().findById(102)[method]('[pet, parent.movies]');
      expect([bob.firstName, bob.pet.ownerId]).to.eql(['Bob', 102]);
      expect(sorted(bob.parent.movies, 'roleName')).to.eql(['extra', 'lead']);
    }
  });
});
