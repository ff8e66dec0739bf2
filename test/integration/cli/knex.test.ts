import { expect } from 'chai';
import { CubridBlob, CubridClob, type ValueOptions } from 'cubrid-dialect';
import { CubridClient, type CubridKnexConfig } from 'cubrid-dialect/knex';
import { knex, type Knex } from 'knex';
import { useDatabase } from '../../support';
import { execute, fixture, useFolder } from './harness';

/** An expression of the value's own type. */
function expressionOf(value: unknown): string {
  if (typeof value === 'bigint') return `${value}n`;
  if (value instanceof Date) return 'new Date()';
  if (Buffer.isBuffer(value)) return 'Buffer.alloc(0)';
  if (value instanceof CubridBlob || value instanceof CubridClob) {
    return `(undefined! as import('cubrid-dialect').${value.constructor.name})`;
  }
  if (Array.isArray(value)) return `[${value.map(expressionOf)}]`;
  if (value === null || typeof value !== 'object') return JSON.stringify(value);
  return `{ ${Object.entries(value).map(([k, v]) => `${JSON.stringify(k)}: ${expressionOf(v)}`)} }`;
}

const USE = `
  import type { Knex } from 'knex';
  declare const knex: Knex;
  type Is<A, B> = [A, B] extends [B, A] ? (0 extends 1 & A ? false : true) : false;

  const person = (await knex('person').where({ id: 1 }).first())!;
  true satisfies Is<typeof person, { id: number; name: string; boss_id: number | null }>;
  const picked = await knex('every_type').select('c_bigint', 'c_enum');
  true satisfies Is<(typeof picked)[0]['c_bigint'], number | string | null>;
  true satisfies Is<(typeof picked)[0]['c_enum'], 'new' | 'paid' | '1' | null>;
  const [{ id }] = await knex('person').insert({ name: 'Kim' }).returning('id');
  true satisfies Is<typeof id, number>;
  await knex('every_type').insert([{ c_datetime: knex.fn.now(), c_numeric: 1.5, c_date: new Date() }]);
  await knex('person').update({ boss_id: knex('person').min('id') });
  await knex('every_default').insert({}).onConflict('id').merge(['d_zero']);
  (await knex('고객'))[0].이름 satisfies string;

  // @ts-expect-error: no such column
  person.nmae;
  // @ts-expect-error: the name has no default
  await knex('person').insert({ boss_id: 1 });
  // @ts-expect-error: the name is NOT NULL
  await knex('person').update({ name: null });
  // @ts-expect-error: not a member
  await knex('every_type').insert({ c_enum: 'old' });
  // @ts-expect-error: a view
  await knex('head_count').insert({ boss_id: 1 });
`;

describe('pull knex', () => {
  const server = useDatabase();
  const folder = useFolder();
  const pull = (url: string, out: string, ...flags: string[]) =>
    folder.ok(url, 'pull', 'knex', '--out', out, ...flags);

  async function withKnex<T>(config: CubridKnexConfig, work: (db: Knex) => PromiseLike<T>) {
    const pool = { min: 0, max: 1 };
    const db = knex({ client: CubridClient, connection: server.url, pool, ...config });
    try {
      return await work(db);
    } finally {
      await db.destroy();
    }
  }

  before(() =>
    execute(
      server.options,
      fixture('existing-database/every-kind.sql'),
      fixture('existing-database/odd-names.sql'),
      "UPDATE every_type SET c_blob = BIT_TO_BLOB(X'01'), c_clob = CHAR_TO_CLOB('a')",
      'INSERT INTO every_type (c_bigint) VALUES (1)',
      "CREATE TABLE zero (seen DATETIME NOT NULL DEFAULT DATETIME'0000-00-00 00:00:00')",
    ),
  );

  it("has knex('t') checked", async () => {
    await pull(server.url, 'tables.d.ts');
    folder.write('use.ts', USE);
    expect(folder.typeErrors(['tables.d.ts', 'use.ts'])).to.eql([]);
    await folder.expectFormatted(['tables.d.ts']);
  });

  const OPTIONS: ValueOptions[] = [
    {},
    { bigint: 'string', dateStrings: true, json: 'text' },
    { bigint: 'bigint', lobs: 'handle', zeroDateTimeBehavior: 'convertToNull' },
  ];
  OPTIONS.forEach((options, at) => {
    it(`is true to the rows under ${JSON.stringify(options)}, which can be written back`, async () => {
      const url = `${server.url}?${new URLSearchParams(options as Record<string, string>)}`;
      await pull(url, `types${at}.ts`);
      const tables = ['every_type', 'every_default', 'head_count', '2nd'];
      if (options.zeroDateTimeBehavior) {
        await execute(server.options, 'INSERT INTO zero DEFAULT VALUES');
        tables.push('zero');
      }
      const lines = ["import type { Tables } from 'knex/types/tables';"];
      await withKnex({ connection: url }, async (db) => {
        for (const table of tables) {
          const rows = expressionOf(await db(table));
          lines.push(`(${rows}) satisfies Array<Tables['${table}']['base']>;`);
        }
        const read = await db('every_type').where('id', 1).first();
        const row = { ...read, id: undefined, c_blob: null, c_clob: null };
        const [copy] = await db('every_type').insert(row).returning('*');
        expect({ ...copy, id: undefined }).to.eql(row);
      });
      lines.push(
        `(undefined! as Tables['every_type']['base']) satisfies Tables['every_type']['insert'];`,
      );
      folder.write(`rows${at}.ts`, lines.join('\n'));
      expect(folder.typeErrors([`types${at}.ts`, `rows${at}.ts`])).to.eql([]);
    });
  });

  it('spells columns as their migration did, or as it is told', async () => {
    await withKnex({ columnCase: 'declared' }, (db) =>
      db.schema.createTable('member', (table) => {
        table.uuid('memberId').primary().defaultTo(db.fn.uuid());
        table.string('firstName').notNullable().comment('given');
      }),
    );
    const only = ['--tables', 'member,2nd'];
    await pull(server.url, 'declared.ts', ...only, '--column-names', '2nd.userId');
    expect(folder.read('declared.ts'))
      .to.include('  /** given */\n  firstName: string;')
      .and.include('  memberId?: string;')
      .and.include('  userId: number | null;');
    await pull(server.url, 'lower.ts', ...only, '--column-case', 'lower');
    expect(folder.read('lower.ts')).to.include('  firstname: string;');
  });
});
