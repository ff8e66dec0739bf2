import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import ts from 'typescript';
import { knexPackage, ROOT, typeormPackage } from './packages';

export interface Outcome {
  code: number;
  stdout: string;
  stderr: string;
}

const LINKED = ['tarn', 'iconv-lite', 'reflect-metadata', 'ts-node', 'typescript', '@types'];

/** Runs a program to its end. It must not block: recordings are served from this process. */
export function run(
  file: string,
  args: string[],
  cwd: string,
  env: NodeJS.ProcessEnv = {},
): Promise<Outcome> {
  const options = { cwd, env: { ...process.env, NO_COLOR: '1', ...env }, maxBuffer: Infinity };
  return new Promise((resolve, reject) => {
    execFile(file, args, options, (error, stdout, stderr) => {
      if (error && typeof error.code !== 'number') reject(error);
      else resolve({ code: Number(error?.code ?? 0), stdout, stderr });
    });
  });
}

let built: Map<string, string> | undefined;

/** The files of dist/, from the sources as they are now. */
function build(): Map<string, string> {
  const system = { ...ts.sys, onUnRecoverableConfigFileDiagnostic() {} };
  const config = ts.getParsedCommandLineOfConfigFile(`${ROOT}/tsconfig.json`, {}, system)!;
  const files = new Map<string, string>();
  ts.createProgram(config.fileNames, { ...config.options, noCheck: true }).emit(
    undefined,
    (file, text) => files.set(path.relative(ROOT, file), text),
  );
  return files.set('package.json', fs.readFileSync(`${ROOT}/package.json`, 'utf8'));
}

/** A user's project, in a temporary folder, that has this package and its peers installed. */
export class Project {
  dir = '';

  create(template: string): void {
    this.dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'cubrid-project-')));
    fs.cpSync(path.resolve(ROOT, template), this.dir, { recursive: true });
    const modules = path.join(this.dir, 'node_modules');
    for (const [name, text] of (built ??= build())) {
      const file = path.join(modules, 'cubrid-dialect', name);
      fs.mkdirSync(path.dirname(file), { recursive: true });
      fs.writeFileSync(file, text);
    }
    const peers: Record<string, string> = { knex: knexPackage, typeorm: typeormPackage };
    for (const name of [...LINKED, ...Object.keys(peers)]) {
      const source = path.join(ROOT, 'node_modules', peers[name] ?? name);
      fs.symlinkSync(source, path.join(modules, name), 'junction');
    }
  }

  /** Runs `node`, or a stock command of Knex or TypeORM, with its clock stopped at FIXED_NOW. */
  run(command: string, args: string[], env: NodeJS.ProcessEnv = {}): Promise<Outcome> {
    const script = command === 'node' ? [] : [this.script(command)];
    return run(process.execPath, [...script, ...args], this.dir, {
      FIXED_CLOCK: '1',
      NODE_OPTIONS: `--require ${JSON.stringify(path.join(__dirname, 'clock.cjs'))}`,
      ...env,
    });
  }

  private script(command: string): string {
    const folder = path.join(this.dir, 'node_modules', command.split('-')[0]);
    const { bin } = JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'));
    return path.join(folder, bin[command]);
  }
}

/** Gives the enclosing `describe` a copy of a sample project, named from the repository's root. */
export function useProject(template: string): Project {
  const project = new Project();
  before('copy the sample project', () => project.create(template));
  after('remove the sample project', () =>
    fs.rmSync(project.dir, { recursive: true, force: true }),
  );
  return project;
}
