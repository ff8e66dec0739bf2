import { Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { CubridBlob } from 'cubrid-dialect';
import { useDatabase } from '../../support';
import { column, failure, scalar, useConnection } from './helpers';

const bytes = (content: string) => Buffer.from(content);

describe('LOBs', () => {
  const server = useDatabase();
  const db = useConnection(server, ['create table doc (id int primary key, b blob, c clob)']);
  const handle = (name, id) =>
    scalar(db, `select ${name} from doc where id = ?`, [id], { lobs: 'handle' });

  it('fills, searches, shortens and binds a new BLOB', async () => {
    const blob = await db.createBlob();
    await blob.append(bytes('hello '));
    expect(await blob.setBytes(7, bytes('world!'))).to.equal(6);
    expect((await failure(blob.setBytes(1, bytes('x')), 'LOB_POSITION')).errno).to.equal(-21139);
    expect([
      await blob.position(bytes('o')),
      await blob.position(bytes('o'), 6),
      await blob.position(bytes('z')),
    ]).to.eql([5, 8, -1]);
    await blob.truncate(11);
    await failure(blob.truncate(12), 'INVALID_ARGUMENT');
    expect([await blob.length(), await blob.getBytes(7, 100)]).to.eql([11, bytes('world')]);
    await db.query('insert into doc (id, b) values (1, ?)', [blob]);
    expect(await scalar(db, 'select b from doc where id = 1')).to.eql(bytes('hello world'));
    await failure(
      db.query('insert into doc (id, b) values (0, ?)', [blob]),
      'LOB_NOT_WRITABLE',
      /transaction/,
    );
  });

  it('counts a CLOB in characters', async () => {
    await db.transaction(async (tx) => {
      const clob = await tx.createClob();
      await clob.append('가나😀');
      await clob.setString(5, '다라마');
      await failure(clob.setString(5, 'x'), 'LOB_POSITION');
      expect([
        await clob.length(),
        await clob.getSubString(3, 3),
        await clob.position('라'),
      ]).to.eql([7, '😀다', 6]);
      await failure(clob.truncate(3), 'CONVERSION_FAILED');
      await clob.truncate(5);
      await tx.query('insert into doc (id, c) values (2, ?)', [clob]);
    });
    expect(await scalar(db, 'select c from doc where id = 2')).to.equal('가나😀다');
  });

  it('reads a fetched LOB by ranges, and binds it again, but does not change it', async () => {
    const [blob, clob] = [await handle('b', 1), await handle('c', 2)];
    expect(blob).to.be.instanceOf(CubridBlob);
    expect([
      await blob.getBytes(1, 5),
      await blob.getBytes(50, 5),
      await clob.getSubString(2, 1),
    ]).to.eql([bytes('hello'), bytes(''), '나']);
    expect([
      await buffer(blob.createReadStream(7, 3)),
      await text(clob.createReadStream(3)),
    ]).to.eql([bytes('wor'), '😀다']);
    expect((await failure(blob.append(bytes('x')), 'LOB_NOT_WRITABLE')).errno).to.equal(-21140);
    await failure(blob.getBytes(0, 1), 'INVALID_ARGUMENT');
    await db.query('insert into doc values (3, ?, ?)', [blob, clob]);
    await db.query('delete from doc where id < 3');
    expect((await db.query('select b, c from doc')).rows).to.eql([
      { b: bytes('hello world'), c: '가나😀다' },
    ]);
  });

  it('binds streams: bytes as a BLOB, strings as a CLOB', async () => {
    const values = [
      Readable.from([bytes('ab'), bytes('cd')]),
      Readable.from(['한\ud83d', '\ude00글']),
    ];
    await db.query('insert into doc values (4, ?, ?)', values);
    await db.query('insert into doc values (5, ?, ?)', [Readable.from([]), Readable.from([])]);
    expect(await db.stream('select b, c from doc where id > 3 order by id').toArray()).to.eql([
      { b: bytes('abcd'), c: '한😀글' },
      { b: bytes(''), c: '' },
    ]);
  });

  it('joins the bytes of a character that a CLOB stream gets in pieces', async () => {
    const clob = await db.createClob();
    await pipeline(
      Readable.from([...bytes('한😀')].map((byte) => Buffer.of(byte))),
      clob.createWriteStream(),
    );
    expect(await clob.getSubString()).to.equal('한😀');
    await failure(
      pipeline(Readable.from([bytes('글').subarray(0, 2)]), clob.createWriteStream()),
      'CONVERSION_FAILED',
    );
  });

  it('runs no statement whose stream fails', async () => {
    const broken = new Readable({
      read() {
        this.destroy(new Error('disk gone'));
      },
    });
    const error = await failure(
      db.query('insert into doc (id, b) values (6, ?)', [broken]),
      'STREAM_FAILED',
      /disk gone/,
    );
    expect(error.errno).to.equal(-21112);
    expect(await column(db, 'select id from doc where id = 6')).to.eql([]);
  });
});
