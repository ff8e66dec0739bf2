import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { ROOT } from '../support/packages';
import { checkSamples, type Sample, samplesOf } from '../support/samples';

const pages = [
  ...fs.readdirSync(ROOT).filter((name) => name.startsWith('README')),
  ...fs.readdirSync(path.join(ROOT, 'docs')).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));

describe('the docs', () => {
  const samples = pages.flatMap(samplesOf);
  const broken = { page: 'broken.md', line: 1, code: `await db.qeury(sql);` };
  let errors: Map<Sample, string[]>;

  before('compile the samples', function () {
    this.timeout(300_000);
    errors = checkSamples([...samples, broken]);
  });

  it('are checked against the real types', () => {
    expect(errors.get(broken).join()).to.match(/^broken.md:2: Property 'qeury' does not exist/);
  });

  for (const page of new Set(samples.map((sample) => sample.page))) {
    it(`${page} has samples that compile`, () => {
      const found = samples.filter((s) => s.page === page).flatMap((s) => errors.get(s));
      expect(found, found.join('\n')).to.be.empty;
    });
  }

  it('link only to files that exist', () => {
    const dead = pages.flatMap((page) => {
      const prose = fs
        .readFileSync(path.join(ROOT, page), 'utf8')
        .replace(/```[^]*?```|`.*?`/g, '');
      return [...prose.matchAll(/\]\(([^)#:]+)(?:#[^)]*)?\)/g)]
        .filter(([, target]) => !fs.existsSync(path.join(ROOT, path.dirname(page), target)))
        .map(([, target]) => `${page}: ${target}`);
    });
    expect(dead).to.deep.equal([]);
  });
});
