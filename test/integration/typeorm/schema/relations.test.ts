import { expect } from 'chai';
import {
  ChildEntity,
  Column,
  Entity,
  Index,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  Tree,
  TreeChildren,
  TreeParent,
} from 'typeorm';
import { useDatabase } from '../../../support';
import { blog } from '../blog';
import { expectRefusal, failure } from '../harness';
import { entity, Workbench } from './harness';

class Address {
  @Index() @Column() zipCode!: string;
}

@Entity()
class Account {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @Column(() => Address) homeAddress!: Address;
  @ManyToOne(() => Account, { onDelete: 'SET NULL' }) invitedBy!: Account;
  @ManyToMany(() => Account) @JoinTable() friends!: Account[];
}

@Entity()
class Profile {
  @PrimaryColumn('uuid') accountId!: string;
  @OneToOne(() => Account, { onDelete: 'CASCADE' }) @JoinColumn() account!: Account;
}

@Entity()
class Edition {
  @PrimaryColumn({ length: 13 }) isbn!: string;
  @PrimaryColumn() printRun!: number;
  @Index() @OneToOne(() => Account) @JoinColumn() editor!: Account;
  @ManyToMany(() => Account) @JoinTable() readers!: Account[];
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Content {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Edition)
  @JoinColumn([
    { name: 'run', referencedColumnName: 'printRun' },
    { name: 'isbn', referencedColumnName: 'isbn', foreignKeyConstraintName: 'ContentEdition' },
  ])
  edition!: Edition;
}

@ChildEntity()
class Photo extends Content {
  @Index() @Column() size!: number;
  @ManyToOne(() => Account) owner!: Account;
}

@ChildEntity()
class Video extends Content {
  @Index() @Column() size!: number;
  @ManyToOne(() => Account) owner!: Account;
}

function tree(kind: 'closure-table' | 'nested-set' | 'materialized-path') {
  @Entity(kind)
  @Tree(kind)
  class Node {
    @PrimaryGeneratedColumn() id!: number;
    @TreeParent() parent!: Node;
    @TreeChildren() children!: Node[];
  }
  return Node;
}

function family(relation: object, parent: object = {}) {
  return [
    entity('parent', { code: { type: String, unique: true, nullable: true }, ...parent }),
    entity(
      'child',
      {},
      { relations: { parent: { type: 'many-to-one', target: 'parent', ...relation } } },
    ),
  ];
}

