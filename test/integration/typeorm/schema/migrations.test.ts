import { expect } from 'chai';
import {
  Table,
  TableCheck,
  TableColumn,
  TableForeignKey,
  TableIndex,
  type QueryRunner,
} from 'typeorm';
import { useDatabase } from '../../../support';
import { expectRefusal, failure } from '../harness';
import { entity, pending, Workbench } from './harness';

type Step = (runner: QueryRunner) => Promise<unknown>;

function migration(number: number, up: Step, down: Step = async () => {}) {
  return class {
    name = `Step${1700000000000 + number}`;
    up = up;
    down = down;
  };
}

const create = (options: any) => (runner: QueryRunner) =>
  runner.createTable(new Table(options), true);
const drop = (name: string) => (runner: QueryRunner) => runner.dropTable(name);

const forPostgres = [
  migration(
    1,
    create({
      name: 'users',
      columns: [
        {
          name: 'id',
          type: 'uuid',
          isPrimary: true,
          generationStrategy: 'uuid',
          default: 'uuid_generate_v4()',
        },
        { name: 'email', type: 'character varying', isUnique: true },
        { name: 'isAdmin', type: 'boolean', default: false },
        {
          name: 'role',
          type: 'enum',
          enum: ['user', 'admin'],
          enumName: 'role',
          default: "'user'",
        },
        { name: 'settings', type: 'jsonb', default: "'{}'::jsonb" },
        { name: 'tags', type: 'text[]', default: "'{}'" },
        { name: 'created_at', type: 'timestamp with time zone', default: 'now()' },
      ],
    }),
    drop('users'),
  ),
  migration(
    2,
    async (runner) => {
      await create({
        name: 'orders',
        columns: [
          { name: 'id', type: 'serial', isPrimary: true },
          { name: 'total', type: 'numeric(10,2)', default: 0 },
          { name: 'placed', type: 'timestamp(3) without time zone', isNullable: true },
        ],
      })(runner);
      await runner.addColumn('orders', new TableColumn({ name: 'userId', type: 'uuid' }));
      await runner.createForeignKey(
        'orders',
        new TableForeignKey({
          columnNames: ['userId'],
          referencedColumnNames: ['id'],
          referencedTableName: 'users',
          onDelete: 'CASCADE',
        }),
      );
      await runner.createIndex(
        'orders',
        new TableIndex({ name: 'IDX_ORDER_USER', columnNames: ['userId'] }),
      );
    },
    // As in TypeORM's guide: the key is looked up by a column that no entity spells.
    async (runner) => {
      const table = (await runner.getTable('orders'))!;
      const key = table.foreignKeys.find((other) => other.columnNames.indexOf('userId') !== -1)!;
      await runner.dropForeignKey('orders', key);
      await runner.dropIndex('orders', 'IDX_ORDER_USER');
      await runner.dropColumn('orders', 'userId');
      await runner.dropTable('orders');
    },
  ),
];

const forMySql = [
  migration(
    1,
    create({
      name: 'posts',
      engine: 'InnoDB',
      columns: [
        {
          name: 'id',
          type: 'int',
          length: '11',
          unsigned: true,
          isPrimary: true,
          isGenerated: true,
          generationStrategy: 'increment',
        },
        { name: 'title', type: 'varchar(191)', charset: 'utf8mb4', default: "''" },
        { name: 'body', type: 'longtext', isNullable: true, default: null },
        { name: 'published', type: 'tinyint(1)', default: '0' },
        { name: 'state', type: "enum('Draft','Live')", default: "'Draft'" },
        { name: 'views', type: 'bigint unsigned', default: "'0'" },
        { name: 'created', type: 'datetime(6)', default: 'CURRENT_TIMESTAMP(6)' },
        {
          name: 'updated',
          type: 'timestamp',
          default: 'CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP',
        },
      ],
    }),
    drop('posts'),
  ),
  migration(
    2,
    (runner) =>
      runner.changeColumn('posts', 'title', new TableColumn({ name: 'headline', type: 'text' })),
    (runner) =>
      runner.changeColumn(
        'posts',
        'headline',
        new TableColumn({ name: 'title', type: 'varchar', length: '191' }),
      ),
  ),
];

