import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { connect, createPool } from '../../../lib';
import { failure, scalar, withConnection } from '../../integration/client/helpers';
import { type FaultProxy, useDatabase, usePrivateDatabase } from '../../support';
import { Books, until } from './books';
import { CLIENT, outcomeOf, STACKS } from './stacks';

function addressOf({ host, port }: { host: string; port: number }): string {
  return `${host}:${port}`;
}

/** The number of logins that have been asked for from now on. */
function countGreetings(proxy: FaultProxy): () => number {
  let count = 0;
  proxy.intercept = ({ name, direction }) =>
    void (count += Number(name === 'GREETING' && direction === 'request'));
  return () => count;
}

describe('a first host that fails', () => {
  const server = useDatabase();
  const books = new Books(server);

  async function twoHosts() {
    const [first, second] = [await server.faultProxy(), await server.faultProxy()];
    return { first, second, options: { ...first.options, altHosts: addressOf(second) } };
  }

  it("does not use up any pool's timeout by its silence", async () => {
    const attempts = STACKS.map(async (stack) => {
      const { first, second, options } = await twoHosts();
      first.stall();
      await books.open(stack, options);
      return [first.connections, second.connections];
    });
    expect(await Promise.all(attempts)).to.eql(STACKS.map(() => [1, 1]));
  });

  it('is passed over by later connections, until it answers again', async () => {
    const { first, second, options } = await twoHosts();
    const greetings = countGreetings(first);
    first.stall();
    for (const stack of STACKS) await books.open(stack, options);
    expect([greetings(), second.connections]).to.eql([1, STACKS.length]);

    first.resume();
    await until('a new connection tries it', async () => {
      await sleep(500);
      await (await connect(options)).close();
      return greetings() > 1;
    });
  });

  it('is still tried when no other host answers', async () => {
    const { first, second, options } = await twoHosts();
    void first.once({ direction: 'request', name: 'GREETING' }, 'cut');
    await (await connect(options)).close();
    await second.close();
    expect(await withConnection(options, (db) => scalar(db, 'SELECT 1'))).to.equal(1);
    expect(first.connections).to.equal(2);
  });

  it('is gone back to after rcTime, and never with rcTime=0', async () => {
    const [timed, never] = await Promise.all(
      [0.2, 0].map(async (rcTime) => {
        const hosts = await twoHosts();
        void hosts.first.once({ direction: 'request', name: 'GREETING' }, 'cut');
        return { ...hosts, db: await books.open(CLIENT, { ...hosts.options, rcTime }) };
      }),
    );
    await until('one has gone back', async () => {
      await Promise.all([timed, never].map(({ db }) => db.query('SELECT 1')));
      return timed.second.open === 0;
    });
    expect([never.first.connections, never.second.open]).to.eql([1, 1]);
  });

  it('is noticed in the middle of a statement, where a slow statement goes on', async () => {
    const hosts = await Promise.all([twoHosts(), twoHosts(), twoHosts(), twoHosts()]);
    const [reader, writer, teller, patient] = await Promise.all(
      hosts.map(({ options }) => books.open(CLIENT, options)),
    );
    const dieAt = (at: number, sql: RegExp) => {
      const { first } = hosts[at];
      first.intercept = (message) => {
        if (message.name === 'EXECUTE' && sql.test(message.sql!)) first.stall();
      };
    };
    dieAt(0, /account/);
    dieAt(1, /INSERT/);
    dieAt(2, /INSERT/);
    const outcomes = await Promise.all([
      reader.query('SELECT balance FROM account WHERE id = 1'),
      outcomeOf(writer.query('INSERT INTO entry (ref_no) VALUES (1)')),
      outcomeOf(
        teller.transaction(async (tx) => {
          await tx.query('SELECT 1 FROM filler WHERE id = 1');
          await tx.record({ ref: 2 });
        }),
      ),
      patient.query('SELECT SLEEP(12) AS slept'),
    ]);
    expect(outcomes).to.eql([
      [{ balance: 1000 }],
      'OUTCOME_UNKNOWN',
      'CONNECTION_LOST',
      [{ slept: 0 }],
    ]);
    await writer.record({ ref: 3 });
    expect(await books.refsRecorded()).to.eql([3]);
    expect(hosts.map(({ second }) => second.open)).to.eql([1, 1, 0, 0]);
    for (const { first } of hosts) first.cut();
  });
});

describe('a read-only broker', () => {
  const server = usePrivateDatabase();
  const books = new Books(server);
  let broker: Awaited<ReturnType<typeof server.addBroker>>;
  before(async () => (broker = await server.addBroker({ ACCESS_MODE: 'RO' })));

  for (const stack of STACKS) {
    it(`answers a write with READ_ONLY, through ${stack.name}`, async () => {
      const db = await books.open(stack, broker.options);
      expect(await outcomeOf(db.record({ ref: 1 }))).to.equal('READ_ONLY');
      expect(await outcomeOf(db.transaction((tx) => tx.credit(1, 1)))).to.equal('READ_ONLY');
      const careless = db.transaction((tx) => outcomeOf(tx.credit(1, 1)));
      expect(await outcomeOf(careless)).to.equal('TRANSACTION_ABORTED');
      expect(await outcomeOf(db.query('CREATE TABLE t (n INT)'))).to.equal('READ_ONLY');
      expect(await db.query('SELECT COUNT(*) AS n FROM entry WHERE id > 0')).to.have.length(1);
      expect(await books.refsRecorded()).to.eql([]);
    });
  }

  it('is left for a host that takes writes', async () => {
    await using pool = createPool({ ...broker.options, altHosts: addressOf(server.options) });
    const insert = (ref: number) => pool.query('INSERT INTO entry (ref_no) VALUES (?)', [ref]);
    expect((await failure(insert(1), 'READ_ONLY')).sqlState).to.equal('25006');
    await Promise.all([2, 3, 4].map(insert));
    expect(await books.refsRecorded()).to.eql([2, 3, 4]);
  });
});
