// The package as a user gets it, made once for all of these tests.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { ROOT } from '../support/packages';
import { run } from '../support/project';

const NOT_CHECKED_IN = ['.git', 'node_modules', 'dist'];

export interface Packed {
  tarball: string;
  gitUrl: string;
}

let temp: string | undefined;
let packed: Promise<Packed> | undefined;

export async function succeed(file: string, args: string[], cwd: string): Promise<string> {
  const { code, stdout, stderr } = await run(file, args, cwd);
  expect(code, `${file} ${args.join(' ')}\n${stdout}${stderr}`).to.equal(0);
  return stdout;
}

/** An empty folder outside the checkout, which is removed when the run ends. */
export function newFolder(): string {
  if (!temp) {
    const made = (temp = fs.mkdtempSync(path.join(os.tmpdir(), 'cubrid-package-')));
    process.once('exit', () => fs.rmSync(made, { recursive: true, force: true }));
  }
  return fs.mkdtempSync(path.join(temp, 'app-'));
}

async function pack(): Promise<Packed> {
  const copy = newFolder();
  const filter = (file: string) => !NOT_CHECKED_IN.includes(path.relative(ROOT, file));
  fs.cpSync(ROOT, copy, { recursive: true, filter });
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Test']]) {
    await succeed('git', args, copy);
  }
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(copy, 'node_modules'), 'junction');
  const printed = await succeed('npm', ['pack', '--silent'], copy);
  const tarball = path.join(copy, printed.trim().split('\n').at(-1));
  return { tarball, gitUrl: `git+${pathToFileURL(copy)}` };
}

/** Commits and packs a copy of the checkout. */
export function packedCheckout(): Promise<Packed> {
  return (packed ??= pack());
}
