import path from 'node:path';

export const ROOT = path.resolve(__dirname, '../..');

const line = process.env.TYPEORM_LINE || '1';
if (line !== '1' && line !== '0.3') throw new Error(`TYPEORM_LINE is 1 or 0.3, not "${line}".`);

/** The TypeORM release line that `typeorm` resolves to in this run. */
export const typeormLine: '1' | '0.3' = line;
export const typeormPackage = line === '1' ? 'typeorm' : 'typeorm-0.3';

/** The source file behind one of this package's own entry points, so that no build can be stale. */
export function sourceOf(request: string): string | undefined {
  const match = /^cubrid-dialect(\/.*)?$/.exec(request);
  if (!match) return undefined;
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const built = require('../../package.json').exports[`.${match[1] ?? ''}`]?.default;
  return built && path.join(ROOT, built.replace(/^\.\/dist\/(.*)\.js$/, '$1.ts'));
}
