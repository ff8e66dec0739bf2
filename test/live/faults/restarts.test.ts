import { expect } from 'chai';
import { connect } from '../../../lib';
import { usePrivateDatabase } from '../../support';
import { Books, seeded, until, upTo } from './books';
import { Ledger } from './ledger';
import { CLIENT, type Handle, outcomeOf, STACKS } from './stacks';

/** One of them ends a statement that meets a server on its way down, or finds none. */
const DOWN = [
  'CONNECTION_LOST',
  'CONNECTION_FAILED',
  'DATABASE_UNAVAILABLE',
  'TRANSACTION_ABORTED',
];
/** A server that stops, or kills a transaction, ends statements and lock waits as timeouts do. */
const STOPPED = ['QUERY_TIMEOUT', 'LOCK_TIMEOUT'];
const SETTINGS = { timezone: 'Asia/Seoul', lockTimeout: 15_000 };

describe('when the processes of the server end', function () {
  this.timeout(180_000);
  const server = usePrivateDatabase();
  const books = new Books(server);
  let broker: Awaited<ReturnType<typeof server.addBroker>>;
  before(async () => (broker = await server.addBroker({ MIN_NUM_APPL_SERVER: 10 })));

  function openAll(options: object, max?: number): Promise<Handle[]> {
    return Promise.all(STACKS.map((stack) => books.open(stack, { ...options, ...SETTINGS }, max)));
  }

  async function ledgerOn(options: object): Promise<Ledger> {
    const ledger = new Ledger(books, 1);
    for (const [index, db] of (await openAll(options, 2)).entries()) {
      ledger.hire(db, STACKS[index] === CLIENT ? 1 : 2);
    }
    return ledger;
  }

  function progress(ledger: Ledger, transfers = 20): Promise<void> {
    const target = ledger.acknowledged + transfers;
    return until('transfers go through', () => ledger.acknowledged >= target);
  }

  const EVENTS: Record<string, () => Promise<void>> = {
    'every CAS is killed': () => broker.killCas(),
    'the DBA kills their transactions': async () => {
      const dba = await connect(server.dba);
      const { rows } = await dba.query<any>('SHOW TRANSACTION TABLES WHERE Client_db_user = ?', [
        server.options.user.toUpperCase(),
      ]);
      const pids = await broker.casPids();
      const indexes = rows
        .filter((row) => pids.includes(row.Client_pid))
        .map((row) => row.Tran_index);
      await dba.query(`KILL TRANSACTION ${indexes.join(', ')}`).finally(() => dba.close());
    },
    'the broker restarts': () => broker.stop().then(() => broker.start()),
    'the database restarts': async () => {
      await server.stopDatabase();
      await server.startDatabase();
      // A broker takes some seconds to notice that its database is back.
      for (const { options } of [broker, server]) {
        const login = () => outcomeOf(connect(options).then((db) => db.close()));
        await until('the broker admits a login', async () => (await login()) === 'ok');
      }
    },
  };

  for (const [name, happen] of Object.entries(EVENTS)) {
    it(`idle connections carry on, and open transactions fail whole, if ${name}`, async () => {
      const [idle, busy] = [await openAll(broker.options), await openAll(broker.options)];
      let waiting = 0;
      let over = false;
      const wholes = busy.map((db) =>
        outcomeOf(
          db.transaction(async (tx) => {
            await tx.record({ ref: 0 });
            waiting++;
            await until('the fault is over', () => over);
            await outcomeOf(tx.record({ ref: 0 }));
            await outcomeOf(tx.record({ ref: 0 }));
          }),
        ),
      );
      await until('each has written', () => waiting === busy.length);
      await happen().finally(() => (over = true));
      expect(await Promise.all(wholes)).to.deep.equal(busy.map(() => 'TRANSACTION_ABORTED'));

      for (const [index, db] of [...idle, ...busy].entries()) {
        await db.query('INSERT INTO entry (ref_no) VALUES (?)', [index + 1]);
        expect(await db.query('SELECT SESSIONTIMEZONE() AS z')).to.deep.equal([
          { z: 'Asia/Seoul' },
        ]);
      }
      expect(await books.refsRecorded()).to.deep.equal(upTo(2 * STACKS.length));
    });
  }

  it('a ledger adds up after CAS kills and restarts of the broker and the database', async () => {
    const ledger = await ledgerOn(broker.options);
    const random = seeded(1);
    const killed: number[] = [];
    await ledger.auditAfter(async () => {
      for (const _ of upTo(15)) {
        await progress(ledger, 5);
        // The broker goes on listing a dead CAS until it has started another.
        const pids = (await broker.casPids()).filter((pid) => !killed.includes(pid));
        killed.push(pids[random(pids.length)]);
        await broker.killCas(killed.at(-1));
      }
      for (const happen of Object.values(EVENTS)) {
        await progress(ledger);
        await happen();
      }
      await progress(ledger);
    });
    const { ok, ...failures } = ledger.tally();
    expect(ok).to.be.above(100);
    expect([...DOWN, ...STOPPED, 'OUTCOME_UNKNOWN']).to.include.members(Object.keys(failures));
    expect(failures).to.not.be.empty;
  });

  it('work moves to altHosts, and comes back after rcTime, under load', async () => {
    const first = await server.faultProxy(broker);
    const standby = await server.faultProxy();
    const altHosts = `${standby.host}:${standby.port}`;
    const ledger = await ledgerOn({ ...first.options, altHosts, rcTime: 1 });
    await ledger.auditAfter(async () => {
      await progress(ledger);
      expect(standby.connections).to.equal(0);

      await broker.stop();
      await until('all have failed over', () => standby.open === 7);
      await progress(ledger, 100);
      const { ok: _before, ...failures } = ledger.tally();
      // Each teller loses at most the transfer that was under way.
      expect(Object.values(failures).reduce((a, b) => a + b, 0)).to.be.at.most(7);

      await broker.start();
      await until('all have come back', () => standby.open === 0 && first.open === 7);
      await progress(ledger);
      const { ok: _after, ...sinceThen } = ledger.tally();
      expect(sinceThen, 'the way back fails nothing').to.deep.equal(failures);
    });
  });
});
