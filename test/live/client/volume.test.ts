import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import {
  column,
  numbersTable,
  range,
  scalar,
  useConnection,
  withConnection,
} from '../../integration/client/helpers';
import { useDatabase } from '../../support';

const MB = 2 ** 20;
setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');

/** Returns a function that gives the most live memory that it has seen, beyond what is held now. */
function watchMemory() {
  const live = () => (collect(), process.memoryUsage().heapUsed + process.memoryUsage().external);
  const start = live();
  let peak = 0;
  return () => (peak = Math.max(peak, live() - start));
}

describe('volume', () => {
  const server = useDatabase();
  const db = useConnection(server, [
    ...numbersTable('numbers', 1000),
    'create table doc (id int, b blob, c clob, v string)',
  ]);
  const handle = (name, id) =>
    scalar(db, `select ${name} from doc where id = ?`, [id], { lobs: 'handle' });

  it('streams a 200 MB BLOB each way in under 64 MB', async () => {
    const extra = watchMemory();
    const [sent, received] = [createHash('sha1'), createHash('sha1')];
    function* content() {
      for (let n = 0; n < 3200; n++) {
        const chunk = Buffer.alloc(65_536, `${n},`);
        sent.update(chunk);
        if (n % 400 === 399) extra();
        yield chunk;
      }
    }
    await db.query('insert into doc (id, b) values (1, ?)', [Readable.from(content())]);
    const blob = await handle('b', 1);
    let chunks = 0;
    for await (const chunk of blob.createReadStream()) {
      received.update(chunk);
      if (++chunks % 50 === 0) extra();
    }
    expect([await blob.length(), received.digest('hex')]).to.eql([200 * MB, sent.digest('hex')]);
    expect(extra()).to.be.below(64 * MB);
    await db.query('delete from doc');
  }).timeout(300_000);

  it('keeps characters whole, and finds patterns, across the borders of chunks', async () => {
    const text = `${'가😀a'.repeat(196_607)}끝!${'나'.repeat(1000)}`;
    await db.query('insert into doc (id, b, c) values (2, ?, ?)', [
      Buffer.from(text),
      Readable.from([text]),
    ]);
    const [blob, clob] = [await handle('b', 2), await handle('c', 2)];
    const pieces = await clob.createReadStream().toArray();
    expect(pieces.length).to.be.above(2);
    expect(pieces.join('') === text && pieces.every((piece) => piece.isWellFormed())).to.equal(
      true,
    );
    expect([await clob.length(), await clob.position('😀a끝!나나')]).to.eql([
      text.length,
      text.indexOf('😀a끝') + 1,
    ]);
    expect(await clob.getSubString(600_001, 8)).to.equal(text.slice(600_000, 600_008));
    expect(await blob.position(Buffer.from('a끝!나나'))).to.equal(
      Buffer.from(text).indexOf('a끝') + 1,
    );
  });

  it('binds and reads a 20 MB string', async () => {
    const text = '한a'.repeat(5 * MB);
    await db.query('insert into doc (id, v) values (3, ?)', [text]);
    expect((await scalar(db, 'select v from doc where id = 3')) === text).to.equal(true);
  });

  it('reads no further than a stream is consumed', async () => {
    const proxy = await server.faultProxy();
    let fetches = 0;
    proxy.intercept = ({ direction, name }) =>
      void (fetches += +(direction === 'request' && name === 'FETCH'));
    await withConnection(proxy.url, async (own) => {
      const sql = 'select a.n from numbers a, numbers b where b.n <= 100';
      const rows = own.stream(sql).iterator();
      await rows.next();
      for (const n of range(20)) await own.query('select ?', [n]);
      expect(fetches).to.be.below(4);
      let count = 1;
      for await (const _ of rows) count++;
      expect(count).to.equal(100_000);
    });
  });

  it('takes one round trip for a repeated select', async () => {
    const proxy = await server.faultProxy();
    await withConnection(proxy.url, async (own) => {
      const select = (n) => column(own, 'select n from numbers where n = ?', [n]);
      await select(1);
      const before = proxy.roundTrips;
      for (const n of range(20, 990)) expect(await select(n)).to.eql(n <= 1000 ? [n] : []);
      expect(proxy.roundTrips - before).to.equal(20);
    });
  });

  it('sends a batch of plain INSERTs as a few multi-row statements', async () => {
    const proxy = await server.faultProxy();
    const sent: string[] = [];
    await withConnection(proxy.url, async (own) => {
      proxy.intercept = ({ direction, name, sql }) => {
        if (direction === 'request' && /^EXECUTE/.test(name) && !/^select/i.test(sql ?? ''))
          sent.push(name);
      };
      await own.executeBatch(
        'insert into "doc" ("id", "v") values (?, ?)',
        range(2001).map((n) => [-n, 'a']),
      );
    });
    expect(sent).to.eql(['EXECUTE', 'EXECUTE', 'EXECUTE_ARRAY']);
  });

  it("agrees with the server's clock in any zone", async () => {
    for (const timezone of [undefined, 'Asia/Seoul', '-09:30']) {
      const now = await withConnection({ url: server.url, timezone }, (own) =>
        scalar(own, 'select current_datetime'),
      );
      expect(Math.abs(now - Date.now())).to.be.below(600_000);
    }
  });
});
