// Long lists in conditions, as eager loading makes them.
import assert from 'node:assert';
import { In } from 'typeorm';
import type { Login } from '../../test/support/server/login';
import { ITEMS, scatteredIds } from '../data';
import { figure, table, verdict } from '../report';
import { LINEAR, median } from '../workloads';
import { Code, millisecondsOf, openSide, type Side } from './sides';

interface List {
  title: string;
  /** Gives the number of rows in the list. A new `alias` makes a statement that no cache holds. */
  run(side: Side, ids: number[], alias: string): Promise<number>;
}

const SIZE = 10_000;
const LIMIT = 3;

const codeOf = (id: number) => `code-${id}`;
const KINDS = {
  integers: { columns: 'id', valueOf: (id: number) => id },
  strings: { columns: 'code', valueOf: codeOf },
  tuples: { columns: ['id', 'code'], valueOf: (id: number) => [id, codeOf(id)] },
};

const LISTS = Object.entries(KINDS).flatMap(([kind, { columns, valueOf }]): List[] => {
  // Knex's types have one overload for a column, and another for several.
  const list = (ids: number[]) => [columns, ids.map((id) => valueOf(id))] as [string, string[]];
  const whereIn: List['run'] = async ({ knex }, ids, alias) =>
    (
      await knex({ [alias]: 'codes' })
        .select('id', 'code')
        .whereIn(...list(ids))
    ).length;
  const whereNotIn: List['run'] = async ({ knex }, ids, alias) => {
    const [{ total }] = await knex({ [alias]: 'codes' })
      .count({ total: '*' })
      .whereNotIn(...list(ids));
    return ITEMS - Number(total);
  };
  const find: List['run'] = async ({ source }, ids, alias) => {
    const where = { [columns as string]: In(list(ids)[1]) };
    return (await source.createQueryBuilder(Code, alias).setFindOptions({ where }).getMany())
      .length;
  };
  return [
    { title: `Knex \`whereIn\`, ${kind}`, run: whereIn },
    { title: `Knex \`whereNotIn\`, ${kind}`, run: whereNotIn },
    ...(kind === 'tuples' ? [] : [{ title: `TypeORM \`In\`, ${kind}`, run: find }]),
  ];
});

let aliases = 0;

/** The milliseconds of a statement's first run, and of its second. */
async function twice({ title, run }: List, side: Side, size: number): Promise<number[]> {
  const [ids, alias] = [scatteredIds(size), `c${++aliases}`];
  const once = () =>
    millisecondsOf(async () => assert.equal(await run(side, ids, alias), size, title));
  return [await once(), await once()];
}

async function fill({ knex }: Side, statistics: string): Promise<void> {
  const rows = Array.from({ length: ITEMS }, (_, at) => ({ id: at + 1, code: codeOf(at + 1) }));
  await knex.batchInsert('codes', rows, 500);
  await knex.raw(statistics);
}

/** PostgreSQL runs out of stack or of patience on some lists of tuples. */
function unlessTooHard(error: { code?: string }): number[] {
  if (error.code !== '54001' && error.code !== '57014') throw error;
  return [NaN, NaN];
}

async function rowOf(list: List, ours: Side, theirs: Side, rounds: number): Promise<string[]> {
  const [short, control]: number[][][] = [[], []];
  for (let round = 0; round < rounds; round++) {
    short.push(await twice(list, ours, SIZE));
    const failed = control.find(([first]) => Number.isNaN(first));
    control.push(failed ?? (await twice(list, theirs, SIZE).catch(unlessTooHard)));
  }
  const [long] = await twice(list, ours, 10 * SIZE);
  const time = (runs: number[][], at: number) => median(runs.map((run) => run[at]));
  const ratios = [0, 1].map((at) =>
    median(short.map((run, round) => run[at] / control[round][at])),
  );
  const growth = long / time(short, 0);
  const cell = (at: number) =>
    `${figure(time(short, at))} / ` +
    (Number.isNaN(ratios[at])
      ? 'fails'
      : `${figure(time(control, at))} = ${figure(ratios[at], 1)}x`);
  const near = Number.isNaN(ratios[0]) ? 'no control' : verdict(Math.max(...ratios) <= LIMIT);
  return [list.title, cell(0), cell(1), near, `${figure(growth, 1)}x`, verdict(growth <= LINEAR)];
}

export async function compareLists(cubrid: Login, postgres: Login, rounds = 3): Promise<string> {
  const [ours, theirs] = [await openSide('cubrid', cubrid), await openSide('postgres', postgres)];
  const rows: string[][] = [];
  try {
    await fill(ours, 'UPDATE STATISTICS ON codes');
    await fill(theirs, 'ANALYZE codes');
    await theirs.knex.raw("SET statement_timeout = '10s'");
    for (const list of LISTS) rows.push(await rowOf(list, ours, theirs, rounds));
  } finally {
    await Promise.all([ours.close(), theirs.close()]);
  }
  const head = [
    'List',
    'First run, ms',
    'Second run, ms',
    `At most ${LIMIT}x`,
    '100,000 values',
    `At most ${LINEAR}x`,
  ];
  return `### Lists of 10,000 values, on CUBRID / on PostgreSQL\n\n${table([head, ...rows])}`;
}
