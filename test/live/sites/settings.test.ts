import { expect } from 'chai';
import { connect } from 'cubrid-dialect';
import { describeSite } from '../../../lib/internal';
import {
  column,
  failure,
  scalar,
  useConnection,
  withConnection,
} from '../../integration/client/helpers';
import { type TestDatabase, usePrivateDatabase, useSite } from '../../support';
import { itDoesEverydayWork } from './everyday-work';

function itReports(server: TestDatabase, ...names: string[]): void {
  it(`reports ${names.join(', ')}`, async () => {
    const { settings } = await withConnection(server.options, describeSite);
    expect(settings.map(({ name }) => name)).to.include.members(names);
  });
}

describe('a site with compat_mode=oracle', () => {
  const server = useSite({
    parameters: { compat_mode: 'oracle', oracle_compat_number_behavior: 'yes' },
  });
  const db = useConnection(server, [
    `CREATE TABLE note (id INT, body VARCHAR(9), bits BIT VARYING, state ENUM('a', 'b'),
       seen DATETIME ON UPDATE CURRENT_DATETIME)`,
  ]);

  itReports(server, 'oracle_style_empty_string');

  it('reads the members of a table that has an ON UPDATE column, and the server lives', async () => {
    const { columns } = (await db.getMetaData().getCatalogReader().readTable('note'))!;
    expect(columns[3].type.members).to.eql(['a', 'b']);
    expect(columns[4]).to.include({ default: null, onUpdate: 'CURRENT_DATETIME' });
  });

  it('refuses an empty value, which would become NULL, unless told to let it', async () => {
    const insert = 'INSERT INTO note (body, bits) VALUES (?, ?)';
    const named = /oracle_style_empty_string/;
    await failure(db.query(insert, ['', null]), 'CONVERSION_FAILED', named);
    await failure(db.query(insert, [null, Buffer.alloc(0)]), 'CONVERSION_FAILED', named);
    await db.query(insert, ['', null], { strictValues: false });
    expect(await column(db, 'SELECT body FROM note')).to.eql([null]);
  });

  itDoesEverydayWork(server);
});

describe('a site that converts loosely, and blocks statements without WHERE', () => {
  const server = useSite({
    parameters: {
      alter_table_change_type_strict: 'no',
      allow_truncated_string: 'yes',
      return_null_on_function_errors: 'yes',
      block_nowhere_statement: 'yes',
    },
    // One CAS, which every client gets in turn.
    broker: { MIN_NUM_APPL_SERVER: 1, MAX_NUM_APPL_SERVER: 1 },
  });
  const db = useConnection(server, [
    'CREATE TABLE item (id INT PRIMARY KEY, n BIGINT, code VARCHAR(5))',
    `INSERT INTO item VALUES (1, 5000000000, 'abcde'), (2, NULL, NULL)`,
  ]);
  const rows = async () =>
    (await db.query('SELECT n, code FROM item ORDER BY id', [], { rowMode: 'array' })).rows;
  const BEFORE = [
    [5_000_000_000, 'abcde'],
    [null, null],
  ];
  const DAMAGE = `UPDATE item SET n = code + 1 WHERE id = 1`;

  itReports(server, 'return_null_on_function_errors');

  it('stores no clamped number, filled NULL or failed conversion', async () => {
    for (const sql of [
      'ALTER TABLE item MODIFY n INT',
      'ALTER TABLE item MODIFY n BIGINT NOT NULL',
      DAMAGE,
      `INSERT INTO item (id, n) SELECT 3, code + 1 FROM item WHERE id = 1`,
    ]) {
      await failure(db.query(sql));
    }
    await failure(db.query('UPDATE item SET code = ? WHERE id = 1', ['abcdef']));
    await failure(db.executeBatch([DAMAGE]), 'BATCH_FAILED');
    expect(await rows()).to.eql(BEFORE);
  });

  it("leaves queries the site's NULL for an error, and writes strict after them", async () => {
    for (let round = 0; round < 2; round++) {
      expect(await scalar(db, 'SELECT code + 1 FROM item WHERE id = 1')).to.equal(null);
      await failure(db.query(DAMAGE));
    }
  });

  it('stays strict when another client has taken its CAS, and leaves that one its own settings', async () => {
    await scalar(db, 'SELECT code + 1 FROM item WHERE id = 1');
    await withConnection(server.options, async (other) => {
      expect(other.capabilities.nullOnFunctionErrors).to.equal(true);
    });
    await failure(db.query(DAMAGE));
    await failure(db.query('ALTER TABLE item MODIFY n INT'));
    expect(await rows()).to.eql(BEFORE);
  });

  it('keeps quoted text text, when the session changes no_backslash_escapes', async () => {
    const select = String.raw`SELECT CONCAT('a\', ?, '\n')`;
    for (const value of ['no', 'yes', 'no', 'yes']) {
      await db.query(`SET SYSTEM PARAMETERS 'no_backslash_escapes=${value}'`);
      if (value === 'no') expect(await scalar(db, select, ['b'])).to.equal('a\\b\\n');
      expect(await scalar(db, String.raw`SELECT '\\n'`)).to.equal('\\\\n');
    }
  });

  it("still blocks a user's own statement without WHERE", async () => {
    await failure(db.query('DELETE FROM item'), undefined, /block_nowhere_statement/);
  });

  itDoesEverydayWork(server);
});

