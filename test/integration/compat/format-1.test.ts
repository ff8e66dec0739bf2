import { expect } from 'chai';
import { CubridClient } from 'cubrid-dialect/knex';
import { CubridDataSource } from 'cubrid-dialect/typeorm';
import { knex as knexOf, type Knex } from 'knex';
import * as app from '../../../fixtures/format-1/application';
import { useDatabase, useFixedClock } from '../../support';
import { column, useConnection } from '../client/helpers';

// eslint-disable-next-line @typescript-eslint/no-require-imports
const WRITTEN: string[] = require('../../../fixtures/format-1/written.json');
const LOWER_UUID = app.UPPER_UUID.toLowerCase();

describe('a database as format 1 wrote it', () => {
  useFixedClock();
  const server = useDatabase();
  const db = useConnection(server, WRITTEN);

  describe('in Knex', () => {
    let knex: Knex;
    before(() => {
      knex = knexOf({ client: CubridClient, connection: server.url, ...app.knexOptions });
    });
    after(() => knex.destroy());

    it('has every value, under the labels that it had', async () => {
      const entries = Object.entries(app.MEMBER).map(([name, value]) => [
        name.toLowerCase(),
        value,
      ]);
      expect(await knex('members')).to.eql([{ id: 1, ...Object.fromEntries(entries) }]);
      const table = await db.getMetaData().getCatalogReader().readTable('members');
      expect(table!.columns[2].comment).to.equal('Given name [as typed]');
    });

    it('finds a UUID that was stored in upper case', async () => {
      for (const uid of [app.UPPER_UUID, LOWER_UUID]) {
        expect(await knex('members').where({ uid }).pluck('id')).to.eql([1]);
        expect(await knex('members').whereIn('uid', [uid]).pluck('id')).to.eql([1]);
      }
    });

    it('takes new rows', async () => {
      const added = await knex('members').insert({ firstName: '나래' }, ['id', 'active']);
      expect(added).to.eql([{ id: 2, active: 1 }]);
    });

    it('has no migration pending, and rolls its own back', async () => {
      expect((await knex.migrate.latest())[1]).to.eql([]);
      expect((await knex.migrate.rollback())[1]).to.eql(['002_visits', '001_members']);
      expect(await knex.schema.hasTable('members')).to.be.false;
    });
  });

  describe('in TypeORM', () => {
    let source: CubridDataSource;
    before(async () => {
      source = await new CubridDataSource({ url: server.url, ...app.typeormOptions }).initialize();
    });
    after(() => source.destroy());

    it('has every value', async () => {
      const posts = await source.getRepository('Post').find({ relations: { tags: true } });
      expect(posts).to.eql([{ ...app.POST, tags: [{ id: 1, name: 'news' }] }]);
      expect(await source.getRepository('Headline').find()).to.eql([{ title: app.POST.title }]);
    });

    it('shows no change of schema', async () => {
      const { upQueries } = await source.driver.createSchemaBuilder().log();
      expect(upQueries.map(({ query }) => query)).to.eql([]);
    });

    it('updates, and does not repeat, a row whose key was stored in upper case', async () => {
      await source
        .getRepository('Post')
        .upsert({ ...app.POST, id: LOWER_UUID, title: 'new' }, ['id']);
      expect(await column(db, 'select title from post')).to.eql(['new']);
    });

    it('has no migration pending, and reverts its own', async () => {
      expect(await source.showMigrations()).to.be.false;
      await source.undoLastMigration();
      expect(await column(db, 'select count(*) from migrations')).to.eql([0]);
    });
  });
});
