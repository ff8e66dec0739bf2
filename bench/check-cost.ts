// What a check's triggers cost a write: `CUBRID_URL=... node -r ./test/support/register.cjs
// bench/check-cost.ts`. Two tables, alike but for the check, take turns. It prints Markdown.
import { CubridClient } from 'cubrid-dialect/knex';
import { knex as createKnex } from 'knex';

const ROUNDS = 5;
const TABLES = ['bench_unchecked', 'bench_checked'];
const knex = createKnex({
  client: CubridClient,
  connection: process.env.CUBRID_URL,
  pool: { min: 1, max: 1 },
});

async function times(count: number, work: (n: number) => PromiseLike<unknown>): Promise<void> {
  for (let n = 1; n <= count; n++) await work(n);
}

const WRITES: Record<string, (table: string) => PromiseLike<unknown>> = {
  '50 inserts of one row': (table) => times(50, (n) => knex(table).insert({ price: n })),
  '50 updates by key': (table) =>
    times(50, (id) => knex(table).where({ id }).increment('price', 1)),
  'One insert of 200 rows': (table) =>
    knex(table).insert(Array.from({ length: 200 }, () => ({ price: 1 }))),
  'One update of 250 rows': (table) => knex(table).increment('price', 1),
};

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

async function measure(): Promise<void> {
  const taken = Object.keys(WRITES).map(() => TABLES.map((): number[] => []));
  // The first round warms up.
  for (let round = 0; round <= ROUNDS; round++) {
    for (const table of TABLES) await knex(table).truncate();
    for (const [at, write] of Object.values(WRITES).entries()) {
      for (const [side, table] of TABLES.entries()) {
        const started = performance.now();
        await write(table);
        if (round > 0) taken[at][side].push(performance.now() - started);
      }
    }
  }
  console.log('| Write | No check, ms | One check, ms | Ratio |\n| --- | --: | --: | --: |');
  for (const [at, name] of Object.keys(WRITES).entries()) {
    const [plain, checked] = taken[at].map(median);
    const ratio = (checked / plain).toFixed(1);
    console.log(`| ${name} | ${plain.toFixed(0)} | ${checked.toFixed(0)} | ${ratio} |`);
  }
}

async function main(): Promise<void> {
  const made: string[] = [];
  try {
    for (const name of TABLES) {
      await knex.schema.createTable(name, (table) => {
        table.increments();
        const price = table.integer('price');
        if (name === TABLES[1]) price.checkPositive();
      });
      made.push(name);
    }
    await measure();
  } finally {
    for (const name of made) await knex.schema.dropTable(name);
    await knex.destroy();
  }
}

void main();
