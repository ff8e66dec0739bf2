import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export type Mode = 'live' | 'record' | 'replay';
type Source = 'url' | 'installation' | 'docker';

export const HOW_TO_GET_A_SERVER = 'set CUBRID_URL, install CUBRID in ~/CUBRID, or start Docker';
export const HOME = process.env.CUBRID || path.join(os.homedir(), 'CUBRID');
export const IMAGE = process.env.CUBRID_IMAGE || 'cubrid/cubrid:11.3';

let choice: { mode: Mode; source?: Source; description: string } | undefined;

function dockerAnswers(): boolean {
  return spawnSync('docker', ['info'], { stdio: 'ignore', timeout: 5000 }).status === 0;
}

export function hasInstallation(): boolean {
  return fs.existsSync(path.join(HOME, 'bin/cubrid'));
}

function findSource(): [Source, string] | [] {
  if (process.env.CUBRID_URL) return ['url', 'the server at CUBRID_URL'];
  if (hasInstallation()) return ['installation', 'a scratch instance of the installed CUBRID'];
  return dockerAnswers() ? ['docker', `a ${IMAGE} container`] : [];
}

/** Decides, once, where this process gets its answers from. */
export function chooseMode(): NonNullable<typeof choice> {
  if (choice) return choice;
  const forced = process.env.CUBRID_TEST_MODE || undefined;
  if (forced === 'replay') {
    return (choice = { mode: forced, description: 'recordings (CUBRID_TEST_MODE=replay)' });
  }
  if (forced !== undefined && forced !== 'live' && forced !== 'record') {
    throw new Error(`CUBRID_TEST_MODE is live, replay or record, not "${forced}".`);
  }
  const [source, description] = findSource();
  if (description) return (choice = { mode: forced ?? 'live', source, description });
  if (forced) throw new Error(`CUBRID_TEST_MODE=${forced} needs a server: ${HOW_TO_GET_A_SERVER}.`);
  const reason = `no CUBRID was found; ${HOW_TO_GET_A_SERVER}`;
  return (choice = { mode: 'replay', description: `recordings (${reason})` });
}

/** The mode and its source in words, if anything has needed a server. */
export function modeInUse(): string | undefined {
  return choice && `${choice.mode}, on ${choice.description}`;
}
