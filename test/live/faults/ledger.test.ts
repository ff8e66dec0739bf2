import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { useDatabase } from '../../support';
import { Books, eachStack, seeded, until, upTo } from './books';
import { Ledger } from './ledger';
import { CLIENT } from './stacks';
import { CUTS } from './sweep';

const FAULTS = 200;
const TELLERS = 4;
const SEED = Number(process.env.FAULT_SEED ?? 20_240_301);

describe(`a ledger under faults (FAULT_SEED=${SEED})`, () => {
  const server = useDatabase();
  const books = new Books(server);

  eachStack(`adds up after ${FAULTS} cuts, among stalls and splits`, async (stack) => {
    const proxy = await server.faultProxy();
    const ledger = new Ledger(books, SEED);
    // A connection runs one transaction at a time, so there each teller has their own.
    const [handles, each] = stack === CLIENT ? [TELLERS, 1] : [1, TELLERS];
    const opened = await Promise.all(
      upTo(handles).map(() => books.open(stack, proxy.options, each)),
    );
    for (const db of opened) ledger.hire(db, each);

    const random = seeded(SEED);
    let cuts = 0;
    proxy.split = () => (random(20) === 0 ? 1 + random(8) : Infinity);
    proxy.intercept = (message) => {
      // Commits are few among the messages, and they are where it matters most.
      if (random(message.name === 'END_TRAN' ? 12 : 50) === 0) {
        cuts++;
        return CUTS[random(CUTS.length)](message);
      }
      if (random(200) > 0) return undefined;
      void sleep(random(20)).then(() => proxy.resume());
      return 'stall';
    };
    await ledger.auditAfter(async () => {
      await until(`${FAULTS} cuts are made`, () => cuts >= FAULTS);
      proxy.intercept = undefined;
    });
    expect(ledger.acknowledged).to.be.above(FAULTS / 4);
    expect(ledger.tally()).to.include.keys('OUTCOME_UNKNOWN', 'TRANSACTION_ABORTED');
  });
});
