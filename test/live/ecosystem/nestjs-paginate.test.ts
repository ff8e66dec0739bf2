import 'reflect-metadata';
import { expect } from 'chai';
import { paginate, PaginationType, type PaginateConfig } from 'nestjs-paginate';
import {
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  VirtualColumn,
  type DataSource,
} from 'typeorm';
import { openDataSource, useSchema } from './harness';

@Entity()
class Home {
  @PrimaryColumn() id: number;
  @Column() streetName: string;
}

@Entity()
class Vet {
  @PrimaryColumn() id: number;
}

class Size {
  @Column() height: number;
}

@Entity()
class Cat {
  @PrimaryColumn() id: number;
  @Column() name: string;
  @Column({ type: 'varchar', nullable: true }) code: string | null;
  @Column({ type: 'int', nullable: true }) age: number | null;
  @Column({ type: 'decimal', precision: 5, scale: 2 }) weight: string;
  @Column() isIndoor: boolean;
  @Column({ type: 'enum', enum: ['low', 'mid', 'high'] }) cuteness: string;
  @Column({ type: 'timestamptz' }) seenAt: Date;
  @Column({ type: 'date' }) bornOn: string;
  @Column({ type: 'uuid' }) chip: string;
  @Column({ type: 'text', array: true }) tags: string[];
  @Column({ type: 'jsonb' }) extra: object;
  @Column(() => Size) size: Size;
  @ManyToOne(() => Home) home: Home;
  @OneToMany(() => Toy, (toy) => toy.cat, { cascade: true }) toys: Toy[];
  @ManyToMany(() => Vet) @JoinTable() vets: Vet[];
  @VirtualColumn({
    type: 'int',
    query: (cat) => `SELECT COUNT(*) FROM toy WHERE "catId" = ${cat}.id`,
  })
  toyCount: number;
}

@Entity()
class Toy {
  @PrimaryColumn() id: number;
  @Column() name: string;
  @ManyToOne(() => Cat, (cat) => cat.toys) cat: object;
}

const chip = (id: number) => `0000000${id}-aaaa-4bbb-8ccc-dddddddddddd`;

const CATS = (
  [
    [1, 'Milo', '7', 6, '4.50', 'high', 1, ['ball', 'mouse'], ['a', 'b']],
    [2, 'Garfield', '007', 5, '12.25', 'low', 1, ['fork'], ['b']],
    [3, 'shadow', '', 4, '3.00', 'mid', 2, [], []],
    [4, '100% Leche', '0', null, '4.50', 'mid', null, ['ball'], ['c', 'a']],
    [5, '나비_Émile', null, 0, '0.75', 'high', 2, [], ['b']],
  ] as const
).map(([id, name, code, age, weight, cuteness, home, toys, tags]) => ({
  ...{ id, name, code, age, weight, cuteness, tags: [...tags] },
  isIndoor: id % 2 === 1,
  seenAt: new Date(Date.UTC(2024, 2, id, 15, 30)),
  bornOn: `2020-0${6 - id}-01`,
  chip: chip(id),
  extra: { kind: id < 3 ? 'pet' : 'stray' },
  size: { height: 20 + (id % 3) },
  home: home && { id: home },
  toys: toys.map((name, at) => ({ id: id * 10 + at, name })),
  vets: id < 3 ? [{ id }] : [],
}));

