// The ways in which a value reaches column `v` of a table (id, v), through each of the three APIs.
import type { Connection } from 'cubrid-dialect';
import type { Knex } from 'knex';
import { type DataSource, Any, Between, In, MoreThanOrEqual, Not } from 'typeorm';

export interface Apis {
  db: Connection;
  knex: Knex;
  source: DataSource;
  table: string;
}

/** Puts the value into the row `id`, which exists beforehand only if the place `updates`. */
export interface Store {
  updates?: boolean;
  run(apis: Apis, id: number, value: unknown): PromiseLike<unknown>;
}

const write = (sql: string, updates = false): Store => ({
  updates,
  run: ({ db, table }, id, value) => db.query(sql.replaceAll('$t', table), [value, id]),
});

const FILLERS = Array.from({ length: 24 }, (_, at) => at + 1);

export const STORES: Record<string, Store> = {
  values: write('insert into $t (v, id) values (?, ?)'),
  'second row': {
    run: ({ db, table }, id, value) =>
      db.query(`insert into ${table} values (?, null), (?, ?)`, [-id * 100, id, value]),
  },
  'insert set': write('insert into $t set v = ?, id = ?'),
  replace: write('replace into $t (v, id) values (?, ?)', true),
  'insert select': write('insert into $t (v, id) select ?, ? from db_root'),
  update: write('update $t set v = ? where id = ?', true),
  coalesce: write('update $t t set t.v = coalesce(?, t.v) where t.id = ?', true),
  case: write('update $t set v = case when id > 0 then ? else v end where id = ?', true),
  decode: write('update $t set v = decode(sign(id), 1, ?, v) where id = ?', true),
  union: {
    run: ({ db, table }, id, value) =>
      db.query(`insert into ${table} select ?, ? from db_root union all select ?, ? from db_root`, [
        -id * 100,
        null,
        id,
        value,
      ]),
  },
  'duplicate key': {
    updates: true,
    run: ({ db, table }, id, value) =>
      db.query(`insert into ${table} (id) values (?) on duplicate key update v = ?`, [id, value]),
  },
  merge: write(
    'merge into $t t using db_root on (1 = 0) when not matched then insert (v, id) values (?, ?)',
  ),
  script: write('select 1 from db_root; insert into $t (v, id) values (?, ?);'),
  batch: {
    run: ({ db, table }, id, value) =>
      db.executeBatch(`insert into ${table} values (?, ?)`, [[id, value]]),
  },
  'merged batch': {
    run: ({ db, table }, id, value) =>
      db.executeBatch(`insert into ${table} values (?, ?)`, [
        [id, value],
        ...FILLERS.map((n) => [-id * 100 - n, null]),
      ]),
  },
  'updatable result': {
    updates: true,
    async run({ db, table }, id, value) {
      const statement = db.createStatement({ updatable: true });
      const rows = await statement.executeQuery(`select id, v from ${table} where id = ${id}`);
      await rows.next();
      rows.updateObject('v', value);
      await rows.updateRow().finally(() => statement.close());
    },
  },
  'knex insert': { run: ({ knex, table }, id, v) => knex(table).insert({ id, v }) },
  'knex update': {
    updates: true,
    run: ({ knex, table }, id, v) => knex(table).where({ id }).update({ v }),
  },
  'knex merge': {
    updates: true,
    run: ({ knex, table }, id, v) =>
      knex(table)
        .insert([
          { id: -id * 100, v: null },
          { id, v },
        ])
        .onConflict('id')
        .merge(),
  },
  'typeorm insert': {
    run: ({ source, table }, id, v) => source.getRepository(table).insert({ id, v }),
  },
  'typeorm upsert': {
    updates: true,
    run: ({ source, table }, id, v) => source.getRepository(table).upsert({ id, v }, ['id']),
  },
};

/** Gives the ids of the rows whose `v` stands in that relation to the value, or to `other`. */
export interface Condition {
  means: '=' | '<>' | '>=' | 'either';
  run(apis: Apis, value: unknown, other: unknown): PromiseLike<Array<{ id: number }>>;
}

function where(
  means: Condition['means'],
  sql: string,
  bind = (value, _other) => [value],
): Condition {
  const text = sql.includes('$t') ? sql : `select id from $t where ${sql}`;
  return {
    means,
    run: async ({ db, table }, value, other) =>
      (await db.query<{ id: number }>(text.replaceAll('$t', table), bind(value, other))).rows,
  };
}

