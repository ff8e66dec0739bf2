import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { ROOT } from '../../support/packages';
import { readRecording, RECORDINGS } from '../../support/wire/recording';

describe('the recordings', () => {
  let names: string[];

  before(() => {
    const entries = fs.readdirSync(RECORDINGS, { recursive: true, encoding: 'utf8' });
    names = entries.filter((name) => name.endsWith('.json.br'));
    expect(names).not.to.be.empty;
  });

  it('stay under 5 MB in all', () => {
    const sizes = names.map((name) => fs.statSync(path.join(RECORDINGS, name)).size);
    expect(sizes.reduce((sum, size) => sum + size)).to.be.below(5_000_000);
  });

  it('each belong to a test file', () => {
    const testOf = (name: string) =>
      path.join(
        ROOT,
        'test',
        name
          .replace(/^\d+\.\d+./, '')
          .replace(/(\.\d+)?(\.typeorm-0\.3|\.oldest)?\.json\.br$/, '.test.ts'),
      );
    expect(names.filter((name) => !fs.existsSync(testOf(name)))).to.deep.equal([]);
  });

  it("hold the server's version, and none of its paths or host names", () => {
    for (const name of names) {
      const { serverVersion, events } = readRecording(path.join(RECORDINGS, name));
      expect(serverVersion, name).to.match(/^\d+\.\d+\.\d+/);
      const replies = events.filter(({ type }) => type === 'reply').map(({ bytes }) => bytes);
      // LOB locators, the scratch instance's folder, and the user@host|pid of lock errors.
      const leak = /file:\/[\w/.-]+|\/cubrid-\w{6}\/|\w@(?!x+\|)[\w.-]+\|\d/;
      expect(leak.exec(Buffer.concat(replies).toString('latin1'))?.[0], name).to.be.undefined;
    }
  });
});