/** A column, what the query string gives for it, and the ids that PostgreSQL finds. */
const FILTERS: Array<[string, string | string[], number[]]> = [
  ['name', 'Milo', [1]],
  ['name', '$not:Milo', [2, 3, 4, 5]],
  ['name', '$in:Milo,shadow,nobody', [1, 3]],
  ['name', '$not:$in:Milo,shadow', [2, 4, 5]],
  ['name', '$ilike:MIL', [1, 5]],
  ['name', '$ilike:émi', [5]],
  ['name', '$ilike:0\\%', [4]],
  ['name', '$ilike:\\_', [5]],
  ['name', '$not:$ilike:MIL', [2, 3, 4]],
  ['name', '$sw:SHA', [3]],
  ['name', '$sw:나', [5]],
  ['code', '7', [1]],
  ['code', '$in:0,7', [1, 4]],
  ['code', '$null', [5]],
  ['age', '5', [2]],
  ['age', '0', [5]],
  ['age', '$gt:4', [1, 2]],
  ['age', '$gte:4', [1, 2, 3]],
  ['age', '$lt:4', [5]],
  ['age', '$lte:4', [3, 5]],
  ['age', '$btw:4,5', [2, 3]],
  ['age', '$not:$btw:4,5', [1, 5]],
  ['age', '$in:0,6', [1, 5]],
  ['age', '$not:$null', [1, 2, 3, 5]],
  ['age', ['$gt:0', '$lt:6'], [2, 3]],
  ['weight', '4.5', [1, 4]],
  ['weight', '$in:0.75,3', [3, 5]],
  ['weight', '$btw:0.8,4.49', [3]],
  ['isIndoor', 'true', [1, 3, 5]],
  ['isIndoor', 'false', [2, 4]],
  ['isIndoor', '$not:true', [2, 4]],
  ['isIndoor', '$in:false', [2, 4]],
  ['cuteness', 'mid', [3, 4]],
  ['cuteness', '$in:low,high', [1, 2, 5]],
  ['cuteness', '$gt:low', [1, 3, 4, 5]],
  ['seenAt', '2024-03-02T15:30:00.000Z', [2]],
  ['seenAt', '$gt:2024-03-04T00:30:00+09:00', [4, 5]],
  ['seenAt', '$btw:2024-03-01T15:30:01Z,2024-03-03T15:30:00Z', [2, 3]],
  ['seenAt', '$in:2024-03-01T15:30:00Z,2024-03-05T15:30:00Z', [1, 5]],
  ['bornOn', '2020-04-01', [2]],
  ['bornOn', '$lte:2020-02-01', [4, 5]],
  ['bornOn', '$in:2020-01-01,2020-05-01', [1, 5]],
  ['chip', chip(3), [3]],
  ['chip', `$in:${chip(1).toUpperCase()},${chip(4)}`, [1, 4]],
  ['tags', '$contains:a', [1, 4]],
  ['tags', '$contains:b,a', [1]],
  ['tags', '$not:$contains:b', [3, 4]],
  ['extra.kind', 'pet', [1, 2]],
  ['extra.kind', '$in:stray,lost', [3, 4, 5]],
  ['size.height', '$gte:22', [2, 5]],
  ['toyCount', '$gte:1', [1, 2, 4]],
  ['toyCount', '$in:0,2', [1, 3, 5]],
  ['home.streetName', '$ilike:OAK', [1, 2]],
  ['home.id', '$in:2,3', [3, 5]],
  ['toys.name', 'ball', [1, 4]],
  ['toys.name', '$in:fork,mouse', [1, 2]],
  ['toys.name', '$none:ball', [2, 3, 5]],
  ['vets.id', '$in:2,9', [2]],
];

const SEARCHES: Array<[string, number[]]> = [
  ['mil', [1, 5]],
  ['ÉMILE', [5]],
  ['oak', [1, 2]],
  ['BALL', [1, 4]],
  ['\\%', [4]],
  ['5', [2]],
  ['mid', [3, 4]],
  ["o'brien", []],
];

const SORTS: Array<[string, string, number[]]> = [
  ['age', 'ASC', [5, 3, 2, 1, 4]],
  ['age', 'DESC', [1, 2, 3, 5, 4]],
  ['weight', 'DESC', [2, 1, 4, 3, 5]],
  ['isIndoor', 'ASC', [2, 4, 1, 3, 5]],
  ['cuteness', 'ASC', [2, 3, 4, 1, 5]],
  ['seenAt', 'DESC', [5, 4, 3, 2, 1]],
  ['bornOn', 'ASC', [5, 4, 3, 2, 1]],
  ['size.height', 'ASC', [3, 1, 4, 2, 5]],
  ['home.streetName', 'ASC', [3, 5, 1, 2, 4]],
  ['toyCount', 'DESC', [1, 2, 4, 3, 5]],
];

