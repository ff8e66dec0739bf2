import { expect } from 'chai';
import { usePrivateDatabase } from '../../support';
import { Books, FILLER_ROWS, OPENING_BALANCE, seeded, upTo } from './books';
import { CLIENT, STACKS, type Work } from './stacks';

const CONNECTIONS = 30;
const STATEMENTS = 20_000;

describe('a broker with fewer CAS processes than clients', function () {
  this.timeout(300_000);
  const server = usePrivateDatabase();
  const books = new Books(server);

  it(`runs ${STATEMENTS} statements from ${CONNECTIONS} connections over 4`, async () => {
    const broker = await server.addBroker({ MAX_NUM_APPL_SERVER: 4 });
    const outcomes = new Map<number, string>();
    let statements = 0;
    let reconnections = 0;

    /** Each client has an account of its own, so it knows what every read must return. */
    async function client(id: number): Promise<void> {
      const timezone = id % 2 ? 'Asia/Seoul' : 'Europe/Paris';
      const logger = ({ event }) => void (event === 'reconnect' && reconnections++);
      const stack = id > 24 ? CLIENT : STACKS[id % STACKS.length];
      const db = await books.open(stack, { ...broker.options, timezone, logger });
      if (stack === CLIENT) await db.query('SET @mine = ?', [id]);
      const random = seeded(id);
      let balance = OPENING_BALANCE;

      const read = async (on: Work) => {
        const sql = 'SELECT balance, SESSIONTIMEZONE() AS timezone_ FROM account WHERE id = ?';
        expect(await on.query(sql, [id])).to.deep.equal([{ balance, timezone_: timezone }]);
      };
      const credit = (on: Work) => on.credit(id, 1).then(() => balance++);
      const record = async (on: Work) => {
        const ref = books.nextRef();
        await on.record({ ref });
        outcomes.set(ref, 'ok');
      };
      const stream = async (on: Work) => {
        let count = 0;
        for await (const _row of on.stream()) count++;
        expect(count).to.equal(FILLER_ROWS);
      };
      const transaction = (on: Work) =>
        on.transaction(async (tx) => {
          for (const step of [credit, record, read]) await step(tx);
          statements += 2;
        });

      while (statements++ < STATEMENTS) {
        const roll = random(200);
        if (roll === 0) await stream(db);
        else await (roll < 10 ? transaction : roll < 20 ? record : roll < 40 ? credit : read)(db);
      }
      await read(db);
      if (stack === CLIENT) expect(await db.query('SELECT @mine AS id')).to.deep.equal([{ id }]);
    }

    const clients = upTo(CONNECTIONS).map(client);
    await Promise.all(clients).finally(() => {
      statements = Infinity;
      return Promise.allSettled(clients);
    });
    await books.expectOutcomes(outcomes);
    expect(await broker.casPids()).to.have.length(4);
    expect(reconnections, 'times that the broker took a CAS away').to.be.at.least(CONNECTIONS - 4);
  });
});
