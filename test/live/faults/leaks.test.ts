import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import v8 from 'node:v8';
import vm from 'node:vm';
import { expect } from 'chai';
import { useDatabase } from '../../support';
import { resultCode } from '../../support/wire/messages';
import { Books, eachStack, until, upTo } from './books';
import { CLIENT, outcomeOf, STACKS, type Work } from './stacks';

const STATEMENTS = 100_000;
const CACHE = 20;

v8.setFlagsFromString('--expose-gc');
const collectGarbage: () => void = vm.runInNewContext('gc');

function liveBytes(): number {
  // The second pass frees the buffers whose owners the first one found dead.
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

describe('what a long run leaves behind', function () {
  this.timeout(300_000);
  const server = useDatabase();
  const books = new Books(server);

  /** A CAS gives out the lowest free handle, so the highest is how many it has held at once. */
  async function watchHandles() {
    const proxy = await server.faultProxy();
    const seen = { highest: 0 };
    proxy.intercept = ({ direction, name, bytes }) => {
      if (direction === 'reply' && name === 'PREPARE') {
        seen.highest = Math.max(seen.highest, resultCode(bytes));
      }
    };
    return { proxy, seen, options: { ...proxy.options, statementCacheSize: CACHE } };
  }

  async function statement(db: Work, n: number): Promise<unknown> {
    if (n % 100 === 0) return db.query(`SELECT ${n} FROM db_root`);
    if (n % 500 === 1) return outcomeOf(db.query('INSERT INTO account VALUES (1, 0)'));
    if (n % 500 === 2) return db.transaction((tx) => tx.record({ ref: n }));
    return db.query('SELECT balance FROM account WHERE id = ?', [n % 40]);
  }

  it(`no handles and no memory, over ${STATEMENTS} statements through all four stacks`, async () => {
    const { proxy, seen, options } = await watchHandles();
    const handles = await Promise.all(STACKS.map((stack) => books.open(stack, options)));
    let done = 0;
    const run = (each: number) =>
      Promise.all(
        handles.map(async (db) => {
          for (let n = done; n < done + each; n++) await statement(db, n);
        }),
      ).then(() => (done += each));

    await run(2000);
    const before = liveBytes();
    await run(STATEMENTS / handles.length);
    // Ten bytes kept for each statement would be a megabyte.
    expect(liveBytes() - before).to.be.below(2 ** 21);
    expect(seen.highest).to.be.within(CACHE, CACHE + 5);
    expect(proxy.open).to.equal(handles.length);
  });

  eachStack('no handles and no memory, over abandoned streams', async (stack) => {
    const { proxy, seen, options } = await watchHandles();
    const db = await books.open(stack, options);
    const abandon = async (times: number) => {
      for (const n of upTo(times)) {
        const rows: any = db.stream();
        if (n % 5 === 0) rows.destroy?.();
        else for await (const _row of rows) break;
      }
    };
    await abandon(10);
    const before = liveBytes();
    // The server allows 100 open results, and each stream that stayed would hold 16 KiB of rows.
    await abandon(120);
    await db.query('SELECT 1');
    expect(liveBytes() - before).to.be.below(2 ** 20);
    expect(seen.highest).to.be.at.most(8);
    expect(proxy.open).to.equal(1);
  });

  eachStack('no socket, after faults and close()', async (stack) => {
    const proxy = await server.faultProxy();
    const db = await stack.open(proxy.options, 3);
    for (const name of ['GREETING', 'LOGIN', 'PREPARE', 'EXECUTE']) {
      proxy.cut();
      void proxy.once({ direction: 'reply', name }, 'cut');
      await Promise.all(upTo(3).map((ref) => outcomeOf(db.record({ ref }))));
    }
    await db.close();
    await until('every socket is closed', () => proxy.open === 0);
    expect(proxy.connections).to.be.above(4);
  });

  it('no socket, after close() to a broker that has gone silent', async () => {
    const proxy = await server.faultProxy();
    const handles = await Promise.all(STACKS.map((stack) => books.open(stack, proxy.options)));
    proxy.stall();
    await Promise.all(handles.map((db) => db.close()));
    proxy.resume();
    await until('every socket is closed', () => proxy.open === 0);
    expect(proxy.connections).to.equal(STACKS.length);
  });

  it('no error event from a stream that nobody reads, until somebody does', async () => {
    const proxy = await server.faultProxy();
    const db = await books.open(CLIENT, proxy.options);
    proxy.intercept = ({ sql }) => (/filler/.test(sql ?? '') ? 'cut' : undefined);
    const rows: any = db.stream();
    await db.query('SELECT 1');
    expect(await outcomeOf(rows.toArray())).to.equal('CONNECTION_LOST');
  });

  it('nothing that keeps the process alive after close()', async () => {
    const [silent, standby] = [await server.faultProxy(), await server.faultProxy()];
    // The first host refuses each first attempt, and is then silent while it is being tried again.
    let stalled = 0;
    silent.intercept = () => (standby.connections < STACKS.length ? 'cut' : (stalled++, 'stall'));
    const options = {
      ...silent.options,
      altHosts: `${standby.host}:${standby.port}`,
      rcTime: 0.05,
      connectTimeout: 600,
      queryTimeout: 600,
    };
    const args = ['-r', require.resolve('../../support/register.cjs'), require.resolve('./exits')];
    const env = { ...process.env, OPTIONS: JSON.stringify(options) };
    const run = await promisify(execFile)(process.execPath, args, { env, timeout: 120_000 });
    expect(run).to.deep.equal({ stdout: `closed ${STACKS.length}\n`, stderr: '' });
    expect(stalled).to.be.above(0);
  });
});
