import { expect } from 'chai';
import {
  Table,
  TableColumn,
  TableForeignKey,
  TableIndex,
  TableUnique,
  type QueryRunner,
} from 'typeorm';
import { useDatabase } from '../../../support';
import { expectRefusal, failure } from '../harness';
import { Workbench } from './harness';

const id = { name: 'id', type: 'int', isPrimary: true, isGenerated: true };
const author = () =>
  new Table({
    name: 'author',
    comment: 'writers',
    columns: [id, { name: 'penName', type: 'varchar', length: '40', isUnique: true }],
  });
const book = () =>
  new Table({
    name: 'book',
    columns: [
      id,
      { name: 'title', type: 'varchar', default: "'untitled'", comment: 'as printed' },
      { name: 'authorId', type: 'int', isNullable: true },
      { name: 'editorId', type: 'int', isNullable: true },
    ],
    indices: [{ columnNames: ['title'] }],
    uniques: [{ name: 'OneTitleEach', columnNames: ['authorId', 'title'] }],
    foreignKeys: [keyTo('authorId')],
  });

function keyTo(column: string) {
  return new TableForeignKey({
    columnNames: [column],
    referencedTableName: 'author',
    referencedColumnNames: ['id'],
    onDelete: 'CASCADE',
  });
}

function column(name: string, options: object = {}) {
  return new TableColumn({ name, type: 'int', isNullable: true, ...options });
}

const CHANGES: Record<string, (runner: QueryRunner) => Promise<unknown>> = {
  createTable: (r) => r.createTable(Object.assign(book(), { name: 'draft' })),
  dropTable: (r) => r.dropTable('book'),
  renameTable: (r) => r.renameTable('author', 'Writer'),
  changeTableComment: (r) => r.changeTableComment('author'),
  addColumn: (r) => r.addColumn('book', column('isbn', { isUnique: true })),
  addColumns: (r) =>
    r.addColumns('book', [column('a'), column('b', { isPrimary: true, default: 1 })]),
  'renameColumn of a primary key': (r) => r.renameColumn('author', 'id', 'authorNo'),
  'renameColumn of a foreign key': (r) => r.renameColumn('book', 'authorId', 'writerId'),
  changeColumn: (r) => r.changeColumn('book', 'title', column('heading', { type: 'text' })),
  'changeColumn of a foreign key': (r) =>
    r.changeColumn('book', 'authorId', column('authorId', { isNullable: false })),
  changeColumns: (r) =>
    r.changeColumns('book', [
      { oldColumn: column('editorId'), newColumn: column('editorId', { type: 'bigint' }) },
      { oldColumn: column('title'), newColumn: column('title', { type: 'char', length: '9' }) },
    ]),
  dropColumn: (r) => r.dropColumn('book', 'authorId'),
  dropColumns: (r) => r.dropColumns('book', ['id', 'TITLE']),
  dropPrimaryKey: (r) => r.dropPrimaryKey('book'),
  createPrimaryKey: async (r) => {
    await r.dropPrimaryKey('book');
    await r.createPrimaryKey('book', ['title', 'id'], 'ByTitle');
  },
  updatePrimaryKeys: (r) => r.updatePrimaryKeys('book', [column('id'), column('authorId')]),
  createUniqueConstraint: (r) =>
    r.createUniqueConstraint('book', new TableUnique({ columnNames: ['authorId'] })),
  dropUniqueConstraint: (r) => r.dropUniqueConstraint('book', 'OneTitleEach'),
  createIndex: (r) =>
    r.createIndex('author', new TableIndex({ name: 'i', columnNames: ['penName'] })),
  dropIndex: (r) => r.dropIndex('book', new TableIndex({ columnNames: ['title'] })),
  createForeignKey: (r) => r.createForeignKey('book', keyTo('editorId')),
  dropForeignKey: (r) => r.dropForeignKey('book', keyTo('authorId')),
};

