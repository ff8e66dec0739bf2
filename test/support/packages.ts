import fs from 'node:fs';
import path from 'node:path';

export const ROOT = path.resolve(__dirname, '../..');

const peers = process.env.TEST_PEERS || 'newest';
if (peers !== 'newest' && peers !== 'oldest') {
  throw new Error(`TEST_PEERS is newest or oldest, not "${peers}".`);
}
/** Whether `knex` and `typeorm` resolve to the oldest releases in the peer ranges. */
export const oldestPeers = peers === 'oldest';

const line = oldestPeers ? '0.3' : process.env.TYPEORM_LINE || '1';
if (line !== '1' && line !== '0.3') throw new Error(`TYPEORM_LINE is 1 or 0.3, not "${line}".`);

/** The TypeORM release line that `typeorm` resolves to in this run. */
export const typeormLine: '1' | '0.3' = line;
export const typeormPackage = line === '1' ? 'typeorm' : `typeorm-${oldestPeers ? 'oldest' : line}`;
export const knexPackage = oldestPeers ? 'knex-oldest' : 'knex';

/** Whether the peer in this run is that release or a later one. */
export function peerSince(peer: 'knex' | 'typeorm', release: string): boolean {
  const folder = path.join(ROOT, 'node_modules', peer === 'knex' ? knexPackage : typeormPackage);
  const { version } = JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'));
  return version.localeCompare(release, 'en', { numeric: true }) >= 0;
}

/** The source file behind one of this package's own entry points, so that no build can be stale. */
export function sourceOf(request: string): string | undefined {
  const match = /^cubrid-dialect(\/.*)?$/.exec(request);
  if (!match) return undefined;
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const built = require('../../package.json').exports[`.${match[1] ?? ''}`]?.default;
  return built && path.join(ROOT, built.replace(/^\.\/dist\/(.*)\.js$/, '$1.ts'));
}
