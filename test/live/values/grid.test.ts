// Values by column types by places. Each cell must give the value that the model says, or an error
// where the model has none. GRID_SEED picks the cells, and GRID_PLACES=all (or a pattern) runs them all.
import { inspect } from 'node:util';
import { expect } from 'chai';
import { connect } from 'cubrid-dialect';
import { CubridClient } from 'cubrid-dialect/knex';
import { CubridDataSource } from 'cubrid-dialect/typeorm';
import { knex as createKnex } from 'knex';
import { EntitySchema } from 'typeorm';
import { useDatabase } from '../../support';
import { type Apis, type Condition, CONDITIONS, STORES } from './places';
import {
  asStored,
  type ColumnType,
  MEMBERS,
  type Sample,
  samples,
  seeded,
  TYPES,
  ZONE,
} from './samples';

const SEED = Number(process.env.GRID_SEED ?? 1);
const PLACES = process.env.GRID_PLACES;
const SAMPLES = samples(SEED);
const REFUSALS = ['CONVERSION_FAILED', 'INVALID_ARGUMENT'];

/** For storing; for comparing without an index; and with one, since the server then converts otherwise. */
const tablesOf = (type: ColumnType): string[] =>
  ['stored', 'plain', 'indexed'].map((kind) => `${kind}_${TYPES.indexOf(type)}`);

function entitiesOf(type: ColumnType): EntitySchema[] {
  const [name, first, second] = type.ddl.split(/[(,)]/);
  const sizes = { enum: { enum: MEMBERS }, numeric: { precision: +first, scale: +second } }[name];
  const v = { type: name as any, nullable: true, ...(sizes ?? (first && { length: first })) };
  const columns = { id: { type: 'int' as const, primary: true }, v };
  return tablesOf(type).map(
    (table) => new EntitySchema<any>({ name: table, tableName: table, columns }),
  );
}

/** An array is a list to both libraries, and TypeORM takes a Date's day and time in Node's zone. */
function applies(place: string, type: ColumnType, { value }: Sample): boolean {
  if (Array.isArray(value) && /^(knex|typeorm|any|all)/.test(place)) return false;
  return !(place.startsWith('typeorm') && value instanceof Date && /^(date|time)$/.test(type.ddl));
}

function isRefusal(error): boolean {
  return [error, error.cause, error.driverError].some((one) => REFUSALS.includes(one?.code));
}

