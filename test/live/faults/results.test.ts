import { expect } from 'chai';
import { useDatabase } from '../../support';
import { Books, eachStack, FILLER_ROWS, upTo } from './books';
import { CLIENT, outcomeOf, STACKS, type Stack, type Work } from './stacks';
import { CUTS, sweep } from './sweep';

async function streamed(db: Work, rows: any[] = []): Promise<any[]> {
  for await (const row of db.stream()) rows.push(row);
  return rows;
}

const selected = (db: Work) => db.query('SELECT * FROM filler');

describe('a result under faults', () => {
  const server = useDatabase();
  const books = new Books(server);

  function expectWhole(rows: any[]): void {
    expect(rows.map(({ id }) => id).sort((a, b) => a - b)).to.deep.equal(upTo(FILLER_ROWS));
  }

  async function cutEverywhere(stack: Stack, read: (db: Work) => Promise<any[]>) {
    const proxy = await server.faultProxy();
    const db = await books.open(stack, proxy.options);
    const outcomes = new Set<string>();
    const whole = () => read(db).then(expectWhole);
    const attempt = async () => outcomes.add(await outcomeOf(whole()));
    await sweep(proxy, whole, attempt, stack === CLIENT ? CUTS : CUTS.slice(2));
    return [...outcomes];
  }

  eachStack('is whole or an error, wherever a query is cut', async (stack) => {
    expect(await cutEverywhere(stack, selected)).to.have.members(['ok', 'CONNECTION_LOST']);
  });

  eachStack('is whole or an error, wherever a stream is cut', async (stack) => {
    expect(await cutEverywhere(stack, streamed)).to.have.members(['ok', 'CONNECTION_LOST']);
  });

  eachStack('is an error when its stream was paused while the socket closed', async (stack) => {
    const proxy = await server.faultProxy();
    const db = await books.open(stack, proxy.options);
    const rows = db.stream()[Symbol.asyncIterator]();
    await rows.next();
    proxy.cut();
    const drain = async () => {
      while (!(await rows.next()).done);
    };
    expect(await outcomeOf(drain())).to.equal('CONNECTION_LOST');
    expectWhole(await streamed(db));
  });

  it('does not go on from a new socket that another statement has opened', async () => {
    const proxy = await server.faultProxy();
    const db = await books.open(CLIENT, proxy.options);
    let count = 0;
    const read = async () => {
      for await (const _row of db.stream()) {
        if (++count > 1) continue;
        proxy.cut();
        // The new CAS hands out the same handle numbers again.
        await db.query('SELECT -id AS id, pad FROM filler');
      }
    };
    expect(await outcomeOf(read())).to.equal('CONNECTION_LOST');
    expect(count).to.be.below(FILLER_ROWS);
  });

  it('is whole when writes commit on its connection as it streams', async () => {
    const db = await books.open(CLIENT, server.options);
    const rows: any[] = [];
    for await (const row of db.stream()) {
      if (rows.push(row) % 100 === 0) await db.record({ ref: rows.length });
    }
    expectWhole(rows);
    expect(await books.refsRecorded()).to.have.length(FILLER_ROWS / 100);
  });

  it('is whole or an error when a write fails on its connection as it streams', async () => {
    const db = await books.open(CLIENT, server.options);
    const rows: any[] = [];
    const read = async () => {
      for await (const row of db.stream()) {
        if (rows.push(row) > 1) continue;
        const duplicate = db.query('INSERT INTO account VALUES (1, 0)');
        expect(await outcomeOf(duplicate)).to.equal('UNIQUE_VIOLATION');
      }
    };
    if ((await outcomeOf(read())) === 'ok') expectWhole(rows);
    expectWhole(await selected(db));
  });

  it('is an error when a block stalls past queryTimeout', async () => {
    const stalls = STACKS.flatMap((stack) =>
      [selected, streamed].map(async (read) => {
        const proxy = await server.faultProxy();
        const db = await books.open(stack, { ...proxy.options, queryTimeout: 2 });
        void proxy.once({ direction: 'reply', name: 'FETCH', sql: /filler/, skip: 2 }, 'stall');
        expect(await outcomeOf(read(db)), stack.name).to.equal('QUERY_TIMEOUT');
        proxy.resume();
        expectWhole(await read(db));
      }),
    );
    await Promise.all(stalls);
  });
});
