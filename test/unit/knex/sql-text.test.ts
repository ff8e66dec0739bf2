import { expect } from 'chai';
import { CubridClient } from 'cubrid-dialect/knex';
import { knex as createKnex } from 'knex';
import sinon from 'sinon';

const knex: any = createKnex({ client: CubridClient });
const t = () => knex('t');

function expectSql(query: any, sql: string, bindings: unknown[] = []): void {
  expect(query.toSQL().toNative()).to.eql({ sql, bindings });
}

describe("The Knex dialect's SQL", () => {
  it('binds the key of a point select, so that its statement is cached', () => {
    expectSql(t().where({ id: 7 }).first(), 'select * from "t" where "id" = ? LIMIT ?', [7, 1]);
  });

  it('keeps values in the order of the text when it moves a condition', () => {
    const query = t()
      .join('u', (on: any) => on.onIn('u.a', knex('v').select('a').where('b', 2)))
      .leftJoin('w', (on: any) => on.onVal('w.c', 1))
      .where('d', 3);
    expectSql(
      query,
      'select * from "t" cross join "u" left join "w" on "w"."c" = ? where ("u"."a" in (select "a" from "v" where "b" = ?)) and ("d" = ?)',
      [1, 2, 3],
    );
  });

  it('keeps comments and hints on a change', () => {
    const query = t().comment('why').hintComment('RECOMPILE').where('a', 1);
    expectSql(query.del(), '/* why */ delete /*+ RECOMPILE */ from "t" where "a" = ?', [1]);
  });

  it('leaves the owner out of a column, but not out of a path through an object', () => {
    expectSql(
      t().withSchema('o').select('o.t.a', 't.ref.b'),
      'select "t"."a", "t"."ref"."b" from "o"."t"',
    );
  });

  it('puts an insert of any size into raw SQL as one statement', () => {
    const rows = Array.from({ length: 1000 }, (_, a) => ({ a }));
    const { sql, bindings } = knex
      .raw('? ON DUPLICATE KEY UPDATE a = a', [t().insert(rows)])
      .toSQL();
    expect(sql).to.match(/^INSERT INTO "t" \("a"\) VALUES \(\?\), .*\(\?\) ON DUPLICATE/);
    expect(bindings).to.have.length(1000);
  });

  it('writes each kind of value in toString()', () => {
    const values = [-1, "it's ?", true, null, 2n ** 63n, Buffer.from([1]), new Date(0)];
    expect(knex.select(knex.raw('1 -?, ?, ?, ?, ?, ?, ?', values)).toString()).to.equal(
      "select 1 -(-1), 'it''s ?', 1, NULL, 9223372036854775808, X'01', DATETIMELTZ'1970-01-01 00:00:00.000 +00:00'",
    );
  });

  it('creates a table, its keys and its comments in one statement', async () => {
    const schema = knex.schema.createTable('t', (table: any) => {
      table.increments();
      table.integer('u_id').unsigned().references('u.id').index().comment('c');
    });
    expect((await schema.generateDdlCommands()).sql.map((one: any) => one.sql ?? one)).to.eql([
      'CREATE TABLE "t" ("id" INTEGER AUTO_INCREMENT NOT NULL, "u_id" INTEGER COMMENT \'c\', ' +
        'CONSTRAINT "t_pkey" PRIMARY KEY ("id"), INDEX "t_u_id_index" ("u_id"), ' +
        'CONSTRAINT "t_u_id_foreign" FOREIGN KEY ("u_id") REFERENCES "u" ("id"))',
    ]);
  });

  it('shortens a key name that would be too long, the same way when it is dropped', () => {
    const columns = ['a'.repeat(200), 'b'.repeat(200)];
    const name = (method: string): string =>
      /INDEX "(\w+)"/.exec(
        knex.schema.alterTable('t', (table: any) => table[method](columns)).toString(),
      )![1];
    expect(name('index')).to.have.length(254).and.equal(name('dropIndex'));
  });

  it('gives the pool no afterCreate of its own, which Knex 3.1 would refuse', () => {
    const base = sinon.spy(createKnex.Client.prototype, 'getPoolSettings');
    try {
      knex.client.getPoolSettings({ max: 1 });
      expect(base.firstCall.args).to.eql([{ max: 1 }]);
    } finally {
      base.restore();
    }
  });

  it("leaves other dialects' functions as they were", () => {
    const other = createKnex({ client: 'mysql' });
    expect([other.fn.now(3), other.fn.uuid()].join()).to.equal('CURRENT_TIMESTAMP(3),(UUID())');
  });
});
