import { expect } from 'chai';
import {
  And,
  Any,
  Between,
  ILike,
  In,
  IsNull,
  LessThan,
  LessThanOrEqual,
  Like,
  LockNotSupportedOnGivenDriverError,
  MoreThan,
  MoreThanOrEqual,
  Not,
  Or,
  Raw,
} from 'typeorm';
import { itSince, peerSince, useDatabase } from '../../support';
import { blog, Post, User, Vote } from './blog';
import { expectRefusal, failure, useDataSource } from './harness';

describe('TypeORM: selects', () => {
  const server = useDatabase();
  const orm = useDataSource(server, blog, { keepRows: true });
  const users = () => orm.source.getRepository(User);
  const builder = () => users().createQueryBuilder('user');
  const ids = (rows: Array<{ id: unknown }>) => rows.map(({ id }) => id);
  const order = { id: 'ASC' } as const;

  before(async () => {
    await users().save([
      {
        email: 'kim@example.com',
        firstName: '민준',
        score: 1,
        posts: [{ title: 'a', tags: [{ name: 'db' }, { name: 'node' }] }, { title: 'b' }],
      },
      { email: 'LEE@example.com', firstName: '100%', score: 2.5, posts: [{ title: 'c' }] },
      { email: 'park@example.com', firstName: '1000', score: 4, active: false },
      { email: 'choi@example.com', firstName: 'Élodie Яна' },
    ]);
    await orm.source.manager.insert(Vote, [
      { site: 'a|;|b', voter: 'c', candidate: { id: 1 } },
      { site: 'a', voter: 'b|;|c', candidate: { id: 1 } },
      { site: 'a', voter: 'd', candidate: { id: 2 } },
    ]);
  });

  const operators: Array<[string, any, number[]]> = [
    ['a value', { firstName: '민준' }, [1]],
    ['Not', { score: Not(1) }, [2, 3]],
    ['LessThan', { score: LessThan(2.5) }, [1]],
    ['LessThanOrEqual', { score: LessThanOrEqual(2.5) }, [1, 2]],
    ['MoreThan', { score: MoreThan(2.5) }, [3]],
    ['MoreThanOrEqual', { score: MoreThanOrEqual(2.5) }, [2, 3]],
    ['Between', { score: Between(1, 3) }, [1, 2]],
    ['In with mixed numbers', { score: In([1, 2.5]) }, [1, 2]],
    ['an empty In', { id: In([]) }, []],
    ['Not(In)', { id: Not(In([1, 2])) }, [3, 4]],
    ['Any', { id: Any([2, 4]) }, [2, 4]],
    ['IsNull', { score: IsNull() }, [4]],
    ['Like', { email: Like('lee%') }, []],
    ['Like with an escaped wildcard', { firstName: Like('100\\%') }, [2]],
    ['ILike', { email: ILike('lee%') }, [2]],
    ['Not(ILike)', { email: Not(ILike('%E@%')) }, [1, 3, 4]],
    ['ILike beyond ASCII', { firstName: ILike('éLODIE я%') }, [4]],
    ['Raw', { score: Raw((score) => `${score} * 2 = :n`, { n: 5 }) }, [2]],
    ['And and Or', { id: And(MoreThan(1), Or(LessThan(3), In([4]))) }, [2, 4]],
    ['a boolean', { active: false }, [3]],
    ['a relation', { posts: { tags: { name: In(['node']) } } }, [1]],
  ];
  for (const [name, where, expected] of operators) {
    it(`finds by ${name}`, async () => {
      expect(ids(await users().find({ where, order }))).to.deep.equal(expected);
    });
  }

  it('sends findOneBy as one statement with its value bound', async () => {
    expect((await users().findOneBy({ id: 2 }))?.email).to.equal('LEE@example.com');
    await users().findOneBy({ id: 3 });
    const [first, second, ...others] = orm.log.queries;
    expect(second).to.equal(first);
    expect(others).to.deep.equal([]);
  });

  for (const relationLoadStrategy of ['join', 'query'] as const) {
    it(`loads nested relations with BIGINT keys by ${relationLoadStrategy}`, async () => {
      const post = await orm.source.manager.findOneOrFail(Post, {
        where: { title: 'a' },
        relations: { tags: true, author: true },
        relationLoadStrategy,
      });
      expect(post.author.firstName).to.equal('민준');
      expect(ids(post.tags)).to.have.members(['1', '2']);
    });
  }

  describe('paging', () => {
    it('pages without joins, with skip alone, and with take 0', async () => {
      expect(ids(await users().find({ order, skip: 1, take: 2 }))).to.deep.equal([2, 3]);
      expect(ids(await users().find({ order, skip: 3 }))).to.deep.equal([4]);
      expect(ids(await builder().orderBy('user.id').offset(2).getMany())).to.deep.equal([3, 4]);
      // To 0.3.20 itself, 0 is no limit.
      if (peerSince('typeorm', '0.3.21')) expect(await users().find({ take: 0 })).to.deep.equal([]);
    });

    it('pages by entity across a join', async () => {
      const [page, total] = await users().findAndCount({
        relations: { posts: true },
        order,
        take: 2,
      });
      expect(page.map(({ posts }) => posts.length)).to.deep.equal([2, 1]);
      expect(total).to.equal(4);
    });

    it('pages in descending order of the key', async () => {
      const page = await users().find({
        relations: { posts: true },
        order: { id: 'DESC' },
        take: 3,
      });
      expect(ids(page)).to.deep.equal([4, 3, 2]);
    });

    it('skips without take across a join', async () => {
      const [page, total] = await users().findAndCount({
        relations: { posts: true },
        order,
        skip: 1,
      });
      expect([ids(page), total]).to.deep.equal([[2, 3, 4], 4]);
    });

    it('uses the same statements for every page', async () => {
      for (const skip of [1, 2])
        await users().find({ relations: { posts: true }, order, skip, take: 1 });
      const { queries } = orm.log;
      expect(queries.slice(2)).to.deep.equal(queries.slice(0, 2));
    });

    it('pages over composite keys', async () => {
      const page = await orm.source.manager.find(Vote, {
        relations: { candidate: true },
        order: { voter: 'DESC' },
        take: 2,
      });
      expect(page.map(({ voter }) => voter)).to.deep.equal(['d', 'c']);
    });
  });

  it('counts composite keys across a join, whatever text they hold', async () => {
    expect(
      await orm.source.manager.count(Vote, { where: { candidate: { active: true } } }),
    ).to.equal(3);
    expect(await orm.source.manager.count(Vote, { where: { candidate: { score: 1 } } })).to.equal(
      2,
    );
  });

  it('answers exists and the aggregates', async () => {
    expect(await users().existsBy({ posts: { title: 'c' } })).to.equal(true);
    expect(await users().existsBy({ id: 9 })).to.equal(false);
    expect(await users().sum('score')).to.equal(7.5);
    expect(await users().average('id')).to.equal(2.5);
    expect(await users().maximum('score', { id: 9 })).to.equal(null);
  });

  it('sorts NULLs where it is told to', async () => {
    const rows = await users().find({ order: { score: { direction: 'ASC', nulls: 'LAST' } } });
    expect(ids(rows)).to.deep.equal([1, 2, 3, 4]);
  });

  describe('common table expressions', () => {
    const withActive = () =>
      builder()
        .addCommonTableExpression(
          users()
            .createQueryBuilder('u')
            .select('u.id', 'id')
            .where('u.active = :on', { on: true }),
          'chosen',
        )
        .where('user.id IN (SELECT id FROM chosen)');

    it('selects, counts, tests and pages through one', async () => {
      expect(ids(await withActive().getMany())).to.have.members([1, 2, 4]);
      expect(await withActive().getCount()).to.equal(3);
      expect(await withActive().getExists()).to.equal(true);
      const page = withActive().leftJoinAndSelect('user.posts', 'post').orderBy('user.id');
      expect(ids(await page.skip(1).take(2).getMany())).to.deep.equal([2, 4]);
    });

    it('recurses', async () => {
      const rows = await orm.source
        .createQueryBuilder()
        .addCommonTableExpression(
          'SELECT 1 FROM db_root UNION ALL SELECT n + 1 FROM steps WHERE n < 3',
          'steps',
          { recursive: true, columnNames: ['n'] },
        )
        .select('s.n', 'n')
        .from('steps', 's')
        .getRawMany();
      expect(rows).to.deep.equal([{ n: 1 }, { n: 2 }, { n: 3 }]);
    });
  });

  describe('locks', () => {
    it('locks rows, also across a join and a page', async () => {
      await orm.source.transaction(async (manager) => {
        const lock = { mode: 'pessimistic_write' } as const;
        expect((await manager.findOne(User, { where: { id: 1 }, lock }))?.id).to.equal(1);
        const joined = await manager.findOne(User, {
          where: { id: 1 },
          relations: { posts: true },
          lock: { ...lock, tables: ['user'] },
        });
        expect(joined?.posts).to.have.length(2);
      });
      expect(orm.log.queries[1]).to.match(/ LIMIT 1 FOR UPDATE$/);
      expect(orm.log.queries.at(-2)).to.match(/ FOR UPDATE OF "User"$/);
    });

    it('locks a row that exists() finds', async () => {
      const exists = (id: number) =>
        orm.source.transaction((m) =>
          m.exists(User, { where: { id }, lock: { mode: 'pessimistic_write' } }),
        );
      expect([await exists(1), await exists(9)]).to.deep.equal([true, false]);
      expect(orm.log.queries[1]).to.match(/ LIMIT 1 FOR UPDATE$/);
    });
  });

  it('passes an index hint on', async () => {
    const [{ name }] = orm.source.getMetadata(User).uniques;
    const hinted = builder().useIndex(name).where({ email: 'kim@example.com' });
    expect(hinted.getSql()).to.include(`USE INDEX ("${name}")`);
    expect(ids(await hinted.getMany())).to.deep.equal([1]);
  });

  it('refuses what CUBRID has no form of, before sending anything', async () => {
    await expectRefusal(builder().distinctOn(['user.active']).getMany(), /DISTINCT ON/);
    await expectRefusal(builder().setLock('pessimistic_read').getRawMany(), /FOR UPDATE/);
    const skipping = builder().setLock('pessimistic_write').setOnLocked('skip_locked');
    await expectRefusal(skipping.getRawMany(), /lockTimeout/);
    expect(orm.log.queries).to.deep.equal([]);
  });

  it('refuses a lock with the error that TypeORM has for it', async () => {
    const error = await failure(builder().setLock('for_key_share').getRawMany());
    expect(error).to.be.instanceOf(LockNotSupportedOnGivenDriverError);
  });

  it('names a parameter that is undefined, and matches nothing by an undefined field', async () => {
    const error = await failure(builder().where('user.id = :id', { id: undefined }).getMany());
    expect(error.message).to.include(':id is undefined');
    expect((await failure(users().findBy({ score: NaN }))).message).to.include('NaN');
    expect(await builder().where({ firstName: undefined }).getMany()).to.deep.equal([]);
  });

  describe('raw queries', () => {
    it('gives rows for a select and a count for a write', async () => {
      const sql = 'SELECT CAST(COUNT(*) AS BIGINT) AS "Total" FROM "user" WHERE id > ?';
      expect(await orm.source.query(sql, [1])).to.deep.equal([{ Total: '3' }]);
      expect(await orm.source.query('UPDATE "user" SET score = score')).to.deep.equal({
        affectedRows: 4,
      });
    });

    itSince('typeorm', '0.3.23', 'binds the values of the sql tag, and named values', async () => {
      const rows = await orm.source.sql`SELECT id FROM "user" WHERE id IN (${() => [2, 9]})`;
      expect(rows).to.deep.equal([{ id: 2 }]);
      const named = await orm.source.query('SELECT id FROM "user" WHERE id = :id', {
        id: 3,
      } as any);
      expect(named).to.deep.equal([{ id: 3 }]);
    });
  });

  describe('streams', () => {
    it('streams rows, and frees the connection at the end', async () => {
      const rows = await builder().select('user.id', 'id').orderBy('id').stream();
      expect(ids(await rows.toArray())).to.deep.equal([1, 2, 3, 4]);
      expect(await users().count()).to.equal(4);
    });

    it('frees the connection after an early exit, and after an error', async () => {
      for await (const row of await builder().orderBy('user.id').stream()) {
        expect(row.user_id).to.equal(1);
        break;
      }
      const broken = await builder().where('nothing = 1').stream();
      expect(await broken.toArray().catch((error) => error.errno)).to.equal(-494);
      expect(await users().count()).to.equal(4);
    });
  });
});
