import { expect } from 'chai';
import { OptimisticLockVersionMismatchError } from 'typeorm';
import { useDatabase } from '../../support';
import { blog, Post, Tag, User } from './blog';
import { failure, useDataSource } from './harness';

describe('TypeORM: updates and deletes', () => {
  const server = useDatabase();
  const orm = useDataSource(server, blog);
  const posts = () => orm.source.getRepository(Post);
  const titles = async () => (await posts().find({ order: { id: 'ASC' } })).map((p) => p.title);

  it('counts versions, and checks an optimistic lock', async () => {
    const post = await posts().save(posts().create({ title: 'a' }));
    expect(post).to.include({ version: 1, order: 0, deletedAt: null });
    await posts().save({ id: post.id, title: 'b' });
    const lock = { mode: 'optimistic', version: 1 } as const;
    const error = await failure(posts().findOne({ where: { id: post.id }, lock }));
    expect(error).to.be.instanceOf(OptimisticLockVersionMismatchError);
  });

  it('stamps create, update and delete dates with milliseconds', async () => {
    const stamps = { createdAt: [] as Date[], updatedAt: [] as Date[], deletedAt: [] as Date[] };
    for (const title of ['a', 'b', 'c']) {
      const { id, createdAt } = await posts().save({ title });
      stamps.createdAt.push(createdAt);
      stamps.updatedAt.push((await posts().save({ id, order: 1 })).updatedAt);
      stamps.deletedAt.push((await posts().softRemove({ id })).deletedAt!);
    }
    for (const [name, dates] of Object.entries(stamps)) {
      expect(
        dates.some((date) => date.getMilliseconds() > 0),
        name,
      ).to.equal(true);
    }
  });

  it('soft-deletes and restores', async () => {
    await posts().insert([{ title: 'a' }, { title: 'b' }]);
    expect((await posts().softDelete({ title: 'a' })).affected).to.equal(1);
    expect(await titles()).to.deep.equal(['b']);
    expect(await posts().count({ withDeleted: true })).to.equal(2);
    await posts().restore({ title: 'a' });
    expect(await titles()).to.deep.equal(['a', 'b']);
  });

  it('updates with an order and a limit, of 0 too', async () => {
    await posts().insert([{ title: 'a' }, { title: 'b' }]);
    const last = (limit: number) =>
      posts().createQueryBuilder().update().set({ title: 'z' }).orderBy('id', 'DESC').limit(limit);
    expect((await last(0).execute()).affected).to.equal(0);
    expect((await last(1).execute()).affected).to.equal(1);
    expect(await titles()).to.deep.equal(['a', 'z']);
  });

  it('updates and soft-deletes through a CTE', async () => {
    await posts().insert([{ title: 'a' }, { title: 'b' }, { title: 'c' }]);
    const chosen = (title: string) =>
      posts()
        .createQueryBuilder()
        .addCommonTableExpression('SELECT id AS k FROM post p WHERE p.title = :title', 'chosen')
        .where('id IN (SELECT k FROM chosen)', { title });
    await chosen('a').update().set({ title: 'z' }).execute();
    await chosen('b').softDelete().execute();
    await chosen('c').delete().execute();
    expect(await titles()).to.deep.equal(['z']);
  });

  it("runs a builder's SQL as the caller has edited it", async () => {
    await posts().insert([{ title: 'a' }, { title: 'b' }]);
    const update = posts().createQueryBuilder().update().set({ title: 'z' });
    const [sql, values] = update.getQueryAndParameters();
    await orm.source.query(`${sql} WHERE id = 2`, values);
    expect(await titles()).to.deep.equal(['a', 'z']);
  });

  it('increments a column with a reserved name', async () => {
    const { id } = await posts().save({ title: 'a' });
    await posts().increment({ id }, 'order', 5);
    await posts().decrement({ id }, 'order', -2);
    expect((await posts().findOneByOrFail({ id })).order).to.equal(7);
  });

  it('binds the amount of an increment, and refuses one that overflows', async () => {
    const { id } = await posts().save({ title: 'a' });
    await posts().increment({ id }, 'order', 2147483640);
    await posts().increment({ id }, 'order', 7);
    const [first, second] = orm.log.queries.slice(-2);
    expect(second).to.equal(first);
    expect((await failure(posts().increment({ id }, 'order', 1))).code).to.equal(
      'CONVERSION_FAILED',
    );
    expect((await posts().findOneByOrFail({ id })).order).to.equal(2147483647);
  });

  it('cascades saves and deletes, and edits a many-to-many relation', async () => {
    const user = await orm.source.manager.save(User, {
      email: 'a',
      posts: [{ title: 'a', tags: [{ name: 'x' }, { name: 'y' }] }],
    });
    const [post] = user.posts;
    const tags = orm.source.createQueryBuilder().relation(Post, 'tags').of(post.id);
    const added = await orm.source.manager.save(Tag, { name: 'z' });
    await tags.addAndRemove(added.id, post.tags[0].id);
    expect((await tags.loadMany()).map(({ name }) => name)).to.have.members(['y', 'z']);

    await orm.source.manager.delete(User, user.id);
    expect(await posts().count({ withDeleted: true })).to.equal(0);
    expect(await orm.source.query('SELECT * FROM post_tags_tag')).to.deep.equal([]);
  });
});
