import { expect } from 'chai';
import { CubridError } from 'cubrid-dialect';
import { Column, Entity, PrimaryColumn, PrimaryGeneratedColumn, QueryFailedError } from 'typeorm';
import { itSince, typeormLine, useDatabase } from '../../support';
import { blog, Post, Tag, User, Vote } from './blog';
import { expectRefusal, failure, useDataSource } from './harness';

@Entity()
class Ticket {
  @PrimaryGeneratedColumn() id!: number;
}

@Entity()
class Rate {
  @PrimaryColumn('decimal', { precision: 5, scale: 2 }) percent!: string;
  @Column({ default: 'plain' }) label!: string;
}

describe('TypeORM: inserts', () => {
  const server = useDatabase();
  const orm = useDataSource(server, [...blog, Ticket, Rate]);
  const users = () => orm.source.getRepository(User);
  const insert = () => orm.source.createQueryBuilder().insert();
  const stored = async () =>
    (await users().find({ order: { email: 'ASC' } })).map((u) => [u.email, u.firstName, u.score]);

  it('saves many entities in one INSERT, and gives each its own id and defaults', async () => {
    const saved = await users().save([
      { email: 'c' },
      { email: 'a', active: false },
      { email: 'b' },
    ]);
    expect(orm.log.queries.filter((sql) => sql.startsWith('INSERT'))).to.have.length(1);
    for (const { id, email, active } of saved) {
      expect(await users().findOneBy({ id })).to.include({ email, active });
      expect(active).to.equal(email !== 'a');
    }
  });

  it('keeps explicit ids, and never generates one of them', async () => {
    const { identifiers } = await users().insert([
      { email: 'a' },
      { id: 50, email: 'b' },
      { email: 'c' },
    ]);
    expect(identifiers[1]).to.deep.equal({ id: 50 });
    for (const [index, email] of ['a', 'b', 'c'].entries()) {
      expect((await users().findOneByOrFail(identifiers[index])).email).to.equal(email);
    }
    expect((await users().save({ email: 'd' })).id).to.be.above(50);
  });

  it('gives BIGINT ids as text, beyond 2^53 too', async () => {
    await orm.source.manager.save(Tag, { id: '9007199254740992', name: 'a' });
    expect((await orm.source.manager.save(Tag, { name: 'b' })).id).to.equal('9007199254740993');
  });

  it('inserts rows that have nothing but an id', async () => {
    const { identifiers, raw } = await orm.source.manager.insert(Ticket, [{}, {}]);
    expect(identifiers).to.deep.equal([{ id: 1 }, { id: 2 }]);
    expect([raw.affectedRows, raw.insertId]).to.deep.equal([2, 1]);
    expect(orm.log.queries).to.have.length(1);
  });

  it('pairs defaults with their rows by key, not by position', async () => {
    const votes = [
      { site: 'z', voter: 'a', weight: 5 },
      { site: 'a', voter: 'z' },
    ] as Vote[];
    await orm.source.manager.insert(Vote, votes);
    expect(votes.map(({ site, weight }) => [site, weight])).to.deep.equal([
      ['z', 5],
      ['a', 1],
    ]);

    const rates = [{ percent: '9.5', label: 'high' }, { percent: '1' }] as Rate[];
    await orm.source.manager.insert(Rate, rates);
    expect(rates.map(({ label }) => label)).to.deep.equal(['high', 'plain']);
  });

  it('pairs values with columns by name in a table that has no entity', async () => {
    await orm.source.query('CREATE TABLE bare (a INT, b INT DEFAULT 9)');
    await insert()
      .into('bare')
      .values([{ b: 2, a: 1 }, { a: 3 }])
      .execute();
    await insert()
      .into('bare', ['b', 'a'])
      .values({ a: () => '5', b: 6 })
      .execute();
    const rows = await orm.source.query('SELECT * FROM bare ORDER BY a');
    expect(rows).to.deep.equal([
      { a: 1, b: 2 },
      { a: 3, b: 9 },
      { a: 5, b: 6 },
    ]);
  });

  it('supplies returning()', async () => {
    const values = (email: string) =>
      insert()
        .into(User)
        .values({ email, score: () => '1 + 1' });
    const listed = await values('a').returning(['score']).execute();
    expect(listed.raw).to.deep.equal([{ score: 2, id: 1, active: 1 }]);
    const written = await values('b').returning('score * 2 AS "Twice"').execute();
    expect(written.raw).to.deep.equal([{ Twice: 4 }]);
    const all = await values('c').returning('*').execute();
    expect(all.raw).to.deep.equal([{ id: 3, email: 'c', firstName: null, active: 1, score: 2 }]);
  });

  it('reports a key that SQL makes', async () => {
    const values = { site: () => "UPPER('made')", voter: 'a' };
    const { identifiers, generatedMaps } = await orm.source.manager.insert(Vote, values);
    expect(identifiers).to.deep.equal([{ site: 'MADE', voter: 'a' }]);
    expect(generatedMaps).to.deep.equal([{ site: 'MADE', weight: 1 }]);
  });

  it('supplies returning() for a table without an entity', async () => {
    await orm.source.query('CREATE TABLE loose (a INT, b INT DEFAULT 9)');
    const { raw } = await insert().into('loose').values({ a: 1 }).returning('*').execute();
    expect(raw).to.deep.equal([{ a: 1, b: 9 }]);
  });

  it('wraps our error in QueryFailedError, and inserts none of the rows', async () => {
    const error = await failure(users().insert([{ email: 'a' }, { email: 'a' }]));
    expect(error).to.be.instanceOf(QueryFailedError);
    expect(error.driverError).to.be.instanceOf(CubridError);
    expect(error).to.include({ code: 'UNIQUE_VIOLATION', errno: -670 });
    expect(await users().count()).to.equal(0);
  });

  describe('with a conflict', () => {
    beforeEach(() => users().insert({ email: 'a', firstName: 'old', score: 1 }));

    it('upserts NULLs, integers and decimals, and reports each row’s id', async () => {
      const rows = [
        { email: 'b', firstName: null, score: 2 },
        { email: 'a', firstName: 'new', score: 2.5 },
        { email: 'c', firstName: '씨', score: null },
      ];
      const { identifiers } = await users().upsert(rows, ['email']);
      expect(await stored()).to.deep.equal([
        ['a', 'new', 2.5],
        ['b', null, 2],
        ['c', '씨', null],
      ]);
      for (const [index, { email }] of rows.entries()) {
        expect((await users().findOneByOrFail(identifiers[index])).email).to.equal(email);
      }
    });

    it('overwrites only the columns that orUpdate() names', async () => {
      const values = { email: 'a', firstName: 'new', score: 9 };
      await insert().into(User).values(values).orUpdate(['score'], ['email']).execute();
      expect(await stored()).to.deep.equal([['a', 'old', 9]]);
    });

    it('finds the row by any unique key, or by a constraint’s name', async () => {
      const [{ name }] = orm.source.getMetadata(User).uniques;
      await insert().into(User).values({ email: 'a', score: 2 }).orUpdate(['score']).execute();
      expect(await stored()).to.deep.equal([['a', 'old', 2]]);
      await insert()
        .into(User)
        .values({ email: 'a', score: 3 })
        .orUpdate(['score'], name)
        .execute();
      expect(await stored()).to.deep.equal([['a', 'old', 3]]);
    });

    itSince('typeorm', '0.3.31', 'honours overwriteCondition', async () => {
      const attempt = (below: number) =>
        insert()
          .into(User)
          .values({ email: 'a', score: 7 })
          .orUpdate(['score'], ['email'], {
            overwriteCondition: { where: 'user.score < :below', parameters: { below } },
          })
          .execute();
      expect((await attempt(1)).raw).to.have.length(0);
      expect(await stored()).to.deep.equal([['a', 'old', 1]]);
      await attempt(2);
      expect(await stored()).to.deep.equal([['a', 'old', 7]]);
    });

    it('skips a row in which nothing changed, and sees a change to NULL', async () => {
      const options = { conflictPaths: ['email'], skipUpdateIfNoValuesChanged: true };
      expect((await users().upsert({ email: 'a', score: 1 }, options)).raw).to.have.length(0);
      expect((await users().upsert({ email: 'a', score: null }, options)).raw).to.have.length(1);
      expect(await stored()).to.deep.equal([['a', 'old', null]]);
    });

    it('stamps the update date of a row that it updates', async () => {
      const past = new Date('2020-01-01T00:00:00Z');
      await orm.source.manager.insert(Post, {
        id: 1,
        title: 'a',
        createdAt: past,
        updatedAt: past,
      });
      await orm.source.manager.upsert(Post, { id: 1, title: 'b' }, ['id']);
      const post = await orm.source.manager.findOneByOrFail(Post, { id: 1 });
      expect(post.createdAt).to.deep.equal(past);
      expect(post.updatedAt).to.be.above(past);
    });

    it('ignores the rows that conflict, and only those', async () => {
      const rows = [
        { email: 'a', score: 5 },
        { email: 'b', score: 6 },
        { email: 'b', score: 7 },
      ];
      const { identifiers } = await insert().into(User).values(rows).orIgnore().execute();
      expect(await stored()).to.deep.equal([
        ['a', 'old', 1],
        ['b', null, 6],
      ]);
      const { id } = await users().findOneByOrFail({ email: 'b' });
      expect(identifiers).to.deep.equal([undefined, { id }, undefined]);
    });

    it('upserts by a composite key', async () => {
      await orm.source.manager.insert(Vote, { site: 's', voter: 'a', weight: 3 });
      const votes = ['a', 'b'].map((voter) => ({ site: 's', voter, weight: 4 }));
      await orm.source.manager.upsert(Vote, votes, ['site', 'voter']);
      expect(await orm.source.manager.sum(Vote, 'weight')).to.equal(8);
    });

    it('upserts into a table that has no entity', async () => {
      await orm.source.query('CREATE TABLE plain (k INT PRIMARY KEY, v INT)');
      const rows = [
        { k: 1, v: 1 },
        { v: 2, k: 1 },
        { k: 2, v: () => '3' },
      ];
      await insert().into('plain').values(rows).orUpdate(['v'], ['k']).execute();
      expect(await orm.source.query('SELECT * FROM plain ORDER BY k')).to.deep.equal([
        { k: 1, v: 2 },
        { k: 2, v: 3 },
      ]);
    });

    it('shows SQL that has the same effect', async () => {
      const upsert = insert()
        .into(User)
        .values({ email: 'a', score: 8 })
        .orUpdate(['score'], ['email']);
      await orm.source.query(...upsert.getQueryAndParameters());
      expect(await stored()).to.deep.equal([['a', 'old', 8]]);
    });

    it('refuses indexPredicate', async () => {
      const options = { conflictPaths: ['email'], indexPredicate: 'score > 0' };
      await expectRefusal(users().upsert({ email: 'a' }, options), /filtered unique index/);
    });
  });

  if (typeormLine === '1') {
    it('generates no id that an insert from a select has brought', async () => {
      await orm.source.manager.insert(Tag, { id: '7', name: 'a' });
      await insert()
        .into(Ticket, ['id'])
        .valuesFromSelect((select) => select.select('t.id').from(Tag, 't'))
        .execute();
      expect((await orm.source.manager.save(Ticket, {})).id).to.equal(8);
    });

    it('inserts from a select, with a CTE and with a conflict clause', async () => {
      await orm.source.manager.insert(Tag, [{ name: 'a' }, { name: 'b' }]);
      await insert()
        .addCommonTableExpression("SELECT name FROM tag WHERE name = 'a'", 'chosen')
        .into(User, ['email'])
        .valuesFromSelect((select) => select.select('c.name').from('chosen', 'c'))
        .execute();
      await insert()
        .into(User, ['email', 'score'])
        .valuesFromSelect((select) => select.select('t.name').addSelect('5').from(Tag, 't'))
        .orIgnore()
        .execute();
      expect(await stored()).to.deep.equal([
        ['a', null, null],
        ['b', null, 5],
      ]);
    });
  }
});
