import { expect } from 'chai';
import {
  ChildEntity,
  Column,
  Entity,
  JoinColumn,
  OneToOne,
  PrimaryGeneratedColumn,
  TableInheritance,
  Tree,
  TreeChildren,
  TreeParent,
  ViewColumn,
  ViewEntity,
  VirtualColumn,
} from 'typeorm';
import { peerSince, useDatabase } from '../../support';
import { useDataSource } from './harness';

class Address {
  @Column() city!: string;
  @Column({ default: '00000' }) zipCode!: string;
}

@Entity()
class Passport {
  @PrimaryGeneratedColumn() id!: number;
  @Column() number!: string;
}

@Entity('Group')
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Person {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ name: '이름' }) name!: string;
  @Column(() => Address) home!: Address;
  @OneToOne(() => Passport, { cascade: true, eager: true, onDelete: 'CASCADE' })
  @JoinColumn()
  passport!: Passport;
  @VirtualColumn({ query: () => 'SELECT COUNT(*) FROM passport' }) passports!: number;
}

@ChildEntity()
class Student extends Person {
  @Column() year!: number;
}

@ViewEntity({
  expression: (source) =>
    source
      .createQueryBuilder()
      .select('person.home.city', 'cityName')
      .addSelect('CAST(COUNT(*) AS BIGINT)', 'people')
      .from(Person, 'person')
      .groupBy('person.home.city'),
})
class Census {
  @ViewColumn() cityName!: string;
  @ViewColumn() people!: string;
}

function treeEntity(kind: 'closure-table' | 'nested-set' | 'materialized-path' | 'adjacency-list') {
  @Entity(kind.replace('-', '_'))
  @Tree(kind)
  class Node {
    @PrimaryGeneratedColumn() id!: number;
    @Column() name!: string;
    @TreeParent({ onDelete: 'CASCADE' }) parent!: Node;
    @TreeChildren({ cascade: true }) children!: Node[];
  }
  return Node;
}

describe('TypeORM: entities', () => {
  const server = useDatabase();

  describe('embedded, inherited and viewed', () => {
    const orm = useDataSource(server, [Passport, Person, Student, Census]);

    beforeEach(async () => {
      await orm.source.manager.save(Person, { name: '김', home: { city: '서울' } });
      const student = { name: '이', year: 2, home: { city: '서울' }, passport: { number: 'M1' } };
      expect((await orm.source.manager.save(Student, student)).home.zipCode).to.equal('00000');
    });

    it('loads each row as its own class', async () => {
      const [person, student] = await orm.source.manager.find(Person, { order: { id: 'ASC' } });
      expect(person).to.include({ name: '김', passport: null });
      // 0.3.20 loads a virtual column only where it is selected by name.
      if (peerSince('typeorm', '0.3.21')) expect(person.passports).to.equal(1);
      expect(person).not.to.be.instanceOf(Student);
      expect(student).to.be.instanceOf(Student).and.include({ year: 2 });
      expect(student.passport.number).to.equal('M1');
      expect(await orm.source.manager.countBy(Student, { home: { city: '서울' } })).to.equal(1);
    });

    it('reads a view', async () => {
      const [census] = await orm.source.manager.find(Census);
      expect({ ...census }).to.deep.equal({ cityName: '서울', people: '2' });
    });
  });

  const family = () => ({
    name: 'root',
    children: [{ name: 'a', children: [{ name: 'a1' }] }, { name: 'b' }],
  });
  const names = (nodes: Array<{ name: string }>) => nodes.map(({ name }) => name).sort();

  for (const kind of ['closure-table', 'nested-set', 'materialized-path'] as const) {
    describe(`a ${kind} tree`, () => {
      const Node = treeEntity(kind);
      const orm = useDataSource(server, [Node], { keepRows: true });

      it('is saved, walked and rearranged', async () => {
        const nodes = orm.source.getTreeRepository(Node);
        const root = await nodes.save(nodes.create(family()));
        const [a, b] = root.children;
        expect(names(await nodes.findDescendants(a))).to.deep.equal(['a', 'a1']);
        expect(await nodes.countAncestors(a.children[0])).to.equal(3);

        await nodes.save(nodes.create({ id: a.id, parent: b }));
        expect(names(await nodes.findDescendants(b))).to.deep.equal(['a', 'a1', 'b']);
        const [tree] = await nodes.findTrees();
        expect(names(tree.children[0].children[0].children)).to.deep.equal(['a1']);
      });
    });
  }

  describe('an adjacency list', () => {
    const Node = treeEntity('adjacency-list');
    const orm = useDataSource(server, [Node], { keepRows: true });

    it('is saved and loaded through its relations', async () => {
      const nodes = orm.source.getRepository(Node);
      await nodes.save(nodes.create(family()));
      const relations = { parent: true, children: true };
      const a = await nodes.findOneOrFail({ where: { name: 'a' }, relations });
      expect([a.parent.name, names(a.children)]).to.deep.equal(['root', ['a1']]);
    });
  });
});