const both = (value, other) => [value, other];
const long = (value, other) => [value, ...new Array(300).fill(other)];
const select = ({ source, table }: Apis) =>
  source.getRepository(table).createQueryBuilder('j').select('j.id', 'id');

export const CONDITIONS: Record<string, Condition> = {
  'v = ?': where('=', 'v = ?'),
  '? = v': where('=', '? = v'),
  'v <> ?': where('<>', 'v <> ?'),
  'v >= ?': where('>=', 'v >= ?'),
  between: where('=', 'v between ? and ?', (value) => [value, value]),
  in: where('either', 'v in (?, ?)', both),
  'not in': where('<>', 'v not in (?, ?)', (value) => [value, value]),
  tuples: where('either', '(v, id - id) in ((?, 0), (?, 0))', both),
  any: where('either', 'v = any(?)', (value, other) => [[value, other]]),
  all: where('<>', 'v <> all(?)', (value) => [[value]]),
  case: where('=', 'case v when ? then 1 end = 1'),
  'beside a constant': where('=', '(1 = 0 and id = ?) or v = ?', (value) => [0, value]),
  join: where('=', 'select a.id from $t a join $t b on a.id = b.id and b.v = ?'),
  correlated: where('=', 'select id from $t a where exists (select 1 from db_root where a.v = ?)'),
  cte: where('=', 'with c as (select id, v as w from $t) select id from c where w = ?'),
  'knex where': {
    means: '=',
    run: ({ knex, table }, value) => knex(table).where('v', value as any),
  },
  'knex >=': {
    means: '>=',
    run: ({ knex, table }, value) => knex(table).where('v', '>=', value as any),
  },
  'knex whereIn': {
    means: 'either',
    run: ({ knex, table }, ...values) => knex(table).whereIn('v', values as any),
  },
  'knex long whereIn': {
    means: 'either',
    run: ({ knex, table }, value, other) => knex(table).whereIn('v', long(value, other)),
  },
  'knex long whereNotIn': {
    means: '<>',
    run: ({ knex, table }, value) => knex(table).whereNotIn('v', long(value, value)),
  },
  'knex long tuples': {
    means: 'either',
    run: ({ knex, table }, value, other) =>
      knex(knex(table).select('*', knex.raw('id - id as zero')).as('t')).whereIn(
        ['v', 'zero'],
        long(value, other)
          .slice(0, 60)
          .map((one) => [one, 0]),
      ),
  },
  'knex whereBetween': {
    means: '=',
    run: ({ knex, table }, value) => knex({ a: table }).whereBetween('a.v', [value, value] as any),
  },
  'knex having': {
    means: '=',
    run: ({ knex, table }, value) =>
      knex(table)
        .select('id', 'v as w')
        .groupBy('id', 'v')
        .having('w', '=', value as any),
  },
  'knex update where': {
    means: '=',
    run: ({ knex, table }, value) =>
      knex(table)
        .where('v', value as any)
        .update({ v: knex.ref('v') }, ['id']),
  },
  'typeorm find': {
    means: '=',
    run: ({ source, table }, v) => source.getRepository(table).findBy({ v }) as any,
  },
  'typeorm Not': {
    means: '<>',
    run: (apis, value) =>
      select(apis)
        .where({ v: Not(value) })
        .getRawMany(),
  },
  'typeorm Between': {
    means: '=',
    run: (apis, value) =>
      select(apis)
        .where({ v: Between(value, value) })
        .getRawMany(),
  },
  'typeorm Any': {
    means: 'either',
    run: (apis, ...values) =>
      select(apis)
        .where({ v: Any(values) })
        .getRawMany(),
  },
  'typeorm :v': {
    means: '=',
    run: (apis, v) => select(apis).where('j.v = :v', { v }).getRawMany(),
  },
  'typeorm :...v': {
    means: 'either',
    run: (apis, ...v) => select(apis).where('j.v IN (:...v)', { v }).getRawMany(),
  },
  'typeorm In': {
    means: 'either',
    run: (apis, value, other) =>
      select(apis)
        .where({ v: In(long(value, other)) })
        .getRawMany(),
  },
  'typeorm >=': {
    means: '>=',
    run: (apis, value) =>
      select(apis)
        .where({ v: MoreThanOrEqual(value) })
        .getRawMany(),
  },
};
