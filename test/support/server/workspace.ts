import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export interface Command {
  file: string;
  args: string[];
  env?: NodeJS.ProcessEnv;
}

/** A temporary folder to start servers from. They and it go when this process does. */
export class Workspace {
  readonly dir = fs.mkdtempSync(path.join(os.tmpdir(), 'cubrid-'));
  private readonly reaper = spawn(
    process.execPath,
    [path.join(__dirname, 'reaper.cjs'), this.dir],
    { detached: true, stdio: ['pipe', 'ignore', 'ignore'] },
  );
  private runs = 0;

  constructor() {
    this.reaper.unref();
  }

  /** Writes a file below the folder, and returns its path. */
  write(name: string, lines: string[]): string {
    const file = path.join(this.dir, name);
    fs.writeFileSync(file, `${lines.join('\n')}\n`);
    return file;
  }

  async run({ file, args, env }: Command): Promise<string> {
    // Daemons keep what they inherit, so a pipe would never close.
    const log = this.write(`command-${this.runs++}.log`, []);
    const fd = fs.openSync(log, 'w');
    const child = spawn(file, args, {
      cwd: this.dir,
      env,
      stdio: ['ignore', fd, fd],
      detached: true,
    });
    const [code] = await once(child, 'exit').finally(() => fs.closeSync(fd));
    const output = fs.readFileSync(log, 'utf8');
    if (code !== 0) throw new Error(`${path.basename(file)} ${args.join(' ')} failed:\n${output}`);
    return output;
  }

  atExit(command: Command): void {
    this.reaper.stdin.write(`${JSON.stringify(command)}\n`);
  }

  async dispose(): Promise<void> {
    this.reaper.ref();
    this.reaper.stdin.end();
    await once(this.reaper, 'exit');
  }
}
