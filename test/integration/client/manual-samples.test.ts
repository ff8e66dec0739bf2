import { expect } from 'chai';
import { createPool, type Oid } from 'cubrid-dialect';
import { useDatabase } from '../../support';
import { column, range, useConnection, withConnection } from './helpers';

// What the sample programs of the JDBC driver's manual do, done with this client.
describe("the JDBC manual's samples", () => {
  const server = useDatabase();
  const db = useConnection(server);

  it('OID_Sample reads rows through their OIDs, and rewrites the first', async () => {
    await db.query(
      `create table oid_test (id integer, name varchar(10), age integer) ${server.withOids}`,
    );
    await db.query(
      "insert into oid_test values (1, 'Laura', 32), (2, 'Daniel', 39), (3, 'Stephen', 38)",
    );
    const names = ['id', 'name', 'age'];
    const results = await db
      .createStatement()
      .executeQuery('select oid_test from oid_test order by id');
    expect(results.columns.map(({ type }) => type)).to.eql(['OBJECT']);
    const seen: unknown[] = [];
    while (await results.next()) {
      const oid = results.getOID(1)!;
      seen.push((await oid.getValues(names)).name);
      if (results.isFirst()) await oid.setValues(names, [4, 'Yu-ri', 19]);
    }
    await results.close();
    expect(seen).to.eql(['Laura', 'Daniel', 'Stephen']);
    expect(await column(db, 'select name from oid_test order by id')).to.eql([
      'Daniel',
      'Stephen',
      'Yu-ri',
    ]);
  });

  it('Collection_Sample reads a SET, a MULTISET and a LIST', async () => {
    await db.query(
      `create class collection_test (settest set(integer), multisettest multiset(integer), listtest list(integer)) ${server.withOids}`,
    );
    await db.query('insert into collection_test values ({1,2,3}, {1,2,3}, {1,2,3})');
    const results = await db
      .createStatement()
      .executeQuery('select settest, multisettest, listtest from collection_test');
    await results.next();
    expect(range(3).map((at) => results.getCollection(at))).to.eql([range(3), range(3), range(3)]);
    expect(results.columns.map(({ type, elementType }) => `${type} of ${elementType}`)).to.eql([
      'SET of INTEGER',
      'MULTISET of INTEGER',
      'LIST of INTEGER',
    ]);
    await results.close();
  });

  it('SetOP_Sample changes collections through an OID', async () => {
    await db.transaction(async (tx) => {
      const [oid]: Oid[] = await column(tx, 'select collection_test from collection_test');
      await oid.addToSet('settest', 10);
      await oid.addToSet('multisettest', 20);
      await oid.addToSequence('listtest', 1, 30);
      await oid.addToSequence('listtest', 100, 100);
      await oid.putIntoSequence('listtest', 99, 99);
      await oid.removeFromSet('settest', 1);
      await oid.removeFromSet('multisettest', 2);
      await oid.removeFromSequence('listtest', 99);
      await oid.removeFromSequence('listtest', 1);
    });
    expect((await db.query('select * from collection_test')).rows).to.eql([
      {
        settest: [2, 3, 10],
        multisettest: [1, 3, 20],
        listtest: [1, 2, 3, ...new Array(94).fill(null), 100],
      },
    ]);
  });

  it('the auto increment sample gets its key', async () => {
    const statement = db.createStatement();
    await statement.executeUpdate(
      'create table emp_phone (empno char(6), phoneno char(4), identcol integer auto_increment)',
    );
    await statement.execute("insert into emp_phone (empno, phoneno) values ('000010', '5555')", {
      generatedKeys: true,
    });
    expect(statement.getGeneratedKeys()).to.eql([1]);
  });

  it('the LOB samples store, copy and read documents', async () => {
    await db.query(
      'create table doc (image_id varchar(20), doc_id varchar(20), image blob, content clob)',
    );
    const half = Buffer.from(range(256, 0));
    const insert = await db.prepareStatement('insert into doc values (?, ?, ?, ?)');
    const image = await db.createBlob();
    await image.setBytes(1, half);
    await image.setBytes(257, half);
    await insert.executeUpdate(['image-21', 'doc-21', image, '본문']);

    await db.setAutoCommit(false);
    const select = await db.prepareStatement('select image from doc where image_id = ?', {
      lobs: 'handle',
    });
    for await (const row of await select.executeQuery(['image-21']))
      await insert.executeUpdate(['image-22', 'doc-22', row.image, null]);
    await db.commit();
    await db.setAutoCommit(true);

    expect(await column(db, 'select content from doc where doc_id = ?', ['doc-21'])).to.eql([
      '본문',
    ]);
    const [copy] = await column(db, 'select image from doc where image_id = ?', ['image-22'], {
      lobs: 'handle',
    });
    expect(await copy.getBytes(1, await copy.length())).to.eql(Buffer.concat([half, half]));
  });

  it('Basic creates, inserts, reads and rolls back', async () => {
    await withConnection(server.url, async (own) => {
      await own.setAutoCommit(false);
      await own.createStatement().executeUpdate('create table xoo (a int, b int, c char(10))');
      await (
        await own.prepareStatement("insert into xoo values (?, ?, '100')")
      ).executeUpdate([1, 10]);
      expect((await own.query('select a, b, c from xoo')).rows).to.eql([
        { a: 1, b: 10, c: '100       ' },
      ]);
      await own.rollback();
    });
    expect(
      await column(db, 'select class_name from db_class where class_name = ?', ['xoo']),
    ).to.eql([]);
  });

  it('insertData and SelectData write a row and read it by label', async () => {
    await db.query(
      'create table olympic (host_year int, host_city varchar(20), opening_date date)',
    );
    const statement = db.createStatement();
    expect(
      await statement.executeUpdate(
        "insert into olympic values (2008, 'Beijing', to_date('08-08-2008', 'mm-dd-yyyy'))",
      ),
    ).to.equal(1);
    const results = await statement.executeQuery('select host_city, opening_date from olympic');
    await results.next();
    expect([results.getObject('host_city'), results.getObject('opening_date')]).to.eql([
      'Beijing',
      '2008-08-08',
    ]);
    await statement.close();
  });

  it('DataSourceMT serves twenty workers from one URL', async () => {
    const pool = createPool({
      url: `${server.url}?charset=utf8&logTraceApi=true&logTraceNetwork=true`,
      max: 1,
    });
    const worker = async () => {
      const connection = await pool.getConnection();
      return column(connection, 'select host_year from olympic').finally(() => connection.close());
    };
    expect((await Promise.all(range(20).map(worker))).flat()).to.eql(range(20).map(() => 2008));
    await pool.close();
  });
});
