import 'reflect-metadata';
import { expect } from 'chai';
import {
  Column,
  Entity,
  EntityManager,
  In,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  Repository,
  type DataSource,
} from 'typeorm';
import * as transactional from 'typeorm-transactional';
import { openDataSource, rejection, useSchema } from './harness';

const { IsolationLevel, Propagation, runInTransaction, runOnTransactionCommit, Transactional } =
  transactional;

@Entity()
class Shelf {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true }) name: string;
  @OneToMany(() => Box, (box) => box.shelf, { cascade: true }) boxes: Box[];
  @OneToMany(() => Box, (box) => box.spareShelf) declare spares: Promise<Box[]>;
}

@Entity()
class Box {
  @PrimaryGeneratedColumn() id: number;
  @Column() label: string;
  @Column({ nullable: true }) shelfId: number;
  @ManyToOne(() => Shelf, (shelf) => shelf.boxes, { onDelete: 'CASCADE' }) shelf: Shelf;
  @ManyToOne(() => Shelf, (shelf) => shelf.spares) spareShelf: Shelf;
}

describe('typeorm-transactional', () => {
  const server = useSchema();
  let source: DataSource;
  let shelves: Repository<Shelf>;

  // The library changes these for the whole process, which other suites share.
  const { getRepository } = EntityManager.prototype;
  const { extend } = Repository.prototype;

  before(async () => {
    transactional.initializeTransactionalContext({
      storageDriver: transactional.StorageDriver.AUTO,
    });
    source = transactional.addTransactionalDataSource(await openDataSource(server, [Shelf, Box]));
    shelves = source.getRepository(Shelf);
  });
  afterEach(() => source.createQueryBuilder().delete().from(Shelf).where('id > 0').execute());
  after(async () => {
    transactional.deleteDataSourceByName('default');
    Object.assign(EntityManager.prototype, { getRepository });
    Object.assign(Repository.prototype, { extend });
    Reflect.deleteProperty(Repository.prototype, 'manager');
    await source?.destroy();
  });

  const names = async () =>
    (await shelves.find({ order: { name: 'ASC' } })).map(({ name }) => name);

  class Store {
    @Transactional()
    async stock(name: string, fail = false): Promise<Shelf> {
      const shelf = await shelves.save({ name, boxes: [{ label: 'a' }, { label: 'b' }] });
      if (fail) throw new Error('no room');
      return shelf;
    }
  }

  it('saves cascaded children with their keys', async () => {
    const shelf = await new Store().stock('top');
    expect(shelf.id).to.be.a('number');
    const boxes = await source.manager.find(Box, { order: { label: 'ASC' } });
    expect(boxes.map(({ id, shelfId }) => [id, shelfId])).to.eql(
      shelf.boxes.map(({ id }) => [id, shelf.id]),
    );
  });

  it('rolls back what a failed method wrote', async () => {
    expect((await rejection(new Store().stock('top', true))).message).to.equal('no room');
    expect([await shelves.count(), await source.manager.count(Box)]).to.eql([0, 0]);
  });

  it('keeps ids, orIgnore, upserts and offsets in builders of the data source', async () => {
    await runInTransaction(async () => {
      const insert = () => source.createQueryBuilder().insert().into(Shelf, ['id', 'name']);
      await insert().values({ id: 500, name: 'a' }).execute();
      await insert()
        .values([
          { id: 501, name: 'a' },
          { id: 502, name: 'b' },
        ])
        .orIgnore()
        .execute();
      await shelves.upsert({ name: 'b' }, ['name']);
      const rest = source
        .createQueryBuilder(Shelf, 's')
        .where({ name: In(['a', 'b']) })
        .orderBy('s.name')
        .offset(1);
      expect((await rest.getMany()).map(({ name }) => name)).to.eql(['b']);
    });
    expect(await names()).to.eql(['a', 'b']);
  });

  it('commits REQUIRES_NEW by itself, and calls its hook', async () => {
    let committed = false;
    const outer = runInTransaction(async () => {
      await shelves.insert({ name: 'outer' });
      const inner = async () => {
        runOnTransactionCommit(() => (committed = true));
        await shelves.insert({ name: 'inner' });
      };
      await runInTransaction(inner, {
        propagation: Propagation.REQUIRES_NEW,
        isolationLevel: IsolationLevel.SERIALIZABLE,
      });
      await shelves.insert({ name: 'outer' });
    });
    expect((await rejection(outer)).name).to.equal('QueryFailedError');
    expect([await names(), committed]).to.eql([['inner'], true]);
  });

  it('keeps transactions that run at once apart', async () => {
    const store = new Store();
    await Promise.allSettled(
      ['a', 'b', 'c', 'd'].map((name, at) => store.stock(name, at % 2 === 1)),
    );
    expect([await names(), await source.manager.count(Box)]).to.eql([['a', 'c'], 4]);
  });

  it('gives an unsaved entity an empty lazy relation', async () => {
    expect(await new Shelf().spares).to.eql([]);
  });
});
