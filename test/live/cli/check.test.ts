import dns from 'node:dns';
import net from 'node:net';
import path from 'node:path';
import { expect } from 'chai';
import sinon from 'sinon';
import type { Report } from '../../../dialect/cli/check';
import { execute, expectAllRows, schemaLog, useFolder } from '../../integration/cli/harness';
import { useDatabase, usePrivateDatabase, useSite } from '../../support';
import type { Site } from '../../support/server/instance';
import { urlOf } from '../../support/server/login';
import { HOME } from '../../support/server/mode';
import { Listener } from '../../support/wire/listener';

/** Accepts a connection, and answers with this, or never. */
class Stranger extends Listener {
  constructor(private readonly answer?: string) {
    super();
  }

  protected accept(socket: net.Socket): void {
    if (this.answer) socket.end(this.answer);
  }
}

async function closedPort(): Promise<number> {
  const listener = await new Stranger().listen();
  await listener.close();
  return listener.port;
}

describe('check', () => {
  const folder = useFolder();

  async function report(url: string, ...flags: string[]): Promise<Report> {
    const { code, stdout, stderr } = await folder.run(['check', '--json', '--url', url, ...flags]);
    const found = JSON.parse(stdout) as Report;
    expect({ code, stderr }).to.eql({ code: found.ok ? 0 : 1, stderr: '' });
    for (const { cure } of found.findings) expect(cure).to.match(/\w.*\.$/);
    return found;
  }

  const finding = ({ findings }: Report, id: string) => findings.find((one) => one.id === id);

  async function expectStep(step: string, url: string, ...flags: string[]): Promise<string> {
    const { code, stdout, stderr } = await folder.run(['check', '--url', url, ...flags]);
    expect({ code, stdout }).to.eql({ code: 1, stdout: '' });
    expect(stderr).to.match(new RegExp(`^cubrid-dialect: .* failed at step "${step}" .+\n$`));
    const pulled = await folder.run(['pull', 'knex', '--out', 't.ts', '--url', url, ...flags]);
    expect(pulled.stderr).to.match(new RegExp(`^cubrid-dialect: .* step "${step}" .+\n$`));
    const found = await report(url, ...flags);
    expect(found.hosts[0]).to.nested.include({ connected: false, 'error.step': step });
    const password = decodeURIComponent(new URL(url).password);
    expect(stderr + pulled.stderr + JSON.stringify(found)).to.not.include(password);
    return stderr;
  }

  describe('of a default server', () => {
    const server = useDatabase();
    before(() =>
      execute(
        server.options,
        'CREATE TABLE cli_log (line VARCHAR)',
        'CREATE TABLE cli_file (id INT PRIMARY KEY, body BLOB)',
      ),
    );
    afterEach(() => sinon.restore());

    it('reports its facts, and the tables that HA would not replicate', async () => {
      const found = await report(server.url);
      expect(found).to.include({ ok: true, charset: 'utf8', tls: 'off' });
      expect(found.version).to.equal(server.capabilities.version);
      expect(found.hosts[0]).to.include({ role: 'stand-alone', writable: true });
      expect(finding(found, 'no-primary-key')!.items)
        .to.include('cli_log')
        .and.not.include('cli_file');
      expect(finding(found, 'lob')!.items).to.include('cli_file.body');
      expect(found.findings.filter(({ id }) => /^(setting|clock|dba)/.test(id))).to.eql([]);

      const text = await folder.ok(server.url, 'check');
      for (const { message, cure } of found.findings)
        expect(text).to.include(message).and.include(cure);
      expect(text + JSON.stringify(found)).to.not.include(server.options.password);
    });

    it('takes a JDBC URL, with the user and the password beside it', async () => {
      const { host, port, database, user, password } = server.options;
      const CUBRID_URL = `jdbc:cubrid:${host}:${port}:${database}:::?charSet=utf-8&timezone=Asia/Seoul`;
      const env = { CUBRID_URL, CUBRID_PASSWORD: password };
      const { stdout } = await folder.run(['check', '--user', user], env);
      expect(stdout)
        .to.include(`as ${user.toUpperCase()}`)
        .and.match(/Time zone +Asia\/Seoul/);
      expect(stdout).to.not.include("JVM's zone");
    });

    it("warns where the server's clock is hours from this machine's", async () => {
      sinon.useFakeTimers({ now: Date.now() + 9 * 3_600_000, toFake: ['Date'] });
      expect(finding(await report(server.url), 'clock')!.message).to.include('540 minutes behind');
    });

    it('reports on the hosts that work, and fails for one that does not', async () => {
      const found = await report(`${server.url}?altHosts=127.0.0.1:${await closedPort()}`);
      expect(found.hosts.map(({ connected }) => connected)).to.eql([true, false]);
      expect(found).to.include({ ok: false, charset: 'utf8' });
    });

    it('names a name that has no address', async () => {
      const absent = Object.assign(new Error('getaddrinfo ENOTFOUND'), { code: 'ENOTFOUND' });
      sinon.stub(dns, 'lookup').yieldsAsync(absent);
      await expectStep('resolve', urlOf({ ...server.options, host: 'localhost' }));
    });

    it('names a closed port', async () => {
      await expectStep(
        'tcp',
        urlOf({ ...server.options, host: '127.0.0.1', port: await closedPort() }),
      );
    });

    it('names a listener that is no broker, or never answers', async () => {
      for (const answer of ['HTTP/1.1 400 Bad Request\r\n\r\n', undefined]) {
        const stranger = await new Stranger(answer).listen();
        const url = urlOf({ ...server.options, host: stranger.host, port: stranger.port });
        await expectStep('greeting', `${url}?connectTimeout=0.5`).finally(() => stranger.close());
      }
    });

    it('names a wrong password, and a database that is not there', async () => {
      await expectStep('login', urlOf({ ...server.options, password: 'not:it@all' }));
      await expectStep('database', urlOf({ ...server.options, database: 'absent' }));
    });

    it('says that a property is at fault after the login', async () => {
      const { stderr } = await folder.run(['check', '--url', `${server.url}?charSet=euc-kr`]);
      expect(stderr).to.match(/failed after the login.*Leave charSet out/);
    });
  });

  describe('of an ISO-8859-1 database', () => {
    const server = useDatabase({ charset: 'iso88591' });

    it('asks for charSet, until it is given', async () => {
      expect(finding(await report(server.url), 'charset')).to.include({ level: 'warning' });
      expect(finding(await report(`${server.url}?charSet=euc-kr`), 'charset')).to.equal(undefined);
    });
  });

  // An ISO-8859-1 server folds the case of a name byte by byte, so Korean ones do not survive there.
  for (const [charset, query, table] of [
    ['euckr', '', '고객'],
    ['iso88591', '?charSet=euc-kr', 'Customer'],
  ] as const) {
    describe(`and pull, of Korean text in an ${charset} database`, () => {
      const server = useDatabase({ charset });

      it('give it as it was written', async () => {
        const url = server.url + query;
        await execute(
          { url },
          `CREATE TABLE [${table}] (id INT PRIMARY KEY COMMENT '기록', note CLOB,
             grade ENUM('일반', '우수') DEFAULT '우수', memo VARCHAR(9) DEFAULT '없음')`,
          `INSERT INTO [${table}] (id) VALUES (1)`,
        );
        expect(finding(await report(url), 'lob')!.items).to.eql([`${table.toLowerCase()}.note`]);
        await folder.ok(url, 'pull', 'typeorm', '--out', charset);
        expect(folder.read(`${charset}/${table}.ts`))
          .to.include("comment: '기록'")
          .and.include("enum: ['일반', '우수']")
          .and.include("default: '없음'");
        await folder.withEntities(charset, { url }, async (source, classes) => {
          expect((await source.manager.find(classes[table]))[0]).to.include({ grade: '우수' });
          expect(await schemaLog(source)).to.eql([]);
        });
      });
    });
  }

  describe('of brokers', () => {
    const server = usePrivateDatabase();

    it('names a failure of TLS, and says whether the certificate was verified', async () => {
      const { url } = await server.addBroker({ SSL: 'ON' });
      expect(await expectStep('greeting', url)).to.include('useSSL=true');
      expect(await expectStep('tls', `${url}?useSSL=true`)).to.include('--ssl-no-verify');
      const shipped = path.join(HOME, 'conf/cas_ssl_cert.crt');
      await expectStep('tls', url, '--ssl-ca', shipped, '--ssl-servername', 'localhost');
      // That is the name in the certificate that CUBRID ships.
      const trusted = await report(url, '--ssl-ca', shipped, '--ssl-servername', 'www.cubrid.org');
      expect(trusted).to.include({ ok: true, tls: 'verified' });
      const found = await report(url, '--ssl-no-verify');
      expect(found).to.include({ ok: true, tls: 'unverified' });
      expect(finding(found, 'tls')).to.include({ level: 'warning' });
    });

    it('tells a read-only broker, through which pulls work too', async () => {
      await execute(server.options, "CREATE TABLE t (id INT PRIMARY KEY, e ENUM('a') DEFAULT 'a')");
      const { url } = await server.addBroker({ ACCESS_MODE: 'RO' });
      expect(finding(await report(url), 'read-only')).to.include({ level: 'warning' });
      const both = await report(`${url}?altHosts=127.0.0.1:${server.options.port}`);
      expect(both.hosts.map((host) => host.connected && host.writable)).to.eql([false, true]);
      expect(finding(both, 'first-host')).to.include({ level: 'warning' });
      await folder.ok(url, 'pull', 'typeorm', '--out', 'read-only');
      await folder.ok(url, 'pull', 'knex', '--out', 'read-only.ts');
    });
  });

  const SITES: Array<[Site, string[]]> = [
    [{ parameters: { compat_mode: 'oracle' } }, ['oracle_style_empty_string']],
    [
      { parameters: { compat_mode: 'mysql' } },
      ['ansi_quotes', 'no_backslash_escapes', 'return_null_on_function_errors'],
    ],
    [
      {
        parameters: { require_like_escape_character: 'yes', block_nowhere_statement: 'yes' },
        broker: { MAX_STRING_LENGTH: 300 },
      },
      ['require_like_escape_character', 'MAX_STRING_LENGTH'],
    ],
  ];
  SITES.forEach(([site, names], at) => {
    describe(`of a site with ${JSON.stringify(site)}`, () => {
      const server = useSite(site);
      before(() =>
        execute(
          server.options,
          'CREATE TABLE cli_log (line VARCHAR)',
          String.raw`CREATE TABLE item (id INT PRIMARY KEY, parent_id INT REFERENCES item (id),
             state ENUM('a\b', 'it''s') DEFAULT 'a\b', note VARCHAR(9) DEFAULT 'c\' COMMENT 'd\',
             seen DATETIME ON UPDATE CURRENT_DATETIME, INDEX by_note (note))`,
          'INSERT INTO item (id) VALUES (1)',
        ),
      );

      it(`reports ${names.join(', ')}`, async () => {
        const found = await report(server.url);
        expect(found.findings.map(({ id }) => id))
          .to.include.members(names.map((name) => `setting:${name}`))
          .and.include('no-primary-key');
      });

      it('pulls entities that read the tables and match them', async () => {
        await folder.ok(server.url, 'pull', 'typeorm', '--out', `site${at}`);
        expect(folder.read(`site${at}/Item.ts`))
          .to.include(String.raw`enum: ['a\\b', "it's"]`)
          .and.include(String.raw`default: 'c\\'`);
        await folder.withEntities(`site${at}`, server.options, async (source) => {
          await expectAllRows(source);
          expect(await schemaLog(source)).to.eql([]);
        });
      });
    });
  });
});
