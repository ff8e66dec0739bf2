import { expect } from 'chai';
import { connect, type Connection } from '../../../lib';
import { useDatabase } from '../../support';
import { Books, eachStack, OPENING_BALANCE, until, upTo } from './books';
import { CLIENT, outcomeOf } from './stacks';

describe('a transaction that the server stops', () => {
  const server = useDatabase();
  const books = new Books(server);

  eachStack('fails as a whole when it is the victim of a deadlock', async (stack) => {
    const sides = [
      await books.open(stack, server.options),
      await books.open(stack, server.options),
    ];
    let locked = 0;
    const steps: string[][] = [[], []];
    const wholes = sides.map((db, side) =>
      db.transaction(async (tx) => {
        await tx.credit(1 + side, 10 ** side);
        locked++;
        await until('both hold a lock', () => locked === 2);
        // In a savepoint, which the server's rollback takes with it.
        steps[side].push(await outcomeOf(tx.transaction((tx) => tx.credit(2 - side, 10 ** side))));
        steps[side].push(await outcomeOf(tx.record({ ref: side })));
      }),
    );
    const outcomes = await Promise.all(wholes.map(outcomeOf));
    const winner = outcomes.indexOf('ok');
    expect(outcomes[1 - winner]).to.be.oneOf(['DEADLOCK', 'TRANSACTION_ABORTED']);
    expect(steps[1 - winner]).to.deep.equal(['DEADLOCK', 'TRANSACTION_ABORTED']);
    expect(await books.refsRecorded()).to.deep.equal([winner]);
    for (const id of [1, 2]) {
      expect(await books.balance(id)).to.equal(OPENING_BALANCE + 10 ** winner);
    }
  });

  it('fails as a whole when a deadlock meets a lock timeout, or goes on whole', async () => {
    // The server breaks a deadlock among waits that have a timeout by timing one of them out.
    const options = { ...server.options, lockTimeout: 30_000 };
    const sides = [await books.open(CLIENT, options), await books.open(CLIENT, options)];
    let locked = 0;
    const wholes = sides.map((db, side) =>
      db.transaction(async (tx) => {
        await tx.record({ ref: side });
        await tx.credit(1 + side, 1);
        locked++;
        await until('both hold a lock', () => locked === 2);
        await outcomeOf(tx.credit(2 - side, 1));
        await tx.record({ ref: side });
      }),
    );
    const outcomes = await Promise.all(wholes.map(outcomeOf));
    expect(outcomes).to.include('ok');
    await books.expectOutcomes(new Map(outcomes.entries()), 2);
  });

  eachStack('goes on whole after a lock timeout', async (stack) => {
    const holder = await books.open(stack, server.options);
    const db = await books.open(stack, { ...server.options, lockTimeout: 50 });
    await holder.transaction(async (held) => {
      await held.credit(1, 1);
      await db.transaction(async (tx) => {
        await tx.record({ ref: 1 });
        expect(await outcomeOf(tx.credit(1, 1))).to.equal('LOCK_TIMEOUT');
        await tx.record({ ref: 2 });
      });
    });
    expect(await books.refsRecorded()).to.deep.equal([1, 2]);
  });

  describe('fails as a whole, though the deadlock comes', () => {
    const touch = (side: number) => `UPDATE side${side} SET n = n + 1`;
    const alter = (side: number) => `ALTER TABLE side${side} COMMENT = 'held'`;
    type Step = (db: Connection, side: number) => Promise<unknown>;

    before(async () => {
      for (const side of [0, 1]) {
        await books.query(`CREATE TABLE parent${side} (id INT PRIMARY KEY)`);
        await books.query(
          `CREATE TABLE side${side} (id INT AUTO_INCREMENT PRIMARY KEY, n INT, up INT REFERENCES parent${side} (id))`,
        );
        await books.query(`INSERT INTO side${side} (n) VALUES (0)`);
        await books.query(`CREATE TABLE bell${side} (n INT)`);
        await books.query(
          `CREATE TRIGGER ring${side} AFTER INSERT ON bell${side} EXECUTE ${touch(side)}`,
        );
      }
    });

    /** What takes a side's lock, and what then waits for it. */
    const DEADLOCKS: Record<string, [hold: (side: number) => string, wait: Step]> = {
      'in a batch of values': [
        touch,
        (db, side) => db.executeBatch(`${touch(side)} + ?`, [[1], [2]]),
      ],
      'in a batch of texts': [touch, (db, side) => db.executeBatch([touch(side), touch(side)])],
      'in a batch of many inserts': [
        (side) => `DELETE FROM side${side} WHERE id = 1`,
        (db, side) =>
          db.executeBatch(
            `INSERT INTO side${side} VALUES (?, 0, NULL)`,
            upTo(30).map((id) => [id]),
          ),
      ],
      'in a text of several statements': [
        touch,
        (db, side) => db.query(`SELECT 1; ${touch(side)}`),
      ],
      'in a trigger': [touch, (db, side) => db.query(`INSERT INTO bell${side} VALUES (1)`)],
      'in a stream': [
        touch,
        (db, side) => db.stream(`SELECT * FROM side${side} FOR UPDATE`).toArray(),
      ],
      'while a query is prepared': [alter, (db, side) => db.query(`SELECT * FROM side${side}`)],
      'in DDL': [touch, (db, side) => db.query(`ALTER TABLE side${side} COMMENT = 'wanted'`)],
      'while an index is made': [
        touch,
        (db, side) => db.query(`CREATE INDEX i ON side${side} (n)`),
      ],
      'while keys are read': [
        alter,
        (db, side) => db.getMetaData().getImportedKeys(null, null, `side${side}`),
      ],
    };

    DEADLOCKS['while the keys that refer to a table are read'] = [
      alter,
      (db, side) => db.getMetaData().getExportedKeys(null, null, `parent${side}`),
    ];

    for (const [where, [hold, wait]] of Object.entries(DEADLOCKS)) {
      it(where, async () => {
        let held = 0;
        const run = async (side: number) => {
          const db = await connect(server.options);
          const mark = () => db.query('INSERT INTO entry (ref_no) VALUES (?)', [side]);
          try {
            await db.beginTransaction();
            await mark();
            await db.query(hold(side));
            held++;
            await until('both hold a lock', () => held === 2);
            const waited = await outcomeOf(wait(db, 1 - side));
            const next = await outcomeOf(mark());
            if (next === 'ok') {
              const mine = await db.query('SELECT 1 FROM entry WHERE ref_no = ?', [side]);
              expect(mine.rowCount, `rows of a transaction that went on after ${waited}`).to.equal(
                2,
              );
            }
            return `${waited}, then ${next}`;
          } finally {
            await db.close();
          }
        };
        const sides = await Promise.all([run(0), run(1)]);
        expect(sides).to.include('DEADLOCK, then TRANSACTION_ABORTED');
      });
    }
  });

  it('goes on whole, or fails whole, after a serialization conflict', async () => {
    const db = await connect(server.options);
    const mark = (tx: Connection) => tx.query('INSERT INTO entry (ref_no) VALUES (1)');
    const work = async (tx: Connection) => {
      await mark(tx);
      await tx.query('SELECT * FROM account');
      await books.query('UPDATE account SET balance = 0 WHERE id = 1');
      const conflict = tx.query('UPDATE account SET balance = 1 WHERE id = 1');
      expect(await outcomeOf(conflict)).to.equal('SERIALIZATION_FAILURE');
      await mark(tx);
    };
    const outcome = await outcomeOf(db.transaction(work, { isolation: 'REPEATABLE READ' }));
    await db.close();
    await books.expectOutcomes(new Map([[1, outcome]]), 2);
  });
});
