import { expect } from 'chai';
import * as sql from '../../../dialect/core';
import { failure, pick, Schema } from './connection';

const int = sql.mapType('int');
const HOSTILE = `it's "a" \\ ? -- // /* 한글`;

describe('DDL', () => {
  const schema = new Schema().rollBackEachTest();
  const indexNames = async () => (await schema.table('t')).indexes.map(({ name }) => name);

  it('makes every named type, and the catalog gives the same type back', async () => {
    const columns = sql.TYPE_NAMES.map((name) => ({
      name,
      type: sql.mapType(name, name === 'enum' ? { members: ['a', 1] } : {}),
    }));
    await schema.run(sql.createTable('t', { columns }));
    const read = (await schema.table('t')).columns;
    expect(pick(read, 'name', 'type')).to.deep.equal(pick(columns, 'name', 'type'));
  });

  it('keeps hostile names, comments and enum members as text', async () => {
    const members = [HOSTILE, "a','b", "'", ')', ''];
    const table = { name: HOSTILE };
    await schema.run(
      sql.createTable(table, {
        columns: [{ name: HOSTILE, type: sql.mapType('enum', { members }), comment: HOSTILE }],
        indexes: [{ name: HOSTILE, kind: 'index', keys: [HOSTILE], comment: HOSTILE }],
        comment: HOSTILE,
      }),
    );
    const { name, comment, columns, indexes } = (await schema.catalog.readTable(table))!;
    const texts = [[name, comment], ...pick([columns[0], indexes[0]], 'name', 'comment')];
    expect(texts).to.deep.equal(Array(3).fill([HOSTILE, HOSTILE]));
    expect(columns[0].type.members).to.deep.equal(members);
  });

  it('makes the same table again from what the catalog says of it', async () => {
    await schema.run(
      'CREATE TABLE p (a INT, b CHAR(2), PRIMARY KEY (a, b DESC))',
      `CREATE TABLE t (id BIGINT AUTO_INCREMENT PRIMARY KEY, a INT, b CHAR(2),
         s VARCHAR(30) COLLATE utf8_en_ci NOT NULL COMMENT 'c', p VARCHAR(9), m MULTISET(INT, VARCHAR(3)),
         UNIQUE (s DESC, a), FOREIGN KEY (a, b) REFERENCES p ON DELETE SET NULL ON UPDATE NO ACTION)
       COMMENT = 'table'`,
      'CREATE INDEX folded ON t (a, LOWER(s) DESC)',
      'CREATE INDEX head ON t (p(5))',
      "CREATE INDEX part ON t (id, b) WHERE b = 'x' COMMENT 'few'",
      'CREATE REVERSE INDEX back ON t (b)',
    );
    const table = await schema.table('t');
    await schema.run(sql.dropTable('t'), sql.createTable(table, table));
    expect(await schema.table('t')).to.deep.equal(table);
    for (const index of table.indexes) await schema.run(sql.dropIndex('t', index));
    expect(await indexNames()).to.be.empty;
    for (const index of table.indexes) await schema.run(sql.addIndex('t', index));
    expect(await schema.table('t')).to.deep.equal(table);
  });

  it('adds, renames and drops columns, comments, tables and views', async () => {
    await schema.run(
      sql.createTable('Old', { columns: [{ name: 'b', type: int }], collation: 'utf8mb4_bin' }),
      sql.createTable('Old', { columns: [{ name: 'x', type: int }], ifNotExists: true }),
      sql.renameTable(`${schema.db.user}.Old`, 't'),
      sql.addColumn('t', { name: 'a', type: int }, 'first'),
      sql.addColumn('t', { name: 'd', type: int }),
      sql.addColumn('t', { name: 'c', type: int }, { after: 'b' }),
      sql.addColumn('t', { name: 'e', type: int }),
      sql.renameColumn('t', 'a', 'Select'),
      sql.dropColumns('t', ['d', 'e']),
      sql.setTableComment('t', 'first'),
      sql.setTableComment('t', null),
      sql.createView('v', 'SELECT b FROM t WHERE b > 0', { columns: ['n'], checkOption: true }),
      sql.renameTable('v', 'w'),
    );
    const { columns, comment } = await schema.table('t');
    expect([comment, ...columns.map(({ name }) => name)]).to.deep.equal([null, 'select', 'b', 'c']);
    // 11.2 writes no row at all through such a view.
    const refusal = schema.server.capabilities.version.startsWith('11.2')
      ? /not updatable/
      : /check/i;
    expect((await failure(schema.run('INSERT INTO w VALUES (0)'))).message).to.match(refusal);
    await schema.run(sql.dropView('w'), sql.dropView('w', { ifExists: true }), sql.dropTable('t'));
    expect(await schema.catalog.listTables()).to.be.empty;
  });

  describe('for an index on columns that have one', () => {
    function add(index: sql.IndexSpec & { name: string }): Promise<void> {
      const wanted = { ...index, keys: sql.keysOf(index) };
      return schema.change((change) =>
        change.alter({ name: 't' }, (state) => sql.withIndex(state, wanted)),
      );
    }

    it('makes two more under their own names, and refuses a fourth', async () => {
      await schema.run('CREATE TABLE t (a INT, CONSTRAINT u UNIQUE (a))');
      await add({ name: 'i', kind: 'index', keys: ['A'] });
      const third = add({ name: 'j', kind: 'index', keys: ['a'] });
      if (!schema.db.capabilities.filteredTwins) {
        return void expect((await failure(third)).message).to.match(/10.2 has no room/);
      }
      await third;
      expect(await indexNames()).to.deep.equal(['i', 'j', 'u']);
      const fourth = await failure(add({ name: 'k', kind: 'index', keys: ['a'] }));
      expect(fourth.code).to.equal('NOT_SUPPORTED');
    });

    for (const kind of ['primary', 'unique', 'index'] as const) {
      it(`makes a ${kind} key beside a plain index or a foreign key`, async () => {
        await schema.run(
          'CREATE TABLE p (id INT PRIMARY KEY)',
          'CREATE TABLE t (a INT REFERENCES p (id), b INT, INDEX i (b))',
        );
        await add({ name: 'k', kind, keys: ['a'] });
        expect(await indexNames()).to.deep.equal(['i', 'k']);
        await schema.run(sql.dropIndex('t', { name: 'k', kind }));
        await add({ name: 'k', kind, keys: ['b'] });
        expect(await indexNames()).to.deep.equal(['i', 'k']);
        expect((await schema.table('t')).foreignKeys).to.have.length(1);
      });
    }
  });

  it('tells apart two foreign keys from one table to another', async () => {
    await schema.run(
      'CREATE TABLE p (id INT PRIMARY KEY)',
      'CREATE TABLE j (a INT REFERENCES p (id), b INT REFERENCES p (id))',
    );
    const keys = await schema.catalog.readReferencingKeys('p');
    expect(keys.map(({ columns }) => columns)).to.deep.equal([['a'], ['b']]);
  });

  it('truncates a table that refers to itself, and others only with cascade', async () => {
    await schema.run(
      'CREATE TABLE p (id INT PRIMARY KEY, boss INT REFERENCES p (id))',
      'CREATE TABLE c (p INT PRIMARY KEY REFERENCES p (id), twin INT REFERENCES c (p))',
      'INSERT INTO p VALUES (1, NULL), (2, 1)',
      'INSERT INTO c VALUES (1, NULL), (2, 1)',
    );
    const counts = () => schema.values('SELECT COUNT(*) FROM p UNION ALL SELECT COUNT(*) FROM c');
    const before = await schema.catalog.readTables();
    expect((await failure(sql.truncateTable(schema.db, 'p'))).code).to.equal('NOT_SUPPORTED');
    await sql.truncateTable(schema.db, 'c');
    expect(await counts()).to.deep.equal([2, 0]);
    await schema.run('INSERT INTO c VALUES (1, NULL)');
    await sql.truncateTable(schema.db, 'p', { cascade: true });
    expect(await counts()).to.deep.equal([0, 0]);
    expect(await schema.catalog.readTables()).to.deep.equal(before);
  });
});
