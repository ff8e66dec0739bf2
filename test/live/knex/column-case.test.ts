import { expect } from 'chai';
import { CubridClient, type CubridKnexConfig } from 'cubrid-dialect/knex';
import { knex as createKnex, type Knex } from 'knex';
import { useDatabase } from '../../support';

describe("Knex: columnCase: 'declared', once warm", () => {
  const server = useDatabase();

  const CALLS: Record<string, (knex: Knex) => PromiseLike<unknown>> = {
    select: (knex) => knex('people').where('id', 1),
    join: (knex) =>
      knex('people').join('everyone', 'everyone.id', 'people.id').select('everyone.*'),
    cte: (knex) => knex.with('w', knex('people')).from('w'),
    returning: (knex) => knex('people').update({ firstName: 'Ann' }, '*'),
    stream: (knex) => knex('people').stream().toArray(),
    transaction: (knex) => knex.transaction((trx) => trx('people')),
  };

  async function roundTrips(columnCase: CubridKnexConfig['columnCase'], label: string) {
    const proxy = await server.faultProxy();
    const config: CubridKnexConfig = {
      client: CubridClient,
      connection: proxy.url,
      columnCase,
      pool: { min: 1, max: 1 },
    };
    const knex = createKnex(config);
    const counts: Record<string, number> = {};
    try {
      if (!(await knex.schema.hasTable('people'))) {
        await knex.schema
          .createTable('people', (table) => {
            table.increments();
            table.string('firstName');
          })
          .createView('everyone', (view) => void view.as(knex('people')));
        await knex('people').insert({ firstName: 'Ann' });
      }
      for (const [name, call] of Object.entries(CALLS)) {
        for (let warming = 0; warming < 2; warming++) await call(knex);
        const before = proxy.roundTrips;
        expect(await call(knex), name).to.eql([{ id: 1, [label]: 'Ann' }]);
        counts[name] = proxy.roundTrips - before;
      }
    } finally {
      await knex.destroy();
    }
    return counts;
  }

  it('takes no more round trips than lower case', async () => {
    const declared = await roundTrips('declared', 'firstName');
    expect(declared).to.eql(await roundTrips('lower', 'firstname'));
    expect(declared.select).to.equal(1);
  });
});
