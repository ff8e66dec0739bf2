// `npm run demo`: runs knex.ts and typeorm.ts in a scratch schema, or against their recording.
import { clock } from '../test/support/clock.cjs';
import { Sandbox } from '../test/support/sandbox';
import { findDatabase, stopServers } from '../test/support/server/find';
import { urlOf } from '../test/support/server/login';
import { chooseMode } from '../test/support/server/mode';
import { knexDemo } from './knex';
import { formatTable } from './table';
import { typeormDemo } from './typeorm';

/** test/integration/demo.test.ts runs the same two functions, and so makes the recording. */
const NAME = 'integration/demo';

async function openSandbox(): Promise<Sandbox> {
  const { mode, description } = chooseMode();
  if (mode === 'replay') {
    console.log(`No real server: this demo runs on ${description}.`);
    // Knex stores the time of a migration, and the recording knows only one.
    clock.stopped = true;
    return Sandbox.replay(NAME);
  }
  console.log(`A real CUBRID: this demo runs on ${description}.`);
  const dba = (await findDatabase('utf8')) ?? (await findDatabase('euckr'));
  if (!dba)
    throw new Error('The demo has Korean text: CUBRID_URL must name a UTF-8 or EUC-KR database.');
  return Sandbox.live(NAME, dba);
}

async function main(): Promise<void> {
  const sandbox = await openSandbox();
  try {
    const url = urlOf(await sandbox.createUser());
    console.log(`Server version ${sandbox.serverVersion}`);
    for (const [library, demo] of Object.entries({ Knex: knexDemo, TypeORM: typeormDemo })) {
      await demo(url, (title, rows) => console.log(`\n${library}: ${title}\n${formatTable(rows)}`));
    }
  } finally {
    await sandbox.close({ complete: false });
  }
}

void main().finally(stopServers);
