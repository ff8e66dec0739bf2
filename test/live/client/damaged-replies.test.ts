import { expect } from 'chai';
import { connect, CubridError } from 'cubrid-dialect';
import fc from 'fast-check';
import { useConnection } from '../../integration/client/helpers';
import { useDatabase } from '../../support';

const HEADER = 8;

describe('damaged replies', () => {
  const server = useDatabase();
  useConnection(server, [
    'create table t (a int, b varchar(9), c datetimetz, d set(int), e json, f numeric(5, 2))',
    "insert into t values (1, '한', '2024-03-01 12:00:00 Asia/Seoul', {1, 2}, '[1]', 1.5), (null, 'b', null, {}, '{}', 2)",
  ]);

  it('give rows or a CubridError, and never hang', async () => {
    const proxy = await server.faultProxy();
    let errors = 0;
    const damage = fc.tuple(
      fc.constantFrom('PREPARE', 'EXECUTE'),
      fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff)), { minLength: 1 }),
    );
    const property = fc.asyncProperty(damage, async ([target, changes]) => {
      const db = await connect(proxy.url);
      proxy.intercept = ({ direction, name, bytes }) => {
        if (direction !== 'reply' || name !== target) return;
        for (const [at, byte] of changes) bytes[HEADER + (at % (bytes.length - HEADER))] = byte;
      };
      const outcome = await db.query('select * from t').catch((error) => error);
      proxy.intercept = undefined;
      await db.close();
      if (outcome instanceof CubridError) errors++;
      else expect(outcome.rows, outcome.stack).to.be.an('array');
    });
    await fc.assert(property, { seed: 1, numRuns: 100, includeErrorInReport: true });
    expect(errors).to.be.above(20);
  });
});
