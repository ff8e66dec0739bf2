// Libraries reach TypeORM's builders in ways that an application does not.
import { expect } from 'chai';
import {
  DataSource,
  EntitySchema,
  InsertQueryBuilder,
  SelectQueryBuilder,
  UpdateQueryBuilder,
} from 'typeorm';
import { useDatabase } from '../../support';
import { openDataSource, rejection } from './harness';

const Tag = new EntitySchema<{ id: number; name: string }>({
  name: 'tag',
  columns: {
    id: { type: Number, primary: true, generated: true },
    name: { type: String, unique: true },
  },
});

describe("TypeORM's builders", () => {
  const server = useDatabase();
  let source: DataSource;
  const tags = () => source.manager.find(Tag, { order: { id: 'ASC' } });

  before(async () => (source = await openDataSource(server, [Tag])));
  beforeEach(() => source.createQueryBuilder().delete().from(Tag).execute());
  after(() => source?.destroy());

  const WAYS: Record<string, () => SelectQueryBuilder<any>> = {
    'the prototype': () => DataSource.prototype.createQueryBuilder.call(source),
    'a proxy of the data source': () => new Proxy(source, {}).createQueryBuilder(),
    'a data source that inherits': () => Object.create(source).createQueryBuilder(),
    new: () => new SelectQueryBuilder(source),
    'a clone': () => source.createQueryBuilder().clone(),
    'another builder': () => source.createQueryBuilder().delete().createQueryBuilder().select(),
    'an extended repository': () =>
      source.getRepository(Tag).extend({}).manager.createQueryBuilder(),
  };
  for (const [way, builder] of Object.entries(WAYS)) {
    it(`keep ids, orIgnore and offsets when reached by ${way}`, async () => {
      const rows = [
        { id: 7, name: 'a' },
        { id: 9, name: 'b' },
      ];
      await builder().insert().into(Tag).values(rows).execute();
      await builder().insert().into(Tag).values({ name: 'a' }).orIgnore().execute();
      expect(await tags()).to.eql(rows);
      const rest = builder().addSelect('t.name', 'name').from(Tag, 't').orderBy('t.id').offset(1);
      expect(await rest.getRawMany()).to.eql([{ name: 'b' }]);
    });
  }

  it('refuse to write as stock builders', async () => {
    const insert = new InsertQueryBuilder(source).into(Tag).values({ id: 7, name: 'a' });
    expect((await rejection(insert.execute())).code).to.equal('NOT_SUPPORTED');
    const update = new UpdateQueryBuilder(source.createQueryBuilder(Tag, 'tag')).set({ name: 'b' });
    expect((await rejection(update.execute())).code).to.equal('NOT_SUPPORTED');
    expect(await tags()).to.eql([]);
  });
});
