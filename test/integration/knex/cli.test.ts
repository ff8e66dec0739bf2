import { expect } from 'chai';
import fs from 'node:fs';
import path from 'node:path';
import { peerSince, useDatabase, useProject } from '../../support';
import { tablesOf, useKnex } from './harness';

const OWN_TABLES = ['knex_migrations', 'knex_migrations_lock'];

const FAILING = `
exports.up = async (knex) => {
  await knex.schema.createTable('half', (table) => table.increments());
  await knex('half').insert([{ id: 1 }, { id: 1 }]);
};
exports.down = async () => {};
`;

const PROJECTS = [
  {
    language: 'js',
    migrations: ['001_authors.js', '002_books.js', '003_prices.js'],
    tables: ['authors', 'books'],
    seeded: { title: '하늘과 바람과 별과 시', price: '9800.00' },
  },
  {
    language: 'ts',
    migrations: ['001_teams.ts', '002_members.ts', '003_roles.ts'],
    tables: ['teams', 'members'],
    seeded: { id: 1, age: 30, role: 'guest' },
  },
];

// The tests of one project are the steps of one story.
for (const { language, migrations, tables, seeded } of PROJECTS) {
  describe(`The stock knex command, with knexfile.${language}`, function () {
    this.timeout(240_000);
    const server = useDatabase();
    const project = useProject(`fixtures/knex-${language}`);
    const knex = useKnex(server);
    const applied = () => knex('knex_migrations').orderBy('id').pluck('name');

    // One run checks the types of the project. For the others that would only be slow.
    const attempt = (args: string[], typed = false) =>
      project.run('knex', args, { CUBRID_URL: server.url, TS_NODE_TRANSPILE_ONLY: String(!typed) });
    async function run(...args: string[]): Promise<string> {
      const { code, stdout, stderr } = await attempt(args, args[0] === 'migrate:list');
      expect(code, stdout + stderr).to.equal(0);
      return stdout;
    }

    it('leaves no trace of a batch that fails', async () => {
      const file = path.join(project.dir, 'migrations', '004_failing.js');
      fs.writeFileSync(file, FAILING);
      const { code, stderr } = await attempt(['migrate:latest']);
      fs.rmSync(file);
      expect(code).to.equal(1);
      expect(stderr).to.match(/unique/i);
      expect(await tablesOf(knex)).to.eql(OWN_TABLES);
      expect(await applied()).to.eql([]);
      expect(await knex('knex_migrations_lock').pluck('is_locked')).to.eql([0]);
    });

    it('migrates before, up, down and to', async () => {
      const named = peerSince('knex', '3.3.0');
      await (named ? run('migrate:before', migrations[1]) : run('migrate:up'));
      expect(await applied()).to.eql(migrations.slice(0, 1));
      await run('migrate:up');
      expect(await applied()).to.eql(migrations.slice(0, 2));
      await run('migrate:down');
      expect(await knex.schema.hasTable(tables[1])).to.equal(false);
      await (named ? run('migrate:to', migrations[1]) : run('migrate:up'));
      expect(await applied()).to.eql(migrations.slice(0, 2));
    });

    it('lists migrations, and tells the version', async () => {
      expect(await run('migrate:list')).to.match(/2 Completed[^]*1 Pending[^]*003_/);
      expect(await run('migrate:currentVersion')).to.include('Current Version: 002');
    });

    it('stops at a lock that was left behind, until it is unlocked', async () => {
      await knex('knex_migrations_lock').update({ is_locked: 1 });
      expect((await attempt(['migrate:latest'])).stderr).to.include('already locked');
      await run('migrate:unlock');
      expect(await run('migrate:latest')).to.include('Batch 3 run: 1 migrations');
      expect(await applied()).to.eql(migrations);
    });

    it('seeds, again and again', async () => {
      await run('seed:run');
      expect(await run('seed:run')).to.include('Ran 1 seed files');
      expect(await knex(tables[1]).select(Object.keys(seeded))).to.eql([seeded]);
    });

    it('rolls back one batch, and all', async () => {
      await run('migrate:rollback');
      expect(await applied()).to.eql(migrations.slice(0, 2));
      await run('migrate:rollback', '--all');
      expect(await tablesOf(knex)).to.eql(OWN_TABLES);
    });

    it('makes migrations and seeds', async () => {
      await run('migrate:make', 'more');
      await run('seed:make', 'more');
      const made = (folder: string) => fs.readdirSync(path.join(project.dir, folder)).join();
      expect(made('migrations')).to.include(`_more.${language}`);
      expect(made('seeds')).to.include(`more.${language}`);
    });
  });
}
