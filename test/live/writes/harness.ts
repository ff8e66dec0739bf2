import { expect } from 'chai';
import { CubridDataSource, type CubridDataSourceOptions } from 'cubrid-dialect/typeorm';
import { EntitySchema } from 'typeorm';
import { openKnex } from '../../integration/knex/harness';
import type { TestDatabase } from '../../support';

export const ITEM = `CREATE TABLE item (
  id INT AUTO_INCREMENT PRIMARY KEY, code VARCHAR(36) NOT NULL UNIQUE, n INT DEFAULT 7,
  made DATETIME DEFAULT CURRENT_DATETIME, changed DATETIME DEFAULT CURRENT_DATETIME)`;

export const Item = new EntitySchema<any>({
  name: 'item',
  columns: {
    id: { type: Number, primary: true, generated: true },
    code: { type: String, unique: true },
    n: { type: Number, default: 7 },
    made: { type: 'datetime', createDate: true },
    changed: { type: 'datetime', updateDate: true },
  },
});

/** Both dialects, each with one connection. */
export async function openBoth(
  { options, url }: Pick<TestDatabase, 'options' | 'url'>,
  entities: CubridDataSourceOptions['entities'] = [Item],
) {
  const knex = openKnex({ options } as TestDatabase);
  const source = new CubridDataSource({ type: 'cubrid', url, entities, poolSize: 1 });
  await source.initialize();
  return { knex, source, close: () => Promise.all([knex.destroy(), source.destroy()]) };
}

export type Both = Awaited<ReturnType<typeof openBoth>>;

type Data = Record<string, unknown>;

/** The same writes through each dialect. Those with `returning` resolve to the rows. */
export interface Writer {
  insert(table: string, rows: Data | Data[]): PromiseLike<unknown>;
  insertReturning(table: string, rows: Data | Data[]): PromiseLike<any[]>;
  update(table: string, where: Data, set: Data): PromiseLike<unknown>;
  updateReturning(table: string, where: Data, set: Data): PromiseLike<any[]>;
  /** Without a key, any unique one conflicts. */
  merge(table: string, rows: Data[], key?: string): PromiseLike<any[]>;
  delete(table: string, where: Data): PromiseLike<unknown>;
}

export const WRITERS: Record<string, (both: Both) => Writer> = {
  Knex: ({ knex }) => ({
    insert: (table, rows) => knex(table).insert(rows),
    insertReturning: (table, rows) => knex(table).insert(rows, '*'),
    update: (table, where, set) => knex(table).where(where).update(set),
    updateReturning: (table, where, set) => knex(table).where(where).update(set, '*'),
    merge: (table, rows, key) => knex(table).insert(rows, '*').onConflict(key!).merge(),
    delete: (table, where) => knex(table).where(where).del(),
  }),
  TypeORM: ({ source }) => {
    const insert = (table: string, rows: Data | Data[]) =>
      source.createQueryBuilder().insert().into(table).values(rows);
    const update = (table: string, where: Data, set: Data) =>
      source.createQueryBuilder().update(table).set(set).where(where);
    const raw = async (builder: any) => (await builder.returning('*').execute()).raw;
    return {
      insert: (table, rows) => insert(table, rows).execute(),
      insertReturning: (table, rows) => raw(insert(table, rows)),
      update: (table, where, set) => update(table, where, set).execute(),
      updateReturning: (table, where, set) => raw(update(table, where, set)),
      merge: (table, rows, key) => raw(insert(table, rows).orUpdate(Object.keys(rows[0]), key)),
      delete: (table, where) =>
        source.createQueryBuilder().delete().from(table).where(where).execute(),
    };
  },
};

/** Declares the tests once for each dialect. Each dialect's connection lasts for all of them. */
export function eachDialect(server: TestDatabase, tests: (write: Writer) => void): void {
  for (const [name, writerOf] of Object.entries(WRITERS)) {
    describe(`through ${name}`, () => {
      const write = {} as Writer;
      let both: Both;
      before(async () => void Object.assign(write, writerOf((both = await openBoth(server, [])))));
      after(() => both.close());
      tests(write);
    });
  }
}

/** The client's error behind a failure, which must have this code. */
export async function refusal(work: PromiseLike<unknown>, code: string): Promise<any> {
  const error = await work.then(
    () => expect.fail(`expected ${code}`),
    (caught: any) => caught.driverError ?? caught,
  );
  expect(error.code, error.message).to.equal(code);
  return error;
}