describe('TypeORM schema: relations', () => {
  const bench = new Workbench(useDatabase());
  const keysOf = async (table: string) => (await bench.table(table)).foreignKeys;

  it('migrates a blog, and reverts it', async () => {
    const { revert } = await bench.migrate(blog);
    expect((await keysOf('post_tags_tag')).map(({ onDelete }) => onDelete)).to.eql([
      'CASCADE',
      'CASCADE',
    ]);
    await revert();
  });

  it('migrates uuid, shared and composite keys, embeddeds and inheritance', async () => {
    const { revert } = await bench.migrate([Account, Profile, Edition, Content, Photo, Video]);
    const counts = (await bench.snapshot()).map((table) => [table.name, table.foreignKeys.length]);
    expect(Object.fromEntries(counts)).to.deep.equal({
      account: 1,
      account_friends_account: 2,
      content: 2,
      edition: 1,
      edition_readers_account: 2,
      migrations: 0,
      profile: 1,
    });
    await revert();
  });

  it('migrates each kind of tree', async () => {
    const { revert } = await bench.migrate([
      tree('closure-table'),
      tree('nested-set'),
      tree('materialized-path'),
    ]);
    expect(await keysOf('closure-table_closure')).to.have.length(2);
    await revert();
  });

  it('makes and drops tables that refer to each other', async () => {
    const refersTo = (name: string, target: string) =>
      entity(name, {}, { relations: { other: { type: 'many-to-one', target } } });
    const { source, revert } = await bench.migrate([refersTo('a', 'b'), refersTo('b', 'a')]);
    await revert();
    await source.synchronize();
    await source.dropDatabase();
    expect(await bench.snapshot()).to.deep.equal([]);
  });

  it('follows each change of action', async () => {
    await bench.sync(family({}));
    for (const actions of [
      { onDelete: 'CASCADE', onUpdate: 'NO ACTION' },
      { onDelete: 'SET NULL', onUpdate: 'SET NULL' },
      { onDelete: 'RESTRICT', onUpdate: 'RESTRICT' },
    ]) {
      const { revert } = await bench.migrate(family(actions));
      expect((await keysOf('child'))[0]).to.include(actions);
      await revert();
    }
  });

  it('turns a many-to-one into a one-to-one that is required', async () => {
    await bench.sync(family({}));
    await bench.db.query('INSERT INTO parent (id) VALUES (1)');
    const addChild = () => bench.db.query('INSERT INTO child (parentId) VALUES (1)');
    await addChild();
    const { revert } = await bench.migrate(
      family({ type: 'one-to-one', joinColumn: true, nullable: false }),
    );
    expect((await failure(addChild)).code).to.equal('UNIQUE_VIOLATION');
    await revert();
    await addChild();
  });

  it('adds and drops an index on a join column', async () => {
    const [parent, child] = family({});
    const indexed = entity(
      'child',
      {},
      { relations: child.options.relations, indices: [{ columns: ['parent'] }] },
    );
    await bench.sync([parent, child]);
    const { revert } = await bench.migrate([parent, indexed]);
    await revert();
  });

  it('renames a join column with its values', async () => {
    await bench.sync(family({}));
    await bench.db.query('INSERT INTO parent (id) VALUES (1)');
    await bench.db.query('INSERT INTO child (parentId) VALUES (1)');
    const { revert } = await bench.migrate(family({ joinColumn: { name: 'parent_id' } }));
    expect(await bench.rows('SELECT parent_id FROM child')).to.deep.equal([[1]]);
    await revert();
  });

  it('drops the key for createForeignKeyConstraints: false', async () => {
    await bench.sync(family({}));
    const { revert } = await bench.migrate(family({ createForeignKeyConstraints: false }));
    expect(await keysOf('child')).to.deep.equal([]);
    await revert();
  });

  it('lets an entity describe a junction table', async () => {
    const joinTable = { name: 'link', joinColumn: { name: 'a' }, inverseJoinColumn: { name: 'b' } };
    const key = { type: Number, primary: true };
    await bench.migrate([
      entity(
        'node',
        {},
        { relations: { next: { type: 'many-to-many', target: 'node', joinTable } } },
      ),
      entity('link', { a: key, b: key, weight: { type: Number, default: 1 } }),
    ]);
    expect((await bench.table('link')).columns.map(({ name }) => name)).to.eql([
      'a',
      'b',
      'weight',
    ]);
  });

  it('gives a table the columns of every entity that maps to it', async () => {
    const part = (name: string, column: string) =>
      entity(name, { [column]: { type: String, nullable: true } }, { tableName: 'person' });
    await bench.migrate([part('Author', 'penName'), part('Employee', 'desk')]);
    const { columns } = await bench.table('person');
    expect(columns.map(({ name }) => name)).to.deep.equal(['id', 'penname', 'desk']);
  });

  it('refuses foreign keys that CUBRID cannot hold, unless told to go without', async () => {
    for (const [relation, message] of [
      [{ onDelete: 'DEFAULT' }, /no ON DELETE SET DEFAULT/],
      [{ deferrable: 'INITIALLY DEFERRED' }, /deferrable/],
      [{ joinColumn: { referencedColumnName: 'code' } }, /only to a whole primary key/],
    ] as const) {
      await expectRefusal(bench.sync(family(relation)), message);
      await bench.sync(family(relation), { unenforceable: 'omit' });
    }
  });
});
