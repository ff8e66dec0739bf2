import { expect } from 'chai';
import { connect, type Connection } from 'cubrid-dialect';
import { EntitySchema } from 'typeorm';
import { failure } from '../../../integration/typeorm/harness';
import { entity, pending, Workbench } from '../../../integration/typeorm/schema/harness';
import { useDatabase, type Login } from '../../../support';
import { itNeeds } from '../../../support/features';

const post = (rest: object = {}) =>
  entity(
    'post',
    { title: { type: String, unique: true } },
    {
      relations: { replyTo: { type: 'many-to-one', target: 'post' } },
      ...rest,
    },
  );

describe('TypeORM schema: several users', () => {
  const server = useDatabase();
  const bench = new Workbench(server);
  let login: Login;
  let other: Connection;
  const theirs = () => other.getMetaData().getCatalogReader().readTables();
  const asDba = () => ({ url: undefined, ...server.dba });

  before(async () => {
    login = await server.createUser();
    other = await connect(login);
    await other.query('CREATE TABLE post (id INT PRIMARY KEY, secret VARCHAR(9))');
    await other.query('CREATE TABLE country (code CHAR(2) PRIMARY KEY)');
    await other.query('CREATE TABLE migrations (id INT)');
    await other.query('CREATE VIEW secrets AS SELECT secret FROM post');
    await other.query("INSERT INTO post VALUES (1, 'kept')");
    await other.query(
      `GRANT ALL PRIVILEGES ON post, country, migrations, secrets TO ${server.options.user}`,
    );
  });
  after(() => other?.close());

  itNeeds(
    server,
    'schemas',
    "never takes another user's table for its own, even with every right to it",
    async () => {
      const before = await theirs();
      const runner = await bench.runner();
      expect(await runner.hasTable('post')).to.equal(false);
      expect(await runner.getTables()).to.deep.equal([]);

      const { source, revert } = await bench.migrate([post()]);
      await revert();
      await source.synchronize(true);
      await source.dropDatabase();
      expect(await theirs()).to.deep.equal(before);
      expect((await other.query('SELECT * FROM post')).rows).to.eql([{ id: 1, secret: 'kept' }]);
    },
  );

  it("changes no other user's table of an entity's name", async () => {
    const before = await theirs();
    const source = await bench.open([post()]);
    // Before 11.2 the name is taken, and means that user's table.
    if (server.capabilities.schemas) await source.synchronize();
    else expect((await failure(source.synchronize())).message).to.match(/"post" means the table/);
    expect(await theirs()).to.deep.equal(before);
  });

  itNeeds(server, 'schemas', 'writes migrations that name no user', async () => {
    const names = new EntitySchema({
      name: 'titles',
      type: 'view',
      expression: 'SELECT title FROM post',
      columns: {},
    });
    const { upQueries, downQueries } = await (
      await bench.open([post(), names])
    ).driver
      .createSchemaBuilder()
      .log();
    expect(JSON.stringify([upQueries, downQueries]).toLowerCase()).not.to.contain(
      server.options.user,
    );
  });

  it("refers to another user's table, and leaves it when it drops the schema", async () => {
    const before = await theirs();
    const entities = [
      entity(
        'country',
        { code: { type: 'char', length: 2, primary: true } },
        { schema: login.user, synchronize: false },
      ),
      entity('city', {}, { relations: { country: { type: 'many-to-one', target: 'country' } } }),
    ];
    const { source } = await bench.migrate(entities);
    expect((await bench.table('city')).foreignKeys[0].referencedTable.owner).to.equal(
      login.user.toUpperCase(),
    );
    await source.dropDatabase();
    expect(await theirs()).to.deep.equal(before);
  });

  itNeeds(server, 'schemas', "does not follow a synonym into another user's table", async () => {
    const before = await theirs();
    await bench.db.query(`CREATE SYNONYM post FOR ${login.user}.post`);
    try {
      const source = await bench.open([post()]);
      await source.dropDatabase();
      await failure(source.synchronize());
      expect(await theirs()).to.deep.equal(before);
    } finally {
      await bench.db.query('DROP SYNONYM post');
    }
  });

  itNeeds(server, 'schemas', "stops rather than drop another user's foreign key", async () => {
    const source = await bench.sync([post()]);
    await bench.db.query(`GRANT ALL PRIVILEGES ON post TO ${login.user}`);
    await other.query(`CREATE TABLE vote (post INT REFERENCES ${server.options.user}.post (id))`);
    try {
      const before = [await bench.snapshot(), await theirs()];
      await failure(source.dropDatabase());
      await other.query(`GRANT ALL PRIVILEGES ON vote TO ${server.options.user}`);
      const id = { type: Number, primary: true, generated: true, comment: 'changed' };
      const error = await failure(bench.sync([entity('post', { id })]));
      expect(error.message).to.contain(`${login.user}.vote`);
      expect([await bench.snapshot(), await theirs()]).to.deep.equal(before);
    } finally {
      await other.query('DROP TABLE vote');
    }
  });

  itNeeds(server, 'schemas', 'keeps a DBA to the schema that the data source names', async () => {
    const before = await theirs();
    const titles = new EntitySchema({
      name: 'Titles',
      type: 'view',
      expression: `SELECT title FROM ${server.options.user}.post`,
      columns: {},
    });
    const options = { ...asDba(), schema: server.options.user.toUpperCase(), cache: true };
    const { source, revert } = await bench.migrate([post(), titles], options);
    expect((await bench.snapshot()).map(({ name }) => name)).to.deep.equal([
      'migrations',
      'post',
      'query-result-cache',
      'titles',
      'typeorm_metadata',
    ]);
    await revert();
    await source.synchronize();
    expect(await pending(source)).to.deep.equal([]);
    await source.dropDatabase();
    expect(await bench.snapshot()).to.deep.equal([]);
    expect(await theirs()).to.deep.equal(before);
  });

  itNeeds(server, 'schemas', 'drops only what entities name in a second schema', async () => {
    const before = await theirs();
    const entities = [entity('log', {}, { schema: login.user })];
    const source = await bench.sync(entities, { ...asDba(), schema: server.options.user });
    expect(await theirs()).to.have.length(before.length + 1);
    await source.dropDatabase();
    expect(await theirs()).to.deep.equal(before);
  });
});
