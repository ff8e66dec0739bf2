import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { expect } from 'chai';
import { useHaPair } from '../support/cluster';
import type { Comparison } from '../support/cluster/replica-hooks';
import { ROOT } from '../support/packages';
import { urlOf } from '../support/server/login';

const REPERTOIRE =
  process.env.REPERTOIRE ?? 'test/integration/{knex,typeorm,schema,sql}/**/*.test.ts';

describe("the dialects' integration tests, run on a master", function () {
  this.timeout(3_600_000);
  const pair = useHaPair();
  let comparisons: Comparison[];
  let status: number;

  before(async () => {
    const { master, standby } = pair();
    const report = master.host.path('comparisons.jsonl');
    const loaded = ['register.cjs', 'cluster/replica-hooks.ts'];
    const child = spawn(
      process.execPath,
      [
        require.resolve('mocha/bin/mocha.js'),
        ...loaded.flatMap((file) => ['--require', `./test/support/${file}`]),
        ...['--reporter', 'dot', REPERTOIRE],
      ],
      {
        cwd: ROOT,
        stdio: ['ignore', 'inherit', 'inherit'],
        env: {
          ...process.env,
          CUBRID_URL: urlOf(master.login),
          CUBRID_TEST_MODE: 'live',
          REPLICA_CHECK: JSON.stringify({ master: master.login, standby: standby.local, report }),
        },
      },
    );
    [status] = await once(child, 'exit');
    const lines = fs.readFileSync(report, 'utf8').trimEnd().split('\n');
    comparisons = lines.map((line) => JSON.parse(line));
  });

  it('pass', () => {
    expect(comparisons.filter(({ passed }) => !passed).map(({ test }) => test)).to.eql([]);
    expect(status).to.equal(0);
  });

  it('each leave the standby equal to the master, in schema and rows', () => {
    expect(comparisons.filter(({ differences }) => differences.length > 0)).to.eql([]);
  });
});
