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
import { compileJdbc } from './processes';
import { report } from './report';
import { WORKLOADS } from './workloads';

function readArguments() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { rounds: { type: 'string' }, profile: { type: 'string' } },
  });
  const known = Object.keys(WORKLOADS);
  const unknown = positionals.find((name) => !known.includes(name));
  if (unknown) throw new Error(`There is no workload "${unknown}". Use ${known.join(', ')}.`);
  if (!/^[1-9]\d*$/.test(values.rounds ?? '1')) throw new Error('--rounds takes a whole number.');
  return {
    workloads: (positionals.length > 0 ? positionals : known).map((name) => WORKLOADS[name]),
    rounds: values.rounds ? Number(values.rounds) : undefined,
    profiles: values.profile,
  };
}

function versionOf(name: string): string {
  const file = path.join(ROOT, 'node_modules', name, 'package.json');
  return `${name} ${JSON.parse(fs.readFileSync(file, 'utf8')).version}`;
}

async function main(): Promise<void> {
  const { workloads, rounds, profiles } = readArguments();
  const { mode, description } = chooseMode();
  const dba = mode === 'replay' ? undefined : await findDatabase('utf8');
  if (!dba) throw new Error(`The benchmark needs a UTF-8 database: ${HOW_TO_GET_A_SERVER}.`);
  const withoutJdbc = compileJdbc();
  const sandbox = await Sandbox.live('bench', dba);
  try {
    const login = await sandbox.createUser();
    await using db = await connect({ ...login, timezone: 'UTC' });
    const cpus = os.cpus();
    console.log(`- Server: CUBRID ${sandbox.serverVersion}, ${description}`);
    console.log(`- Machine: ${cpus.length} cores of ${cpus[0].model}, ${os.type()} ${os.arch()}`);
    const packages = ['knex', 'typeorm', 'node-cubrid'].map(versionOf).join(', ');
    console.log(`- Node ${process.versions.node}, ${packages}`);
    if (withoutJdbc) console.log(`- JDBC is left out: ${withoutJdbc}`);
    await createTables(db);
    for (const workload of workloads) {
      const entries = workload.entries.filter((e) => !withoutJdbc || e.contender !== 'jdbc');
      const results = await measure({ login, db, profiles }, entries, rounds ?? workload.rounds);
      console.log(`\n${report(workload, results)}`);
    }
  } finally {
    await sandbox.close({ complete: false });
  }
}

void main().finally(stopServers);
