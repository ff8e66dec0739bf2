// Types the README's starts into new folders. Only two things differ from the page: the URL, and
// the checkout's path, for which a tarball stands. install.test.ts covers the git URL.
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { expect } from 'chai';
import { useDatabase } from '../support';
import { ROOT } from '../support/packages';
import { run } from '../support/project';
import { chooseMode } from '../support/server/mode';
import { newFolder, packedCheckout } from './packed';

interface Block {
  language: string;
  code: string;
}

/** The sections that a reader follows, in order. */
const STARTS = {
  'the client': ['Install', 'The client'],
  Knex: ['Install', 'TypeScript', 'Knex'],
  TypeORM: ['Install', 'TypeScript', 'TypeORM'],
};
const CHECKOUT = 'git+file:///path/to/cubrid-dialect';

function blocksOf(text: string): Block[] {
  const fenced = [...text.matchAll(/^```(\w+)\n([^]*?)^```/gm)];
  return fenced.map(([, language, code]) => ({ language, code }));
}

function page(name: string): string {
  return fs.readFileSync(path.join(ROOT, name), 'utf8');
}

function blocksUnder(heading: string): Block[] {
  const section = page('README.md')
    .split(/^#+ /m)
    .find((text) => text.startsWith(`${heading}\n`));
  expect(section, heading).to.be.a('string');
  return blocksOf(section);
}

/** Stands in for the broker where there is none: it counts the calls, and hangs up. */
function useDeadEnd(): { url: string; calls: number } {
  const end = { url: '', calls: 0 };
  const listener = net.createServer((socket) => {
    end.calls++;
    socket.destroy();
  });
  before(async () => {
    await once(listener.listen(0, '127.0.0.1'), 'listening');
    end.url = `cubrid://dba@127.0.0.1:${(listener.address() as net.AddressInfo).port}/demodb`;
  });
  after(() => void listener.close());
  return end;
}

const live = chooseMode().mode !== 'replay';

describe(
  live
    ? "the README's starts"
    : "the README's starts, with NO SERVER: each command runs only until it connects",
  function () {
    this.timeout(600_000);
    const deadEnd = live ? undefined : useDeadEnd();
    const server = deadEnd ?? useDatabase();

    async function type(line: string, folder: string, env: NodeJS.ProcessEnv): Promise<string> {
      const calls = deadEnd?.calls;
      const command = line.replace(CHECKOUT, JSON.stringify((await packedCheckout()).tarball));
      const { code, stdout, stderr } = await run('sh', ['-c', command], folder, env);
      const report = `${line}\n${stdout}${stderr}`;
      if (live || line.startsWith('npm ')) expect(code, report).to.equal(0);
      else expect(deadEnd.calls, report).to.be.above(calls);
      return stdout;
    }

    for (const [name, headings] of Object.entries(STARTS)) {
      it(`runs ${name} as it is typed`, async () => {
        const folder = newFolder();
        // An audit is no part of the start, and needs a service that a mirror may lack.
        const env: NodeJS.ProcessEnv = { npm_config_audit: 'false', CUBRID_URL: '' };
        const promised: string[] = [];
        let printed = '';
        for (const { language, code } of headings.flatMap(blocksUnder)) {
          if (language !== 'sh') {
            const file = path.join(folder, /^\/\/ (\S+)\n/.exec(code)[1]);
            fs.mkdirSync(path.dirname(file), { recursive: true });
            fs.writeFileSync(file, code);
            promised.push(
              ...[...code.matchAll(/console\.log\(.*\); \/\/ (.*\n)/g)].map(([, text]) => text),
            );
            continue;
          }
          for (const line of code.trim().split('\n')) {
            if (line.startsWith('export CUBRID_URL=')) env.CUBRID_URL = server.url;
            else printed = await type(line, folder, env);
          }
        }
        expect(promised).to.have.length(1);
        if (live) expect(printed).to.equal(promised[0]);
      });
    }

    it('are the same in Korean', () => {
      expect(blocksOf(page('README.ko.md'))).to.eql(blocksOf(page('README.md')));
    });
  },
);
