import 'cubrid-dialect/objection';
import type { Knex } from 'knex';
import { Model, ref } from 'objection';

/** The models of Objection's guide, with its camelCase columns. */
export function defineModels(knex: Knex): Record<'Person' | 'Animal' | 'Movie', any> {
  class Base extends Model {}
  Base.knex(knex);

  class Animal extends Base {
    static tableName = 'Animal';
    static relationMappings = () => ({
      owner: {
        relation: Model.BelongsToOneRelation,
        modelClass: Person,
        join: { from: 'Animal.ownerId', to: 'Person.id' },
      },
    });
  }

  const cast = (from: string, to: string) => ({
    from: `Person_Movie.${from}`,
    to: `Person_Movie.${to}`,
    extra: ['roleName'],
  });

  class Movie extends Base {
    static tableName = 'Movie';
    static relationMappings = () => ({
      actors: {
        relation: Model.ManyToManyRelation,
        modelClass: Person,
        join: { from: 'Movie.id', through: cast('movieId', 'personId'), to: 'Person.id' },
      },
    });
  }

  class Person extends Base {
    static tableName = 'Person';
    static jsonAttributes = ['homeAddress'];
    static modifiers = { byName: (query: any) => query.orderBy('firstName') };
    static relationMappings = () => {
      const movies = { from: 'Person.id', through: cast('personId', 'movieId'), to: 'Movie.id' };
      const pets = { from: 'Person.id', to: 'Animal.ownerId' };
      return {
        pets: { relation: Model.HasManyRelation, modelClass: Animal, join: pets },
        pet: { relation: Model.HasOneRelation, modelClass: Animal, join: pets },
        movies: { relation: Model.ManyToManyRelation, modelClass: Movie, join: movies },
        movie: { relation: Model.HasOneThroughRelation, modelClass: Movie, join: movies },
        visited: {
          relation: Model.BelongsToManyRelation,
          modelClass: Animal,
          join: { from: ref('Person.homeAddress:petIds'), to: 'Animal.id' },
        },
        children: {
          relation: Model.HasManyRelation,
          modelClass: Person,
          join: { from: 'Person.id', to: 'Person.parentId' },
        },
        parent: {
          relation: Model.BelongsToOneRelation,
          modelClass: Person,
          join: { from: 'Person.parentId', to: 'Person.id' },
        },
      };
    };
  }

  return { Person, Animal, Movie };
}

export async function createTables(knex: Knex): Promise<void> {
  await knex.schema
    .createTable('Person', (table) => {
      table.increments();
      table.integer('parentId').unsigned().references('id').inTable('Person').onDelete('SET NULL');
      table.string('firstName', 20).notNullable().unique({ indexName: 'one_name' });
      table.integer('age').checkPositive('some_age');
      table.jsonb('homeAddress');
    })
    .createTable('Movie', (table) => {
      table.increments();
      table.string('name');
    })
    .createTable('Animal', (table) => {
      table.increments();
      table
        .integer('ownerId')
        .references('Person.id')
        .withKeyName('has_owner')
        .onDelete('SET NULL');
      table.string('name');
      table.string('species');
    })
    .createTable('Person_Movie', (table) => {
      table.increments();
      table.integer('personId').references('Person.id').onDelete('CASCADE').index();
      table.integer('movieId').references('Movie.id').onDelete('CASCADE').index();
      table.string('roleName');
    });
}

/** Ann has two children, two pets and two movies. Dan shares one of the movies. */
export async function fillTables(knex: Knex, Person: any): Promise<void> {
  for (const table of ['Person_Movie', 'Animal', 'Movie', 'Person']) await knex(table).del();
  const graph = [
    {
      id: 101,
      firstName: 'Ann',
      age: 60,
      homeAddress: { city: 'Seoul', floor: 3, size: 84.5, lift: true, tags: ['new', 'big'] },
      children: [
        { id: 102, firstName: 'Bob', age: 30, pets: [{ id: 203, name: 'Tom', species: 'cat' }] },
        { id: 103, firstName: 'Cy', age: 25, homeAddress: ['tent'] },
      ],
      pets: [
        { id: 201, name: 'Rex', species: 'dog' },
        { id: 202, name: 'Kit', species: 'cat' },
      ],
      movies: [
        { id: 301, name: 'Up', roleName: 'lead', '#id': 'up' },
        { id: 302, name: 'Heat', roleName: 'extra' },
      ],
    },
    {
      id: 104,
      firstName: 'Dan',
      age: 41,
      homeAddress: { city: 'Busan', floor: 12, lift: false, tags: null, petIds: [201, 203] },
      movies: [{ '#ref': 'up', roleName: 'dog' }],
    },
  ];
  await Person.query().insertGraph(graph, { allowRefs: true });
}
