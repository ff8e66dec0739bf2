import { expect } from 'chai';
import { In } from 'typeorm';
import { useDatabase } from '../../support';
import { blog, Post, Vote } from './blog';
import { failure, useDataSource } from './harness';

describe('TypeORM: returning() on updates and deletes', () => {
  const server = useDatabase();
  const orm = useDataSource(server, blog);
  const posts = () => orm.source.getRepository(Post);
  const builder = () => posts().createQueryBuilder();
  const titles = async () => (await posts().find({ order: { id: 'ASC' } })).map((p) => p.title);

  beforeEach(() => posts().insert([{ title: 'a' }, { title: 'b' }, { title: 'c' }]));

  it('gives the new values of rows that no longer meet the condition', async () => {
    const { raw, affected } = await builder()
      .update()
      .set({ title: () => 'title || :mark' })
      .where({ title: In(['a', 'c']) })
      .setParameter('mark', '!')
      .returning(['title', 'version', 'deletedAt'])
      .execute();
    expect(affected).to.equal(2);
    expect(raw).to.have.deep.members([
      { title: 'a!', version: 2, deletedAt: null },
      { title: 'c!', version: 2, deletedAt: null },
    ]);
    expect(await titles()).to.deep.equal(['a!', 'b', 'c!']);
  });

  it('keeps to an order and a limit, and takes a select list', async () => {
    const last = builder().update().set({ order: 4 }).orderBy('id', 'DESC').limit(1);
    const { raw } = await last.returning('id, order * 2 AS "Twice"').execute();
    expect(raw).to.deep.equal([{ id: 3, Twice: 8 }]);
    expect(await posts().sum('order')).to.equal(4);
  });

  it('gives no rows where none match', async () => {
    const result = await builder().delete().where({ id: 9 }).returning('*').execute();
    expect([result.raw, result.affected]).to.deep.equal([[], 0]);
    expect(await posts().count()).to.equal(3);
  });

  it('gives deleted rows as they were, with labels in their own case', async () => {
    const { raw } = await builder().delete().where({ title: 'b' }).output('*').execute();
    expect(raw).to.have.length(1);
    expect(raw[0]).to.include({ id: 2, title: 'b', authorId: null });
    expect(await titles()).to.deep.equal(['a', 'c']);
  });

  it('gives soft-deleted and restored rows', async () => {
    const hidden = await builder().softDelete().where({ id: 1 }).returning(['deletedAt']).execute();
    expect(hidden.raw[0].deletedAt).to.be.instanceOf(Date);
    const back = await builder()
      .restore()
      .where({ id: 1 })
      .returning(['id', 'deletedAt'])
      .execute();
    expect(back.raw).to.deep.equal([{ id: 1, deletedAt: null }]);
  });

  it('follows a composite key that the update changes', async () => {
    await orm.source.manager.insert(
      Vote,
      ['a', 'b'].map((voter) => ({ site: 'old', voter })),
    );
    const move = (site: any) =>
      orm.source
        .createQueryBuilder()
        .update(Vote)
        .set({ site })
        .returning(['site', 'voter'])
        .execute();
    expect((await move('new')).raw).to.have.deep.members([
      { site: 'new', voter: 'a' },
      { site: 'new', voter: 'b' },
    ]);
    expect((await move(() => 'site || voter')).raw).to.have.deep.members([
      { site: 'newa', voter: 'a' },
      { site: 'newb', voter: 'b' },
    ]);
  });

  it('changes nothing if the select list is wrong, also within a transaction', async () => {
    const wrong = (manager = orm.source.manager) =>
      failure(
        manager
          .createQueryBuilder()
          .update(Post)
          .set({ title: 'z' })
          .returning('nothing')
          .execute(),
      );
    expect((await wrong()).errno).to.equal(-494);
    await orm.source.transaction(async (manager) => {
      await Promise.all([wrong(manager), manager.update(Post, 1, { title: 'kept' })]);
    });
    expect(await titles()).to.deep.equal(['kept', 'b', 'c']);
  });

  it('serves a table without an entity, with a key or without', async () => {
    await orm.source.query(
      'CREATE TABLE keyed (k INT PRIMARY KEY, v INT); CREATE TABLE keyless (v INT)',
    );
    await orm.source.query('INSERT INTO keyed VALUES (1, 1); INSERT INTO keyless VALUES (1)');
    const update = (table: string) =>
      orm.source.createQueryBuilder().update(table).set({ v: 2 }).returning('*').execute();
    expect((await update('keyed')).raw).to.deep.equal([{ k: 1, v: 2 }]);
    expect((await update('keyless')).raw).to.deep.equal([{ v: 2 }]);
  });
});
