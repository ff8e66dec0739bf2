// Everyday writes through the ORMs, on loopback and over a slow network.
import assert from 'node:assert';
import type { Login } from '../../test/support/server/login';
import { DELAY_MS, startRelay } from '../relay';
import { figure, table, verdict } from '../report';
import { median } from '../workloads';
import { Member, millisecondsOf, openSide, type Side } from './sides';

interface Call {
  title: string;
  /** The most round trips that it may take. */
  limit: number;
  /** How many rows it adds. */
  adds: number;
  run(side: Side): PromiseLike<unknown>;
}

const REPEATS = 10;
let serial = 1_000_000;

const fresh = () => ({ email: `${++serial}@example.com`, name: `회원 ${serial}` });
const many = () => Array.from({ length: 100 }, fresh);
const renamed = () => ({ name: fresh().name });
/** The first row, which exists before any call is timed. */
const FIRST = { email: 'first@example.com', name: 'first' };

function knexCall(
  title: string,
  limit: number,
  adds: number,
  run: (knex: Side['knex']) => PromiseLike<unknown>,
): Call {
  return { title: `Knex ${title}`, limit, adds, run: ({ knex }) => run(knex) };
}

function typeormCall(
  title: string,
  limit: number,
  adds: number,
  run: (manager: Side['source']['manager']) => Promise<unknown>,
): Call {
  return { title: `TypeORM ${title}`, limit, adds, run: ({ source }) => run(source.manager) };
}

const CALLS: Call[] = [
  knexCall('`update`', 2, 0, (knex) => knex('members').where({ id: 1 }).update(renamed())),
  knexCall('`insert`', 2, 1, (knex) => knex('members').insert(fresh())),
  knexCall("`insert`, `returning('id')`", 2, 1, (knex) => knex('members').insert(fresh(), 'id')),
  knexCall("`insert`, `returning('*')`", 3, 1, (knex) => knex('members').insert(fresh(), '*')),
  knexCall("`update`, `returning('*')`", 3, 0, (knex) =>
    knex('members').where({ id: 1 }).update(renamed(), '*'),
  ),
  knexCall('`merge` of 1 row', 3, 0, (knex) =>
    knex('members')
      .insert({ ...FIRST, ...renamed() })
      .onConflict('email')
      .merge(),
  ),
  knexCall('`merge` of 100 rows', 4, 100, (knex) =>
    knex('members').insert(many()).onConflict('email').merge(),
  ),
  knexCall('transaction of two writes', 3, 1, (knex) =>
    knex.transaction(async (tx) => {
      await tx('members').insert(fresh());
      await tx('members').where({ id: 1 }).update(renamed());
    }),
  ),
  knexCall("transaction of one `returning('*')`", 3, 1, (knex) =>
    knex.transaction((tx) => tx('members').insert(fresh(), '*')),
  ),
  typeormCall('`save` of 1 new entity', 3, 1, (manager) => manager.save(Member, fresh())),
  typeormCall('`save` of 100', 3, 100, (manager) => manager.save(Member, many())),
  typeormCall('`save` of a changed entity', 4, 0, (manager) =>
    manager.save(Member, { id: 1, ...renamed() }),
  ),
  // Beyond every key so far, so that the counter has to move.
  typeormCall('`insert` with its own id', 4, 1, (manager) =>
    manager.insert(Member, { ...fresh(), id: serial * 200 }),
  ),
  typeormCall('`upsert`', 4, 0, (manager) =>
    manager.upsert(Member, { ...FIRST, ...renamed() }, ['email']),
  ),
];

async function count({ knex }: Side): Promise<number> {
  return Number((await knex('members').count({ total: '*' }))[0].total);
}

/** Milliseconds for one call, which must have added its rows. */
async function timed(call: Call, side: Side): Promise<number> {
  const before = await count(side);
  const total = await millisecondsOf(async () => {
    for (let repeat = 0; repeat < REPEATS; repeat++) await call.run(side);
  });
  assert.equal((await count(side)) - before, call.adds * REPEATS, call.title);
  return total / REPEATS;
}

async function openServer(server: 'cubrid' | 'postgres', login: Login) {
  const relay = await startRelay(login);
  const near = await openSide(server, login);
  const far = await openSide(server, { ...login, host: relay.host, port: relay.port });
  await near.knex('members').insert(FIRST);
  const close = () => Promise.all([near.close(), far.close()]).finally(relay.close);
  return { relay, near, far, close };
}

export async function compareWrites(cubrid: Login, postgres: Login, rounds = 5): Promise<string> {
  const servers = [await openServer('cubrid', cubrid), await openServer('postgres', postgres)];
  const sides = [...servers.map(({ near }) => near), ...servers.map(({ far }) => far)];
  const rows: string[][] = [];
  try {
    for (const call of CALLS) {
      const times = sides.map((): number[] => []);
      for (const side of sides) await call.run(side);
      for (let round = 0; round < rounds; round++) {
        for (const [at, side] of sides.entries()) times[at].push(await timed(call, side));
      }
      const trips: number[] = [];
      for (const { relay, far } of servers) {
        const before = relay.roundTrips;
        await call.run(far);
        trips.push(relay.roundTrips - before);
      }
      const pair = (at: number) =>
        `${figure(median(times[at]))} / ${figure(median(times[at + 1]))}`;
      rows.push([
        call.title,
        trips.join(' / '),
        String(call.limit),
        verdict(trips[0] <= call.limit),
        pair(0),
        pair(2),
      ]);
    }
  } finally {
    await Promise.all(servers.map(({ close }) => close()));
  }
  const head = [
    'Call',
    'Round trips',
    'At most',
    'Verdict',
    'Loopback ms',
    `ms, ${DELAY_MS} ms each way`,
  ];
  return `### Writes, on CUBRID / on PostgreSQL\n\n${table([head, ...rows])}`;
}
