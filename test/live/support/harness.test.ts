import { once } from 'node:events';
import net from 'node:net';
import { expect } from 'chai';
import { connect } from 'cubrid-dialect';
import sinon from 'sinon';
import { useDatabase, usePrivateDatabase } from '../../support';
import { type Login, via, withConnection } from '../../support/server/login';
import { createScratchUser, dropScratchUser } from '../../support/server/scratch-user';
import { Recorder } from '../../support/wire/recorder';
import { Replayer } from '../../support/wire/replayer';

const failureOf = (work: Promise<unknown>) =>
  work.then(
    () => expect.fail('expected an error'),
    (error) => error,
  );

function runAll(login: Login, statements: Array<string | [string, unknown[]]>) {
  return withConnection(login, async (db) => {
    const results = [];
    for (const statement of statements) {
      const [sql, values] = typeof statement === 'string' ? [statement] : statement;
      results.push((await db.query(sql, values)).rows);
    }
    return results;
  });
}

describe('the harness', () => {
  const server = useDatabase();

  describe('on replay', () => {
    const first: [string, unknown[]] = ['SELECT 1 + ? AS n', [1]];
    const second = `SELECT 'b' AS letter`;
    let recorder: Recorder;
    let replayer: Replayer;
    const replay = (...statements) => runAll(via(server.options, replayer), statements);

    before('record', async () => {
      recorder = await new Recorder(server.options, server.dba.user).listen();
      await runAll(via(server.options, recorder), [first, second]);
      await recorder.close();
    });
    beforeEach(async () => {
      const { database, user: dba } = server.dba;
      const recording = { serverVersion: '', database, dba, events: recorder.events };
      replayer = await new Replayer(recording).listen();
    });
    afterEach(() => replayer.close());

    it("gives the server's answers to the same requests", async () => {
      expect(await replay(first, second)).to.deep.equal([[{ n: 2 }], [{ letter: 'b' }]]);
      replayer.verify();
    });

    it('fails with the SQL that differed', async () => {
      const { message } = await failureOf(replay(first, `SELECT 'c' AS letter`));
      expect(message).to.include(`sent:     PREPARE SELECT 'c' AS letter`);
      expect(message).to.include(`recorded: PREPARE ${second}`);
    });

    it('fails with the value that differed', async () => {
      const { message } = await failureOf(replay([first[0], [7]]));
      expect(message).to.match(/0x00000007\n.*\n.*0x00000001/);
    });

    it('notices a statement that was left out', async () => {
      await replay(first);
      expect(() => replayer.verify()).to.throw(second);
    });
  });

  it('keeps a stalled greeting from the broker, which would wait for it and admit nobody', async () => {
    const listener = net.createServer().listen(0, '127.0.0.1');
    await once(listener, 'listening');
    const accepted = sinon.spy((socket) => socket.destroy());
    listener.on('connection', accepted);
    const proxy = await server.faultProxy({ host: '127.0.0.1', port: listener.address().port });
    proxy.stall();
    const { code } = await failureOf(connect({ ...proxy.options, connectTimeout: 0.2 }));
    listener.close();
    expect([code, accepted.callCount]).to.deep.equal(['CONNECT_TIMEOUT', 0]);
  });

  describe('with scratch users', () => {
    const exists = async (user: string) => {
      const sql = 'SELECT name FROM db_user WHERE name = UPPER(?)';
      return (await runAll(server.dba, [[sql, [user]]]))[0].length === 1;
    };

    it('drops one with all that it owns', async () => {
      const login = await createScratchUser(server.dba, `${server.options.user}_own`);
      await runAll(login, [
        'CREATE TABLE parent (id INT AUTO_INCREMENT PRIMARY KEY)',
        'CREATE TABLE child (id INT, FOREIGN KEY (id) REFERENCES parent (id))',
        'CREATE TABLE heir UNDER child',
        'CREATE TABLE parts (id INT) PARTITION BY HASH (id) PARTITIONS 2',
        'CREATE VIEW seen AS SELECT id FROM parent',
        ...(server.capabilities.schemas ? ['CREATE SYNONYM nickname FOR parent'] : []),
        'CREATE SERIAL counter',
        `CREATE TRIGGER noisy AFTER INSERT ON parent EXECUTE PRINT 'hello'`,
        `CREATE FUNCTION ${login.user}_f() RETURN INT AS LANGUAGE JAVA NAME 'A.f() return int'`,
      ]);
      await dropScratchUser(server.dba, login.user);
      expect(await exists(login.user)).to.equal(false);
    });

    it('leaves alone a user that it did not create', async () => {
      const user = `${server.options.user}_real`;
      await runAll(server.dba, [`CREATE USER ${user}`]);
      try {
        const { message } = await failureOf(createScratchUser(server.dba, user));
        expect(message).to.include('is not a scratch user');
        expect(await exists(user)).to.equal(true);
      } finally {
        await runAll(server.dba, [`DROP USER ${user}`]);
      }
    });
  });
});

describe("the harness's private instance", () => {
  const server = usePrivateDatabase();
  const answers = async (login: Login) => (await runAll(login, ['SELECT 1 AS n']))[0];

  it('adds a broker, kills its CAS processes, and stops and starts it', async () => {
    const broker = await server.addBroker({ MAX_NUM_APPL_SERVER: 2 });
    const killed = await broker.casPids();
    expect(killed).to.have.length(2);
    await broker.killCas();
    expect(await answers(broker.options)).to.deep.equal([{ n: 1 }]);
    expect(await broker.casPids()).not.to.have.members(killed);

    await broker.stop();
    expect((await failureOf(connect(broker.options))).code).to.equal('CONNECTION_FAILED');
    expect(await answers(server.options)).to.deep.equal([{ n: 1 }]);
    await broker.start();
    expect(await answers(broker.options)).to.deep.equal([{ n: 1 }]);
  });

  it('stops and starts its database', async () => {
    await server.stopDatabase();
    expect((await failureOf(connect(server.options))).code).to.equal('DATABASE_UNAVAILABLE');
    await server.startDatabase();
    expect(await answers(server.options)).to.deep.equal([{ n: 1 }]);
  });
});