describe('TypeORM schema: the query runner', () => {
  const bench = new Workbench(useDatabase());
  let runner: QueryRunner;

  beforeEach(async () => {
    runner = await bench.runner();
    await runner.createTable(author());
    await runner.createTable(book());
    await runner.query("INSERT INTO author (penName) VALUES ('Han')");
    await runner.query("INSERT INTO book (title, authorId) VALUES ('Greek', 1)");
  });

  for (const [method, change] of Object.entries(CHANGES)) {
    it(`undoes ${method} with its down SQL`, () => bench.reversibly(runner, () => change(runner)));
  }

  it('describes a table so that it can be made again', async () => {
    const before = await bench.snapshot();
    const table = (await runner.getTable('book'))!;
    expect(table.findColumnByName('id')).to.include({ isPrimary: true, isGenerated: true });
    expect(table.findColumnByName('title')).to.include({
      type: 'varchar',
      length: '255',
      default: "'untitled'",
      comment: 'as printed',
      isNullable: false,
    });
    expect(table.uniques[0]).to.deep.include({
      name: 'OneTitleEach',
      columnNames: ['authorId', 'title'],
    });
    await runner.dropTable(table);
    await runner.createTable(table);
    expect(await bench.snapshot()).to.deep.equal(before);
  });

  it('answers what there is', async () => {
    expect((await runner.getTables()).map(({ name }) => name)).to.eql(['author', 'book']);
    expect(await runner.getTables(['absent'])).to.deep.equal([]);
    expect(await runner.hasColumn('BOOK', 'authorID')).to.equal(true);
    expect(await runner.hasColumn('absent', 'id')).to.equal(false);
    expect(await runner.hasSchema((await runner.getCurrentSchema())!)).to.equal(true);
    expect(await runner.getSchemas()).to.include(await runner.getCurrentSchema());
    expect(await runner.hasDatabase((await runner.getCurrentDatabase())!)).to.equal(true);
  });

  it('keeps a loaded table up to date', async () => {
    const table = (await runner.getTable('book'))!;
    await runner.addColumn(table, column('pages'));
    await runner.renameTable(table, 'volume');
    await runner.dropColumn(table, 'editorId');
    expect(table.name).to.equal('volume');
    expect(table.columns.map(({ name }) => name)).to.eql(['id', 'title', 'authorId', 'pages']);
  });

  it('keeps counting after a rename, and frees the old name', async () => {
    await runner.renameTable('author', 'writer');
    await runner.renameColumn('writer', 'id', 'no');
    await runner.createTable(author());
    await runner.query("INSERT INTO writer (penName) VALUES ('Kim')");
    expect(await bench.rows('SELECT "no" FROM writer ORDER BY 1')).to.deep.equal([[1], [2]]);
  });

  it('only collects SQL in memory mode, each change building on the last', async () => {
    const before = await bench.snapshot();
    runner.enableSqlMemory();
    await runner.renameTable('author', 'writer');
    await runner.addColumn('writer', column('age'));
    await runner.createIndex('writer', new TableIndex({ columnNames: ['age'] }));
    await runner.dropTable('book');
    expect(await bench.snapshot()).to.deep.equal(before);
    await runner.executeMemoryUpSql();
    expect((await bench.snapshot()).map(({ name }) => name)).to.deep.equal(['writer']);
    await runner.executeMemoryDownSql();
    expect(await bench.snapshot()).to.deep.equal(before);
  });

  it('makes a change of several statements whole or not at all', async () => {
    const before = await bench.snapshot();
    runner.clearSqlMemory();
    const tooShort = column('heading', { type: 'varchar', length: '2' });
    await failure(runner.changeColumn('book', 'title', tooShort));
    expect(await bench.snapshot()).to.deep.equal(before);
    expect(runner.getMemorySql().downQueries).to.deep.equal([]);
  });

  it('sees what raw SQL and a rollback have done', async () => {
    await runner.getTable('book');
    await runner.query('ALTER TABLE book ADD pages INT');
    await runner.startTransaction();
    await runner.dropColumn('book', 'pages');
    await runner.rollbackTransaction();
    await runner.renameColumn('book', 'pages', 'leaves');
    expect(await runner.hasColumn('book', 'leaves')).to.equal(true);
  });

  it('takes changes that are sent together one by one', async () => {
    await Promise.all(
      ['a', 'b'].map((name) => runner.addColumn('book', column(name, { isUnique: true }))),
    );
    expect((await runner.getTable('book'))!.uniques).to.have.length(3);
  });

  it('empties a table and starts its ids again', async () => {
    await expectRefusal(runner.clearTable('author'), /refers to it/);
    await runner.clearTable('author', { cascade: true });
    expect(await bench.rows('SELECT id FROM book')).to.deep.equal([]);
    await runner.query("INSERT INTO author (penName) VALUES ('Kim')");
    expect(await bench.rows('SELECT id FROM author')).to.deep.equal([[1]]);
  });

  it('clears a schema with views, triggers, partitions and subtables in it', async () => {
    for (const sql of [
      'CREATE VIEW titles AS SELECT title FROM book',
      'CREATE VIEW again AS SELECT title FROM titles',
      'CREATE TRIGGER frozen BEFORE DELETE ON book EXECUTE REJECT',
      'CREATE TABLE parts (n INT) PARTITION BY HASH (n) PARTITIONS 2',
      'CREATE TABLE animal (legs INT)',
      'CREATE TABLE bird UNDER animal (wings INT)',
    ]) {
      await runner.query(sql);
    }
    await runner.clearDatabase();
    expect(await bench.rows('SELECT * FROM db_class WHERE owner_name = CURRENT_USER')).to.eql([]);
  });

  it('names what is missing or already there', async () => {
    for (const [work, message] of [
      [() => runner.dropTable('absent'), /Table "absent" does not exist/],
      [() => runner.dropColumn('book', 'absent'), /Column "absent" was not found/],
      [() => runner.dropIndex('book', 'absent'), /Index "absent" was not found/],
      [() => runner.dropForeignKey('book', 'absent'), /Foreign key "absent" was not found/],
      [() => runner.dropCheckConstraint('book', 'absent'), /"absent" was not found/],
      [() => runner.addColumn('book', column('Title')), /"Title" already exists/],
      [() => runner.createPrimaryKey('book', ['title']), /already has a primary key/],
      [() => runner.createTable(book()), /already exists/],
      [() => runner.dropTable('author'), /referred|refers/],
    ] as const) {
      expect((await failure(work)).message).to.match(message);
    }
    await runner.createTable(book(), true);
    await runner.dropTable('absent', true);
  });

  it('refuses what CUBRID has no statement for', async () => {
    await expectRefusal(runner.createDatabase('other'), /cubrid createdb/);
    await expectRefusal(runner.dropDatabase('other'), /cubrid deletedb/);
    await expectRefusal(runner.createSchema('other'), /schema is a user/);
    await expectRefusal(runner.dropSchema('public'), /schema is a user/);
    await runner.addColumn('book', column('textId', { type: 'varchar' }));
    await expectRefusal(runner.createForeignKey('book', keyTo('textId')), /VARCHAR.*INTEGER/);
  });

  it('gives an integer column the width of the key that it refers to', async () => {
    await runner.addColumn('book', column('wideId', { type: 'bigint' }));
    await runner.createForeignKey('book', keyTo('wideId'));
    expect((await bench.table('book')).columns.at(-1)!.type.name).to.equal('INTEGER');
  });
});
