import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { peerSince, useDatabase, useProject } from '../../../support';
import { Workbench } from './harness';

const PROJECTS = [
  {
    command: 'typeorm',
    template: 'fixtures/typeorm-js',
    source: 'data-source.js',
    migrations: 'migrations',
    flags: ['--outputJs', '--pretty'],
    tables: ['author', 'book', 'query-result-cache'],
  },
  {
    command: 'typeorm-ts-node-commonjs',
    template: 'fixtures/typeorm-ts',
    source: 'src/data-source.ts',
    migrations: 'src/migrations',
    flags: [],
    tables: [
      'member',
      'member_teams_team',
      'query-result-cache',
      'team',
      'team_size',
      'typeorm_metadata',
    ],
  },
];

/** 0.3.20 writes `${` and backslashes into a template literal as they are, which its users must mend. */
function escapeTemplates(folder: string): void {
  for (const name of fs.readdirSync(folder).filter((one) => one.includes('Rest'))) {
    const file = path.join(folder, name);
    const escape = (literal: string) => literal.replace(/\$\{|\\(?!`)/g, '\\$&');
    fs.writeFileSync(
      file,
      fs.readFileSync(file, 'utf8').replace(/(?<=query\()`(?:\\`|[^`])*`/g, escape),
    );
  }
}

for (const { command, template, source, migrations, flags, tables } of PROJECTS) {
  describe(`TypeORM schema: the stock ${command} command`, function () {
    this.timeout(300_000);
    const server = useDatabase();
    const bench = new Workbench(server);
    const project = useProject(template);
    const names = async () => (await bench.snapshot()).map(({ name }) => name);

    async function cli(args: string[], { exitCode = 0, checkTypes = false } = {}) {
      // Checking types takes ts-node seconds, so only the run that loads every file does it.
      const env = { CUBRID_URL: server.url, TS_NODE_TRANSPILE_ONLY: String(!checkTypes) };
      const { code, stdout, stderr } = await project.run(command, [...args, '-d', source], env);
      expect(code, stdout + stderr).to.equal(exitCode);
      return stdout + stderr;
    }

    afterEach('remove the migrations that the test wrote', () => {
      for (const file of fs.readdirSync(path.join(project.dir, migrations))) {
        if (!file.startsWith('1700000000000')) fs.rmSync(path.join(project.dir, migrations, file));
      }
    });

    it('runs, generates, shows and reverts migrations', async () => {
      await cli(['migration:run']);
      const first = await bench.snapshot();

      await cli(['migration:generate', `${migrations}/Rest`, ...flags]);
      if (!peerSince('typeorm', '0.3.21')) escapeTemplates(path.join(project.dir, migrations));
      expect(await cli(['migration:show'])).to.match(/\[X\] 1 \w+1700000000000[^]*\[ \] Rest/);
      await cli(['migration:run'], { checkTypes: true });
      expect(await names()).to.have.members([...tables, 'migrations']);
      expect(await cli(['migration:generate', `${migrations}/More`, '--check'])).to.contain(
        'No changes',
      );

      await cli(['migration:revert']);
      expect(await bench.snapshot()).to.deep.equal(first);
    });

    it('logs, syncs, queries, clears the cache and drops', async () => {
      expect(await cli(['schema:log'])).to.contain('CREATE TABLE');
      expect(await names()).to.deep.equal([]);
      await cli(['schema:sync']);
      expect(await names()).to.deep.equal(tables);
      expect(await cli(['schema:log'])).to.contain('Your schema is up to date');

      expect(await cli(['query', `SELECT '한' || '글' AS "word"`])).to.match(
        /word"?: ['"]한글['"]/,
      );

      await bench.db.query(
        `INSERT INTO "query-result-cache" ("time", duration, "query", "result") VALUES (1, 1, '', '')`,
      );
      await cli(['cache:clear']);
      expect(await bench.rows('SELECT * FROM "query-result-cache"')).to.deep.equal([]);

      await cli(['schema:drop']);
      expect(await names()).to.deep.equal([]);
    });

    it('exits with an error, and leaves no trace, when a migration fails', async () => {
      fs.writeFileSync(
        path.join(project.dir, migrations, `1800000000000-Broken${path.extname(source)}`),
        `exports.Broken = class Broken1800000000000 {
          async up(runner) { await runner.query('DROP TABLE absent'); }
        };`,
      );
      expect(await cli(['migration:run'], { exitCode: 1 })).to.contain('absent');
      expect((await names()).filter((name) => name !== 'typeorm_metadata')).to.eql(['migrations']);
      expect(await bench.rows('SELECT * FROM migrations')).to.deep.equal([]);
    });
  });
}
