import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { ROOT } from '../support/packages';
import { newFolder, packedCheckout, succeed } from './packed';

const CLIENT = `
  import { connect, createPool, parseUrl, CubridError } from 'cubrid-dialect';
  export const count = async (url: string): Promise<number> =>
    (await (await connect(url)).query<{ n: number }>('SELECT 1 AS n')).rows[0].n;
  // @ts-expect-error A number is no configuration.
  export const wrong = () => createPool(1);
  console.log(parseUrl('cubrid://localhost/shop').database, CubridError.name);`;

/** For each peer: a program that loads its entry points and connects to nothing, and its output. */
const PEERS = {
  knex: {
    other: 'typeorm',
    output: 'select * from "t"',
    program: `
      import knex from 'knex';
      import { CubridClient } from 'cubrid-dialect/knex';
      console.log(knex({ client: CubridClient })('t').toString());`,
  },
  typeorm: {
    other: 'knex',
    output: 'cubrid cubrid',
    program: `
      import { DataSource } from 'typeorm';
      import { CubridDataSource } from 'cubrid-dialect/typeorm';
      import { cubridOptions } from 'cubrid-dialect/typeorm/register';
      const url = 'cubrid://localhost/shop';
      const own = new CubridDataSource({ type: 'cubrid', url });
      const stock = new DataSource(cubridOptions({ type: 'cubrid', url }));
      console.log(own.options.type, stock.options.type);`,
  },
};

function lockedVersion(folder: string): string {
  const file = path.join(ROOT, 'node_modules', folder, 'package.json');
  const { name, version } = JSON.parse(fs.readFileSync(file, 'utf8'));
  return `${name}@${version}`;
}

describe('the package, installed outside the checkout', function () {
  this.timeout(600_000);

  const cases = [
    ['npm pack', 'typeorm'],
    ['npm pack', 'typeorm-0.3'],
    ['a git URL', 'knex'],
  ];
  for (const [source, peer] of cases) {
    describe(`from ${source}, with only ${peer}`, () => {
      const { other, output, program } = PEERS[peer.split('-')[0]];
      let app: string;

      const compile = (...args: string[]) => {
        const tsc = path.join(ROOT, 'node_modules/typescript/bin/tsc');
        const flags = ['--strict', '--skipLibCheck', '--target', 'es2022', '--types', 'node'];
        return succeed(process.execPath, [tsc, ...flags, ...args], app);
      };

      before('install', async () => {
        const { tarball, gitUrl } = await packedCheckout();
        app = newFolder();
        fs.writeFileSync(path.join(app, 'package.json'), '{ "private": true }');
        const wanted = [
          source === 'npm pack' ? tarball : gitUrl,
          lockedVersion(peer),
          lockedVersion('@types/node'),
        ];
        await succeed('npm', ['install', '--prefer-offline', '--no-audit', ...wanted], app);
        for (const file of ['main.cts', 'main.mts', 'main.ts']) {
          fs.writeFileSync(path.join(app, file), CLIENT + program);
        }
      });

      it(`brings neither ${other} nor the sources`, () => {
        expect(fs.readdirSync(path.join(app, 'node_modules'))).not.to.include(other);
        const files = fs.readdirSync(path.join(app, 'node_modules/cubrid-dialect'));
        const rest = files.filter((name) => !/^(README|LICENSE|CHANGELOG)/.test(name));
        expect(rest).to.have.members(['dist', 'package.json']);
      });

      it('loads by require and by import, with types', async () => {
        await compile('--module', 'node16', 'main.cts', 'main.mts');
        for (const file of ['main.cjs', 'main.mjs']) {
          const printed = await succeed(process.execPath, [file], app);
          expect(printed, file).to.equal(`shop CubridError\n${output}\n`);
        }
      });

      it('has types under the module resolution of older projects', async () => {
        const older = ['--moduleResolution', 'node10', '--ignoreDeprecations', '6.0'];
        expect(await compile('--module', 'commonjs', ...older, '--noEmit', 'main.ts')).to.equal('');
      });
    });
  }
});
