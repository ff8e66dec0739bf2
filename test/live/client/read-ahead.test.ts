import { expect } from 'chai';
import {
  failure,
  numbersTable,
  range,
  scalar,
  useConnection,
  withConnection,
} from '../../integration/client/helpers';
import { itNeeds, useDatabase } from '../../support';

const ROWS = 30_000;

/** Each row's width as SQL and as a function. Wider rows leave gaps, and narrower ones overlap. */
const WIDTHS: Record<string, [string, (n: number) => number | null]> = {
  even: ['40', () => 40],
  growing: ['n / 150', (n) => Math.floor(n / 150)],
  shrinking: [`(${ROWS} - n) / 150`, (n) => Math.floor((ROWS - n) / 150)],
  'in steps': ['(n / 4000) % 2 * 300', (n) => (Math.floor(n / 4000) % 2) * 300],
  scattered: ['n * 7919 % 101', (n) => (n * 7919) % 101],
  'now and then huge': ['IF(n % 5000 = 0, 70000, 30)', (n) => (n % 5000 === 0 ? 70_000 : 30)],
  'NULL at the end': ['IF(n > 28000, NULL, 300)', (n) => (n > 28_000 ? null : 300)],
};

describe('a result whose blocks are asked for ahead', () => {
  const server = useDatabase();
  const db = useConnection(server, [
    ...numbersTable('few', 200),
    `create table numbers as select (a.n - 1) * 200 + b.n as n from few a, few b where a.n <= ${ROWS / 200}`,
  ]);
  const select = (width: string) => `select n, repeat('x', ${width}) from numbers order by n`;
  const read = async (from, width: string, options = {}) => {
    const { rows } = await from.query(select(width), [], { rowMode: 'array', ...options });
    return rows.map(([n, text]) => `${n} ${text?.length ?? null}`).join();
  };

  for (const [name, [width, widthOf]] of Object.entries(WIDTHS)) {
    it(`has each row once and in order, when their widths are ${name}`, async () => {
      const expected = range(ROWS).map((n) => `${n} ${widthOf(n)}`);
      expect(await read(db, width)).to.equal(expected.join());
      expect(await db.transaction((tx) => read(tx, width))).to.equal(expected.join());
      expect(await read(db, width, { maxRows: 20_001 })).to.equal(expected.slice(0, 20_001).join());
    });
  }

  itNeeds(
    server,
    'seeksResults',
    'has many requests under way, and fetches little twice',
    async () => {
      const proxy = await server.faultProxy();
      let [open, mostOpen, received] = [0, 0, 0];
      proxy.intercept = ({ direction, name, bytes }) => {
        if (name !== 'FETCH') return;
        mostOpen = Math.max(mostOpen, (open += direction === 'request' ? 1 : -1));
        if (direction === 'reply') received += bytes.length;
      };
      await withConnection(proxy.url, (own) => read(own, '40'));
      expect(mostOpen).to.be.above(1);
      const rowSize = 12 + (4 + 4) + (4 + 41);
      expect(received).to.be.within(0.95 * ROWS * rowSize, 1.05 * ROWS * rowSize);
    },
  );

  it('leaves the connection usable when a row cannot be read', async () => {
    const sql =
      "select n, if(n = 15000, date'0000-00-00', date'2024-03-01') from numbers order by n";
    await failure(db.query(sql), 'CONVERSION_FAILED');
    expect(await scalar(db, 'select count(*) from numbers')).to.equal(ROWS);
  });
});
