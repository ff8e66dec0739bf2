import fs from 'node:fs';
import { expect } from 'chai';
import { useDatabase } from '../../support';
import { execute, useFolder } from './harness';

describe('the files that a pull writes', () => {
  const server = useDatabase();
  const folder = useFolder();
  const run = (...args: string[]) => folder.run(args, { CUBRID_URL: server.url });
  const entities = (out: string, ...flags: string[]) =>
    run('pull', 'typeorm', '--out', out, ...flags);
  const contents = (out: string) => folder.list(out).map((name) => folder.read(`${out}/${name}`));

  before(() =>
    execute(
      server.options,
      "CREATE TABLE book (id INT PRIMARY KEY, title VARCHAR(20) COMMENT '제목')",
      'CREATE TABLE shelf (id INT PRIMARY KEY)',
    ),
  );

  it('are the same each time, and are then left alone', async () => {
    await entities('one');
    await entities('two');
    expect(folder.list('one')).to.eql(['Book.ts', 'Shelf.ts', 'index.ts']);
    expect(contents('one')).to.eql(contents('two'));
    fs.utimesSync(folder.path('one/Book.ts'), 0, 0);
    expect((await entities('one')).stdout).to.include('one is up to date with 2 tables.');
    expect(fs.statSync(folder.path('one/Book.ts')).mtimeMs).to.equal(0);
  });

  it('are not written by --check, which fails until they are up to date', async () => {
    const { code, stderr } = await entities('checked', '--check');
    expect(code).to.equal(1);
    expect(stderr).to.include('Book.ts (missing)');
    expect(fs.existsSync(folder.path('checked'))).to.equal(false);
    await entities('checked');
    expect((await entities('checked', '--check')).code).to.equal(0);
  });

  it('stay as they are, all of them, if the user has changed one, until --force', async () => {
    await entities('edited');
    const pulled = contents('edited');
    folder.write('edited/Book.ts', `// Mine.\n${pulled[0]}`);
    fs.rmSync(folder.path('edited/Shelf.ts'));
    const before = contents('edited');
    const { code, stderr } = await entities('edited');
    expect(code).to.equal(1);
    expect(stderr).to.match(/^.*Book\.ts \(changed by hand\).*--force.*\n$/);
    expect((await entities('edited', '--check')).stderr).to.include('(changed by hand)');
    expect(contents('edited')).to.eql(before);
    expect((await entities('edited', '--force')).code).to.equal(0);
    expect(contents('edited')).to.eql(pulled);
  });

  it("do not replace the user's own, and leave those beside them", async () => {
    folder.write('mixed/Mine.ts', 'export {};\n');
    folder.write('mixed/index.ts', 'export {};\n');
    expect((await entities('mixed')).stderr).to.include('index.ts (not written by this command)');
    expect((await run('pull', 'knex', '--out', 'mixed/Mine.ts')).code).to.equal(1);
    await entities('mixed', '--force');
    expect(folder.read('mixed/Mine.ts')).to.equal('export {};\n');
    expect((await entities('mixed', '--check')).code).to.equal(0);
  });

  const SAVED: Record<string, (text: string) => string | Buffer> = {
    CRLF: (text) => text.replaceAll('\n', '\r\n'),
    'a byte order mark': (text) => `\ufeff${text}`,
    'no last line end': (text) => text.trimEnd(),
    'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  };

  it('count as unchanged when git or an editor has saved them otherwise', async () => {
    const args = ['pull', 'knex', '--out', 'saved.d.ts'];
    await run(...args);
    const pulled = folder.read('saved.d.ts');
    for (const [how, save] of Object.entries(SAVED)) {
      folder.write('saved.d.ts', save(pulled));
      expect((await run(...args, '--check')).code, how).to.equal(0);
      expect((await run(...args, '--tables', 'book')).code, how).to.equal(0);
      expect(folder.read('saved.d.ts').includes('\r\n'), how).to.equal(how === 'CRLF');
    }
  });

  it('import with .js in a package of ES modules', async () => {
    folder.write('esm/package.json', '\ufeff{ "type": "module" }\r\n');
    await entities('esm/src');
    expect(folder.read('esm/src/index.ts')).to.include("from './Book.js';");
  });

  it('gain the tables that --tables names, and lose those that it excludes', async () => {
    await entities('some', '--tables', 'SH*');
    expect(folder.list('some')).to.eql(['Shelf.ts', 'index.ts']);
    await entities('some', '--tables', 'b??k');
    expect(folder.list('some')).to.eql(['Book.ts', 'Shelf.ts', 'index.ts']);
    await entities('some', '--tables', '!shelf');
    expect(folder.list('some')).to.eql(['Book.ts', 'index.ts']);
    const { code, stderr } = await entities('some', '--tables', 'book,b_ok');
    expect(code).to.equal(2);
    expect(stderr).to.include('"b_ok" matches no table');
  });

  it('are written with progress on a terminal, which is wiped', async () => {
    const args = ['pull', 'knex', '--out', 'tty.d.ts', '--url', server.url];
    const { stderr } = await folder.run(args, {}, { isTTY: true });
    expect(stderr).to.include('Reading tables: 0 of 2');
    expect(stderr.endsWith('\r\x1b[K')).to.equal(true);
  });

  it('leave out a view whose table is gone, and say so', async () => {
    await execute(
      server.options,
      "CREATE TABLE gone (state ENUM('a', 'b'))",
      'CREATE VIEW orphan AS SELECT * FROM gone',
      'DROP TABLE gone',
    );
    expect((await entities('orphan')).stdout).to.include('orphan: left out');
    expect(folder.list('orphan')).to.eql(['Book.ts', 'Shelf.ts', 'index.ts']);
  });

  it("follow the database's changes, but for the migrations' own tables", async () => {
    await entities('later');
    await execute(
      server.options,
      'CREATE TABLE migrations (id INT PRIMARY KEY, [timestamp] BIGINT, name VARCHAR(255))',
    );
    expect((await entities('later', '--check')).code).to.equal(0);
    await execute(server.options, 'DROP TABLE shelf', 'ALTER TABLE book ADD pages INT');
    expect((await entities('later', '--check')).stderr)
      .to.include('Book.ts (out of date)')
      .and.include('Shelf.ts (no longer needed)');
    expect((await entities('later')).stdout).to.include('2 files written, 1 removed');
    expect(folder.list('later')).to.eql(['Book.ts', 'index.ts']);
    expect(folder.read('later/Book.ts')).to.include('pages!: number | null;');
  });
});
