import { expect } from 'chai';
import { entity, pending, Workbench } from '../../../integration/typeorm/schema/harness';
import { useDatabase } from '../../../support';

const TABLES = 200;

const KINDS = [
  { type: String, default: 'x', comment: 'text' },
  { type: 'enum', enum: ['a', 'b'], default: 'a' },
  { type: 'decimal', precision: 9, scale: 2, default: 1.5 },
  { type: Date, default: () => 'CURRENT_TIMESTAMP' },
  { type: 'json', default: {} },
];

/** A chain of tables, each with `sets` columns of every kind, an index and a foreign key. */
function schema(sets: number) {
  const columns = Array.from({ length: sets * KINDS.length }, (_, at) => [
    `c${at}`,
    KINDS[at % KINDS.length],
  ]);
  return Array.from({ length: TABLES }, (_, at) =>
    entity(`t${at}`, Object.fromEntries(columns), {
      indices: [{ columns: ['c0'] }],
      relations: { previous: { type: 'many-to-one', target: `t${Math.max(at - 1, 0)}` } },
    }),
  );
}

describe('TypeORM schema: 200 tables', function () {
  this.timeout(600_000);
  const server = useDatabase();
  const bench = new Workbench(server);

  it('loads them in a number of requests that does not grow with the columns', async () => {
    const proxy = await server.faultProxy();
    let requests = 0;
    // A longer result takes more FETCHes, which are not queries.
    proxy.intercept = ({ direction, name }) => {
      if (direction === 'request' && /EXECUTE|SCHEMA_INFO/.test(name)) requests++;
      return undefined;
    };
    const counts = [];
    for (const sets of [1, 3]) {
      await (await bench.open(schema(sets))).synchronize(true);
      const source = await bench.open(schema(sets), { url: proxy.url });
      requests = 0;
      expect(await pending(source)).to.deep.equal([]);
      counts.push(requests);
      await source.destroy();
    }
    console.log(`      requests for 7 and for 17 columns a table: ${counts.join(', ')}`);
    expect(counts[1]).to.equal(counts[0]);
    // For each table: its definition, defaults and enums, and two for its keys. A few for all.
    expect(counts[0]).to.be.within(1, 5 * TABLES + 10);
  });
});
