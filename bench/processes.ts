import { type ChildProcessByStdio, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { ROOT } from '../test/support/packages';
import type { Login } from '../test/support/server/login';
import { HOME } from '../test/support/server/mode';
import type { Address } from '../test/support/wire/listener';
import type { Sample } from './contender';
import type { Entry } from './workloads';

const JAR = process.env.CUBRID_JDBC_JAR || path.join(HOME, 'jdbc/cubrid_jdbc.jar');
const CLASSES = path.join(ROOT, 'node_modules/.cache/bench');

/** Compiles the JDBC contender. Gives the reason if it cannot take part. */
export function compileJdbc(): string | undefined {
  if (!fs.existsSync(JAR)) return 'no cubrid_jdbc.jar was found; set CUBRID_JDBC_JAR';
  const source = path.join(__dirname, 'contenders/Jdbc.java');
  const { error, status, stderr } = spawnSync('javac', [
    '-encoding',
    'UTF-8',
    '-d',
    CLASSES,
    source,
  ]);
  if (error) return 'javac is not on the PATH';
  if (status !== 0) throw new Error(`javac failed:\n${stderr}`);
}

function commandOf({ contender, task, label }: Entry, profiles?: string): string[] {
  if (contender === 'jdbc') {
    return ['java', '-Duser.timezone=UTC', '-cp', [CLASSES, JAR].join(path.delimiter), 'Jdbc'];
  }
  const flags = ['-r', path.join(ROOT, 'test/support/register.cjs')];
  if (profiles) {
    const name = `${task}-${label.replace(/\W+/g, '-').toLowerCase()}.cpuprofile`;
    flags.push('--cpu-prof', `--cpu-prof-dir=${profiles}`, `--cpu-prof-name=${name}`);
  }
  return [process.execPath, ...flags, path.join(__dirname, 'worker.ts'), contender];
}

/** The far end of worker.ts or Jdbc.java. */
export class Worker {
  private readonly child: ChildProcessByStdio<Writable, Readable, null>;
  private readonly answers: AsyncIterator<string>;
  private readonly exited: Promise<unknown>;

  constructor(
    readonly entry: Entry,
    { database, user, password }: Login,
    profiles?: string,
  ) {
    const { task, size, timezone = 'UTC' } = entry;
    const [file, ...args] = commandOf(entry, profiles);
    args.push(task, String(size), timezone, database, user, password);
    this.child = spawn(file, args, { stdio: ['pipe', 'pipe', 'inherit'] });
    // A worker that has died is reported by the answer that it fails to give.
    this.child.stdin.on('error', () => {});
    this.answers = createInterface({ input: this.child.stdout })[Symbol.asyncIterator]();
    this.exited = once(this.child, 'exit');
  }

  async open({ host, port }: Address): Promise<void> {
    await this.ask(`open ${host} ${port}`);
  }

  async ask(command: string): Promise<Sample> {
    this.child.stdin.write(`${command}\n`);
    const { done, value } = await this.answers.next();
    if (done) throw new Error(`${this.entry.label} stopped at "${command}".`);
    return JSON.parse(value);
  }

  async end(): Promise<void> {
    this.child.stdin.end();
    await this.exited;
  }
}
