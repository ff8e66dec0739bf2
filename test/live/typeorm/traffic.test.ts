import { expect } from 'chai';
import { CubridDataSource, type CubridDataSourceOptions } from 'cubrid-dialect/typeorm';
import { blog, User } from '../../integration/typeorm/blog';
import { failure, MemoryLogger, useDataSource } from '../../integration/typeorm/harness';
import { useDatabase } from '../../support';

describe('TypeORM: traffic', () => {
  const server = useDatabase();
  const orm = useDataSource(server, blog);
  let source: CubridDataSource;
  const open = async (options: Partial<CubridDataSourceOptions>) => {
    source = await new CubridDataSource({
      type: 'cubrid',
      entities: blog,
      ...options,
    }).initialize();
    return source.getRepository(User);
  };

  beforeEach(() => orm.source.manager.insert(User, [{ email: 'a' }, { email: 'b' }]));
  afterEach(() => source.destroy());

  it('makes one round trip for findOneBy, whatever the number', async () => {
    const proxy = await server.faultProxy();
    const users = await open({ url: proxy.url });
    await users.findOneBy({ id: 1 });
    const before = proxy.roundTrips;
    for (let id = 2; id <= 11; id++) await users.findOneBy({ id });
    expect(proxy.roundTrips - before).to.equal(10);
  });

  it('sends writes and transactions to the master, and reads to the replicas or their standbys', async () => {
    const [master, ...slaves] = await Promise.all([1, 2, 3].map(() => server.faultProxy()));
    const altHosts = `${master.options.host}:${master.options.port}`;
    const replication = {
      master: { url: master.url },
      slaves: slaves.map(({ url }) => ({ url, altHosts })),
    };
    const users = await open({ replication });
    const reached = async (work: () => Promise<unknown>) => {
      const before = [master, ...slaves].map(({ roundTrips }) => roundTrips);
      await work();
      return [master, ...slaves].map(({ roundTrips }, at) => roundTrips > before[at]);
    };

    expect(await reached(() => users.save({ email: 'c' }))).to.deep.equal([true, false, false]);
    expect(await reached(() => source.transaction((m) => m.find(User)))).to.deep.equal([
      true,
      false,
      false,
    ]);
    expect(await reached(() => users.find())).to.deep.equal([false, true, false]);
    expect(await reached(() => users.find())).to.deep.equal([false, false, true]);

    await slaves[0].close();
    for (let turn = 0; turn < 4; turn++) expect(await users.count()).to.equal(3);
  });

  it('bounds the wait for a lock by lockTimeout, and logs the statement as slow', async () => {
    const logger = new MemoryLogger();
    const users = await open({
      url: server.url,
      lockTimeout: 200,
      maxQueryExecutionTime: 100,
      logger,
    });
    await orm.source.transaction(async (holder) => {
      await holder.update(User, 1, { score: 1 });
      expect((await failure(users.update(1, { score: 2 }))).code).to.equal('LOCK_TIMEOUT');
    });
    expect(logger.messages.map(({ type }) => type)).to.include('query-slow');
  });
});
