import { expect } from 'chai';
import { itNeeds, useDatabase } from '../../support';
import { column, failure, range, scalar, useConnection } from './helpers';

const KEYS = { generatedKeys: true };

describe('generated keys', () => {
  const server = useDatabase();
  const db = useConnection(server, [
    'create table audit (id int auto_increment(1000, 1), what varchar(40))',
  ]);
  const keysOf = async (sql, values: unknown[] = []) =>
    (await db.query(sql, values, KEYS)).generatedKeys;
  const trigger = (table, event = 'insert') =>
    `create trigger ${table}_${event[0]} after ${event} on ${table} execute insert into audit (what) values ('${table} ${event}')`;
  const fired = (what) => scalar(db, 'select count(*) from audit where what = ?', [what]);

  for (const table of ['plain', 'watched']) {
    describe(`of a ${table} table`, () => {
      const idsOf = (...names) =>
        column(
          db,
          `select id from ${table} where v in (${names.map(() => '?')}) order by v`,
          names,
        );
      before(async () => {
        await db.query(
          `create table ${table} (v varchar(9) unique, "Id" bigint auto_increment(5, 10) primary key)`,
        );
        if (table === 'watched') await db.query(trigger(table));
      });

      it('gives each row its own, in row order', async () => {
        const result = await db.query(
          `insert into ${table} (v) values (?), ('b,)'), (upper(?))`,
          ['a', 'c'],
          KEYS,
        );
        expect(result).to.deep.include({ rowCount: 3, generatedKeys: [5, 15, 25] });
      });

      it('gives none for a row with an explicit key', async () => {
        const sql = `insert into ${table} values (?, ?), (?, ?), (?, default), (?, 2)`;
        expect(await keysOf(sql, ['d', 1, 'e', null, 'f', 'g'])).to.eql(await idsOf('e', 'f'));
        expect(await keysOf(`insert into ${table} ("ID", v) values (3, 'h')`)).to.eql([]);
      });

      it('serves the other forms of INSERT', async () => {
        expect(await keysOf(`insert into ${table} set v = ?`, ['i'])).to.eql(await idsOf('i'));
        const copy = `insert into ${table} (v) select v || '2' from ${table} where v in ('d', 'e') order by v`;
        expect(await keysOf(copy)).to.eql(await idsOf('d2', 'e2'));
        expect(await keysOf(`replace into ${table} (v) values ('i')`)).to.eql(await idsOf('i'));
        const upsert = `insert into ${table} (v) values (?), (?) on duplicate key update v = ?`;
        expect(await keysOf(upsert, ['i', 'j', 'k'])).to.eql(await idsOf('j'));
      });

      it('applies all rows or none inside a transaction', async () => {
        await db.transaction(async (tx) => {
          await failure(
            tx.query(`insert into ${table} (v) values ('x'), ('a')`, [], KEYS),
            'UNIQUE_VIOLATION',
          );
        });
        expect(await idsOf('x')).to.eql([]);
      });

      it('counts the rows of an INSERT without keys', async () => {
        expect((await db.query(`insert into ${table} (v) values ('y'), ('z')`)).rowCount).to.equal(
          2,
        );
      });
    });
  }

  it('fires each trigger as often as without keys, also one that came later', async () => {
    await db.query('create table late (id int auto_increment primary key, v int)');
    await keysOf('insert into late (v) values (0)');
    await db.query(trigger('late'));
    expect(await keysOf('insert into late (v) values (1), (2)')).to.eql(
      await column(db, 'select id from late where v > 0 order by v'),
    );
    await db.query(trigger('late', 'statement insert'));
    expect(await keysOf('insert into late (v) values (3), (4)')).to.eql(
      await column(db, 'select id from late where v > 2 order by v'),
    );
    expect([await fired('late insert'), await fired('late statement insert')]).to.eql([4, 1]);
  });

  itNeeds(
    server,
    'reusesOids',
    'refuses, and takes the rows back, where it cannot be sure of the keys',
    async () => {
      await db.query('insert into late values (500, 5)');
      await failure(
        keysOf('insert into late (v) values (6), (7)'),
        'NOT_SUPPORTED',
        /one row at a time/,
      );
      expect(await scalar(db, 'select max(v) from late')).to.equal(5);
    },
  );

  it('is right where rows take the places of rows in dropped tables', async () => {
    for (let round = 0; round < 12; round++) {
      const [key, other] = round % 2 ? ['a', 'b'] : ['b', 'a'];
      await db.query(
        `drop table if exists again; create table again (${key} int auto_increment(${round + 1}, 1), ${other} int)`,
      );
      const keys = [
        ...(await keysOf(`insert into again (${other}) values (100)`))!,
        ...(await keysOf(
          `insert into again (${other}) values ${range(round + 2, 101).map((n) => `(${n})`)}`,
        ))!,
      ];
      expect(keys).to.eql(range(round + 3, round + 1));
    }
  });

  it('follows the BIGINT rule, for NUMERIC keys too', async () => {
    await db.query('create table wide (id numeric(30) auto_increment(9007199254740991, 2), v int)');
    expect(await keysOf('insert into wide (v) values (1), (2)')).to.eql([
      9007199254740991,
      '9007199254740993',
    ]);
    const { generatedKeys } = await db.query('insert into wide (v) values (3)', [], {
      ...KEYS,
      bigint: 'bigint',
    });
    expect(generatedKeys).to.eql([9007199254740995n]);
  });

  it('gives none for other statements and for tables without keys', async () => {
    await db.query('create table bare (v int)');
    expect(await keysOf('insert into bare values (1), (2)')).to.eql([]);
    expect(await keysOf('update bare set v = 3')).to.eql([]);
  });
});
