import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { freePort } from '../../test/support/server/instance';
import type { Login } from '../../test/support/server/login';
import { type Command, Workspace } from '../../test/support/server/workspace';
import { LOOPBACK } from '../../test/support/wire/listener';

/** Where Debian's packages put each release. */
const RELEASES = '/usr/lib/postgresql';

export interface Postgres {
  login: Login;
  version: string;
  stop(): Promise<void>;
}

function programs(): string | undefined {
  const releases = fs.existsSync(RELEASES) ? fs.readdirSync(RELEASES) : [];
  return releases
    .sort((a, b) => Number(b) - Number(a))
    .map((release) => path.join(RELEASES, release, 'bin'))
    .find((folder) => fs.existsSync(path.join(folder, 'initdb')));
}

/** A scratch instance on loopback, or undefined where PostgreSQL is not installed. */
export async function startPostgres(): Promise<Postgres | undefined> {
  const folder = programs();
  if (!folder) return undefined;
  const workspace = new Workspace();
  // PostgreSQL refuses to run as root.
  const root = process.getuid?.() === 0;
  const command = (program: string, ...args: string[]): Command => {
    const file = path.join(folder, program);
    return root
      ? { file: 'runuser', args: ['-u', 'postgres', '--', file, ...args] }
      : { file, args };
  };
  const [port, password] = [await freePort(), randomUUID()];
  const secret = `--pwfile=${workspace.write('password', [password])}`;
  if (root) await workspace.run({ file: 'chown', args: ['-R', 'postgres', workspace.dir] });
  const data = `--pgdata=${path.join(workspace.dir, 'data')}`;
  const owner = ['-U', 'bench', '-A', 'scram-sha-256', secret];
  await workspace.run(command('initdb', data, ...owner, '-E', 'UTF8', '--no-locale', '--no-sync'));
  workspace.atExit(command('pg_ctl', data, '-m', 'immediate', 'stop'));
  const settings = `-h ${LOOPBACK} -p ${port} -k ${workspace.dir} -c shared_buffers=256MB`;
  await workspace.run(command('pg_ctl', data, '-o', settings, 'start'));
  return {
    login: { host: LOOPBACK, port, database: 'postgres', user: 'bench', password },
    version: /\d+\.\d+/.exec(await workspace.run(command('postgres', '--version')))![0],
    stop: () => workspace.dispose(),
  };
}
