import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { ROOT, sourceOf } from './packages';

export interface Sample {
  /** The page, from the repository's root, and the line of the sample's opening fence. */
  page: string;
  line: number;
  code: string;
}

/** What a sample may use without declaring or importing it. */
const PRELUDE = `
  import type * as client from 'cubrid-dialect';
  import type * as knexDialect from 'cubrid-dialect/knex';
  import type * as typeormDriver from 'cubrid-dialect/typeorm';
  import type { Knex } from 'knex';
  declare global {
    const db: client.Connection, pool: client.Pool, knex: Knex;
    const dataSource: typeormDriver.CubridDataSource;
    const url: string, sql: string, values: any[], signal: AbortSignal;
    const entities: Function[], migrations: Function[];
    class User { id: number; name: string; email: string }
    const connect: typeof client.connect, createPool: typeof client.createPool;
    const parseUrl: typeof client.parseUrl, CubridError: typeof client.CubridError;
    const CubridClient: typeof knexDialect.CubridClient;
    const CubridDataSource: typeof typeormDriver.CubridDataSource;
  }`;

/** The reader's own files and frameworks, which are not installed here. */
const ABSENT_MODULE = /^Cannot find module '(\.\.?\/|@nestjs\/)/;
const ENTRY_POINTS = ['', '/knex', '/typeorm', '/typeorm/register', '/objection'];

export function samplesOf(page: string): Sample[] {
  const text = fs.readFileSync(path.join(ROOT, page), 'utf8');
  return [...text.matchAll(/^ *```(?:ts|typescript)\n([^]*?)^ *```/gm)].map((match) => ({
    page,
    line: text.slice(0, match.index).split('\n').length,
    code: match[1],
  }));
}

/** Type-checks each sample as a module of its own, against the sources. Gives each one's errors. */
export function checkSamples(samples: Sample[]): Map<Sample, string[]> {
  const nameOf = (index: number) => path.join(ROOT, `sample-${index}.ts`);
  const files = new Map(samples.map(({ code }, index) => [nameOf(index), code]));
  files.set(path.join(ROOT, 'sample-prelude.d.ts'), PRELUDE);
  const specifiers = ENTRY_POINTS.map((entry) => `cubrid-dialect${entry}`);
  const options: ts.CompilerOptions = {
    strict: true,
    // As in the tsconfig.json that TypeORM generates.
    strictPropertyInitialization: false,
    experimentalDecorators: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.Preserve,
    moduleDetection: ts.ModuleDetectionKind.Force,
    lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
    types: ['node'],
    paths: Object.fromEntries(specifiers.map((name) => [name, [sourceOf(name)!]])),
  };
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => files.get(path.resolve(file)) ?? ts.sys.readFile(file);
  const program = ts.createProgram([...files.keys()], options, host);

  const errorsOf = ({ page, line }: Sample, index: number) => {
    const file = program.getSourceFile(nameOf(index))!;
    const found = [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ];
    return found.flatMap(({ messageText, start = 0 }) => {
      const message = ts.flattenDiagnosticMessageText(messageText, '\n');
      const at = line + 1 + file.getLineAndCharacterOfPosition(start).line;
      return ABSENT_MODULE.test(message) ? [] : [`${page}:${at}: ${message}`];
    });
  };
  return new Map(samples.map((sample, index) => [sample, errorsOf(sample, index)]));
}
