import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { connect, createPool } from 'cubrid-dialect';
import { useDatabase } from '../../support';
import { failure, scalar, withConnection } from './helpers';

describe('connecting', () => {
  const server = useDatabase();
  const whoAmI = (target) => withConnection(target, (db) => scalar(db, 'select current_user'));
  const jdbc = (user = '', password = '') => {
    const { host, port, database } = server.options;
    return `jdbc:CUBRID:${host}:${port}:${database}:${user}:${password}:`;
  };

  it('takes either URL, options, or a URL with fields', async () => {
    const { user, password } = server.options;
    for (const target of [
      server.url,
      jdbc(user, password),
      server.options,
      { url: jdbc('dba', 'x'), user, password },
    ]) {
      expect(await whoAmI(target)).to.equal(user.toUpperCase());
    }
  });

  it('logs in as PUBLIC when the user is empty', async () => {
    expect(await whoAmI(jdbc())).to.equal('PUBLIC');
    expect(await whoAmI({ url: server.url, user: '', password: '' })).to.equal('PUBLIC');
  });

  it('names the cause of a refused login, and no password', async () => {
    const wrong = await failure(
      connect({ ...server.options, password: 'hunter2' }),
      'AUTHENTICATION_FAILED',
      /password/,
    );
    expect(wrong.errno).to.equal(-171);
    expect(inspect(wrong)).not.to.include('hunter2');
    const unknown = await failure(
      connect({ ...server.options, user: 'nobody' }),
      'AUTHENTICATION_FAILED',
      /no user "nobody"/,
    );
    expect(unknown.errno).to.equal(-165);
  });

  it('describes itself without its password', async () => {
    await withConnection(server.options, async (db) => {
      expect(String(db)).to.match(/^Connection\(CAS ID : \d+, PROCESS ID : \d+\)$/);
      expect(db.serverVersion).to.match(/^\d+\.\d+\.\d+/);
      expect(await db.isValid()).to.equal(true);
    });
    const options = { ...server.options, password: 'hunter2', useLazyConnection: true };
    await withConnection(options, async (db) => {
      const pool = createPool(options);
      const shown = inspect([db, pool, db.getMetaData(), db.createStatement()], {
        depth: 20,
        showHidden: true,
      });
      expect(shown).not.to.include('hunter2');
      await pool.close();
    });
  });

  it('reaches the broker only at the first statement when it is lazy', async () => {
    await withConnection({ ...server.options, useLazyConnection: true }, async (db) => {
      expect(String(db)).to.equal('Connection(not connected)');
      expect(await scalar(db, 'select 1')).to.equal(1);
    });
  });

  it('finishes what was called before close(), and refuses what comes after', async () => {
    const db = await connect(server.options);
    const pending = scalar(db, 'select 1');
    const closing = db.close();
    expect((await failure(db.query('select 2'), 'CONNECTION_CLOSED')).errno).to.equal(-21101);
    expect(await pending).to.equal(1);
    await Promise.all([closing, db.close()]);
    expect([db.closed, await db.isValid()]).to.eql([true, false]);
  });

  it('writes errors and slow statements to logFile, and tells a logger of all', async () => {
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'log-'));
    const logFile = path.join(folder, 'client.log');
    const entries: any[] = [];
    const run = (options) =>
      withConnection({ ...server.options, logFile, ...options }, async (db) => {
        await db.query('select ?', ['a private value']);
        await failure(db.query('select * from nowhere'));
      });
    await run({ logSlowQueries: true, logger: (entry) => entries.push(entry) });
    expect(fs.existsSync(logFile)).to.equal(false);
    await run({ logOnException: true });
    await run({ logSlowQueries: true, slowQueryThresholdMillis: 0 });
    const lines = fs.readFileSync(logFile, 'utf8').trim().split('\n');
    fs.rmSync(folder, { recursive: true });
    expect(lines.map((line) => / (ERROR|SLOW) .*\| (.*)$/.exec(line)!.slice(1))).to.eql([
      ['ERROR', 'select * from nowhere'],
      ['SLOW', 'select ?'],
      ['SLOW', 'select * from nowhere'],
    ]);
    expect(entries.map(({ sql, error }) => [sql, error?.code])).to.eql([
      ['select ?', undefined],
      ['select * from nowhere', 'SYNTAX_ERROR'],
    ]);
  });
});
