import { expect } from 'chai';
import { useDatabase } from '../../support';
import { column, failure, scalar, useConnection } from '../client/helpers';

describe('values that the server alone would damage', () => {
  const table = `create table t (w datetime, z datetimetz, k varchar(9) charset euckr,
    c char(4) charset euckr, n nchar(3), e enum('', 'a'))`;
  const db = useConnection(useDatabase(), [table], { timezone: 'Asia/Seoul' });
  afterEach(() => db.query('delete from t'));
  const stored = async (name: string, value: unknown, options = {}) => {
    await db.query(`insert into t (${name}) values (?)`, [value]);
    return scalar(db, `select ${name} from t`, [], options);
  };

  it('stores an ISO time with a blank before it as that instant', async () => {
    expect(await stored('w', ' 2024-03-01T15:30:00Z')).to.eql(new Date('2024-03-01T15:30:00Z'));
  });

  it('reads an hour that the clocks skipped as the hour after it', async () => {
    expect(await stored('w', '1960-05-01 00:00:00')).to.eql(new Date('1960-05-01T01:00:00+09:30'));
  });

  for (const text of [
    '2024-03-01 03:34:56.789 UTC UTC',
    '2024-03-01 03:34:56.789 Asia/Seoul KST',
  ]) {
    it(`stores ${text} as it was read`, async () => {
      expect(await stored('z', text, { dateStrings: true })).to.equal(text);
    });
  }

  it("refuses a character that the column's own charset lacks", async () => {
    await failure(
      stored('k', '가😀'),
      'CONVERSION_FAILED',
      /"k".*EUC-KR has no character U\+1F600/,
    );
    expect(await stored('k', '가')).to.equal('가');
  });

  it('finds a CHAR of EUC-KR, which is padded with wide blanks', async () => {
    for (const value of ['가', await stored('c', '가')]) {
      expect(await column(db, 'select 1 from t where c = ?', [value])).to.eql([1]);
    }
  });

  it('stores text in an NCHAR', async () => {
    expect(await stored('n', '한a')).to.equal('한a ');
  });

  it("stores and finds '' in an ENUM that has it for a member", async () => {
    expect(await stored('e', '')).to.equal('');
    expect(await column(db, 'select e + 0 from t where e = ?', [''])).to.eql([1]);
  });

  it("gives the server's own conversions back without strictValues", async () => {
    const loosely = { strictValues: false };
    expect(await scalar(db, 'select cast(? as int)', [''], loosely)).to.equal(0);
    await failure(db.query('select cast(? as int)', ['']), 'CONVERSION_FAILED');
  });
});
