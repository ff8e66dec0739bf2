import { expect } from 'chai';
import { checkTriggerName } from '../../../lib/internal';
import type { Login, TestDatabase } from '../../support';
import { failure, useConnection, withConnection } from '../client/helpers';

/** The codes and fields of errors, which are the same on every release and in every language. */
export function itNamesViolations(server: TestDatabase): void {
  const trigger = checkTriggerName({ table: '가게', event: 'insert', check: 'positive' });
  const db = useConnection(server, [
    'CREATE TABLE 가게 (id INT, 이름 VARCHAR(60) NOT NULL, CONSTRAINT 가게_키 PRIMARY KEY (id), CONSTRAINT by_name UNIQUE (이름))',
    'CREATE TABLE sale (shop INT, CONSTRAINT of_shop FOREIGN KEY (shop) REFERENCES 가게 (id))',
    'CREATE TABLE feed (id INT, name VARCHAR(60))',
    'CREATE TABLE closed (id INT)',
    `CREATE TRIGGER [${trigger}] BEFORE INSERT ON 가게 IF NOT (new.id > 0) EXECUTE REJECT`,
    'CREATE TRIGGER no_entry BEFORE INSERT ON closed EXECUTE REJECT',
    'CREATE TRIGGER copies AFTER INSERT ON feed EXECUTE INSERT INTO 가게 VALUES (obj.id, obj.name)',
    `INSERT INTO 가게 VALUES (1, 'a'), (2, 'is not authorized on host var')`,
    'INSERT INTO sale VALUES (1)',
  ]);
  const fields = async (sql: string, values: unknown[] = []) => {
    const { code, sqlState, table, constraint, columns } = await failure(db.query(sql, values));
    return [code, sqlState, table, constraint, columns].filter((field) => field !== undefined);
  };
  const INSERT = 'INSERT INTO 가게 VALUES (?, ?)';
  const FEED = 'INSERT INTO feed VALUES (?, ?)';

  it('names the table and the key of a duplicate, whatever the value says', async () => {
    const duplicate = ['UNIQUE_VIOLATION', '23505', '가게'];
    expect(await fields(INSERT, [1, 'b'])).to.eql([...duplicate, '가게_키']);
    const words = [3, 'is not authorized on host var'];
    expect(await fields(INSERT, words)).to.eql([...duplicate, 'by_name']);
    expect(await fields(FEED, words)).to.eql([...duplicate, 'by_name']);
  });

  it('names a foreign key, from either end', async () => {
    const expected = ['FOREIGN_KEY_VIOLATION', '23503', 'of_shop'];
    expect(await fields('INSERT INTO sale VALUES (9)')).to.eql(expected);
    expect(await fields('DELETE FROM 가게 WHERE id = 1')).to.eql(expected);
  });

  it('names a column that may not be NULL, where the server does', async () => {
    const expected = ['NOT_NULL_VIOLATION', '23502', ['이름']];
    expect(await fields('INSERT INTO 가게 (id) VALUES (5)')).to.eql(expected);
    for (const sql of [
      'INSERT INTO 가게 VALUES (5, NULL)',
      'UPDATE 가게 SET 이름 = NULL WHERE id = 1',
    ]) {
      expect((await fields(sql)).slice(0, 2), sql).to.eql(expected.slice(0, 2));
    }
    expect(await fields(FEED, [5, null])).to.eql(expected);
  });

  it("names a check, and takes no other trigger's rejection for one", async () => {
    const expected = ['CHECK_VIOLATION', '23514', '가게', 'positive'];
    expect(await fields(INSERT, [-1, 'c'])).to.eql(expected);
    expect(await fields(FEED, [-1, 'c'])).to.eql(expected);
    expect(await fields('INSERT INTO closed VALUES (1)')).to.eql(['SERVER_ERROR', 'HY000']);
  });

  it('tells a bad value from a bad statement', async () => {
    const loose = { strictValues: false };
    await failure(db.query(INSERT, ['x', 'c'], loose), 'CONVERSION_FAILED');
    await failure(db.query(`SELECT nothing, 'is not authorized on' FROM sale`), 'SEMANTIC_ERROR');
    await failure(db.query(`SELECT 'is not authorized on' FROM nothing`), 'SYNTAX_ERROR');
    await failure(db.query(`SELECT FROM '권한이 없습니다'`), 'SYNTAX_ERROR');
  });

  describe('for a user without the grant', () => {
    let guest: Login;
    before(async () => void (guest = await server.createUser()));

    it('is PERMISSION_DENIED', () =>
      withConnection(guest, async (other) => {
        const sale = `${db.user}.sale`;
        const denied = async (statements: string[]) => {
          for (const sql of statements) {
            const { code, message } = await failure(other.query(sql));
            expect(code, `${sql}: ${message}`).to.equal('PERMISSION_DENIED');
          }
        };
        const changes = [
          `INSERT INTO ${sale} VALUES (1)`,
          `UPDATE ${sale} SET shop = 1 WHERE shop = 1`,
          `DELETE FROM ${sale} WHERE shop = 1`,
          `MERGE INTO ${sale} s USING db_root ON (s.shop = 1) WHEN NOT MATCHED THEN INSERT VALUES (1)`,
          `ALTER TABLE ${sale} ADD n INT`,
          `CREATE INDEX by_shop ON ${sale} (shop DESC)`,
          `TRUNCATE ${sale}`,
          `DROP TABLE ${sale}`,
          'CREATE USER nobody',
        ];
        await denied([`SELECT 'a', 'b' FROM ${sale} WHERE 'c' = 'd'`, ...changes]);
        await db.query(`GRANT SELECT ON sale TO ${guest.user}`);
        await denied(changes);
      }));
  });
}
