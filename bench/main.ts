// `npm run bench -- [workload ...] [--rounds n] [--profile folder]`. It prints Markdown.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { connect } from 'cubrid-dialect';
import { ROOT } from '../test/support/packages';
import { Sandbox } from '../test/support/sandbox';
import { findDatabase, stopServers } from '../test/support/server/find';
import { chooseMode, HOW_TO_GET_A_SERVER } from '../test/support/server/mode';
import { createTables } from './data';
import { measure } from './measure';
import { compareLists } from './postgres/lists';
import { startPostgres } from './postgres/server';
import { compareWrites } from './postgres/writes';
import { compileJdbc } from './processes';
import { startRelay } from './relay';
import { report } from './report';
import { WORKLOADS } from './workloads';

/** These run the same ORM calls on PostgreSQL. */
const COMPARISONS = { writes: compareWrites, lists: compareLists };

function readArguments() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { rounds: { type: 'string' }, profile: { type: 'string' } },
  });
  const known = Object.keys({ ...WORKLOADS, ...COMPARISONS });
  const unknown = positionals.find((name) => !known.includes(name));
  if (unknown) throw new Error(`There is no workload "${unknown}". Use ${known.join(', ')}.`);
  if (!/^[1-9]\d*$/.test(values.rounds ?? '1')) throw new Error('--rounds takes a whole number.');
  const chosen = <T>(all: Record<string, T>) =>
    (positionals.length > 0 ? positionals : known).flatMap((name) => all[name] ?? []);
  return {
    workloads: chosen(WORKLOADS),
    comparisons: chosen(COMPARISONS),
    rounds: values.rounds ? Number(values.rounds) : undefined,
    profiles: values.profile,
  };
}

function versionOf(name: string): string {
  const file = path.join(ROOT, 'node_modules', name, 'package.json');
  return `${name} ${JSON.parse(fs.readFileSync(file, 'utf8')).version}`;
}

async function main(): Promise<void> {
  const { workloads, comparisons, rounds, profiles } = readArguments();
  const { mode, description } = chooseMode();
  const dba = mode === 'replay' ? undefined : await findDatabase('utf8');
  if (!dba) throw new Error(`The benchmark needs a UTF-8 database: ${HOW_TO_GET_A_SERVER}.`);
  const withoutJdbc = compileJdbc();
  const sandbox = await Sandbox.live('bench', dba);
  const relay = await startRelay(dba);
  const postgres = comparisons.length > 0 ? await startPostgres() : undefined;
  try {
    const login = await sandbox.createUser();
    await using db = await connect({ ...login, timezone: 'UTC' });
    const cpus = os.cpus();
    console.log(`- Server: CUBRID ${sandbox.serverVersion}, ${description}`);
    console.log(`- Machine: ${cpus.length} cores of ${cpus[0].model}, ${os.type()} ${os.arch()}`);
    const packages = ['knex', 'typeorm', 'node-cubrid', 'pg'].map(versionOf).join(', ');
    console.log(`- Node ${process.versions.node}, ${packages}`);
    if (withoutJdbc) console.log(`- JDBC is left out: ${withoutJdbc}`);
    if (postgres) console.log(`- PostgreSQL ${postgres.version}, a scratch instance`);
    else if (comparisons.length > 0)
      console.log('- Writes and lists are left out: PostgreSQL is not installed');
    if (workloads.length > 0) await createTables(db);
    for (const workload of workloads) {
      const entries = workload.entries.filter((e) => !withoutJdbc || e.contender !== 'jdbc');
      const results = await measure(
        { login, db, relay, profiles },
        entries,
        rounds ?? workload.rounds,
      );
      console.log(`\n${report(workload, results)}`);
    }
    for (const compare of comparisons) {
      if (postgres) console.log(`\n${await compare(login, postgres.login, rounds)}`);
    }
  } finally {
    await Promise.all([relay.close(), postgres?.stop()]);
    await sandbox.close({ complete: false });
  }
}

void main().finally(stopServers);
