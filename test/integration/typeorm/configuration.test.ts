import { expect } from 'chai';
import { CubridDataSource, type CubridDataSourceOptions } from 'cubrid-dialect/typeorm';
import { Column, Entity, EntitySchema, PrimaryColumn } from 'typeorm';
import { useDatabase } from '../../support';
import { Tag } from './blog';
import { expectRefusal, failure, MemoryLogger } from './harness';

@Entity()
class Setting {
  @PrimaryColumn() id!: number;
  @Column('json') value!: unknown;
  @Column() changedAt!: Date;
}

describe('TypeORM: configuration', () => {
  const server = useDatabase();
  let source: CubridDataSource;
  const open = (options: Partial<CubridDataSourceOptions>) =>
    (source = new CubridDataSource({ type: 'cubrid', poolSize: 1, ...options })).initialize();
  const whoAmI = async (runner = source.createQueryRunner()) => {
    const [{ name }] = await runner.query('SELECT CURRENT_USER AS name');
    await runner.release();
    return name.toLowerCase();
  };

  afterEach(() => source.isInitialized && source.destroy());

  it('connects by fields, and knows the server', async () => {
    const { user, ...others } = server.options;
    await open({ ...others, username: user });
    expect(await whoAmI()).to.equal(user.toLowerCase());
    expect(source.driver.database).to.equal(others.database);
    expect(source.driver.version).to.equal(server.capabilities.version);
  });

  it('connects by a JDBC URL with the password beside it, and again after destroy()', async () => {
    const { host, port, database, user, password } = server.options;
    await open({ url: `jdbc:cubrid:${host}:${port}:${database}:${user}::`, password });
    await source.destroy();
    await source.initialize();
    expect(await whoAmI()).to.equal(user.toLowerCase());
  });

  it('fails at start-up on a wrong password or a misspelt option', async () => {
    expect((await failure(open({ url: server.url, password: 'wrong' }))).errno).to.equal(-171);
    const misspelt = await failure(() => open({ url: server.url, queryTimeot: 1 } as any));
    expect(misspelt.message).to.include('queryTimeout');
  });

  it('hands client options on', async () => {
    const options = { timezone: 'Asia/Seoul', dateStrings: true, json: 'text' } as const;
    await open({
      url: server.url,
      entities: [Setting],
      synchronize: true,
      ...options,
      extra: { bigint: 'bigint' },
    });
    await source.manager.save(Setting, {
      id: 1,
      value: [1],
      changedAt: new Date('2024-03-01T00:00:00Z'),
    });
    expect({ ...(await source.manager.findOneBy(Setting, { id: 1 })) }).to.deep.equal({
      id: 1,
      value: [1],
      changedAt: '2024-03-01 09:00:00.000',
    });
    expect(await source.query('SELECT CAST(COUNT(*) AS BIGINT) AS n FROM setting')).to.deep.equal([
      { n: 1n },
    ]);
    expect(await source.manager.count(Setting)).to.equal(1);
  });

  it('logs statements with their values, and failures', async () => {
    const logger = new MemoryLogger();
    await open({ url: server.url, logger });
    await source.query('SELECT ? + 1', [1]);
    await failure(source.query('nonsense'));
    expect(logger.messages[0]).to.deep.include({ message: 'SELECT ? + 1', parameters: [1] });
    expect(logger.messages.at(-1)?.type).to.equal('query-error');
  });

  it('takes back the connection of a runner that was never released', async () => {
    await open({ url: server.url });
    const runner = source.createQueryRunner();
    await runner.startTransaction();
    await source.destroy();
    expect(runner.isReleased).to.equal(true);
  });

  it('reads from the replicas in turn, and writes to the master', async () => {
    const slaves = [await server.createUser(), await server.createUser()];
    const [master, first, second] = [server.options, ...slaves].map(({ user }) =>
      user.toLowerCase(),
    );
    await open({ replication: { master: { url: server.url }, slaves } });
    const read = async () =>
      (
        await source
          .createQueryBuilder()
          .select('LOWER(CURRENT_USER)', 'name')
          .fromDummy()
          .getRawOne()
      ).name;
    expect([await read(), await read(), await read()]).to.deep.equal([first, second, first]);
    expect(await whoAmI()).to.equal(master);
  });

  it('works on the tables of another user, named by `schema`', async () => {
    const guest = await server.createUser();
    await open({ url: server.url, entities: [Tag], synchronize: true });
    await source.query(`GRANT SELECT, INSERT, UPDATE, DELETE ON tag TO ${guest.user}`);
    await source.destroy();

    await open({ ...guest, schema: server.options.user, entities: [Tag] });
    const tags = source.getRepository(Tag);
    const { id } = await tags.save({ name: 'a' });
    await tags.upsert(
      [
        { id, name: 'b' },
        { id: '70', name: 'c' },
      ],
      {
        conflictPaths: ['id'],
        skipUpdateIfNoValuesChanged: true,
      },
    );
    await tags.update({ name: 'c' }, { name: 'd' });
    expect((await tags.find()).map(({ name }) => name)).to.have.members(['b', 'd']);
    expect((await tags.delete(id)).affected).to.equal(1);
  });

  it('refuses an entity of another database', async () => {
    const columns = { id: { type: Number, primary: true } };
    const entities = [new EntitySchema({ name: 'far', database: 'elsewhere', columns })];
    await expectRefusal(open({ url: server.url, entities }), /data source of its own/);
  });
});
