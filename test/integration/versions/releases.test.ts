// What differs between releases of CUBRID, and must come out the same through this package.
import { expect } from 'chai';
import type { Knex } from 'knex';
import { type Login, useDatabase } from '../../support';
import {
  column,
  failure,
  numbersTable,
  range,
  scalar,
  useConnection,
  withConnection,
} from '../client/helpers';
import { openKnex } from '../knex/harness';

describe('on every release', () => {
  const server = useDatabase();
  const db = useConnection(server, [
    `CREATE TABLE item (id INT AUTO_INCREMENT PRIMARY KEY, code VARCHAR(5) UNIQUE, mark CHAR(2),
       amount BIGINT NOT NULL DEFAULT 7 COMMENT 'in won', bits BIT VARYING(16))`,
  ]);
  let knex: Knex;
  before(() => void (knex = openKnex(server, { log: { warn() {} } })));
  after(() => knex.destroy());
  beforeEach(() => db.query('DELETE FROM item'));

  const refused = (work: PromiseLike<unknown>) => failure(work, 'CONVERSION_FAILED');
  const amount = async () => {
    const table = await db.getMetaData().getCatalogReader().readTable('item');
    return table!.columns.find(({ name }) => name === 'amount')!;
  };

  it('stores no bound value cut', async () => {
    await db.query(`INSERT INTO item (code) VALUES ('가나다라마')`);
    const long = '가나다라마바';
    await refused(db.query('INSERT INTO item (code) VALUES (?)', [long]));
    await refused(db.query('INSERT INTO item (mark) VALUES (?)', ['abc']));
    await refused(db.query('INSERT INTO item (code) VALUES (?)', [123456]));
    await refused(db.query('INSERT INTO item (bits) VALUES (?)', [Buffer.from('abc')]));
    await refused(db.query('INSERT INTO item (code) SELECT ? FROM db_root', [long]));
    await refused(db.query('UPDATE item SET code = ?', [long]));
    await failure(db.executeBatch('INSERT INTO item (code) VALUES (?)', [[long]]), 'BATCH_FAILED');
    await refused(knex('item').insert([{ code: 'a' }, { code: long }]));
    await refused(knex('item').update({ code: long }, '*'));
    await refused(knex('item').insert({ code: long }).onConflict('code').merge());
    expect(await column(db, 'SELECT code FROM item')).to.eql(['가나다라마']);
  });

  it('clamps no number, and cuts no text, when a column narrows', async () => {
    await knex('item').insert({ code: 'abcde', amount: 5_000_000_000 });
    await failure(db.query('ALTER TABLE item MODIFY amount INT'));
    await failure(knex.schema.alterTable('item', (t) => t.integer('amount').alter()));
    await failure(knex.schema.alterTable('item', (t) => t.string('code', 3).alter()));
    expect(await knex('item').first('code', 'amount')).to.eql({ code: 'abcde', amount: 5e9 });
  });

  it("keeps a column's attributes through a rename and a change of NOT NULL", async () => {
    const before = await amount();
    expect(before).to.include({ nullable: false, comment: 'in won' });
    await knex.schema.alterTable('item', (t) => t.renameColumn('amount', 'total'));
    await knex.schema.alterTable('item', (t) => t.setNullable('total'));
    await knex.schema.alterTable('item', (t) => t.dropNullable('total'));
    await knex.schema.alterTable('item', (t) => t.renameColumn('total', 'amount'));
    expect(await amount()).to.eql(before);
  });

  it('reads a bare Korean name at the end of a text', async () => {
    expect((await db.query('SELECT 1 AS 가격표')).rows).to.eql([{ 가격표: 1 }]);
    await db.executeBatch(['CREATE TABLE 가격표 (n INT)', 'DROP TABLE 가격표']);
  });

  it('moves the counter past an explicit key', async () => {
    await knex('item').insert({ id: 500 });
    const [{ id }] = await knex('item').insert({ code: 'next' }, 'id');
    expect(id).to.be.above(500);
  });

  it('gives the right rows under a limit, and after a step back from the end', async () => {
    for (const sql of numbersTable('numbers', 3000)) await db.query(sql);
    const sql = 'SELECT n FROM numbers WHERE n <= ? ORDER BY n';
    expect(await column(db, sql, [1500], { maxRows: 700 })).to.eql(range(700));
    const streamed = await db.stream(sql, [3000], { maxRows: 1200, rowMode: 'array' }).toArray();
    expect(streamed.flat()).to.eql(range(1200));
    const select = await db.prepareStatement(sql, { scrollable: true });
    const results = await select.executeQuery([3000]);
    for (const n of [1000, 1795, 3000, 1795, 700, 2999, 1, 1400]) {
      await results.absolute(n);
      expect(results.row).to.eql({ n });
    }
    await select.close();
  });

  describe('for another user', () => {
    let guest: Login;
    const table = () => `${db.user.toLowerCase()}.item`;
    before(async () => {
      guest = await server.createUser();
      await db.query(`GRANT INSERT ON item TO ${guest.user}`);
    });

    it('lists the grant', async () => {
      const rows = await db.getMetaData().getTablePrivileges(null, null, 'item');
      const granted = rows.filter(({ GRANTEE }) => GRANTEE === guest.user.toUpperCase());
      expect(granted.map(({ PRIVILEGE }) => PRIVILEGE)).to.eql(['INSERT']);
    });

    it('inserts with only INSERT, and checks the values all the same', async () => {
      const insert = `INSERT INTO ${table()} (code) VALUES (?)`;
      await withConnection(guest, async (other) => {
        await other.query(insert, ['a']);
        await refused(other.query(insert, ['abcdef']));
        await failure(other.query(`SELECT * FROM ${table()}`), 'PERMISSION_DENIED');
      });
      const theirs = openKnex(server, { connection: { ...guest } });
      try {
        await theirs(table()).insert([{ code: 'b' }, { code: 'c' }]);
      } finally {
        await theirs.destroy();
      }
      expect(await scalar(db, 'SELECT COUNT(*) FROM item')).to.equal(3);
    });
  });
});
