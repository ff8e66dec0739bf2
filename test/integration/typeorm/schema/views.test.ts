import { expect } from 'chai';
import { EntitySchema, View } from 'typeorm';
import { useDatabase } from '../../../support';
import { expectRefusal, failure } from '../harness';
import { entity, pending, Workbench } from './harness';

function view(name: string, expression: any, rest: object = {}) {
  const columns = { fullName: { type: String } };
  return new EntitySchema({ name, tableName: name, type: 'view', expression, columns, ...rest });
}

const person = (length = 5) => entity('person', { fullName: { type: String, length } });
const ALL = `SELECT "fullName" FROM "person" WHERE "fullName" <> 'it''s ?'`;

describe('TypeORM schema: views', () => {
  const bench = new Workbench(useDatabase());
  const add = (name: string) => bench.db.query('INSERT INTO person (fullName) VALUES (?)', [name]);

  it('migrates views from SQL and from a query builder', async () => {
    const built = (source: any) =>
      source.createQueryBuilder().select('p.fullName', 'fullName').from('person', 'p');
    const { source, revert } = await bench.migrate([
      person(),
      view('AllPeople', ALL),
      view('Built', built),
    ]);
    await add('Kim');
    expect(await source.getRepository('AllPeople').find()).to.deep.equal([{ fullName: 'Kim' }]);
    expect(await source.getRepository('Built').find()).to.deep.equal([{ fullName: 'Kim' }]);
    await revert();
    expect(await bench.rows('SELECT * FROM typeorm_metadata')).to.deep.equal([]);
  });

  it('replaces a view whose query has changed', async () => {
    const before = await bench.sync([person(), view('Names', ALL)]);
    await add('Kim');
    const upper = 'SELECT UPPER("fullName") AS "fullName" FROM "person"';
    const { revert } = await bench.migrate([person(), view('Names', upper)]);
    expect(await bench.rows('SELECT * FROM "Names"')).to.deep.equal([['KIM']]);
    await revert();
    expect(await pending(before)).to.deep.equal([]);
  });

  it('makes views again when a column under them changes type', async () => {
    const views = [view('Inner', ALL), view('Outer', 'SELECT "fullName" FROM "Inner"')];
    await bench.sync([person(5), ...views]);
    const { revert } = await bench.migrate([person(50), ...views]);
    expect((await bench.table('outer')).columns[0].type).to.eql({ name: 'VARCHAR', length: 50 });
    await add('longer than five');
    expect(await bench.rows('SELECT * FROM "Outer"')).to.deep.equal([['longer than five']]);
    await bench.db.query('DELETE FROM person');
    await revert();
  });

  it('takes over a view that was made by hand, and gives it back', async () => {
    await bench.sync([person()]);
    await bench.db.query('CREATE VIEW people AS SELECT fullName FROM person WHERE id > 1');
    const { revert } = await bench.migrate([person(), view('people', ALL)]);
    await revert();
  });

  it('creates, describes and drops a view through the query runner', async () => {
    await bench.sync([person()]);
    const runner = await bench.runner();
    await bench.reversibly(runner, () =>
      runner.createView(new View({ name: 'v', expression: ALL })),
    );

    await runner.createView(new View({ name: 'v', expression: ALL }));
    expect((await runner.getViews()).map(({ name }) => name)).to.deep.equal(['v']);
    expect(await runner.hasTable('v')).to.equal(false);
    await bench.reversibly(runner, () => runner.dropView('V'));
    expect((await failure(runner.dropView('absent'))).message).to.match(/does not exist/);
  });

  it('refuses a materialized view', async () => {
    const runner = await bench.runner();
    const materialized = new View({ name: 'v', expression: ALL, materialized: true });
    await expectRefusal(runner.createView(materialized), /no materialized views/);
  });
});
