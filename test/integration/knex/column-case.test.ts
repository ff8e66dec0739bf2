import { expect } from 'chai';
import type { CubridKnexConfig } from 'cubrid-dialect/knex';
import type { Knex } from 'knex';
import { useDatabase } from '../../support';
import { dropTablesAfterEach, failure, openKnex, useKnex } from './harness';

const ANN = { id: 1, firstName: 'Ann', isVIP: 1 };
const REX = { petId: 7, ownerId: 1, petName: 'Rex' };

async function streamed(query: { stream(): AsyncIterable<unknown> }): Promise<unknown[]> {
  const rows: unknown[] = [];
  for await (const row of query.stream()) rows.push(row);
  return rows;
}

describe("Knex: columnCase: 'declared'", () => {
  const server = useDatabase();
  const knex = useKnex(server, { columnCase: 'declared' });

  /** Another process: it shares nothing with `knex` but the database. */
  async function elsewhere<T>(config: CubridKnexConfig, work: (other: Knex) => PromiseLike<T>) {
    const other = openKnex(server, { log: { warn() {} }, ...config });
    try {
      return await work(other);
    } finally {
      await other.destroy();
    }
  }

  async function createTables(): Promise<void> {
    await knex.schema
      .createTable('people', (table) => {
        table.increments();
        table.string('firstName').unique();
        table.boolean('isVIP').notNullable().defaultTo(true).comment('Pays more');
      })
      .createTable('pets', (table) => {
        table.integer('petId').primary();
        table.integer('ownerId');
        table.string('petName');
      });
    await knex('people').insert({ firstName: 'Ann' });
    await knex('pets').insert(REX);
  }

  describe('in a select', () => {
    before(createTables);
    after(() => knex.schema.dropTable('people').dropTable('pets'));

    const both = { ...ANN, ...REX };
    const cases: Array<[string, () => Knex.QueryBuilder, object]> = [
      ['*', () => knex('people'), ANN],
      ['an alias', () => knex('people as P').distinct('p.*'), ANN],
      ['a join', () => knex('people').join('pets', 'id', 'ownerId'), both],
      [
        'one side of a join',
        () => knex('people').join('pets', 'id', 'ownerId').select('pets.*'),
        REX,
      ],
      ['tables side by side', () => knex.from({ a: 'people', b: 'pets' }), both],
      ['a subquery', () => knex.from(knex('people').as('t')), ANN],
      [
        'a joined subquery',
        () =>
          knex('people').leftJoin(
            knex('pets').select('*', 'petId as tagNo').as('t'),
            'id',
            'ownerId',
          ),
        { ...both, tagNo: 7 },
      ],
      ['a CTE', () => knex.with('c', knex('people')).from('c'), ANN],
      ['a CTE of a CTE', () => knex.with('a', knex('pets')).with('b', knex('a')).from('b'), REX],
      ['a CTE named as a table', () => knex.with('people', knex('pets')).from('people'), REX],
      [
        'a CTE with its own names',
        () => knex.with('c', ['a', 'FirstName', 'isvip'], knex('people')).from('c'),
        { a: 1, FirstName: 'Ann', isvip: 1 },
      ],
      [
        'a recursive CTE',
        () =>
          knex
            .withRecursive('c', (query) => {
              query
                .from('pets')
                .unionAll(knex('pets').select('pets.*').join('c', 'c.ownerId', 'pets.petId'));
            })
            .from('c'),
        REX,
      ],
      ['a union', () => knex('people').union(knex('people')), ANN],
      ['a union in brackets', () => knex.union([knex('people'), knex('people')], true), ANN],
      ['a locked row', () => knex('people').where('id', 1).forUpdate(), ANN],
      [
        'a subquery in the list',
        () => knex('people').select('*', knex('pets').count('*').as('petCount')),
        { ...ANN, petCount: 1 },
      ],
      [
        'a label that the query spelt in lower case',
        () => knex('people').select('*', knex.raw(`'x' as firstname`)),
        { ...ANN, firstname: 'x' },
      ],
      [
        'a subquery that spelt it so',
        () => knex.from(knex('people').select('firstname').as('t')),
        { firstname: 'Ann' },
      ],
      [
        'a source that is no table',
        () =>
          knex('people')
            .select('*', 'id as isvip')
            .joinRaw(`, json_table('[5]', '$[*]' columns (theValue int path '$')) as j`),
        { ...ANN, theValue: 5, isvip: 1 },
      ],
    ];
    for (const [name, query, row] of cases) {
      it(`spells the columns of ${name}`, async () => {
        expect(await query()).to.eql([row]);
        expect(await streamed(query())).to.eql([row]);
      });
    }

    it('spells those of first(), of a transaction, and of a raw select', async () => {
      expect(await knex('people').first()).to.eql(ANN);
      expect(await knex.transaction((trx) => trx('pets'))).to.eql([REX]);
      const { rows, columns } = await knex.raw(
        '/* * */ SELECT p.* FROM PEOPLE p WHERE id = ?;',
        [1],
      );
      expect(rows).to.eql([ANN]);
      expect(columns.map(({ name }) => name)).to.eql(Object.keys(ANN));
    });

    it('leaves alone named columns, arrays, and the tables of the catalog', async () => {
      expect(await knex('people').select('firstname', 'ISVIP')).to.eql([
        { firstname: 'Ann', ISVIP: 1 },
      ]);
      expect(await knex('people').options({ rowMode: 'array' })).to.eql([[1, 'Ann', 1]]);
      expect(await knex('db_class').where('class_name', 'db_root').first()).to.include({
        class_name: 'db_root',
      });
    });

    it('gives the errors and the empty results of a stream', async () => {
      expect(await streamed(knex('people').where('id', 2))).to.eql([]);
      await failure(streamed(knex('people').orderBy('nothing')), /nothing/);
      await failure(knex('nowhere'), /nowhere/);
    });

    it('spells them in another process, and not for one without the option', async () => {
      expect(await elsewhere({ columnCase: 'declared' }, (other) => other('people'))).to.eql([ANN]);
      expect(await elsewhere({}, (other) => other('people'))).to.eql([
        { id: 1, firstname: 'Ann', isvip: 1 },
      ]);
    });

    it('spells the keys of columnInfo, and the columns of a violation', async () => {
      expect(await knex('people').columnInfo()).to.have.all.keys(Object.keys(ANN));
      const error = await failure(knex('people').insert({ firstName: 'Ann' }), 'UNIQUE_VIOLATION');
      expect(error.columns).to.eql(['firstName']);
    });
  });

  describe('with tables that change', () => {
    beforeEach(createTables);
    dropTablesAfterEach(knex);

    const keys = async (table: string) => Object.keys(await knex(table).first());

    it('spells what returning gives', async () => {
      const bob = { id: 2, firstName: 'Bob', isVIP: 1 };
      expect(await knex('people').insert({ firstName: 'Bob' }).returning('*')).to.eql([bob]);
      const merged = knex('people').insert({ firstName: 'Bob' }).onConflict('firstName').merge();
      expect(await merged.returning(['people.*'])).to.eql([bob]);
      expect(await knex('people').where('id', 2).del(['*', 'id as theId'])).to.eql([
        { ...bob, theId: 2 },
      ]);
      const renamed = knex('pets')
        .update({ petName: 'Max' })
        .updateFrom('people')
        .whereRaw('id = ownerId');
      expect(await renamed.returning(['pets.*', 'people.*'])).to.eql([
        { ...ANN, ...REX, petName: 'Max' },
      ]);
      expect(await streamed(knex('people').update({ isVIP: 0 }, '*'))).to.eql([
        { ...ANN, isVIP: 0 },
      ]);
    });

    it('keeps apart two columns that differ only in case', async () => {
      await knex.schema.createTable('badges', (table) => void table.string('firstname'));
      await knex('badges').insert({ firstname: 'A.' });
      expect(await knex.from({ a: 'badges', b: 'people' })).to.eql([{ ...ANN, firstname: 'A.' }]);
    });

    it('spells the columns of views', async () => {
      await knex.schema
        .createView('everyone', (view) => void view.as(knex('people').select('*', 'id as theId')))
        .createView('named', (view) => {
          view.columns(['tagNo']);
          view.as(knex('pets').select('petId'));
        })
        .raw('create view by_hand as select * from everyone');
      expect(await knex('everyone')).to.eql([{ ...ANN, theId: 1 }]);
      expect(await knex('named')).to.eql([{ tagNo: 7 }]);
      expect(await knex('by_hand')).to.eql([{ ...ANN, theId: 1 }]);
    });

    it('takes the spelling of quoted names in raw DDL', async () => {
      await knex.raw(`
        create table toys ("toyId" int primary key, [madeOn] date comment 'It''s a day', Plain int,
          constraint "oneDay" unique (madeOn));
        alter table toys add column "isNew" smallint default 1 first, add "xPos" int, add (\`yPos\` int)`);
      await knex.schema
        .raw('create view ?? as (select toys.*, ? as ?? from toys)', [
          'shown',
          knex.raw('1'),
          'oneUp',
        ])
        .raw('create view checked as select toyId as "theId" from toys with check option');
      const names = ['isNew', 'toyId', 'madeOn', 'plain', 'xPos', 'yPos'];
      expect(Object.keys(await knex('toys').columnInfo())).to.eql(names);
      await knex('toys').insert({ toyId: 1 });
      expect(await keys('shown')).to.eql([...names, 'oneUp']);
      expect(await keys('checked')).to.eql(['theId']);
      const { rows } = await knex.raw(
        "select comment from db_attribute where class_name = 'toys' and attr_name = 'madeon'",
      );
      expect(rows).to.eql([{ comment: `It's a day [cubrid-dialect {"name":"madeOn"}]` }]);
    });

    it('notes it after a raw rename, a copy of a table, and a rename in a view', async function () {
      if (!server.capabilities.commentsOnColumns) this.skip();
      await knex.schema
        .raw('alter table pets rename column petName to "nickName"')
        .raw('create table copied as select pets.*, 1 as "oneUp" from pets')
        .createView('tags', (view) => void view.as(knex('pets').select('petId')))
        .alterView('tags', (view) => void view.column('petId').rename('tagNo'));
      expect(await keys('copied')).to.eql(['petId', 'ownerId', 'nickName', 'oneUp']);
      expect(await keys('tags')).to.eql(['tagNo']);
    });

    it('spells what returning gives for a raw list of columns, and letters beyond ASCII', async () => {
      await knex.schema.alterTable('pets', (table) => void table.integer('ÉtéNo'));
      const into = knex.raw('?? (??)', ['pets', 'petId']);
      expect(await knex(into).insert(knex('people').select('id')).returning('*')).to.eql([
        { petId: 1, ownerId: null, petName: null, ÉtéNo: null },
      ]);
    });

    it("follows another process's renames", async () => {
      const migrate = (change: (table: Knex.AlterTableBuilder) => unknown) =>
        elsewhere({ columnCase: 'declared' }, (other) => other.schema.alterTable('people', change));
      expect(await keys('people')).to.eql(['id', 'firstName', 'isVIP']);
      await migrate((table) => table.renameColumn('firstName', 'givenName'));
      expect(await keys('people')).to.eql(['id', 'givenName', 'isVIP']);
      await migrate((table) => table.renameColumn('isVIP', 'isVip'));
      expect(await streamed(knex('people'))).to.eql([{ id: 1, givenName: 'Ann', isVip: 1 }]);
      await migrate((table) => table.renameColumn('isVip', 'isvip'));
      expect(await knex('people').update({ isvip: 0 }, '*')).to.eql([
        { id: 1, givenName: 'Ann', isvip: 0 },
      ]);
      await migrate((table) => table.string('givenName', 300).alter());
      await knex.schema
        .renameTable('people', 'folk')
        .raw('alter table folk rename column id as nr');
      expect(await keys('folk')).to.eql(['nr', 'givenName', 'isvip']);
    });

    it('forgets a spelling that was rolled back', async () => {
      const undone = knex.transaction(async (trx) => {
        await trx.schema.alterTable('people', (table) => table.renameColumn('isVIP', 'IsVip'));
        expect(await trx('people').first()).to.have.property('IsVip');
        throw new Error('undo');
      });
      await failure(undone, /undo/);
      expect(await knex('people')).to.eql([ANN]);
    });

    it('ignores the note on a column that raw SQL has renamed', async () => {
      await knex.raw('alter table people rename column firstName as givenName');
      expect(await keys('people')).to.eql(['id', 'givenname', 'isVIP']);
    });

    it('comes before postProcessResponse, and after wrapIdentifier', async () => {
      const prefixed: CubridKnexConfig = {
        columnCase: 'declared',
        wrapIdentifier: (name, wrap) => wrap(name === '*' ? name : `App${name}`),
        postProcessResponse: (rows) =>
          Array.isArray(rows) && rows[0] ? Object.keys(rows[0]) : rows,
      };
      await elsewhere(prefixed, async (other) => {
        await other.schema.createTable('Note', (table) => void table.integer('NoteId').primary());
        expect(await other('Note').insert({ NoteId: 1 }, '*')).to.eql(['AppNoteId']);
        expect(await other('Note').select('Note.*')).to.eql(['AppNoteId']);
      });
    });

    it('takes the spelling of existing tables from columnNames', async () => {
      await knex.raw('create table legacy (userId int primary key, madeAt int, other int)');
      await knex.raw('insert into legacy values (1, 2, 3)');
      const read = (columnNames: CubridKnexConfig['columnNames'], table: string) =>
        elsewhere({ columnCase: 'declared', columnNames }, async (other) => {
          const labels = Object.keys(await other(table).first());
          expect(await other(table).columnInfo()).to.have.all.keys(labels);
          return labels;
        });
      expect(await read(['userId', 'madeAt'], 'legacy')).to.eql(['userId', 'madeAt', 'other']);
      const byTable = { '*': ['userId', 'madeAt', 'FIRSTNAME'], Legacy: ['userID'] };
      expect(await read(byTable, 'legacy')).to.eql(['userID', 'madeAt', 'other']);
      expect(await read(byTable, 'people')).to.eql(['id', 'firstName', 'isVIP']);
    });
  });

  it('refuses options that it cannot honour', () => {
    const open = (config: object) => () => openKnex(server, config);
    expect(open({ columnCase: 'camel' })).to.throw(/'lower' or 'declared', not 'camel'/);
    expect(open({ columnNames: ['aB'] })).to.throw(/needs columnCase/);
    for (const columnNames of ['aB', null, [1], { t: 'aB' }]) {
      expect(open({ columnCase: 'declared', columnNames })).to.throw(/is a list such as/);
    }
    expect(open({ columnCase: 'declared', columnNames: ['aB', 'Ab'] })).to.throw(
      /both "aB" and "Ab"/,
    );
  });
});