describe('nestjs-paginate', () => {
  const server = useSchema();
  let source: DataSource;

  const config = {
    relations: { home: true, toys: true },
    sortableColumns: ['id', ...SORTS.map(([column]) => column)],
    defaultSortBy: [['id', 'ASC']],
    nullSort: 'last',
    searchableColumns: ['name', 'age', 'cuteness', 'home.streetName', 'toys.name'],
    filterableColumns: Object.fromEntries(FILTERS.map(([column]) => [column, true])),
    throwOnInvalidFilter: true,
  };
  const page = (query: object, changes: object = {}) =>
    paginate({ path: '', ...query }, source.getRepository(Cat), {
      ...config,
      ...changes,
    } as PaginateConfig<Cat>);
  const ids = async (query: object, changes?: object) =>
    (await page(query, changes)).data.map(({ id }) => id);

  before(async () => {
    source = await openDataSource(server, [Cat, Home, Toy, Vet]);
    const homes = [
      { id: 1, streetName: 'Oak Road' },
      { id: 2, streetName: 'Elm Road' },
    ];
    await source.manager.insert(Home, homes);
    await source.manager.insert(Vet, [{ id: 1 }, { id: 2 }]);
    await source.manager.save(Cat, CATS as object[]);
  });
  after(() => source?.destroy());

  for (const [column, filter, expected] of FILTERS) {
    it(`filters ${column} by ${filter}`, async () => {
      const { data, meta } = await page({ filter: { [column]: filter } });
      expect(data.map(({ id }) => id)).to.eql(expected);
      expect(meta.totalItems).to.equal(expected.length);
    });
  }

  it('filters by an expression', async () => {
    const filterExpression = 'age=$null OR (name=$sw:m AND NOT toys.name=$eq:fork)';
    expect(await ids({ filterExpression })).to.eql([1, 4]);
  });

  for (const [search, expected] of SEARCHES) {
    it(`searches for ${search}`, async () => expect(await ids({ search })).to.eql(expected));
  }

  it('searches for several words', async () => {
    expect(await ids({ search: 'ROAD mil' }, { multiWordSearch: true })).to.eql([1, 5]);
  });

  for (const [column, direction, expected] of SORTS) {
    it(`sorts by ${column} ${direction}, a page at a time`, async () => {
      const sortBy = [
        [column, direction],
        ['id', 'ASC'],
      ];
      expect(await ids({ sortBy, limit: 3 })).to.eql(expected.slice(0, 3));
      expect(await ids({ sortBy, limit: 3, page: 2 })).to.eql(expected.slice(3));
    });
  }

  it('selects columns, counts, and pages by limit and offset', async () => {
    const changes = {
      relations: undefined,
      select: ['id', 'name'],
      paginationType: PaginationType.LIMIT_AND_OFFSET,
    };
    const { data, meta } = await page({ limit: 2, page: 3 }, changes);
    expect(data.map(({ id, name, age }) => [id, name, age])).to.eql([[5, '나비_Émile', undefined]]);
    expect(meta).to.include({ totalItems: 5, totalPages: 3 });
    expect((await page({ limit: 2 }, { optimizedCount: true })).meta.totalItems).to.equal(5);
  });

  it('fails for a filter that is no value of its column', async () => {
    for (const filter of [{ age: 'abc' }, { age: '$in:1,x' }, { cuteness: 'huge' }]) {
      const outcome = await page({ filter }).then(
        ({ data }) => data,
        (error) => error,
      );
      expect(outcome, JSON.stringify(filter)).to.be.instanceOf(Error);
    }
  });
});
