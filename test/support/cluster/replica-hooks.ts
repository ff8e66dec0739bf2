// Mocha loads this for a run on an HA master. After each test it compares the standby, and appends
// what has newly come to differ to a file.
import fs from 'node:fs';
import { Replica } from './replica';

export interface Comparison {
  test: string;
  passed: boolean;
  differences: string[];
}

const { master, standby, report } = JSON.parse(process.env.REPLICA_CHECK!);
let known = new Map<string, string>();
let failures: number;
let replica: Replica;

export const mochaHooks: Mocha.RootHookObject = {
  async beforeAll() {
    replica = await Replica.open(master, standby);
    failures = await replica.applyFailures();
  },

  afterAll: () => replica[Symbol.asyncDispose](),

  async afterEach(this: Mocha.Context) {
    this.timeout(300_000);
    const test = this.currentTest!;
    if (test.isPending()) return;
    const [before, failedBefore] = [known, failures];
    known = await replica.differences();
    failures = await replica.applyFailures();
    const fresh = [...known].filter(([key]) => !before.has(key)).map((pair) => pair.join(': '));
    if (failures > failedBefore) fresh.push(`${failures - failedBefore} changes were not applied`);
    const line: Comparison = {
      test: test.fullTitle(),
      passed: test.isPassed(),
      differences: fresh,
    };
    fs.appendFileSync(report, `${JSON.stringify(line)}\n`);
  },
};
