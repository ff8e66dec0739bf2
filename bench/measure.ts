import type { Connection } from 'cubrid-dialect';
import type { Login } from '../test/support/server/login';
import { FaultProxy } from '../test/support/wire/fault-proxy';
import type { Address } from '../test/support/wire/listener';
import type { Sample, Task } from './contender';
import { Digest, isWrite, type Item, item, ITEMS, items, MIX, scatteredIds } from './data';
import { Worker } from './processes';
import type { Entry, Result } from './workloads';

export interface Bench {
  login: Login;
  /** For emptying and reading back the table that contenders write to. */
  db: Connection;
  /** The same server, over a slow network. */
  relay: Address;
  /** A folder for the CPU profiles of the Node workers. */
  profiles?: string;
}

type Rows = Pick<Sample, 'rows' | 'digest'>;

const INSERTING: Task[] = ['batch', 'script', 'statements'];

/** From the formula that filled the table, so that no contender is the reference. */
function expectedOf({ task, size }: Entry): Rows {
  if (task === 'echo') return { rows: 0, digest: 0 };
  if (task === 'point' || task === 'mixed') {
    const ids = scatteredIds(size).filter((_, call) => task === 'point' || !isWrite(call));
    return { rows: ids.length, digest: Digest.of(ids.map(item)) };
  }
  const distinct = Math.min(size, ITEMS);
  return { rows: size, digest: Digest.of(items(distinct)) * (size / distinct) };
}

async function run({ db }: Bench, worker: Worker, command = 'run'): Promise<Sample> {
  // TRUNCATE would make every cached statement on the table stale.
  const { task, size, label } = worker.entry;
  if (INSERTING.includes(task)) await db.query('DELETE FROM inserted');
  if (task !== 'mixed') return worker.ask(command);
  await db.query('UPDATE counters SET hits = 0');
  const sample = await worker.ask(command);
  const [{ hits }] = (await db.query('SELECT SUM(hits) AS hits FROM counters')).rows;
  if (hits !== size / MIX.period) throw new Error(`${label} made ${hits} writes.`);
  return sample;
}

/** Checks the rows and counts the round trips, through a proxy that no timed run passes. */
async function check(bench: Bench, worker: Worker): Promise<number> {
  const { entry } = worker;
  const proxy = await new FaultProxy(bench.login).listen();
  try {
    await worker.open(proxy);
    proxy.roundTrips = 0;
    let found: Rows = await run(bench, worker, 'check');
    const { roundTrips } = proxy;
    await worker.open(bench.login);
    if (INSERTING.includes(entry.task)) {
      const { rows } = await bench.db.query<Item>('SELECT * FROM inserted');
      found = { rows: rows.length, digest: Digest.of(rows) };
    }
    const expected = expectedOf(entry);
    // The floor decodes nothing, so only its count can be checked.
    const { digest = expected.digest } = found;
    if (found.rows === expected.rows && digest === expected.digest) return roundTrips;
    throw new Error(`${entry.label} has the wrong rows: ${JSON.stringify({ found, expected })}`);
  } finally {
    await proxy.close();
  }
}

/** Runs the entries in turn, round after round, so that a slow spell hits them all alike. */
export async function measure(bench: Bench, entries: Entry[], rounds: number) {
  const workers: Worker[] = [];
  try {
    const firstRuns: Sample[] = [];
    for (const entry of entries) {
      // A worker that only loads fills the transpile cache, so the real one holds no compiler.
      await new Worker(entry, bench.login).end();
      const worker = new Worker(entry, bench.login, bench.profiles);
      workers.push(worker);
      await worker.open(entry.delayed ? bench.relay : bench.login);
      firstRuns.push(await run(bench, worker));
    }
    const samples = workers.map((): Sample[] => []);
    for (let round = 0; round < rounds; round++) {
      for (let turn = 0; turn < workers.length; turn++) {
        const index = (round + turn) % workers.length;
        samples[index].push(await run(bench, workers[index]));
      }
    }
    const results = new Map<string, Result>();
    for (const [index, worker] of workers.entries()) {
      results.set(worker.entry.label, {
        wallMs: samples[index].map(({ wallMs }) => wallMs),
        cpuMs: samples[index].map(({ cpuMs }) => cpuMs),
        extraBytes: firstRuns[index].extraBytes,
        roundTrips: await check(bench, worker),
      });
    }
    return results;
  } finally {
    await Promise.all(workers.map((worker) => worker.end()));
  }
}
