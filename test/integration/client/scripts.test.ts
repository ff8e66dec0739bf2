import { expect } from 'chai';
import { useDatabase } from '../../support';
import { useKnex } from '../knex/harness';
import { useDataSource } from '../typeorm/harness';
import { column, failure, range, scalar, useConnection } from './helpers';

const SCRIPT = `-- Notes; with a semicolon
create table note (id int primary key, body varchar(40));
create table note_log (id int);
/* a trigger's body;
   on two lines */
create trigger note_added after insert on note
  execute insert into note_log values (obj.id);
insert into note values (1, 'it''s; 한글'); // the first
insert into note values (2, 'two
lines');;
insert into "note" values (3, '-- no comment')
`;
const BODIES = ["it's; 한글", 'two\nlines', '-- no comment'];

describe('scripts', () => {
  const server = useDatabase();
  const db = useConnection(server, ['create table item (id int primary key)']);
  const knex = useKnex(server);
  const orm = useDataSource(server, []);
  afterEach(() => db.query('drop table if exists note, note_log; delete from item'));
  const inserts = (ids: number[]) => ids.map((id) => `insert into item values (${id});\n`).join('');

  const SAVED: Record<string, (text: string) => string> = {
    'as it is': (text) => text,
    'with a byte order mark': (text) => `\ufeff${text}`,
    'with CRLF and a byte order mark': (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
    'with CR alone': (text) => text.replaceAll('\n', '\r'),
    'with an end-of-file mark': (text) => `${text}\x1a`,
    'with a comment at its end': (text) => `${text};\n-- the end`,
    "with csql's own commands": (text) => `;autocommit off\n${text};\n;commit\n`,
  };
  for (const [how, saved] of Object.entries(SAVED)) {
    it(`runs one that is saved ${how}`, async () => {
      await db.query(saved(SCRIPT));
      expect(await column(db, 'select body from note order by id')).to.eql(BODIES);
      expect(await column(db, 'select id from note_log order by id')).to.eql([1, 2, 3]);
    });
  }

  it('runs one through Knex and TypeORM', async () => {
    const text = SAVED['with CRLF and a byte order mark'](SCRIPT);
    for (const run of [() => knex.raw(text), () => orm.source.query(text)]) {
      await run();
      expect(await column(db, 'select body from note order by id')).to.eql(BODIES);
      await db.query('drop table note, note_log');
    }
  });

  it('gives each of many INSERTs its result', async () => {
    const { results } = await db.query(inserts(range(300)));
    expect(results!.map(({ rowCount }) => rowCount)).to.eql(new Array(300).fill(1));
    expect(await scalar(db, 'select count(*) from item')).to.equal(300);
  });

  it('gives the line of a syntax error in the text that was sent', async () => {
    await db.query('select 1\n\n\nfrom db_root');
    await failure(db.query('select 1\nfrom from'), 'SYNTAX_ERROR', /line 2\b/);
    const error = await failure(db.query(`${inserts([1, 2])}select 1\nfrom from;`), 'SYNTAX_ERROR');
    expect(error.message).to.match(/^Statement 3 of the script, at line 3: .*line 4\b/s);
    await failure(db.query('select 1;\n/* open'), 'SYNTAX_ERROR', /starts in line 2/);
  });

  it('names the statement that breaks a constraint, and applies none', async () => {
    const text = `-- items\n${inserts([...range(100), 7, 101])}`;
    const error = await failure(db.query(text), 'UNIQUE_VIOLATION', /^Statement 101 .* line 102:/);
    expect(error.sql).to.equal('insert into item values (7)');
    expect(await scalar(db, 'select count(*) from item')).to.equal(0);
  });

  it('undoes only itself in a transaction, and only what follows its own COMMIT', async () => {
    await db.transaction(async (tx) => {
      await tx.query('insert into item values (1)');
      await failure(tx.query(inserts([2, 1])), 'UNIQUE_VIOLATION');
    });
    await failure(db.query(`${inserts([3])}commit;\n${inserts([4, 1])}`), 'UNIQUE_VIOLATION');
    expect(await column(db, 'select id from item order by id')).to.eql([1, 3]);
  });

  it('says what is wrong with a file of UTF-16 that was read as UTF-8', async () => {
    const text = Buffer.from(`\ufeff${SCRIPT}`, 'utf16le').toString();
    await failure(db.query(text), 'INVALID_ARGUMENT', /UTF-16/);
  });
});
