import { expect } from 'chai';
import {
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  RelationId,
  type Relation,
} from 'typeorm';
import { typeormLine, useDatabase } from '../../support';
import { blog, User } from './blog';
import { expectRefusal, failure, useDataSource } from './harness';

const onDelete = 'CASCADE';

@Entity()
class Shelf {
  @PrimaryColumn('char', { length: 4 }) room!: string;
  @PrimaryColumn() number!: number;
  @OneToMany(() => Book, (book) => book.shelf, { cascade: true }) books!: Book[];
}

@Entity()
class Cover {
  @PrimaryColumn() id!: number;
  @Column() colour!: string;
}

@Entity()
class Book {
  @PrimaryColumn() id!: number;
  @ManyToOne(() => Shelf, (shelf) => shelf.books, { onDelete, orphanedRowAction: 'delete' })
  shelf!: Relation<Shelf>;
  @OneToOne(() => Cover, { cascade: true, onDelete }) @JoinColumn() cover!: Cover;
  @ManyToMany(() => Book) @JoinTable() cites!: Promise<Book[]>;
  @RelationId((book: Book) => book.cover) coverId!: number;
}

describe('TypeORM: relations', () => {
  const server = useDatabase();

  describe('with composite keys', () => {
    const orm = useDataSource(server, [Shelf, Book, Cover]);
    const shelves = () => orm.source.getRepository(Shelf);
    const books = () => orm.source.getRepository(Book);
    const key = { room: 'hall', number: 1 };

    beforeEach(() =>
      shelves().save({ ...key, books: [{ id: 1, cover: { id: 5, colour: 'red' } }, { id: 2 }] }),
    );

    for (const relationLoadStrategy of ['join', 'query'] as const) {
      it(`loads a graph by ${relationLoadStrategy}`, async () => {
        const shelf = await shelves().findOneOrFail({
          where: key,
          relations: { books: { cover: true } },
          relationLoadStrategy,
        });
        expect(
          shelf.books.map(({ id, coverId, cover }) => [id, coverId, cover?.colour]),
        ).to.have.deep.members([
          [1, 5, 'red'],
          [2, null, undefined],
        ]);
      });
    }

    it('deletes orphans, and cascades an update', async () => {
      await shelves().save({ ...key, books: [{ id: 1, cover: { id: 5, colour: 'blue' } }] });
      const left = await books().find({ relations: { cover: true } });
      expect(left.map(({ id, cover }) => [id, cover.colour])).to.deep.equal([[1, 'blue']]);
    });

    it('clears a relation', async () => {
      await books().update(1, { shelf: null as any, cover: { id: undefined } });
      expect(await books().findOne({ where: { id: 1 }, relations: { shelf: true } })).to.include({
        shelf: null,
        coverId: null,
      });
    });

    it('saves and loads a lazy relation to the same entity', async () => {
      const [first, second] = await books().find({ order: { id: 'ASC' } });
      first.cites = Promise.resolve([second]);
      await books().save(first);
      const cited = await (await books().findOneByOrFail({ id: 1 })).cites;
      expect(cited.map(({ id }) => id)).to.deep.equal([2]);
    });

    it('reports a broken foreign key by its code', async () => {
      const error = await failure(books().insert({ id: 3, shelf: { room: 'none', number: 1 } }));
      expect(error.code).to.equal('FOREIGN_KEY_VIOLATION');
    });
  });

  describe('in nested joins', () => {
    const orm = useDataSource(server, blog, { keepRows: true });
    const rows = async (posts: 'leftJoin' | 'innerJoin', tags: typeof posts) => {
      const builder = orm.source.createQueryBuilder(User, 'user');
      builder[posts]('user.posts', 'post')[tags]('post.tags', 'tag', 'tag.name <> :not', {
        not: 'y',
      });
      const found = await builder
        .select("CONCAT_WS(' ', user.email, post.title, tag.name)", 'line')
        .getRawMany();
      return found.map(({ line }) => line).sort();
    };

    before(() =>
      orm.source.manager.save(User, [
        {
          email: 'kim',
          posts: [{ title: 'a', tags: [{ name: 'x' }, { name: 'y' }] }, { title: 'b' }],
        },
        { email: 'lee', posts: [{ title: 'c' }] },
        { email: 'park' },
      ]),
    );

    it('joins left within left, and within inner', async () => {
      expect(await rows('leftJoin', 'leftJoin')).to.deep.equal([
        'kim a',
        'kim a x',
        'kim b',
        'lee c',
        'park',
      ]);
      expect(await rows('innerJoin', 'leftJoin')).to.deep.equal([
        'kim a',
        'kim a x',
        'kim b',
        'lee c',
      ]);
    });

    it('joins inner within inner', async () => {
      expect(await rows('innerJoin', 'innerJoin')).to.deep.equal(['kim a x']);
    });

    it('takes a subquery in the condition of an inner join, and refuses one in a left join', async () => {
      const users = () => orm.source.createQueryBuilder(User, 'user').orderBy('user.id').take(2);
      const latest = 'post.id IN (SELECT MAX(p.id) FROM post p GROUP BY p.authorId)';
      const [page, total] = await users()
        .innerJoinAndSelect('user.posts', 'post', latest)
        .getManyAndCount();
      expect([page.map(({ posts }) => posts.map(({ title }) => title)), total]).to.deep.equal([
        [['b'], ['c']],
        2,
      ]);
      await expectRefusal(users().leftJoin('user.posts', 'post', latest).getMany(), /left join/);
    });

    it('keeps an inner join within the left join that it hangs from', async () => {
      // TypeORM 0.3 writes the joins flat, for every database.
      const expected = typeormLine === '1' ? ['kim a x', 'lee', 'park'] : ['kim a x'];
      expect(await rows('leftJoin', 'innerJoin')).to.deep.equal(expected);
    });
  });
});
