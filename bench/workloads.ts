import type { Task } from './contender';
import { ITEMS } from './data';

export interface Entry {
  label: string;
  contender: keyof typeof NAMES;
  task: Task;
  size: number;
  timezone?: string;
  /** It reaches the server through the relay. */
  delayed?: boolean;
}

/** The times of each round, and the counts of the other runs. */
export interface Result {
  wallMs: number[];
  cpuMs: number[];
  roundTrips: number;
  extraBytes: number | null;
}

export interface Target {
  title: string;
  /** NaN if a contender that it needs did not run. */
  measure(of: (label: string) => Result | undefined): number;
  bound: 'at least' | 'at most';
  limit: number;
  unit: string;
}

export interface Workload {
  title: string;
  rounds: number;
  entries: Entry[];
  targets: Target[];
}

const NAMES = {
  client: 'Client',
  pool: 'Pool',
  knex: 'Knex',
  typeorm: 'TypeORM',
  floor: 'Floor',
  jdbc: 'JDBC',
  'node-cubrid': 'node-cubrid',
};

const POINTS = 3000;
const SLOW = ', 1 ms each way';
const MB = 2 ** 20;
/** Ten times the input may take this many times as long, and still count as linear. */
export const LINEAR = 15;

function entries(task: Task, size: number, contenders: Entry['contender'][], note = ''): Entry[] {
  return contenders.map((contender) => ({ label: NAMES[contender] + note, contender, task, size }));
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Taken within each round, since a machine's speed can drift from one round to the next. */
function ratio(top: string, bottom: string, field: 'wallMs' | 'cpuMs' = 'wallMs') {
  const measure: Target['measure'] = (of) =>
    median(of(bottom)![field].map((ms, round) => (of(top)?.[field][round] ?? NaN) / ms));
  return { measure, unit: 'x' };
}

function faster(ours: string, theirs: string, limit: number): Target {
  return {
    title: `${ours}: speed against ${theirs}`,
    ...ratio(theirs, ours),
    bound: 'at least',
    limit,
  };
}

function within(ours: string, other: string, limit: number): Target {
  return {
    title: `${ours}: time against ${other}`,
    ...ratio(ours, other),
    bound: 'at most',
    limit,
  };
}

function linear(name: string, large: string, small: string): Target {
  const title = `${name}: CPU for ${large} against ${small}`;
  const sides = ratio(`${name}, ${large}`, `${name}, ${small}`, 'cpuMs');
  return { title, ...sides, bound: 'at most', limit: LINEAR };
}

export const WORKLOADS: Record<string, Workload> = {
  point: {
    title: '3,000 selects by primary key',
    rounds: 7,
    entries: entries('point', POINTS, [
      'client',
      'knex',
      'typeorm',
      'floor',
      'jdbc',
      'node-cubrid',
    ]),
    targets: [
      {
        title: 'Client: round trips for each select',
        measure: (of) => of('Client')!.roundTrips / POINTS,
        bound: 'at most',
        limit: 1,
        unit: '',
      },
      faster('Client', 'node-cubrid', 4.5),
      within('Client', 'Floor', 1.1),
      faster('Client', 'JDBC', 1),
      faster('Knex', 'node-cubrid', 3.5),
      faster('TypeORM', 'node-cubrid', 2.5),
    ],
  },
  scan: {
    title: '100,000 rows of five columns, as objects',
    rounds: 7,
    entries: [
      ...entries('scan', ITEMS, ['client']),
      { ...entries('scan', ITEMS, ['client'], ', New York')[0], timezone: 'America/New_York' },
      ...entries('scan', ITEMS, ['knex', 'typeorm', 'floor', 'jdbc', 'node-cubrid']),
    ],
    targets: [
      faster('Client', 'node-cubrid', 1.5),
      within('Client', 'Floor', 1.15),
      within('Client, New York', 'Client', 1.15),
    ],
  },
  batch: {
    title: '10,000 inserts in a transaction',
    rounds: 5,
    entries: entries('batch', 10_000, ['client', 'knex', 'floor', 'jdbc', 'node-cubrid']),
    targets: [within('Client', 'Floor', 1.15), faster('Client', 'node-cubrid', 30)],
  },
  stream: {
    title: 'Streaming 1,000,000 rows',
    rounds: 3,
    entries: [
      ...entries('stream', 10 * ITEMS, ['client', 'knex', 'floor']),
      ...entries('stream', ITEMS, ['client'], ', 100,000 rows'),
    ],
    targets: [
      within('Client', 'Floor', 1.15),
      {
        title: 'Client: extra memory',
        measure: (of) => of('Client')!.extraBytes! / MB,
        bound: 'at most',
        limit: 50,
        unit: ' MB',
      },
      {
        title: 'Client: time for each row against 100,000 rows',
        measure: (of) => ratio('Client', 'Client, 100,000 rows').measure(of) / 10,
        bound: 'at most',
        limit: 1.15,
        unit: 'x',
      },
    ],
  },
  value: {
    title: 'One large string, bound and read back',
    rounds: 5,
    entries: [
      ...entries('echo', 5 * MB, ['client'], ', 5 MB'),
      ...entries('echo', 50 * MB, ['client'], ', 50 MB'),
    ],
    targets: [linear('Client', '50 MB', '5 MB')],
  },
  script: {
    title: '10,000 INSERTs as text, in a transaction',
    rounds: 3,
    entries: [
      ...entries('script', 10_000, ['client'], ', one text'),
      ...entries('statements', 10_000, ['client'], ', one by one'),
    ],
    targets: [within('Client, one text', 'Client, one by one', 1.5)],
  },
  mixed: {
    title: '5,000 calls from 32 callers on 8 connections, every fifth a write',
    rounds: 7,
    entries: [
      ...entries('mixed', 5000, ['pool', 'jdbc']),
      ...entries('mixed', 5000, ['pool', 'jdbc'], SLOW).map((one) => ({ ...one, delayed: true })),
    ],
    targets: [faster('Pool', 'JDBC', 1), faster(`Pool${SLOW}`, `JDBC${SLOW}`, 1.5)],
  },
};
