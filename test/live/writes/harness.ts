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
