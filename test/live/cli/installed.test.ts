import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { bin, version } from '../../../package.json';
import { execute } from '../../integration/cli/harness';
import { useDatabase, useProject } from '../../support';

describe('the built command, where neither Knex nor TypeORM is installed', () => {
  const server = useDatabase();
  const project = useProject('fixtures/existing-database');
  const main = path.join('node_modules/cubrid-dialect', bin['cubrid-dialect']);

  before(async () => {
    for (const peer of ['knex', 'typeorm']) fs.unlinkSync(`${project.dir}/node_modules/${peer}`);
    await execute(server.options, 'CREATE TABLE book (id INT PRIMARY KEY)');
  });

  it('runs each command, and sends no statement that writes', async () => {
    const proxy = await server.faultProxy();
    const sent = new Set<string>();
    proxy.intercept = ({ sql }) => void (sql && sent.add(sql));
    const run = (...args: string[]) =>
      project.run('node', [main, ...args], { CUBRID_URL: proxy.url, NODE_PATH: '' });

    expect(await run('--version')).to.eql({ code: 0, stdout: `${version}\n`, stderr: '' });
    expect(await run('check')).to.include({ code: 0, stderr: '' });
    expect(await run('pull', 'knex', '--out', 't.d.ts', '--check')).to.include({ code: 1 });
    expect(await run('pull', 'knex', '--out', 't.d.ts')).to.include({ code: 0, stderr: '' });
    expect(await run('pull', 'typeorm', '--out', 'entities')).to.include({ code: 0, stderr: '' });
    expect(fs.readdirSync(`${project.dir}/entities`)).to.have.members(['Book.ts', 'index.ts']);
    // With no trigger deferred this does nothing, but a read-only broker refuses it.
    expect([...sent].filter((sql) => !/^(SELECT|SHOW|SET SYSTEM PARAMETERS)\b/.test(sql))).to.eql([
      'EXECUTE DEFERRED TRIGGER ALL TRIGGERS',
    ]);
  });
});
