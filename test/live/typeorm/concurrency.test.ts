import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { QueryFailedError, type EntityManager } from 'typeorm';
import { blog, Post, User } from '../../integration/typeorm/blog';
import { failure, useDataSource } from '../../integration/typeorm/harness';
import { useDatabase } from '../../support';

const times = <T>(length: number, make: (n: number) => T) =>
  Array.from({ length }, (_, n) => make(n));

/** A function that lets none of its callers go on until `count` of them have come. */
function barrier(count: number) {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return () => (--count === 0 && open(), opened);
}

describe('TypeORM: concurrency', () => {
  const server = useDatabase();
  const orm = useDataSource(server, blog, { poolSize: 4, cache: true });
  const users = () => orm.source.getRepository(User);
  const lock = (manager: EntityManager, id: number) =>
    manager.findOneOrFail(User, { where: { id }, lock: { mode: 'pessimistic_write' } });

  it('gives each entity its own id when saves overlap', async () => {
    const batches = await Promise.all(
      times(8, (batch) => users().save(times(40, (n) => ({ email: `${batch}-${n}` })))),
    );
    const pairs = (rows: Array<Partial<User>>) => rows.map(({ id, email }) => `${id} ${email}`);
    expect(pairs(await users().find())).to.have.members(pairs(batches.flat()));
  });

  it('lets two open transactions insert explicit ids', async () => {
    const both = barrier(2);
    await Promise.all(
      [100, 200].map((id) =>
        orm.source.transaction(async (manager) => {
          await manager.insert(User, { id, email: `${id}` });
          await both();
        }),
      ),
    );
    expect((await users().save({ email: 'next' })).id).to.be.above(200);
  });

  it('loses no update under a pessimistic lock, across a join too', async () => {
    const { id } = await users().save({ email: 'a', score: 0, posts: [{ title: 'a' }] });
    await Promise.all(
      times(24, (n) =>
        orm.source.transaction(async (manager) => {
          const { score } = await manager.findOneOrFail(User, {
            where: { id },
            relations: { posts: n % 2 === 0 },
            lock: { mode: 'pessimistic_write' },
          });
          await manager.update(User, id, { score: score! + 1 });
        }),
      ),
    );
    expect(await users().sum('score')).to.equal(24);
  });

  it('makes one row of racing upserts, and of racing inserts with orIgnore()', async () => {
    const upserts = await Promise.all(
      times(12, (score) => users().upsert({ email: 'a', score }, ['email'])),
    );
    const inserts = await Promise.all(
      times(12, () =>
        users().createQueryBuilder().insert().values({ email: 'b' }).orIgnore().execute(),
      ),
    );
    const { id } = await users().findOneByOrFail({ email: 'a' });
    expect(upserts.map(({ identifiers }) => identifiers[0].id)).to.deep.equal(times(12, () => id));
    expect(inserts.filter(({ raw }) => raw.affectedRows === 1)).to.have.length(1);
    expect(await users().count()).to.equal(2);
  });

  it('hands each row to one of the updates that race for it with returning()', async () => {
    await orm.source.manager.insert(
      Post,
      times(30, () => ({ title: 'new' })),
    );
    const claim = async (worker: number): Promise<number[]> => {
      const update = orm.source
        .createQueryBuilder()
        .update(Post)
        .set({ title: `${worker}` });
      const { raw } = await update.where({ title: 'new' }).limit(4).returning(['id']).execute();
      return raw.length === 0 ? [] : [...raw.map(({ id }: Post) => id), ...(await claim(worker))];
    };
    const claimed = await Promise.all(times(4, claim));
    expect(claimed.flat()).to.have.members(times(30, (n) => n + 1));
  });

  it('reads by the isolation level', async () => {
    const seesNewRow = (level: 'READ COMMITTED' | 'REPEATABLE READ' | 'SERIALIZABLE') =>
      orm.source.transaction(level, async (manager) => {
        const before = await manager.count(User);
        await users().insert({ email: level });
        return (await manager.count(User)) > before;
      });
    expect(await seesNewRow('REPEATABLE READ')).to.equal(false);
    expect(await seesNewRow('SERIALIZABLE')).to.equal(false);
    expect(await seesNewRow('READ COMMITTED')).to.equal(true);
  });

  it('fails the whole of a deadlock victim, though a nested transaction caught the error', async () => {
    await users().insert([{ email: 'a' }, { email: 'b' }]);
    const both = barrier(2);
    const outcomes = await Promise.allSettled(
      [1, 2].map((id) =>
        orm.source.transaction(async (outer) => {
          await lock(outer, id);
          await both();
          await outer.transaction((inner) => lock(inner, 3 - id)).catch(() => {});
          await outer.insert(Post, { title: `${id}` });
        }),
      ),
    );
    const winners = [1, 2].filter((id) => outcomes[id - 1].status === 'fulfilled').map(String);
    expect(winners).to.have.length(1);
    expect((await orm.source.manager.find(Post)).map(({ title }) => title)).to.deep.equal(winners);
  });

  it('opens no more connections than poolSize, and fills the cache from a full pool', async () => {
    const connections = new Set();
    await Promise.all(
      times(12, () =>
        orm.source.transaction(async ({ queryRunner }) => {
          connections.add(String(await queryRunner!.connect()));
          await sleep(20);
        }),
      ),
    );
    expect(connections.size).to.be.within(2, 4);
    const counts = await Promise.all(
      times(12, (id) => users().count({ where: { id }, cache: true })),
    );
    expect(counts).to.deep.equal(times(12, () => 0));
  });

  it('stops a query at maxExecutionTime', async () => {
    const endless = orm.source.createQueryBuilder().select('COUNT(*)');
    for (const alias of ['a', 'b', 'c', 'd']) endless.addFrom('db_attribute', alias);
    const error = await failure(endless.maxExecutionTime(200).getRawOne());
    expect(error).to.be.instanceOf(QueryFailedError).and.include({ code: 'QUERY_TIMEOUT' });
    expect(await users().count()).to.equal(0);
  });
});