describe('TypeORM schema: hand-written migrations', () => {
  const bench = new Workbench(useDatabase());
  const tables = async () => (await bench.snapshot()).map(({ name }) => name);
  const applied = async () => (await bench.rows('SELECT name FROM migrations ORDER BY id')).flat();
  const simple = (name: string) => create({ name, columns: [{ name: 'a', type: 'int' }] });

  it('runs and reverts those written for PostgreSQL', async () => {
    const source = await bench.open([], { migrations: forPostgres });
    expect(await source.runMigrations()).to.have.length(2);
    await bench.db.query("INSERT INTO users (id, email) VALUES ('u', 'a@example.com')");
    await bench.db.query("INSERT INTO orders (userId) VALUES ('u')");
    expect(await bench.rows('SELECT isAdmin, "role", settings, tags FROM users')).to.eql([
      [0, 'user', {}, []],
    ]);
    expect(await bench.rows('SELECT id, total FROM orders')).to.deep.equal([[1, '0.00']]);
    await source.undoLastMigration();
    await source.undoLastMigration();
    expect(await tables()).to.deep.equal(['migrations']);
  });

  it('runs and reverts those written for MySQL', async () => {
    const source = await bench.open([], { migrations: forMySql, migrationsRun: true });
    await bench.db.query("INSERT INTO posts (headline) VALUES ('kept')");
    expect((await bench.table('posts')).columns.at(-1)).to.include({
      default: 'CURRENT_DATETIME',
      onUpdate: 'CURRENT_DATETIME',
    });
    await source.undoLastMigration();
    expect(await bench.rows('SELECT id, title, published, state, views FROM posts')).to.eql([
      [1, 'kept', 0, 'Draft', 0],
    ]);
    await source.undoLastMigration();
    expect(await applied()).to.deep.equal([]);
  });

  it('leaves the generator nothing to do for the entity that they describe', async () => {
    const users = entity('users', {
      id: { type: 'uuid', primary: true, generated: 'uuid' },
      email: { type: String, unique: true },
      isAdmin: { type: Boolean, default: false },
      role: { type: 'enum', enum: ['user', 'admin'], default: 'user' },
      settings: { type: 'jsonb', default: {} },
      tags: { type: 'text', array: true, default: [] },
      createdAt: { type: 'timestamptz', name: 'created_at', createDate: true },
    });
    const source = await bench.open([users], { migrations: [forPostgres[0]], migrationsRun: true });
    expect(await pending(source)).to.deep.equal([]);
  });

  it('widens a key and then the column that refers to it, one step at a time', async () => {
    const refersTo = (name: string, referencedTableName: string) =>
      create({
        name,
        columns: [{ name: 'id', type: 'int', isPrimary: true }],
        foreignKeys: [{ columnNames: ['id'], referencedTableName, referencedColumnNames: ['id'] }],
      });
    const runner = await bench.runner();
    const widen = (table: string) =>
      runner.changeColumn(
        table,
        'id',
        new TableColumn({ name: 'id', type: 'bigint', isPrimary: true }),
      );
    await create({ name: 'a', columns: [{ name: 'id', type: 'int', isPrimary: true }] })(runner);
    await refersTo('b', 'a')(runner);
    await refersTo('c', 'b')(runner);

    await expectRefusal(widen('b'), /change the primary key first/);
    await bench.reversibly(
      runner,
      async () => {
        for (const table of ['a', 'b', 'c']) await widen(table);
      },
      async () => {
        for (const table of ['a', 'b', 'c'])
          await runner.query(`INSERT INTO ${table} VALUES (3000000000)`);
        for (const table of ['c', 'b', 'a']) await runner.query(`DELETE FROM ${table}`);
      },
    );
  });

  it('commits nothing of a change whose error the migration caught', async () => {
    const careless = migration(1, async (runner) => {
      await simple('t')(runner);
      await runner.query('INSERT INTO t VALUES (100000)');
      await failure(
        runner.changeColumn('t', 'a', new TableColumn({ name: 'b', type: 'smallint' })),
      );
    });
    await bench.open([], { migrations: [careless], migrationsRun: true });
    expect(await bench.rows('SELECT a FROM t')).to.deep.equal([[100000]]);
  });

  const failing = migration(2, async (runner) => {
    await simple('second')(runner);
    await runner.renameTable('first', 'renamed');
    await runner.query('INSERT INTO renamed VALUES (1)');
    await runner.query('SELECT * FROM absent');
  });

  it('leaves no trace of a failed run', async () => {
    const source = await bench.open([], { migrations: [migration(1, simple('first')), failing] });
    expect((await failure(source.runMigrations())).message).to.contain('absent');
    expect(await tables()).to.deep.equal(['migrations']);
    expect(await applied()).to.deep.equal([]);
  });

  it("keeps the earlier migrations with transaction: 'each'", async () => {
    const source = await bench.open([], { migrations: [migration(1, simple('first')), failing] });
    await failure(source.runMigrations({ transaction: 'each' }));
    expect(await tables()).to.deep.equal(['first', 'migrations']);
    expect(await bench.rows('SELECT * FROM "first"')).to.deep.equal([]);
    expect(await applied()).to.deep.equal(['Step1700000000001']);
  });

  it('leaves no trace of a failed revert', async () => {
    const down: Step = async (runner) => {
      await runner.dropTable('first');
      await runner.dropTable('absent');
    };
    const source = await bench.open([], { migrations: [migration(1, simple('first'), down)] });
    await source.runMigrations();
    await failure(source.undoLastMigration());
    expect(await tables()).to.deep.equal(['first', 'migrations']);
    expect(await applied()).to.have.length(1);
  });

  it("refuses constraints that cannot hold, or goes both ways without them under 'omit'", async () => {
    const migrations = [
      migration(1, create({ name: 't', columns: [{ name: 'a', type: 'int' }] })),
      migration(
        2,
        async (runner) => {
          await runner.createCheckConstraint(
            't',
            new TableCheck({ name: 'positive', expression: 'a > 0' }),
          );
          await runner.createIndex(
            't',
            new TableIndex({ name: 'live', columnNames: ['a'], isUnique: true, where: 'a > 1' }),
          );
          await runner.createForeignKey(
            't',
            new TableForeignKey({
              name: 'self',
              columnNames: ['a'],
              referencedTableName: 't',
              referencedColumnNames: ['a'],
            }),
          );
        },
        async (runner) => {
          await runner.dropForeignKey('t', 'self');
          await runner.dropIndex('t', 'live');
          await runner.dropCheckConstraint('t', 'positive');
        },
      ),
    ];
    await expectRefusal((await bench.open([], { migrations })).runMigrations(), /unenforceable/);
    const source = await bench.open([], { migrations, migrationsRun: true, unenforceable: 'omit' });
    await source.undoLastMigration();
    expect(await applied()).to.deep.equal(['Step1700000000001']);
  });
});