describe('values by types by places', function () {
  if (PLACES) this.timeout(0);
  const server = useDatabase();
  const apis = {} as Apis;
  const random = seeded(SEED);

  function pick<T>(places: Record<string, T>): Array<[string, T]> {
    const all = Object.entries(places);
    if (!PLACES) return [all[random(all.length)]];
    return all.filter(([name]) => PLACES === 'all' || new RegExp(PLACES).test(name));
  }

  before(async () => {
    const url = `${server.url}?timezone=${ZONE}`;
    const entities = TYPES.flatMap(entitiesOf);
    apis.db = await connect(url);
    apis.knex = createKnex({ client: CubridClient, connection: url, pool: { min: 0, max: 1 } });
    apis.source = await new CubridDataSource({
      type: 'cubrid',
      url,
      entities,
      poolSize: 1,
    }).initialize();
  });
  after(() => Promise.all([apis.db?.close(), apis.knex?.destroy(), apis.source?.destroy()]));

  async function storeAll(type: ColumnType, table: string): Promise<string[]> {
    const { db } = apis;
    const cells = SAMPLES.flatMap((sample) =>
      pick(STORES).map(([name, store]) => ({ sample, name, store })),
    )
      .filter(({ name, sample }) => applies(name, type, sample))
      .map((cell, at) => ({ ...cell, id: at + 1, error: undefined as any }));
    await db.query(`create table ${table} (id int primary key, v ${type.ddl})`);
    const existing = cells.filter(({ store }) => store.updates).map(({ id }) => [id]);
    await db.executeBatch(`insert into ${table} (id) values (?)`, existing);
    for (const cell of cells) {
      await cell.store
        .run({ ...apis, table }, cell.id, cell.sample.value)
        .then(undefined, (error) => (cell.error = error));
    }
    const { rows } = await db.query(`select id, v from ${table} where v is not null`);
    const held = new Map(rows.map(({ id, v }) => [id, asStored(type, v)]));
    return cells.flatMap(({ sample, name, id, error }) => {
      // TypeORM's own rule: it does not round into an integer column.
      const fraction =
        name.startsWith('typeorm') && type.ddl.endsWith('int') && sample.number?.includes('.');
      const expected = fraction ? undefined : type.stored(sample);
      if (
        held.get(id) === expected &&
        (expected === undefined ? error && isRefusal(error) : !error)
      )
        return [];
      return `${name}: ${inspect(sample.value)} gave ${error?.message ?? inspect(held.get(id))}, not ${inspect(expected ?? 'a refusal')}`;
    });
  }

  async function compareAll(type: ColumnType, tables: string[]): Promise<string[]> {
    const { db } = apis;
    // Before 11.0 a VARCHAR's trailing spaces do not count in a comparison.
    const blind = (text?: unknown) => /^(varchar|enum)/.test(type.ddl) && `${text}`.endsWith(' ');
    const held = [...new Set(SAMPLES.flatMap((sample) => type.stored(sample) ?? []))].filter(
      (text) => !blind(text),
    );
    const literals = held.map(
      (text, id) =>
        `(${id}, '${text.replace(type.ddl.startsWith('timestamp') ? /\.000$/ : /$/, '')}')`,
    );
    for (const table of tables) {
      await db.query(
        `create table ${table} (id int primary key, v ${type.ddl}); insert into ${table} values ${literals.join()}`,
      );
    }
    await db.query(`create index by_v on ${tables[1]} (v)`);

    const matching = ({ means }: Condition, wanted, other): number[] =>
      held.flatMap((text, id) => {
        const key = type.key(text);
        const tests = {
          '=': key === wanted,
          '<>': key !== wanted,
          '>=': key >= wanted,
          either: key === wanted || key === other,
        };
        return tests[means] ? [id] : [];
      });
    const valid = SAMPLES.filter(
      (sample) => type.stored(sample) !== undefined && !blind(sample.value),
    );
    const faults: string[] = [];
    for (const sample of SAMPLES.filter(({ value }) => !blind(value))) {
      for (const [name, condition] of pick(CONDITIONS)) {
        const other = valid[random(valid.length)];
        if (!applies(name, type, sample) || !applies(name, type, other)) continue;
        if (condition.means === '>=' && !type.ordered) continue;
        const table = tables[random(2)];
        const wanted = type.compared(sample);
        const expected =
          wanted === undefined
            ? 'a refusal'
            : matching(condition, wanted, type.compared(other)).join();
        const found = await condition.run({ ...apis, table }, sample.value, other.value).then(
          (rows) =>
            rows
              .map(({ id }) => id)
              .sort((a, b) => a - b)
              .join(),
          (error) => (isRefusal(error) ? 'a refusal' : error.message),
        );
        // The server cannot always compare a TIMESTAMP with a time beyond its range.
        const beyond = type.ddl.startsWith('timestamp') && type.stored(sample) === undefined;
        if (found === expected || (beyond && found === 'a refusal')) continue;
        faults.push(
          `${name} on ${table}: ${inspect(sample.value)} (and ${inspect(other.value)}) gave [${found}], not [${expected}]`,
        );
      }
    }
    return faults;
  }

  for (const type of TYPES) {
    const [stored, ...compared] = tablesOf(type);
    it(`stores each value in ${type.ddl} exactly, or refuses it`, async () => {
      expect((await storeAll(type, stored)).join('\n')).to.equal('');
    });
    it(`compares each value with ${type.ddl} exactly, or refuses it`, async () => {
      expect((await compareAll(type, compared)).join('\n')).to.equal('');
    });
  }
});
