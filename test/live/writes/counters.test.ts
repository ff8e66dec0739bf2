import { expect } from 'chai';
import { EntitySchema } from 'typeorm';
import { checkTriggerName } from '../../../lib/internal';
import { column, useConnection } from '../../integration/client/helpers';
import { itNeeds, useDatabase } from '../../support';
import { urlOf } from '../../support/server/login';
import { type Both, eachDialect, ITEM, Item, openBoth, refusal } from './harness';

describe('ids that a caller chooses', () => {
  const server = useDatabase();
  const db = useConnection(server);
  const create = (type: string) =>
    db.query(`DROP TABLE IF EXISTS t; CREATE TABLE t (id ${type} PRIMARY KEY, n INT)`);
  const next = async () =>
    (await db.query('INSERT INTO t (n) VALUES (0)', [], { generatedKeys: true })).generatedKeys![0];

  eachDialect(server, (write) => {
    it('move the counter for every writer, and never back', async () => {
      await create('BIGINT AUTO_INCREMENT');
      await write.insert('t', { id: 1 });
      expect(await next()).to.equal(2);
      await write.merge('t', [{ id: '20', n: 1 }], 'id');
      await write.insert('t', { id: 10 });
      expect(await next()).to.equal(21);
      await write.insert('t', { id: 9_000_000_000 });
      expect(await next()).to.equal(9_000_000_001);
    });

    it('move it in its own steps, also after a rename, and TRUNCATE still resets it', async () => {
      await db.query('DROP TABLE IF EXISTS t; CREATE TABLE s (k INT AUTO_INCREMENT(1, 10), n INT)');
      await db.query('RENAME TABLE s AS t; ALTER TABLE t RENAME COLUMN k AS id');
      for (const [id, expected] of [
        [1, 11],
        [5, 21],
        [45, 51],
      ]) {
        await write.insert('t', { id });
        expect(await next()).to.equal(expected);
      }
      await db.query('TRUNCATE t');
      expect(await next()).to.equal(1);
    });

    it('leave it alone for a marker at the end of the range', async () => {
      await create('INT AUTO_INCREMENT');
      await write.insert('t', { id: 2_147_483_647 });
      expect(await next()).to.equal(1);
    });

    it('are passed over when another program inserted them, or the same call does', async () => {
      await create('INT AUTO_INCREMENT');
      await write.insert('t', [{ id: 1, n: 1 }, { n: 2 }]);
      await db.query('INSERT INTO t VALUES (3, 3), (4, 4), (5, 5)');
      await write.insert('t', { n: 6 });
      expect(await column(db, 'SELECT n FROM t ORDER BY id')).to.eql([1, 2, 3, 4, 5, 6]);
    });
  });

  itNeeds(
    server,
    'schemas',
    "move another user's counter through a synonym, and hold no lock",
    async () => {
      await create('INT AUTO_INCREMENT');
      const options = await server.createUser();
      await db.query(`GRANT SELECT, INSERT ON t TO ${options.user}`);
      const { knex, close } = await openBoth({ options, url: urlOf(options) }, []);
      try {
        await knex.raw(`CREATE SYNONYM theirs FOR ${db.user}.t`);
        await knex.transaction(async (trx) => {
          await trx('theirs').insert({ id: 7 });
          expect(await next()).to.equal(8);
        });
      } finally {
        await close();
      }
    },
  );
});

describe('a user who may only INSERT', () => {
  const server = useDatabase();
  const db = useConnection(server, [ITEM]);
  const codes = () => column(db, 'SELECT code FROM item ORDER BY id');
  let both: Both, table: string, Theirs: EntitySchema;
  before(async () => {
    const options = await server.createUser();
    await db.query(`GRANT INSERT ON item TO ${options.user}`);
    table = `${db.user}.item`;
    Theirs = new EntitySchema({ ...Item.options, schema: db.user });
    both = await openBoth({ options, url: urlOf(options) }, [Theirs]);
  });
  after(() => both?.close());

  it('inserts through both dialects, gets the ids, and moves the counter', async () => {
    const { knex, source } = both;
    expect(await knex(table).insert([{ code: 'a' }, { code: 'b' }])).to.eql([1, 2]);
    expect((await source.manager.save(Theirs, { code: 'c' })).id).to.equal(3);
    await knex(table).insert({ id: 10, code: 'd' });
    const { identifiers } = await source.manager.insert(Theirs, [
      { id: 20, code: 'f' },
      { code: 'e' },
    ]);
    expect(identifiers).to.eql([{ id: 20 }, { id: 11 }]);
    expect(await codes()).to.eql([...'abcdef']);
  });

  it('is refused what needs to read, before anything is written', async () => {
    const before = await codes();
    await refusal(both.knex(table).insert({ code: 'x' }, '*'), 'PERMISSION_DENIED');
    await refusal(both.source.manager.upsert(Theirs, { code: 'x' }, ['code']), 'PERMISSION_DENIED');
    await refusal(both.knex(table).insert({ code: 'x', n: '' }), 'CONVERSION_FAILED');
    await refusal(both.knex(table).insert({ code: 'x'.repeat(37) }), 'CONVERSION_FAILED');
    expect(await codes()).to.eql(before);
  });

  it('inserts an id that is too far ahead for any but the owner to move the counter', async () => {
    await db.query('CREATE TABLE big (id BIGINT AUTO_INCREMENT PRIMARY KEY)');
    await db.query(
      `GRANT INSERT ON big TO ${(await both.source.query('SELECT CURRENT_USER AS u'))[0].u}`,
    );
    await both.knex(`${db.user}.big`).insert({ id: 9_000_000_000 });
    expect(await column(db, 'SELECT id FROM big')).to.eql([9_000_000_000]);
  });

  it('gets the ids under a CHECK', async () => {
    const name = checkTriggerName({ table: 'item', event: 'insert', check: 'n' });
    await db.query(
      `CREATE TRIGGER "${name}" BEFORE INSERT ON item IF NOT (new.n >= 0) EXECUTE REJECT`,
    );
    const ids = await both.knex(table).insert([{ code: 'g' }, { code: 'h' }]);
    ids.push((await both.source.manager.save(Theirs, { code: 'i' })).id);
    expect(ids).to.eql(
      await column(db, "SELECT id FROM item WHERE code IN ('g', 'h', 'i') ORDER BY code"),
    );
    await refusal(both.knex(table).insert({ code: 'j', n: -1 }), 'CHECK_VIOLATION');
  });
});