describe('a site with ansi_quotes=no and require_like_escape_character', () => {
  const server = useSite({
    parameters: { ansi_quotes: 'no', require_like_escape_character: 'yes' },
  });
  const db = useConnection(server);

  itReports(server, 'ansi_quotes', 'require_like_escape_character');

  it('never takes a double-quoted word for text', async () => {
    expect((await db.query('SELECT 1 AS "a""b"')).rows).to.eql([{ 'a"b': 1 }]);
    await failure(db.query('SELECT "nothing" FROM db_root'), 'SEMANTIC_ERROR');
    await failure(db.query('SELECT "a]b" FROM db_root'), 'SYNTAX_ERROR');
  });

  it('keeps a backslash a backslash after it has read the index views', async () => {
    expect(await scalar(db, 'SELECT COUNT(*) FROM db_index')).to.be.a('number');
    expect(await scalar(db, String.raw`SELECT 'a\n'`)).to.equal('a\\n');
  });

  itDoesEverydayWork(server);
});

describe('a site with compat_mode=mysql', () => {
  const server = useSite({ parameters: { compat_mode: 'mysql' } });
  const db = useConnection(server);

  itReports(server, 'ansi_quotes', 'no_backslash_escapes', 'return_null_on_function_errors');

  it('keeps quoted text text', async () => {
    expect(await scalar(db, String.raw`SELECT CONCAT('a\', ?, '\n')`, ['b'])).to.equal('a\\b\\n');
  });

  itDoesEverydayWork(server);
});

describe('a broker with MAX_STRING_LENGTH', () => {
  const server = useSite({ broker: { MAX_STRING_LENGTH: 300 } });
  const db = useConnection(server, ['CREATE TABLE page (body VARCHAR, bits BIT VARYING)']);

  itReports(server, 'MAX_STRING_LENGTH');

  it('gives a value whole, or an error that names the limit', async () => {
    const cut = (sql: string) => failure(db.query(sql), 'CONVERSION_FAILED', /MAX_STRING_LENGTH/);
    await db.query('INSERT INTO page VALUES (?, ?)', [`a${'한'.repeat(200)}`, Buffer.alloc(301)]);
    await cut('SELECT body FROM page');
    await cut('SELECT bits FROM page');
    await cut(`SELECT {body} FROM page`);
    expect(await scalar(db, `SELECT REPEAT('x', 299)`)).to.have.length(299);
  });

  itDoesEverydayWork(server);
});

describe('a broker with a tiny MAX_STRING_LENGTH', () => {
  const server = usePrivateDatabase();

  it('fails to connect, with the setting named', async () => {
    const broker = await server.addBroker({ MAX_STRING_LENGTH: 2, MIN_NUM_APPL_SERVER: 1 });
    await failure(connect(broker.options), 'NOT_SUPPORTED', /MAX_STRING_LENGTH=2/);
  });
});
