import { expect } from 'chai';
import { EntitySchema, Table, TableCheck, TableColumn } from 'typeorm';
import { useDatabase } from '../../support';
import { itNeeds } from '../../support/features';
import { expectRefusal, failure } from '../typeorm/harness';
import { entity, pending, Workbench } from '../typeorm/schema/harness';

describe('TypeORM constraints that CUBRID lacks', () => {
  const server = useDatabase();
  const bench = new Workbench(server);
  const checked = (column: string, checks: object[]) => [
    entity('t', { [column]: { type: 'int' } }, { checks }),
  ];
  const violated = async (sql: string) => (await failure(bench.db.query(sql))).constraint;

  it('adds, changes and drops checks, both ways, with nothing left to do', async () => {
    await bench.sync(checked('a', []));
    await bench.db.query('INSERT INTO t (a) VALUES (1), (7)');
    const error = await failure(bench.sync(checked('a', [{ name: 'Small', expression: 'a < 5' }])));
    expect(error.message).to.contain('"Small" of table "t" is violated by 1 row.');

    const added = await bench.migrate(checked('a', [{ name: 'Small', expression: '"a" < 9' }]));
    expect(await violated('UPDATE t SET a = 9')).to.equal('small');
    const changed = await bench.migrate(checked('a', [{ name: 'Small', expression: 'a < 20' }]));
    await bench.db.query('INSERT INTO t (a) VALUES (9)');
    await bench.db.query('DELETE FROM t WHERE a = 9');
    await changed.revert();
    expect(await violated('UPDATE t SET a = 9')).to.equal('small');
    await added.revert();
    await bench.db.query('UPDATE t SET a = 9');
  });

  it('has a check follow renames, and reads it back', async () => {
    await bench.sync(checked('oldName', [{ expression: '"oldName" > 0' }]));
    const { source } = await bench.migrate(checked('newName', [{ expression: '"newName" > 0' }]));
    const runner = source.createQueryRunner();
    const [{ name }] = source.getMetadata('t').checks;
    const [check] = (await runner.getTable('t'))!.checks;
    expect(check).to.deep.include({ name, expression: '"newName" > 0' });
    expect([...check.columnNames!]).to.eql(['newName']);
    await bench.reversibly(
      runner,
      async () => {
        await runner.createCheckConstraint(
          't',
          new TableCheck({ name: 'c', expression: 'newName < 5' }),
        );
        await runner.renameColumn('t', 'newName', 'b');
        await runner.renameTable('t', 'u');
      },
      async () => expect(await violated('INSERT INTO u (b) VALUES (5)')).to.equal('c'),
    );
    expect((await runner.getTable('t'))!.checks.map((one) => one.name)).to.eql([name]);
  });

  it('numbers the rows of a checked table, with a key and without', async () => {
    const runner = await bench.runner();
    for (const isPrimary of [true, false]) {
      const columns = [{ name: 'a', type: 'int', isPrimary }];
      await runner.createTable(
        new Table({ name: 't', columns, checks: [{ name: 'c', expression: 'a > 0' }] }),
      );
      await runner.query('INSERT INTO t VALUES (5), (6)');
      await runner.addColumn('t', new TableColumn({ name: 'n', type: 'int', isGenerated: true }));
      await runner.query('INSERT INTO t (a) VALUES (7)');
      expect((await bench.rows('SELECT n FROM t ORDER BY a')).flat()).to.eql([1, 2, 3]);
      expect(await violated('UPDATE t SET a = -a')).to.equal('c');
      await runner.dropTable('t');
    }
  });

  it('takes ON UPDATE CASCADE to a generated key only', async () => {
    const tables = (id: object) => [
      entity('p', { id: { primary: true, ...id } }),
      entity(
        'c',
        {},
        { relations: { p: { type: 'many-to-one', target: 'p', onUpdate: 'CASCADE' } } },
      ),
    ];
    await expectRefusal(bench.sync(tables({ type: String })), /no ON UPDATE CASCADE/);
    await bench.sync(tables({ type: 'uuid', generated: 'uuid' }));
    await bench.db.query("INSERT INTO p VALUES ('a'); INSERT INTO c (pId) VALUES ('a')");
    const error = await failure(bench.db.query("UPDATE p SET id = 'b'"));
    expect(error.message).to.contain('no ON UPDATE CASCADE');
  });

  it('takes a column for renamed only where its declared type is the same', async () => {
    const table = (columns: object) => [entity('t', { ...columns })];
    await bench.sync(table({ note: { type: 'text', nullable: true } }));
    await bench.db.query("INSERT INTO t (note) VALUES ('private')");
    await bench.migrate(table({ nickname: { type: 'varchar', length: 40, nullable: true } }));
    expect(await bench.rows('SELECT nickname FROM t')).to.eql([[null]]);
    await bench.sync(table({ grade: { type: 'smallint', nullable: true } }));
    await bench.db.query('UPDATE t SET grade = 3');
    await bench.sync(table({ active: { type: Boolean, nullable: true } }));
    expect(await bench.rows('SELECT "active" FROM t')).to.eql([[null]]);
  });

  itNeeds(
    server,
    'schemas',
    'compares an entity with the table behind its synonym, and changes none',
    async () => {
      const child = entity('c', {}, { relations: { t: { type: 'many-to-one', target: 'other' } } });
      await bench.sync([entity('t', { a: { type: Number } })]);
      await bench.db.query('CREATE SYNONYM other FOR t');
      try {
        const columns = {
          id: { type: Number, primary: true, generated: true },
          a: { type: Number },
        };
        await bench.sync([entity('other', columns), child]);
        await expectRefusal(bench.sync([entity('other', {})]), /means the table "t"/);
        await expectRefusal((await bench.runner()).dropTable('other'), /is a synonym/);
      } finally {
        await bench.db.query('DROP SYNONYM other');
      }
    },
  );

  it('gives its metadata table a primary key', async () => {
    const view = new EntitySchema({
      name: 'v',
      type: 'view',
      expression: 'SELECT id FROM t',
      columns: {},
    });
    await bench.sync([entity('t', {}), view]);
    expect((await bench.table('typeorm_metadata')).indexes[0].kind).to.equal('primary');
  });

  it('finds nothing to do for native types, or for a view that an entity reads', async () => {
    await bench.db.query(
      'CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, s SET(VARCHAR(9), INT), n NCHAR VARYING(5)); CREATE VIEW v AS SELECT id FROM t',
    );
    const elements = (await bench.table('t')).columns[1].type.elements!;
    const set = elements
      .map(({ name }) => (name === 'INTEGER' ? 'integer' : 'varchar(9)'))
      .join(', ');
    const columns = {
      s: { type: `set(${set})`, nullable: true },
      n: { type: 'nchar varying', length: 5, nullable: true },
    };
    expect(await pending(await bench.open([entity('t', columns), entity('v', {})]))).to.eql([]);
  });
});
