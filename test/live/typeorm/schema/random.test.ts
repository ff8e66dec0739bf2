import { expect } from 'chai';
import fc from 'fast-check';
import { entity, Workbench } from '../../../integration/typeorm/schema/harness';
import { useDatabase } from '../../../support';

const RUNS = Number(process.env.SCHEMA_RUNS ?? 12);
const SEED = Number(process.env.SCHEMA_SEED ?? 1);

const NAMES = ['aB', 'order', '값'];
const TABLES = ['First', 'second'];

/** Each of these holds the value 1, so any of them can turn into any other and back. */
const TYPES = [
  { type: 'int' },
  { type: 'bigint' },
  { type: 'varchar', length: 9 },
  { type: 'varchar', collation: 'utf8_en_ci' },
  { type: 'text' },
  { type: 'decimal', precision: 7 },
  { type: 'decimal', precision: 20 },
  { type: 'enum', enum: ['1', '2'] },
];

const column = fc
  .record({
    type: fc.constantFrom(...TYPES),
    nullable: fc.boolean(),
    unique: fc.boolean(),
    default: fc.constantFrom('1', '2'),
    comment: fc.constantFrom(undefined, "it's"),
  })
  .map(({ type, ...rest }) => ({ ...type, ...rest }));

const key = fc.constantFrom<object>(
  { type: 'int' },
  { type: 'int', generated: true },
  { type: 'bigint', generated: true },
  { type: 'uuid', generated: 'uuid' },
  { type: 'varchar', length: 20, comment: 'natural' },
);

const relation = fc.record({
  type: fc.constantFrom('many-to-one', 'one-to-one'),
  target: fc.constantFrom(...TABLES),
  onDelete: fc.constantFrom(undefined, 'CASCADE', 'SET NULL'),
  joinColumn: fc.constant(true),
});

function some<T>(names: string[], value: fc.Arbitrary<T>) {
  return fc.record(Object.fromEntries(names.map((name) => [name, value])), { requiredKeys: [] });
}

const table = fc
  .record({ id: key, columns: some(NAMES, column), relations: some(['left', 'right'], relation) })
  .chain((parts) => {
    const names = ['id', ...Object.keys(parts.columns), ...Object.keys(parts.relations)];
    const index = fc.record({
      columns: fc.shuffledSubarray(names, { minLength: 1, maxLength: Math.min(2, names.length) }),
      unique: fc.boolean(),
    });
    return some(['i', 'j', 'k'], index).map((indices) => ({ ...parts, indices }));
  });

const schema = fc.tuple(table, table);

function entitiesOf(tables: any[]) {
  return tables.map(({ id, columns, relations, indices }, at) =>
    entity(
      TABLES[at],
      { id: { ...id, primary: true }, ...columns },
      {
        relations,
        indices: Object.entries<object>(indices).map(([name, index]) => ({ name, ...index })),
      },
    ),
  );
}

describe('TypeORM schema: random migrations', function () {
  this.timeout(RUNS * 60_000);
  const bench = new Workbench(useDatabase());

  it('go from any schema to any other and back, and keep the rows', () =>
    fc.assert(
      fc.asyncProperty(schema, schema, async (from, to) => {
        const first = await bench.sync(entitiesOf(from), { dropSchema: true });
        for (const name of TABLES) await bench.db.query(`INSERT INTO "${name}" (id) VALUES (1)`);
        for (const { name, columns } of await bench.snapshot()) {
          const ones = columns.slice(1).map((other) => `"${other.name}" = '1'`);
          if (ones.length > 0) await bench.db.query(`UPDATE "${name}" SET ${ones.join()}`);
        }
        const expectRows = async () => {
          for (const [at, name] of TABLES.entries()) {
            const kept = NAMES.filter((one) => from[at].columns[one] && to[at].columns[one]);
            const rows = await bench.rows(
              `SELECT "${['id', ...kept].join('", "')}" FROM "${name}"`,
            );
            expect(rows.flat().map(Number)).to.deep.equal(Array(kept.length + 1).fill(1));
          }
        };
        const { source, revert } = await bench.migrate(entitiesOf(to));
        await expectRows();
        await revert();
        await expectRows();
        await first.destroy();
        await source.destroy();
      }),
      { numRuns: RUNS, seed: SEED, endOnFailure: true },
    ));
});
