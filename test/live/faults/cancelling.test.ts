import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { useDatabase } from '../../support';
import { Books, seeded, upTo } from './books';
import { outcomeOf, STACKS } from './stacks';

const INSERT = 'INSERT INTO entry (ref_no) VALUES (?)';
/** Some milliseconds of work for the server, and then one row. */
const SLOW_INSERT = `INSERT INTO entry (ref_no)
  SELECT ? + 0 * COUNT(*) FROM filler f, account a WHERE f.id + a.id > 0`;

describe('a write that is stopped at any moment', () => {
  const server = useDatabase();
  const books = new Books(server);

  for (const stack of STACKS.slice(0, 2)) {
    it(`applies only if it says so, and spares the next, through ${stack.name}`, async () => {
      const db = (await books.open(stack, server.options)).native;
      const random = seeded(3);
      const outcomes = new Map<number, string>();
      for (const round of upTo(120)) {
        const [ref, next] = [books.nextRef(), books.nextRef()];
        const stop = new AbortController();
        const options = round % 4 ? { signal: stop.signal } : { timeout: 1 + random(10) };
        const sql = round % 3 ? SLOW_INSERT : INSERT;
        const stopped = outcomeOf(
          db.query(sql, [ref], { ...options, generatedKeys: round % 5 === 0 }),
        );
        const following = outcomeOf(db.query(SLOW_INSERT, [next]));
        await (round % 2 ? sleep(random(12)) : setImmediate());
        stop.abort();
        outcomes.set(ref, await stopped).set(next, await following);
        expect(outcomes.get(ref)).to.be.oneOf(['ok', 'QUERY_CANCELLED', 'QUERY_TIMEOUT']);
        expect(outcomes.get(next), `the write after round ${round}`).to.equal('ok');
      }
      await books.expectOutcomes(outcomes);
      expect([...outcomes.values()]).to.include('QUERY_CANCELLED');
    });
  }
});
