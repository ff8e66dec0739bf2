import { expect } from 'chai';
import { createPool } from 'cubrid-dialect';
import type { Knex } from 'knex';
import { inspect } from 'node:util';
import { itNeeds, itSince, useDatabase } from '../../support';
import { dropTablesAfterEach, expectRows, failure, openKnex, useKnex } from './harness';

describe('Knex configuration', () => {
  const server = useDatabase();
  const plain = useKnex(server);
  const opened: Knex[] = [];
  const open = (config: any) => {
    opened.push(openKnex(server, { log: { warn() {} }, ...config }));
    return opened.at(-1)!;
  };
  const value = async (knex: Knex, sql: string) => (await knex.raw(`select ${sql} as v`)).rows[0].v;
  const jdbcUrl = () => {
    const { host, port, database, user, password } = server.options;
    return `jdbc:cubrid:${host}:${port}:${database}:${user}:${password}:`;
  };
  afterEach(async () => {
    for (const knex of opened.splice(0)) await knex.destroy();
  });
  dropTablesAfterEach(plain);

  const CONNECTIONS: Record<string, () => unknown> = {
    'a URL': () => `${server.url}?bigint=string&timezone=Asia/Seoul`,
    'a JDBC URL': () => `${jdbcUrl()}?bigint=string&timezone=Asia/Seoul`,
    fields: () => ({ ...server.options, bigint: 'string', timezone: 'Asia/Seoul' }),
    'a URL with fields': () => ({ url: jdbcUrl(), bigint: 'string', timezone: 'Asia/Seoul' }),
    'a function': () => async () => ({ url: server.url, bigint: 'string', timezone: 'Asia/Seoul' }),
  };
  for (const [form, connection] of Object.entries(CONNECTIONS)) {
    it(`takes ${form} with the client's options, and shows no password`, async () => {
      const knex = open({ connection: connection() });
      expect(await value(knex, 'cast(1 as bigint)')).to.equal('1');
      expect(await value(knex, 'sessiontimezone()')).to.equal('Asia/Seoul');
      expect(await value(knex, 'current_user')).to.equal(server.options.user.toUpperCase());
      expect(inspect(knex.client, { depth: 6 })).not.to.include(server.options.password);
    });
  }

  itSince(
    'knex',
    '3.3.0',
    'asks a connection function again when its answer has expired',
    async () => {
      let zone = 'Asia/Seoul';
      const knex = open({
        connection() {
          const timezone = zone;
          return { ...server.options, timezone, expirationChecker: () => timezone !== zone };
        },
      });
      expect(await value(knex, 'sessiontimezone()')).to.equal('Asia/Seoul');
      zone = 'Europe/Paris';
      expect(await value(knex, 'sessiontimezone()')).to.equal('Europe/Paris');
    },
  );

  it('names a wrong password and a misspelt option', async () => {
    const attempt = (more: object) =>
      open({ connection: { ...server.options, ...more } }).raw('select 1');
    await failure(attempt({ password: 'wrong' }), 'AUTHENTICATION_FAILED');
    await failure(attempt({ queryTimeOutt: 1 }), /queryTimeout/);
  });

  it('runs afterCreate on each new connection, by callback or by promise', async () => {
    const setUp = (db: any) => db.query('SET @ready = 7');
    const byCallback = (db: any, done: any) => void setUp(db).then(() => done(null, db), done);
    for (const afterCreate of [byCallback, setUp]) {
      expect(await value(open({ pool: { afterCreate } }), '@ready')).to.equal(7);
    }
  });

  it('closes the connection when afterCreate fails', async () => {
    let connection: any;
    const afterCreate = async (db: any, done: any) =>
      done(null, await (connection = db).query('nonsense'));
    await failure(open({ pool: { afterCreate } }).raw('select 1'), 'SYNTAX_ERROR');
    expect(connection.closed).to.equal(true);
  });

  it('replaces a pooled connection that is closed, or that was left in a transaction', async () => {
    const knex = open({});
    for (const spoil of ['close', 'beginTransaction']) {
      const db = await knex.client.acquireConnection();
      await db[spoil]();
      await knex.client.releaseConnection(db);
      expect(await value(knex, '1')).to.equal(1);
      expect(db.closed).to.equal(true);
    }
  });

  itSince('knex', '3.3.0', "borrows from the client's own pool", async () => {
    const pool = createPool({ ...server.options, max: 1 });
    try {
      const knex = open({ connection: undefined, pool: undefined, connectionPool: pool });
      expect(await knex.transaction((trx) => value(trx, '1'))).to.equal(1);
      expect(await value(knex, '2')).to.equal(2);
      await knex.destroy();
      expect((await pool.query('select 3 as v')).rows).to.eql([{ v: 3 }]);
    } finally {
      await pool.close();
    }
  });

  it('applies wrapIdentifier and postProcessResponse everywhere', async () => {
    const camel = (row: any) =>
      row?.constructor === Object
        ? Object.fromEntries(
            Object.entries(row).map(([key, v]) => [
              key.replace(/_(.)/g, (_, c) => c.toUpperCase()),
              v,
            ]),
          )
        : row;
    const knex = open({
      wrapIdentifier: (name: string, quote: any) =>
        quote(name.replace(/[A-Z]/g, (c) => `_${c.toLowerCase()}`)),
      postProcessResponse: (result: any) =>
        Array.isArray(result) ? result.map(camel) : camel(result),
    });
    await knex.schema.createTable('userNames', (table) => {
      table.increments('userId');
      table.string('firstName').unique();
      table.integer('seenCount');
    });
    await knex.schema.alterTable('userNames', (table) => table.dropNullable('firstName'));
    const names = () => knex('userNames');
    const row = { userId: 1, firstName: 'a', seenCount: 2 };
    expect(await names().insert({ firstName: 'a' }, 'userId')).to.eql([{ userId: 1 }]);
    const merge = names()
      .insert({ firstName: 'a', seenCount: 1 })
      .onConflict('firstName')
      .merge(['seenCount']);
    expect(await merge.returning('seenCount')).to.eql([{ seenCount: 1 }]);
    expect(await names().increment('seenCount').returning('*')).to.eql([row]);
    expect(await names().pluck('firstName')).to.eql(['a']);
    expect(await names().stream().toArray()).to.eql([row]);
    expect(await knex.schema.hasColumn('userNames', 'firstName')).to.equal(true);
    expect(await names().columnInfo()).to.have.keys('userId', 'firstName', 'seenCount');
    expect(await plain('user_names')).to.eql([{ user_id: 1, first_name: 'a', seen_count: 2 }]);
  });

  it('writes NULL for a missing value with useNullAsDefault', async () => {
    await plain.schema.createTable('t', (table) => table.integer('v').defaultTo(7));
    await open({ useNullAsDefault: true })('t').insert([{ v: 1 }, {}]);
    expect(await plain('t').pluck('v')).to.eql([1, null]);
  });

  itNeeds(server, 'schemas', "reaches another user's tables by withSchema", async () => {
    const login = await server.createUser();
    const { user } = login;
    const dba = open({ connection: server.dba });
    const schema = () => dba.schema.withSchema(user);
    const table = (name = 't') => dba(name).withSchema(user);
    await schema().createTable('first', (t) => {
      t.increments();
      t.string('name').unique();
    });
    await schema().renameTable('first', 't');
    await schema().alterTable('t', (t) => {
      t.integer('parent').index().references('id').inTable(`${user}.t`);
      t.string('name', 20).alter();
    });
    expect([await schema().hasTable('t'), await plain.schema.hasTable('t')]).to.eql([true, false]);
    expect(await schema().hasColumn('t', 'parent')).to.equal(true);
    expect(await table().columnInfo('name')).to.include({ maxLength: 20 });

    expect(await table().insert({ name: 'a' }, 'id')).to.eql([{ id: 1 }]);
    await table()
      .insert([
        { name: 'a', parent: 1 },
        { name: 'b', parent: 1 },
      ])
      .onConflict('name')
      .merge();
    const column = dba.ref('name').withSchema(`${user}.t`);
    await expectRows(
      table().join('t as p', 'p.id', `${user}.t.parent`).select(column).where('t.id', 2),
      [{ name: 'b' }],
    );
    expect(await table().where(`${user}.t.id`, 2).update({ name: 'c' }, `${user}.t.name`)).to.eql([
      { name: 'c' },
    ]);
    expect(await table().forUpdate('t').where('id', 1).pluck('id')).to.eql([1]);
    expect(await table().join('t as p', 'p.id', 't.parent').where('t.id', 2).del('t.id')).to.eql([
      { id: 2 },
    ]);
    expect(await open({ connection: login })('t').pluck('name')).to.eql(['a']);
    await schema().dropTable('t');
  });
});
