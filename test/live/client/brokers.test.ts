import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect } from 'chai';
import { connect } from 'cubrid-dialect';
import {
  column,
  failure,
  numbersTable,
  range,
  scalar,
  useConnection,
  withConnection,
} from '../../integration/client/helpers';
import { usePrivateDatabase } from '../../support';

const ALL = 'select n from numbers order by n';

describe('brokers with other settings', () => {
  const server = usePrivateDatabase();
  const db = useConnection(server, [
    ...numbersTable('numbers', 3000),
    'create table doc (id int auto_increment, b blob)',
  ]);

  /** Uses each way in which the client pipelines requests or holds handles. */
  async function exercise(own) {
    for (let round = 0; round < 2; round++) {
      const content = Buffer.alloc(300_000, round + 1);
      const { generatedKeys } = await own.query('insert into doc (b) values (?)', [content], {
        generatedKeys: true,
      });
      expect(
        (await scalar(own, 'select b from doc where id = ?', generatedKeys)).equals(content),
      ).to.equal(true);
      expect(await column(own, ALL)).to.eql(range(3000));
      const many =
        'select (a.n - 1) * 3000 + b.n from numbers a, numbers b where a.n <= 10 order by 1';
      expect((await column(own, many)).join()).to.equal(range(30_000).join());
      await own.transaction(async (tx) =>
        expect(await scalar(tx, 'select ?', [round])).to.equal(round),
      );
      let last = 0;
      for await (const { n } of own.stream(ALL)) {
        expect(n).to.equal(++last);
        if (n % 700 === 0)
          expect(await scalar(own, 'select n from numbers where n = ?', [n])).to.equal(n);
      }
      expect(last).to.equal(3000);
      expect(
        await own.executeBatch(
          'insert into doc (id) values (?)',
          range(50).map((n) => [-n]),
        ),
      ).to.have.length(50);
    }
  }

  describe('SSL=ON', () => {
    let broker;
    before(async () => (broker = await server.addBroker({ SSL: 'ON' })));

    it('verifies the certificate, and says how to trust it or opt out', async () => {
      await failure(
        connect(`${broker.url}?useSSL=true`),
        'TLS_FAILED',
        /ssl: \{ ca \}.*rejectUnauthorized: false/,
      );
    });

    it('works over TLS without verification', async () => {
      await withConnection({ url: broker.url, ssl: { rejectUnauthorized: false } }, exercise);
    });

    it('trusts a certificate that it is given, under its own name only', async () => {
      const ca = fs.readFileSync(
        path.join(process.env.CUBRID ?? path.join(os.homedir(), 'CUBRID'), 'conf/cas_ssl_cert.crt'),
      );
      const ssl = { ca, checkServerIdentity: () => undefined };
      expect(
        await withConnection({ url: broker.url, ssl }, (own) => scalar(own, 'select 1')),
      ).to.equal(1);
      await failure(connect({ url: broker.url, ssl: { ca } }), 'TLS_FAILED');
    });

    it('names a mismatch in either direction', async () => {
      expect((await failure(connect(broker.url), 'TLS_FAILED', /useSSL=true/)).errno).to.equal(
        -10103,
      );
      await failure(connect(`${server.url}?useSSL=true`), 'TLS_FAILED', /SSL off/);
    });
  });

  it('works with STATEMENT_POOLING=OFF', async () => {
    await withConnection((await server.addBroker({ STATEMENT_POOLING: 'OFF' })).url, exercise);
  });

  it('reuses a result that the server confirms, with JDBC_CACHE=ON', async () => {
    const proxy = await server.faultProxy(
      await server.addBroker({ JDBC_CACHE: 'ON', JDBC_CACHE_HINT_ONLY: 'OFF' }),
    );
    let received = 0;
    proxy.intercept = ({ direction, bytes }) =>
      void (received += direction === 'reply' ? bytes.length : 0);
    const sql = 'select /*+ QUERY_CACHE */ n from numbers where n > ? order by n';
    await withConnection(`${proxy.url}?clientCacheSize=1`, async (own) => {
      const bytesFor = async (from, expected) => {
        received = 0;
        expect(await column(own, sql, [from])).to.eql(expected);
        return received;
      };
      expect(await bytesFor(0, range(3000))).to.be.above(50_000);
      const again = await bytesFor(0, range(3000));
      // 10.2 confirms no result, and sends the rows again.
      if (!server.capabilities.version.startsWith('10.')) expect(again).to.be.below(500);
      await bytesFor(2998, [2999, 3000]);
      await db.query('insert into numbers values (3001)');
      await bytesFor(0, range(3001));
      await db.query('delete from numbers where n = 3001');
    });
  });

  it('spreads connections with loadBalance, and keeps to the first host without', async () => {
    const [first, second] = [await server.faultProxy(), await server.faultProxy()];
    const url = `${first.url}?altHosts=${second.host}:${second.port}`;
    for (let n = 0; n < 5; n++) await (await connect(url)).close();
    expect([first.connections, second.connections]).to.eql([5, 0]);
    for (let n = 0; n < 40; n++) await (await connect(`${url}&loadBalance=true`)).close();
    expect(Math.min(first.connections - 5, second.connections)).to.be.above(0);
  });

  it('names an unknown database', async () => {
    await failure(
      connect({ ...server.options, database: 'nowhere' }),
      'DATABASE_UNAVAILABLE',
      /"nowhere"/,
    );
  });
});
