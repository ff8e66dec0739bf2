import { tracingChannel } from 'node:diagnostics_channel';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { useDatabase } from '../../support';
import {
  column,
  failure,
  numbersTable,
  range,
  scalar,
  useConnection,
  withConnection,
} from './helpers';

describe('query', () => {
  const server = useDatabase();
  const db = useConnection(server, [
    'create table person (id int auto_increment primary key, name varchar(10) not null unique)',
    'create table pet (owner int, foreign key (owner) references person (id))',
    "insert into person (name) values ('가람'), ('나래')",
    ...numbersTable('numbers', 3000),
  ]);

  it('gives rows, columns, a count and the command', async () => {
    const result = await db.query(
      'select id, name as "Label" from person where id > ? order by id',
      [0],
    );
    expect(result.rows).to.eql([
      { id: 1, Label: '가람' },
      { id: 2, Label: '나래' },
    ]);
    expect(result).to.include({ rowCount: 2, command: 'SELECT' });
    expect(result.columns[0]).to.include({
      name: 'id',
      type: 'INTEGER',
      primaryKey: true,
      autoIncrement: true,
    });
    expect(result.columns[1]).to.include({
      name: 'Label',
      type: 'VARCHAR',
      precision: 10,
      nullable: false,
    });
    expect(await db.query('update person set name = name')).to.deep.include({
      rows: [],
      rowCount: 2,
      command: 'UPDATE',
    });
  });

  it('reads a result of many blocks, or of none', async () => {
    expect(await column(db, 'select n from numbers order by n')).to.eql(range(3000));
    expect(await column(db, 'select n from numbers where n < 0')).to.eql([]);
  });

  it('stops at maxRows, and forgets it afterwards', async () => {
    const sql = 'select n from numbers where n <= 1500 order by n';
    expect(await column(db, sql, [], { maxRows: 2 })).to.eql([1, 2]);
    expect(await column(db, sql, [], { maxRows: 1200 })).to.eql(range(1200));
    expect(await column(db, sql)).to.have.length(1500);
  });

  it('pages by numbers that arrive as text', async () => {
    expect(await column(db, 'select n from numbers order by n limit ?, ?', ['1', '2'])).to.eql([
      2, 3,
    ]);
    expect(
      await column(db, 'select n from numbers order by n limit ? offset ?', ['2', '1']),
    ).to.eql([2, 3]);
  });

  it('runs calls in their order, with the values that they had at the call', async () => {
    const values = [0];
    const calls = range(5).map((n) => ((values[0] = n), scalar(db, 'select ?', values)));
    expect(await Promise.all(calls)).to.eql(range(5));
  });

  it('gives each result of several statements', async () => {
    const { rows, results } = await db.query(
      'select count(*) n from pet; insert into pet values (?); select n from numbers order by n; delete from pet;',
      [1],
    );
    expect(results!.map(({ command, rowCount }) => [command, rowCount])).to.eql([
      ['SELECT', 1],
      ['INSERT', 1],
      ['SELECT', 3000],
      ['DELETE', 1],
    ]);
    expect(results![0].rows).to.eql([{ n: 0 }]);
    expect(rows).to.eql([]);
  });

  it('applies all of several statements or none', async () => {
    await failure(
      db.query('insert into pet values (1); insert into pet values (99)'),
      'FOREIGN_KEY_VIOLATION',
    );
    expect(await scalar(db, 'select count(*) from pet')).to.equal(0);
  });

  it('finds placeholders only outside strings, names and comments', async () => {
    const sql = `select '?' as "a?", ? as "it's", /* ? */ ? as "--", ? as "/*" -- ?\n, ? as "//" // ?`;
    expect((await db.query(sql, [1, 2, 3, 4])).rows).to.eql([
      { 'a?': '?', "it's": 1, '--': 2, '/*': 3, '//': 4 },
    ]);
  });

  it('takes a column named __proto__ for a column', async () => {
    const [row] = (await db.query(`select json_object('a', 1) as "__proto__"`)).rows;
    expect(Object.entries(row)).to.eql([['__proto__', { a: 1 }]]);
    expect(Object.getPrototypeOf(row)).to.equal(Object.prototype);
  });

  it('keeps a cached statement right when another connection alters its table', async () => {
    await db.query('create table shape (a int)');
    await db.query('insert into shape values (?)', [7]);
    expect((await db.query('select * from shape')).rows).to.eql([{ a: 7 }]);
    await withConnection(server.options, async (other) => {
      await other.query('alter table shape modify a varchar(5)');
      await db.query('insert into shape values (?)', ['007']);
      await other.query("alter table shape add column b date default '2024-03-01'");
    });
    expect((await db.query('select * from shape')).rows).to.eql([
      { a: '7', b: '2024-03-01' },
      { a: '007', b: '2024-03-01' },
    ]);
  });

  it('keeps no more handles than its cache holds', async () => {
    await withConnection({ ...server.options, statementCacheSize: 2 }, async (small) => {
      for (const n of [1, 2, 3, 4, 1, 4, 2]) expect(await scalar(small, `select ${n}`)).to.equal(n);
    });
  });

  for (const [code, errno, sql] of [
    ['UNIQUE_VIOLATION', -670, "insert into person (name) values ('가람')"],
    ['FOREIGN_KEY_VIOLATION', -922, 'insert into pet values (99)'],
    ['NOT_NULL_VIOLATION', -631, 'insert into person (name) select nullif(name, name) from person'],
    ['NOT_NULL_VIOLATION', -494, 'update person set name = null'],
    ['SYNTAX_ERROR', -493, 'select * from nowhere'],
    ['SEMANTIC_ERROR', -494, 'select nothing from person'],
    ['CONVERSION_FAILED', -181, 'select cast(name as int) from person'],
  ] as const) {
    it(`reports ${code} with the server's ${errno} and the SQL`, async () => {
      expect(await failure(db.query(sql), code)).to.include({ errno, sql });
    });
  }

  it("shows the caller in an error's stack", async () => {
    async function theCaller() {
      await db.query('select * from nowhere');
    }
    expect((await failure(theCaller)).stack).to.include('theCaller');
  });

  it('refuses bad input by name, and stays usable', async () => {
    await failure(db.query('select ?', []), 'PARAMETER_COUNT', /1 placeholder.*0 value/);
    await failure(db.query('select ?', [1, 2]), 'PARAMETER_COUNT');
    await failure(
      db.query('select ?, ?', [1, undefined]),
      'INVALID_ARGUMENT',
      /Value 2.*undefined/,
    );
    await failure(db.query('select ?', [NaN]), 'INVALID_ARGUMENT', /NaN/);
    await failure(db.query('select ?', [new Date(NaN)]), 'INVALID_ARGUMENT', /invalid Date/);
    await failure(db.query('select ?', [new Map()]), 'INVALID_ARGUMENT', /Map/);
    await failure(db.query('select ?', 1 as any), 'INVALID_ARGUMENT', /array/);
    await failure(db.query(' '), 'INVALID_ARGUMENT', /empty/);
    await failure(db.query(undefined as any), 'INVALID_ARGUMENT');
    await failure(db.query("select 'a\0b'"), 'INVALID_ARGUMENT', /NUL/);
    await failure(db.query('select 1', [], { timeOut: 'x' } as any), 'INVALID_ARGUMENT', /timeout/);
    await failure(
      db.query('select 1', [], { rowmod: 'array' } as any),
      'INVALID_ARGUMENT',
      /"rowMode"/,
    );
    await failure(db.query('set names euckr'), 'NOT_SUPPORTED');
    await failure(db.query('select 1', [], { signal: AbortSignal.abort() }), 'QUERY_CANCELLED');
    expect(await scalar(db, 'select 1')).to.equal(1);
  });

  it('keeps a password in SQL out of errors', async () => {
    const error = await failure(db.query("create user nobody password 'hunter2' groups"));
    expect(inspect(error)).not.to.include('hunter2');
  });

  it('publishes statements for tracing', async () => {
    const seen: unknown[] = [];
    const handlers = {
      start: ({ sql }) => seen.push(['start', sql]),
      asyncEnd: ({ result, error }) => seen.push(['end', result?.rowCount, error?.code]),
    } as any;
    tracingChannel('cubrid-dialect:query').subscribe(handlers);
    await db.query('select ?', ['secret']);
    await failure(db.query('select * from nowhere'));
    tracingChannel('cubrid-dialect:query').unsubscribe(handlers);
    expect(seen).to.eql([
      ['start', 'select ?'],
      ['end', 1, undefined],
      ['start', 'select * from nowhere'],
      ['end', undefined, 'SYNTAX_ERROR'],
    ]);
  });
});
