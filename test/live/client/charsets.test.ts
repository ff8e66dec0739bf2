import { expect } from 'chai';
import { connect } from 'cubrid-dialect';
import { failure, scalar, useConnection, withConnection } from '../../integration/client/helpers';
import { usePrivateDatabase } from '../../support';

const TABLE = 'create table t (v varchar(30), c clob, s set(varchar(30)), j json)';

async function roundTrip(db, text: string) {
  await db.query('delete from t');
  await db.query('insert into t values (?, ?, ?, ?)', [text, text, [text], { [text]: text }]);
  const { rows } = await db.query(`select v as "${text}", c, s, j from t where v = '${text}'`);
  expect(await scalar(db, 'select ?', [text])).to.equal(text);
  expect(rows).to.eql([{ [text]: text, c: text, s: [text], j: { [text]: text } }]);
  return scalar(db, 'select hex(v) from t');
}

describe('an EUC-KR database', () => {
  const server = usePrivateDatabase({ charset: 'euckr' });
  const db = useConnection(server, [TABLE]);

  it('holds Korean text as EUC-KR, with no charSet or with its own', async () => {
    expect(await roundTrip(db, '한글')).to.equal('C7D1B1DB');
    expect(
      await withConnection(`${server.url}?charSet=euc-kr`, (own) => roundTrip(own, '漢字')),
    ).to.equal('F9D3EDAE');
  });

  it('refuses a character that it cannot hold, and another charSet', async () => {
    await failure(
      db.query('select ?', ['😀']),
      'CONVERSION_FAILED',
      /EUC-KR has no character U\+1F600/,
    );
    await failure(db.query("select '똠'"), 'CONVERSION_FAILED');
    await failure(connect(`${server.url}?charSet=utf-8`), 'INVALID_ARGUMENT', /EUC-KR/);
  });

  it('holds any character in JSON', async () => {
    await db.query('update t set j = ?', ['["😀똠"]']);
    expect(await scalar(db, 'select j from t')).to.eql(['😀똠']);
  });

  it('reads Korean names in errors and metadata', async () => {
    await failure(db.query('select * from "없는표"'), 'SYNTAX_ERROR', /없는표/);
    await db.query(
      'create table "부모" ("번호" int primary key); create table "자식" ("부모번호" int references "부모")',
    );
    const [key] = await db.getMetaData().getImportedKeys(null, null, '자식');
    expect(key).to.include({ PKTABLE_NAME: '부모', FKCOLUMN_NAME: '부모번호' });
  });

  it("reads a column by that column's charset", async () => {
    await db.query('create table mixed (u varchar(9) charset utf8)');
    await db.query('insert into mixed values (?)', ['한글']);
    expect((await db.query('select u, hex(u) h from mixed')).rows).to.eql([
      { u: '한글', h: 'ED959CEAB880' },
    ]);
  });
});

describe('an ISO-8859-1 database', () => {
  const server = usePrivateDatabase({ charset: 'iso88591' });
  const db = useConnection(server, [TABLE]);

  it('holds Latin-1 text, and points to charSet for any other', async () => {
    expect(await roundTrip(db, 'café')).to.equal('636166E9');
    await failure(db.query('select ?', ['한']), 'CONVERSION_FAILED', /charSet=utf-8/);
  });

  for (const [charSet, text, hex] of [
    ['UTF-8', '한😀', 'ED959CF09F9880'],
    ['EUC-KR', '한글', 'C7D1B1DB'],
  ]) {
    it(`holds ${charSet} bytes when charSet says so`, async () => {
      expect(
        await withConnection({ url: server.url, charSet }, (own) => roundTrip(own, text)),
      ).to.equal(hex);
    });
  }

  it('refuses to read bytes that are not what charSet says', async () => {
    await roundTrip(db, 'café');
    await withConnection(`${server.url}?charSet=utf8`, (own) =>
      failure(own.query('select v from t'), 'CONVERSION_FAILED', /not valid UTF-8/),
    );
  });
});
