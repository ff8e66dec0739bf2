import { expect } from 'chai';
import {
  column,
  failure,
  numbersTable,
  range,
  scalar,
  useConnection,
} from '../../integration/client/helpers';
import { usePrivateDatabase } from '../../support';

const java = (signature: string) => `as language java name 'Procedures.${signature}'`;

describe('Java stored procedures', () => {
  const server = usePrivateDatabase();
  before(async function () {
    if (await server.hasJava()) return server.loadJava('fixtures/procedures/Procedures.java');
    console.log('    skipped: needs a JDK, and an installation with Java stored procedures');
    this.skip();
  });
  const db = useConnection(server, [
    ...numbersTable('numbers', 2000),
    `create function greet(a string) return string ${java('greet(java.lang.String) return java.lang.String')}`,
    `create procedure divide(a int, b int, q out int, r out int) ${java('divide(int, int, int[], int[])')}`,
    `create function grow(a inout numeric, b inout string) return bigint ${java('grow(java.math.BigDecimal[], java.lang.String[]) return long')}`,
    `create function numbers_up_to(a int) return cursor ${java('numbersUpTo(int) return java.sql.ResultSet')}`,
    `create procedure add_number(a int) ${java('add(int)')}`,
  ]);

  it('returns a value, in each way of calling', async () => {
    for (const sql of ['? = call greet(?)', '{ ? = CALL greet(?) }', 'call greet(?)']) {
      const call = await db.prepareCall(sql);
      expect(await call.execute(['세상'])).to.equal(false);
      expect(call.getReturnValue()).to.equal('안녕, 세상');
      await call.execute([null]);
      expect(call.getReturnValue()).to.equal(null);
    }
    expect(await scalar(db, 'call greet(?)', ['a'])).to.equal('안녕, a');
    expect(await scalar(db, 'select greet(?)', ['b'])).to.equal('안녕, b');
  });

  it('fills OUT parameters', async () => {
    const call = await db.prepareCall('{call divide(?, ?, ?, ?)}');
    call.registerOutParameter(3);
    call.registerOutParameter(4);
    await call.execute([17, 5]);
    expect([call.getObject(3), call.getObject(4)]).to.eql([3, 2]);
    expect((await failure(() => call.getObject(1), 'PARAMETER_INDEX')).errno).to.equal(-21115);
    await failure(() => call.registerOutParameter(5), 'PARAMETER_INDEX');
    await failure(call.execute([1]), 'PARAMETER_COUNT');
    // 10.2 names only the exception that wraps the procedure's own.
    const cause = server.capabilities.version.startsWith('10.') ? /InvocationTarget/ : /zero/;
    await failure(call.execute([1, 0]), 'SERVER_ERROR', cause);
  });

  it('changes INOUT parameters exactly', async () => {
    const call = await db.prepareCall('? = call grow(?, ?)');
    call.registerOutParameter(2, 'INOUT');
    call.registerOutParameter(3, 'INOUT');
    await call.execute([41, '한']);
    expect(range(3).map((at) => call.getObject(at))).to.eql(['9007199254740993', '42', '한!']);
  });

  it('gives a result set that a function returns', async () => {
    const call = await db.prepareCall('? = call numbers_up_to(?)');
    for (const last of [0, 2, 2000]) {
      expect(await call.execute([last])).to.equal(true);
      expect(call.getResultSet()).to.equal(call.getObject(1));
      const rows: unknown[] = [];
      for await (const row of call.getResultSet()!) rows.push(row);
      expect(rows).to.eql(range(last).map((n) => ({ n, v: `값${n}` })));
    }
  });

  it('gives such a result whole or not at all, whatever its size', async () => {
    const call = await db.prepareCall('? = call numbers_up_to(?)');
    for (let last = 100; last <= 1500; last += 100) {
      const refusal = await call.execute([last]).catch((error) => error);
      if (refusal.code === 'NOT_SUPPORTED' && !server.capabilities.seeksResults) continue;
      const found: unknown[] = [];
      for await (const { n } of call.getResultSet()!) found.push(n);
      expect(found).to.eql(range(last));
    }
  });

  it('writes inside the transaction of its caller', async () => {
    const call = await db.prepareCall('call add_number(?)');
    await call.execute([-1]);
    await db.beginTransaction();
    await call.execute([-2]);
    await db.rollback();
    expect(await column(db, 'select n from numbers where n < 0')).to.eql([-1]);
    await failure(db.prepareCall('select 1'), 'INVALID_ARGUMENT');
  });
});
