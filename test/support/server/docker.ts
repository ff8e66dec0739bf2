import { setTimeout } from 'node:timers/promises';
import { connect } from '../../../lib';
import { LOOPBACK } from '../wire/listener';
import type { Login } from './login';
import { IMAGE } from './mode';
import type { Workspace } from './workspace';

const START_ATTEMPTS = 120;

/** Starts the official image with one database, published on loopback alone. */
export async function startContainer(workspace: Workspace, locale: string): Promise<Login> {
  const docker = (...args: string[]) => workspace.run({ file: 'docker', args });
  const name = `cubrid-dialect-${process.pid}-${locale}`;
  const settings = ['-e', 'CUBRID_DB=test', '-e', `CUBRID_LOCALE=${locale}`];
  // The image's own instructions ask for this from 11.4 on.
  if (!/:(10\.|11\.[0-3])/.test(IMAGE)) settings.push('--privileged');
  await docker('create', '--name', name, '-p', `${LOOPBACK}::33000`, ...settings, IMAGE);
  workspace.atExit({ file: 'docker', args: ['rm', '--force', '--volumes', name] });
  await docker('start', name);
  const port = Number(/:(\d+)\s*$/.exec(await docker('port', name, '33000'))?.[1]);
  const dba = { host: LOOPBACK, port, database: 'test', user: 'dba', password: '' };
  // The port opens before the database has been created.
  for (let attempt = 1; ; attempt++) {
    try {
      await (await connect(dba)).close();
      return dba;
    } catch (error) {
      if (attempt === START_ATTEMPTS) throw error;
      await setTimeout(1000);
    }
  }
}
