import createBookshelf from 'bookshelf';
import { expect } from 'chai';
import { rejection, useKnex } from './harness';

describe('Bookshelf', () => {
  const knex = useKnex();
  const bookshelf = createBookshelf(knex);
  const Tag = bookshelf.model('Tag', { tableName: 'tags' });
  const Post = bookshelf.model('Post', {
    tableName: 'posts',
    hasTimestamps: ['createdAt', 'updatedAt'],
    author() {
      return this.belongsTo('Author', 'authorId');
    },
    tags() {
      return this.belongsToMany('Tag', 'posts_tags', 'postId', 'tagId').withPivot(['addedBy']);
    },
  });
  const Author = bookshelf.model('Author', {
    tableName: 'authors',
    posts() {
      return this.hasMany('Post', 'authorId');
    },
  });

  before(async () => {
    await knex.schema
      .createTable('authors', (table) => {
        table.increments();
        table.string('penName').defaultTo('anon');
      })
      .createTable('posts', (table) => {
        table.increments();
        table.integer('authorId').references('authors.id');
        table.string('title');
        table.timestamps(false, false, true);
      })
      .createTable('tags', (table) => void table.increments())
      .createTable('posts_tags', (table) => {
        table.integer('postId');
        table.integer('tagId');
        table.string('addedBy');
      });
    const author = await new Author().save();
    for (const title of ['a', 'b', 'c']) await author.related('posts').create({ title });
  });

  it('saves a model, and refreshes it', async () => {
    expect((await new Author({ id: 1 }).fetch()).toJSON()).to.eql({ id: 1, penName: 'anon' });
    const at = new Date('2024-03-01T10:20:30.456Z');
    const post = await new Post({ id: 2 }).save({ title: 'B', createdAt: at }, { patch: true });
    expect(post.toJSON()).to.deep.include({ id: 2, authorId: 1, title: 'B', createdAt: at });
    expect(await rejection(new Post({ id: 9 }).save({ title: 'x' }))).to.be.instanceOf(
      Post.NoRowsUpdatedError,
    );
  });

  it('attaches, and loads relations with their pivots', async () => {
    const [post, tag] = [await new Post({ id: 1 }).fetch(), await new Tag().save()];
    await post.tags().attach(tag);
    await post.tags().updatePivot({ addedBy: 'me' });
    const author = await new Author({ id: 1 }).fetch({
      withRelated: ['posts.tags', 'posts.author'],
    });
    const loaded = author.related('posts').get(1).toJSON();
    expect(loaded.author).to.eql({ id: 1, penName: 'anon' });
    expect(loaded.tags).to.eql([
      { id: 1, _pivot_postId: 1, _pivot_tagId: 1, _pivot_addedBy: 'me' },
    ]);
  });

  it('fetches a page', async () => {
    const page = await new Post().orderBy('-id').fetchPage({ pageSize: 2, page: 2 });
    expect(page.pluck('id')).to.eql([1]);
    expect(page.pagination).to.eql({ page: 2, pageSize: 2, rowCount: 3, pageCount: 2 });
  });

  it('rolls a transaction back', async () => {
    const work = bookshelf.transaction(async (transacting) => {
      await new Post({ id: 3 }).fetch({ transacting, lock: 'forUpdate' });
      await new Post({ id: 3 }).destroy({ transacting });
      await new Post({ authorId: 99 }).save(null, { transacting });
    });
    expect((await rejection(work)).message).to.match(/foreign key/i);
    expect(Number(await new Post().count())).to.equal(3);
  });
});
