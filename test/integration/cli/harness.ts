import 'reflect-metadata';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { expect } from 'chai';
import { connect, type ConnectionOptions } from 'cubrid-dialect';
import { CubridDataSource, type CubridDataSourceOptions } from 'cubrid-dialect/typeorm';
import * as prettier from 'prettier';
import ts from 'typescript';
import { run } from '../../../dialect/cli/run';
import { knexPackage, ROOT, sourceOf, typeormPackage } from '../../support/packages';

const FOLDER_PREFIX = 'cubrid-cli-';
const load = createRequire(__filename);

const parsed = new Map<string, ts.SourceFile | undefined>();

/** Reads the peers' and the project's own files once for all programs. */
function hostFor(options: ts.CompilerOptions): ts.CompilerHost {
  const host = ts.createCompilerHost(options);
  const getSourceFile: typeof host.getSourceFile = (file, ...rest) => {
    const isScratch = file.includes(FOLDER_PREFIX);
    if (isScratch || !parsed.has(file)) parsed.set(file, host.getSourceFile(file, ...rest));
    return parsed.get(file);
  };
  return { ...host, getSourceFile };
}

/** A user's folder, in which the command runs without a process of its own. */
export class Folder {
  dir = '';

  path(file: string): string {
    return path.join(this.dir, file);
  }

  read(file: string): string {
    return fs.readFileSync(this.path(file), 'utf8');
  }

  write(file: string, content: string | Buffer): void {
    fs.mkdirSync(path.dirname(this.path(file)), { recursive: true });
    fs.writeFileSync(this.path(file), content);
  }

  list(folder: string): string[] {
    return fs.readdirSync(this.path(folder)).sort();
  }

  async run(args: string[], env: NodeJS.ProcessEnv = {}, { isTTY = false } = {}) {
    const output = { stdout: '', stderr: '' };
    const stream = (name: keyof typeof output) => ({
      isTTY,
      write: (text: string) => (output[name] += text),
    });
    const around = { env, cwd: () => this.dir, stdout: stream('stdout'), stderr: stream('stderr') };
    return { code: await run(args, around), ...output };
  }

  /** Runs a command that must succeed, and gives what it printed. */
  async ok(url: string, ...args: string[]): Promise<string> {
    const { code, stdout, stderr } = await this.run(args, { CUBRID_URL: url });
    expect({ code, stderr }).to.eql({ code: 0, stderr: '' });
    return stdout;
  }

  /** The compiler's complaints about these files, under the strictest settings that projects use. */
  typeErrors(files: string[]): string[] {
    const modules = path.join(ROOT, 'node_modules');
    const options: ts.CompilerOptions = {
      strict: true,
      noUnusedLocals: true,
      noUnusedParameters: true,
      isolatedModules: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      target: ts.ScriptTarget.ES2023,
      module: ts.ModuleKind.Preserve,
      lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
      types: ['node'],
      typeRoots: [path.join(modules, '@types')],
      paths: {
        'cubrid-dialect': [sourceOf('cubrid-dialect')!],
        typeorm: [path.join(modules, typeormPackage, 'index.d.ts')],
        knex: [path.join(modules, knexPackage, 'types/index.d.ts')],
        'knex/*': [path.join(modules, knexPackage, '*')],
      },
    };
    const roots = files.map((file) => this.path(file));
    const program = ts.createProgram(roots, options, hostFor(options));
    const found = roots
      .map((file) => program.getSourceFile(file)!)
      .flatMap((file) => [
        ...program.getSyntacticDiagnostics(file),
        ...program.getSemanticDiagnostics(file),
      ]);
    return found.map((one) => ts.formatDiagnostic(one, ts.createCompilerHost({})));
  }

  async expectFormatted(files: string[]): Promise<void> {
    const options = { parser: 'typescript', singleQuote: true, printWidth: 100 };
    for (const file of files) {
      expect(this.read(file), file).to.equal(await prettier.format(this.read(file), options));
    }
  }

  /** Runs `work` on a data source with the entities in `out`, and what that exports. */
  async withEntities<T>(
    out: string,
    options: Omit<CubridDataSourceOptions, 'type'>,
    work: (source: CubridDataSource, classes: Record<string, any>) => Promise<T>,
  ): Promise<T> {
    const classes = load(this.path(`${out}/index.ts`));
    const { entities } = classes;
    const source = new CubridDataSource({ type: 'cubrid', poolSize: 1, entities, ...options });
    await source.initialize();
    return work(source, classes).finally(() => source.destroy());
  }
}

/** Gives the enclosing `describe` an empty folder, from which the peers can be loaded. */
export function useFolder(): Folder {
  const folder = new Folder();
  before('make a folder', () => {
    folder.dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), FOLDER_PREFIX)));
    folder.write('package.json', '{}');
    fs.symlinkSync(path.join(ROOT, 'node_modules'), folder.path('node_modules'), 'junction');
  });
  after('remove the folder', () => fs.rmSync(folder.dir, { recursive: true, force: true }));
  return folder;
}

export async function execute(login: ConnectionOptions, ...texts: string[]): Promise<void> {
  const db = await connect(login);
  try {
    for (const text of texts) await db.query(text);
  } finally {
    await db.close();
  }
}

export function fixture(file: string): string {
  return fs.readFileSync(path.join(ROOT, 'fixtures', file), 'utf8');
}

/** What `schema:log` prints. */
export async function schemaLog(source: CubridDataSource): Promise<string[]> {
  return (await source.driver.createSchemaBuilder().log()).upQueries.map(({ query }) => query);
}

/** Holds that `find()` gives every row of every entity, alone and with each of its relations. */
export async function expectAllRows(source: CubridDataSource): Promise<void> {
  for (const { target, name, relations } of source.entityMetadatas) {
    const repository = source.getRepository(target);
    const counted = await repository.createQueryBuilder('t').select('COUNT(*)', 'n').getRawOne();
    expect(await repository.find(), name).to.have.length(Number(counted.n));
    for (const { propertyName } of relations) {
      const rows = await repository.find({ relations: { [propertyName]: true } });
      expect(rows, `${name}.${propertyName}`).to.have.length(Number(counted.n));
    }
  }
}
