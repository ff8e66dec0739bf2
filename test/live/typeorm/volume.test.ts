import { expect } from 'chai';
import {
  Column,
  Entity,
  In,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { blog, Post, Tag, User, Vote } from '../../integration/typeorm/blog';
import { failure, useDataSource } from '../../integration/typeorm/harness';
import { useDatabase } from '../../support';

const times = <T>(length: number, make: (n: number) => T) =>
  Array.from({ length }, (_, n) => make(n));

@Entity()
class Device {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @Column({ unique: true }) name!: string;
  @Column({ generated: 'uuid' }) secret!: string;
  @ManyToOne(() => Device, { onDelete: 'CASCADE' }) gateway!: Device;
  @ManyToMany(() => Device) @JoinTable() peers!: Device[];
}

describe('TypeORM: volume and random keys', function () {
  this.timeout(300_000);
  const server = useDatabase();
  const orm = useDataSource(server, [...blog, Device], { logger: undefined });
  const users = () => orm.source.getRepository(User);

  it('saves 3,000 entities, each with its own id and defaults, and finds them by a list', async () => {
    const saved = await users().save(
      times(3000, (n) => ({ email: `${n}`, score: n % 3 ? n / 2 : null })),
    );
    const found = await users().find({
      where: { id: In(saved.map(({ id }) => id)) },
      order: { id: 'ASC' },
    });
    const fields = ({ id, email, score, active }: User) => [id, email, score, active];
    expect(found.map(fields)).to.deep.equal(saved.map(fields));
  });

  it('inserts all or none of more rows than go in one statement', async () => {
    const rows = times(1200, (n) => ({ email: `${n % 1199}` }));
    expect((await failure(users().insert(rows))).code).to.equal('UNIQUE_VIOLATION');
    await orm.source.transaction((manager) => failure(manager.insert(User, rows)));
    expect(await users().count()).to.equal(0);

    const { identifiers } = await orm.source.manager.insert(
      Device,
      times(700, (n) => ({ name: `${n}` })),
    );
    const devices = await orm.source.manager.find(Device);
    expect(devices.sort((a, b) => +a.name - +b.name).map(({ id }) => ({ id }))).to.deep.equal(
      identifiers,
    );
  });

  it('upserts 3,000 rows, of which half are there', async () => {
    await users().insert(times(1500, (n) => ({ email: `${n * 2}`, score: 0 })));
    const { identifiers } = await users().upsert(
      times(3000, (n) => ({ email: `${n}`, score: n })),
      ['email'],
    );
    const found = await users().find({ order: { score: 'ASC' } });
    expect(found.map(({ id }) => ({ id }))).to.deep.equal(identifiers);
  });

  it('saves, pages and removes more composite keys than the server nests ORs', async () => {
    const votes = orm.source.getRepository(Vote);
    const saved = await votes.save(
      times(600, (n) => votes.create({ site: `${n % 7}`, voter: `${n}` })),
    );
    expect(saved.every(({ weight }) => weight === 1)).to.equal(true);
    expect(await votes.find({ relations: { candidate: true }, take: 500 })).to.have.length(500);
    await votes.remove(saved.slice(50));
    expect(await votes.count()).to.equal(50);
  });

  it('unlinks 600 entities of a many-to-many relation', async () => {
    const { manager } = orm.source;
    const { id, tags } = await manager.save(Post, {
      title: 'a',
      tags: times(605, (n) => ({ name: `${n}` })),
    });
    await manager.save(Post, { id, tags: tags.slice(600) });
    const left = await manager.createQueryBuilder().relation(Post, 'tags').of(id).loadMany<Tag>();
    expect(left.map(({ name }) => name)).to.have.members(['600', '601', '602', '603', '604']);
  });

  it('streams 100,000 rows, while its transaction runs other statements', async () => {
    await orm.source.manager.insert(
      Tag,
      times(1000, () => ({ name: 'a' })),
    );
    await orm.source.transaction(async (manager) => {
      const pairs = manager.createQueryBuilder(Tag, 'a').innerJoin(Tag, 'b', 'b.id <= 100');
      let count = 0;
      for await (const _ of await pairs.select('a.id').stream()) {
        if (++count % 25_000 === 0) await manager.insert(User, { email: `${count}` });
      }
      expect(count).to.equal(100_000);
    });
    expect(await users().count()).to.equal(4);
  });

  it('generates UUIDs, keeps given ones, and joins by them', async () => {
    const devices = orm.source.getRepository(Device);
    const given = '0b8f7f3e-5d1c-4c0e-9d55-0a4f6f1c2b3d';
    const [hub, lamp] = await devices.save([{ name: 'hub' }, { id: given, name: 'lamp' }]);
    expect(lamp.id).to.equal(given);
    for (const uuid of [hub.id, hub.secret])
      expect(uuid).to.match(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/);
    await devices.save({ name: 'plug', gateway: hub, peers: [lamp] });
    const relations = { gateway: true, peers: true };
    const plug = await devices.findOneOrFail({ where: { name: 'plug' }, relations });
    expect([plug.gateway.secret, plug.peers[0].id]).to.deep.equal([hub.secret, given]);

    const { identifiers } = await devices.upsert([{ name: 'hub' }, { name: 'new' }], ['name']);
    const { id } = await devices.findOneByOrFail({ name: 'new' });
    expect(identifiers).to.deep.equal([{ id: hub.id }, { id }]);
  });
});
