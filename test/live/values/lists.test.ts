// A list must match exactly the rows that its values match singly, in every form that it is sent in.
import { expect } from 'chai';
import { connect, type Connection } from 'cubrid-dialect';
import { useDatabase, usePrivateDatabase } from '../../support';
import { COLUMNS, checkList, marks, textColumn } from './list-columns';

describe('long lists', () => {
  const server = useDatabase();
  let db: Connection;
  before(async () => void (db = await connect(server.url)));
  after(() => db?.close());

  const ids = async (sql: string, values: unknown[] = []) =>
    (await db.query<{ id: number }>(sql, values)).rows.map(({ id }) => id).sort((a, b) => a - b);
  const range = (length: number) => Array.from({ length }, (_, at) => at + 1);

  COLUMNS.forEach((column, at) => {
    it(`on ${column.ddl} match what their values match singly`, () =>
      checkList(db, `listed_${at}`, column));
  });

  describe('of tuples', () => {
    const parts = [1, 2, null].flatMap((a) => ['x', 'y', null].map((b) => [a, b]));
    const fillers = range(80).map((n) => [n + 100, 'filler']);
    before(async () => {
      await db.query(`create table pairs (id int primary key, a int, b char(6), e enum('x', 'y'))`);
      const rows = parts.map(([a, b], id) => [id, a, b, b]);
      await db.executeBatch('insert into pairs values (?, ?, ?, ?)', rows);
    });

    const LISTS = [
      [[1, 'x']],
      [
        ['2', 'y'],
        [1.5, 'x'],
      ],
      [[1, null]],
      [[null, null]],
      [],
    ];
    for (const [column, more] of [
      ['b', fillers],
      ['e', fillers.map(([a]) => [a, 'y'])],
    ] as const) {
      it(`with column ${column} are true, false or unknown as in standard SQL`, async () => {
        for (const list of LISTS) {
          const tuples = [...list, ...more];
          const items = tuples.map(() => '(?, ?)').join();
          const singly = tuples.map(() => `a = ? and ${column} = ?`).join(' or ');
          const rows = (test: string) => ids(`select id from pairs where ${test}`, tuples.flat());
          const [found, others] = [await rows(singly), await rows(`not (${singly})`)];
          const tested = `(a, ${column})`;
          const message = JSON.stringify(list);
          expect(await rows(`${tested} in (${items})`), message).to.eql(found);
          expect(await rows(`id < 0 or ${tested} in (${items})`), message).to.eql(found);
          expect(await rows(`${tested} not in (${items})`), message).to.eql(others);
          expect(await rows(`not (${tested} in (${items}))`), message).to.eql(others);
        }
      });
    }
  });

  describe('on a table of 5,000 rows', () => {
    const odd = range(2500).map((n) => 2 * n - 1);
    const even = odd.map((n) => n + 1);
    const list = marks(odd);
    beforeEach(async () => {
      await db.query('drop table if exists many');
      await db.query('create table many (id int primary key, code varchar(8), n int)');
      await db.query(
        'insert into many select level, level, 0 from db_root connect by level <= 5000',
      );
    });

    it('hold 100,000 values', async () => {
      const values = range(100_000).map((n) => 2 * n - 1);
      for (const column of ['id', 'code']) {
        const select = (test: string) => `select id from many where ${column} ${test}`;
        expect(await ids(select('= any(?)'), [values])).to.eql(odd);
        expect(await ids(select('<> all(?)'), [values])).to.eql(even);
      }
    });

    it('work in every clause, beside other values', async () => {
      const values = [0, ...odd, 5000];
      for (const sql of [
        `select id from many where n = ? and id in (${list}) and id < ? for update`,
        `select id from many where n = ? group by id having id in (${list}) and id < ?`,
        `select id as id, id as k from many where n = ? group by id having k in (${list}) and id < ?`,
        `select a.id from many a left join many b on b.id = a.id and b.n = ? and b.code in (${list}) where b.id < ?`,
        `with c as (select id, code as k from many where n = ?) select id from c where k in (${list}) and id < ?`,
        `select id from (select id from many where n = ? and code in (${list})) t where id < ?`,
        `select id from many where case when n = ? and id + 0 in (${list}) then id end < ?`,
        `select /*+ recompile */ id from many where n = ? and (id in (${list})) and id < ?`,
      ]) {
        expect(await ids(sql, values), sql.replace(list, '...')).to.eql(odd);
      }
      const both = `select id from many where id in (${list}) and code not in (${list})`;
      expect(await ids(both, [...odd, ...odd.map((n) => n + 4)])).to.eql([1, 3]);
    });

    it('update, delete, merge and stream', async () => {
      const count = async (sql: string, values: unknown[]) =>
        (await db.query(sql, values)).rowCount;
      expect(await count(`update many set n = ? where code in (${list})`, [7, ...odd])).to.equal(
        2500,
      );
      expect(await ids('select id from many where n = 7')).to.eql(odd);
      const merge = `merge into many t using many s on (t.id = s.id) when matched then update set t.n = 8 where s.id in (${list})`;
      expect(await count(merge, odd)).to.equal(2500);
      const streamed: unknown[] = [];
      for await (const { id } of db.stream(
        `select id from many where id in (${list}) order by id`,
        odd,
      )) {
        streamed.push(id);
      }
      expect(streamed).to.eql(odd);
      expect(await count(`delete from many where id not in (${list})`, odd)).to.equal(2500);
      expect(await count(`delete from many where id in (${list}) limit 2499`, odd)).to.equal(2499);
      expect(await ids('select id from many')).to.have.length(1);
    });

    it('name the value that is none of the type', async () => {
      const values = [0, ...odd.with(1999, '' as never)];
      const error = await ids(`select id from many where n = ? and id in (${list})`, values).catch(
        (e) => e,
      );
      expect(error.code).to.equal('CONVERSION_FAILED');
      expect(error.message).to.include(
        'Value 2001 cannot be bound for "id" (INTEGER). It is blank',
      );
    });

    it('follow a column that another connection changes', async () => {
      const values = [...odd.slice(1), 'Long code'];
      for (const [test, before, after] of [
        ['in', 2499, 2500],
        ['not in', 2501, 2500],
      ] as const) {
        const select = () => ids(`select id from many where code ${test} (${list})`, values);
        await using other = await connect(server.url);
        await other.query(`update many set code = '1' where id = 1`);
        await other.query('alter table many modify code varchar(8) collate utf8_bin');
        for (let run = 0; run < 2; run++) expect(await select()).to.have.length(before);
        await other.query('alter table many modify code varchar(20) collate utf8_en_ci');
        await other.query(`update many set code = 'long CODE' where id = 1`);
        expect(await select()).to.have.length(after);
      }
    });
  });
});

for (const [charset, property, ddls, wide] of [
  ['euckr', '', ['varchar(5)', 'char(5)', 'varchar(5) charset utf8'], '가'],
  ['iso88591', '?charSet=utf-8', ['varchar(9)', 'char(9)'], '가'],
] as const) {
  describe(`long lists in a database of ${charset}`, () => {
    const server = usePrivateDatabase({ charset });
    ddls.forEach((ddl, at) => {
      it(`on ${ddl} match what their values match singly`, async () => {
        await using db = await connect(server.url + property);
        await checkList(db, `listed_${at}`, textColumn(ddl, wide));
      });
    });
  });
}
