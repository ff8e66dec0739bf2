import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { connect, type Connection, createPool, onShard } from 'cubrid-dialect';
import { CubridDataSource } from 'cubrid-dialect/typeorm';
import { column, failure, range, scalar, withConnection } from '../integration/client/helpers';
import { outcomeOf } from '../live/faults/stacks';
import type { Shards } from '../support/cluster/shard-proxy';
import { hangsUpOnStrayKey, useMembers } from './shard-tables';

const INSERT = 'INSERT INTO member (id, nick) VALUES (?, ?)';
const HINTED = 'INSERT INTO member (id, nick) VALUES (/*+ shard_key */ ?, ?)';
const IDS = 'SELECT id FROM member ORDER BY id';

export function describeClient(shards: () => Shards): void {
  const { run, stored } = useMembers(shards);
  let db: Connection;
  beforeEach(async () => (db = await connect(shards().proxy)));
  afterEach(() => db?.close());

  describe('routing', () => {
    it("follows the proxy's three hints", async () => {
      expect(db.capabilities.shardProxy).to.equal(true);
      for (const id of [1, 130, '2', '131', 2n ** 40n + 200n]) await db.query(HINTED, [id, 'key']);
      await db.query(`${INSERT} /*+ shard_id(1) */`, [3, 'id']);
      await db.query(`/*+ shard_val(4) */ ${INSERT}`, [4, 'val']);
      await db.query("INSERT INTO member (id, nick) VALUES (/*+ shard_key */ 132, 'text')");
      expect(await stored()).to.eql([
        [1, 2, 4],
        [3, 130, 131, 132, 2 ** 40 + 200],
      ]);
      const find = 'SELECT id FROM member WHERE id = /*+ shard_key */ ?';
      for (const id of [1, 130, 2, 131]) expect(await column(db, find, [id])).to.eql([id]);
    });

    it('sends one text to the shard that onShard() names each time', async () => {
      for (const id of [1, 130, 256, 511]) {
        await onShard({ key: id }, () => db.query(INSERT, [id, 'x']));
      }
      expect(await onShard({ id: 0 }, () => column(db, IDS))).to.eql([1, 256]);
      expect(await onShard({ id: 1 }, () => column(db, IDS))).to.eql([130, 511]);
      expect(await onShard({ key: 130n }, () => column(db, IDS))).to.eql([130, 511]);
    });

    it('takes a key that a web form sent as text', async () => {
      for (const key of ['7', '135']) await onShard({ key }, () => db.query(INSERT, [key, 'x']));
      expect(await stored()).to.eql([[7], [135]]);
    });

    it('runs a query that the server folds to nothing', async () => {
      for (const id of [0, 1, 0, 1]) {
        expect(await onShard({ id }, () => column(db, 'SELECT id FROM member WHERE 1 = 0'))).to.eql(
          [],
        );
      }
    });

    it('keeps apart calls that are queued on one connection', async () => {
      const ids = range(20, 118);
      await Promise.all(ids.map((key) => onShard({ key }, () => db.query(INSERT, [key, 'x']))));
      expect(await stored()).to.eql([range(10, 118), range(10, 128)]);
    });

    it('uses shardId for statements that name no shard', async () => {
      await withConnection({ ...shards().proxy, shardId: 1 }, async (own) => {
        await own.query(INSERT, [1, 'x']);
        await own.query(HINTED, [2, 'x']);
        await onShard({ id: 0 }, () => own.query(INSERT, [3, 'x']));
        expect(await column(own, IDS)).to.eql([1]);
      });
      expect(await stored()).to.eql([[2, 3], [1]]);
    });

    it('refuses a statement with no shard, an unknown one, or two', async () => {
      await failure(db.query(INSERT, [1, 'x']), 'NOT_SUPPORTED', /onShard/);
      await failure(db.query(IDS), 'NOT_SUPPORTED', /onShard/);
      const on = (shard, sql) => onShard(shard, () => db.query(sql, [1, 'x']));
      await failure(on({ id: 2 }, INSERT), 'INVALID_ARGUMENT', /shards 0 to 1/);
      await failure(on({ id: 1 }, HINTED), 'NOT_SUPPORTED');
      await failure(on({ key: 'kim' }, INSERT), 'NOT_SUPPORTED', /hash function/);
      await failure(on({ key: '1) */ --' }, INSERT), 'INVALID_ARGUMENT');
      await failure(on({ key: 1.5 }, INSERT), 'INVALID_ARGUMENT');
      await failure(db.query(HINTED, [null, 'x']), 'NOT_SUPPORTED');
      expect(await stored()).to.eql([[], []]);
      await db.query(HINTED, [1, 'x']);
      expect(await stored()).to.eql([[1], []]);
    });

    it('refuses to name a shard on a proxy that ignores hints', async () => {
      await withConnection(shards().lenient, async (own) => {
        expect(await scalar(own, 'SELECT 1 + ?', [1])).to.equal(2);
        await failure(own.query(HINTED, [1, 'x']), 'NOT_SUPPORTED', /SHARD_IGNORE_HINT/);
        const named = onShard({ id: 0 }, () => own.query(INSERT, [1, 'x']));
        await failure(named, 'NOT_SUPPORTED', /SHARD_IGNORE_HINT/);
      });
      expect(await stored()).to.eql([[], []]);
    });

    it('runs DDL and reads metadata on one shard', async () => {
      await run('DROP TABLE IF EXISTS lone');
      await onShard({ id: 1 }, () => db.query('CREATE TABLE lone (id INT PRIMARY KEY)'));
      const keys = (id) =>
        onShard({ id }, () => db.getMetaData().getPrimaryKeys(null, null, 'lone'));
      expect(await keys(0)).to.eql([]);
      expect((await keys(1)).map((key) => key.COLUMN_NAME)).to.eql(['id']);
    });
  });

  describe('a transaction', () => {
    it('stays on the shard of its first statement, and commits or rolls back whole', async () => {
      await db.transaction(async (tx) => {
        await tx.query(HINTED, [130, 'x']);
        await tx.query(INSERT, [131, 'x']);
        await tx.query(HINTED, [132, 'x']);
        expect(await column(tx, IDS)).to.eql([130, 131, 132]);
        expect(await stored()).to.eql([[], []]);
      });
      const failing = db.transaction(async (tx) => {
        await tx.query(INSERT, [1, 'x']);
        await tx.query(INSERT, [1, 'x']);
      });
      await failure(failing, 'NOT_SUPPORTED', /onShard/);
      const duplicate = () =>
        db.transaction(async (tx) => {
          await tx.query(INSERT, [1, 'x']);
          await tx.query(INSERT, [1, 'x']);
        });
      await failure(onShard({ key: 1 }, duplicate), 'UNIQUE_VIOLATION');
      expect(await stored()).to.eql([[], [130, 131, 132]]);
    });

    for (const [way, stray] of Object.entries<(tx: Connection) => Promise<unknown>>({
      'a bound key': (tx) => tx.query(HINTED, [130, 'x']),
      'a written id': (tx) => tx.query(`${INSERT} /*+ shard_id(1) */`, [130, 'x']),
      'onShard()': (tx) => onShard({ key: 130 }, () => tx.query(INSERT, [130, 'x'])),
      'a batch': (tx) => tx.executeBatch(HINTED, [[130, 'x']]),
    })) {
      it(`refuses another shard by ${way}`, async () => {
        const hangsUp = hangsUpOnStrayKey(db.serverVersion) && /bound|batch/.test(way);
        const whole = db.transaction(async (tx) => {
          await tx.query(HINTED, [1, 'x']);
          if (hangsUp) await failure(stray(tx), 'CONNECTION_LOST', /key of another shard/);
          else await failure(stray(tx), 'NOT_SUPPORTED', /on shard 0/);
          await tx.query(HINTED, [2, 'x']);
        });
        expect(await outcomeOf(whole)).to.equal(hangsUp ? 'TRANSACTION_ABORTED' : 'ok');
        expect(await stored()).to.eql([hangsUp ? [] : [1, 2], []]);
      });
    }

    it('keeps its earlier writes after a statement fails', async () => {
      await db.transaction(async (tx) => {
        await tx.query(HINTED, [130, 'x']);
        await failure(tx.query('SELECT * FROM nowhere WHERE a = ?', [1]), 'SYNTAX_ERROR');
        await failure(tx.query(HINTED, [130, 'x']), 'UNIQUE_VIOLATION');
        await failure(tx.query(HINTED, [131, 'far too long a name']), 'CONVERSION_FAILED');
        await tx.query(HINTED, [132, 'x']);
      });
      expect(await stored()).to.eql([[], [130, 132]]);
    });

    it('has its isolation level and its lock timeout', async () => {
      await db.query(HINTED, [130, 'old']);
      const nick = 'SELECT nick FROM member WHERE id = /*+ shard_key */ ?';
      for (const [isolation, expected] of [
        ['REPEATABLE READ', 'old'],
        [undefined, 'new'],
      ] as const) {
        await run("UPDATE member SET nick = 'old'");
        const work = async (tx) => {
          await tx.query(nick, [130]);
          await run("UPDATE member SET nick = 'new'");
          return scalar(tx, nick, [130]);
        };
        expect(await db.transaction(work, { isolation })).to.equal(expected);
      }
      const update = 'UPDATE member SET points = 1 WHERE id = /*+ shard_key */ ?';
      await db.transaction(async (tx) => {
        await tx.query(update, [130]);
        await withConnection({ ...shards().proxy, lockTimeout: 200 }, (own) =>
          failure(own.query(update, [130]), 'LOCK_TIMEOUT'),
        );
      });
    });
  });

  describe('batches and streams', () => {
    const rows = (ids: number[]) => ids.map((id) => [id, 'x']);

    it('runs a batch on its shard, and tells what became of each row', async () => {
      expect(await db.executeBatch(HINTED, rows(range(30, 130)))).to.eql(range(30).fill(1));
      const error = await failure(
        onShard({ id: 0 }, () => db.executeBatch(INSERT, rows([1, 1, 2]))),
        'BATCH_FAILED',
      );
      expect(error.outcomes!.map(({ status }) => status)).to.eql(['applied', 'failed', 'applied']);
      expect(await stored()).to.eql([[1, 2], range(30, 130)]);
    });

    it('leaves no lock behind a batch of updates', async () => {
      await db.executeBatch(HINTED, rows([130, 131]));
      const update = 'UPDATE member SET points = ? WHERE id = /*+ shard_key */ ?';
      expect(
        await db.executeBatch(update, [
          [1, 130],
          ['2', '131'],
        ]),
      ).to.eql([1, 1]);
      await run("ALTER TABLE member COMMENT = 'altered'");
      expect(await stored('points')).to.eql([[], [1, 2]]);
    });

    it('refuses a batch for two shards whole', async () => {
      const error = await failure(
        db.executeBatch(HINTED, rows([1, 130])),
        'NOT_SUPPORTED',
        /batch/,
      );
      expect(error.outcomes!.map(({ status }) => status)).to.eql(['not-applied', 'not-applied']);
      expect(await stored()).to.eql([[], []]);
    });

    it('reads a result of many blocks, whole and as a stream, among other statements', async () => {
      await onShard({ id: 1 }, () => db.executeBatch(INSERT, rows(range(3000))));
      const wide = "SELECT id, REPEAT('x', 200) AS pad FROM member ORDER BY id";
      expect(await onShard({ id: 1 }, () => column(db, wide))).to.eql(range(3000));
      const seen: number[] = [];
      // It is read outside, where no shard is named.
      const stream = await onShard({ id: 1 }, () => db.stream<any>(wide));
      for await (const { id } of stream) {
        seen.push(id);
        if (id % 1000 !== 1) continue;
        const update = 'UPDATE member SET points = 5 WHERE id = ?';
        await onShard({ id: 1 }, () => db.query(update, [id]));
      }
      expect(seen).to.eql(range(3000));
      expect((await stored('points'))[1].filter(Boolean)).to.eql([5, 5, 5]);
      await db.query(HINTED, [1, 'x']);
      expect((await stored())[0]).to.eql([1]);
    });

    it('runs a prepared statement on either shard', async () => {
      await using statement = await db.prepareStatement(HINTED);
      for (const id of [1, 130, 2]) await statement.executeUpdate([id, 'x']);
      expect(await stored()).to.eql([[1, 2], [130]]);
    });
  });

  it('serves more callers of a pool than the proxy has CAS processes', async () => {
    const pool = createPool({ ...shards().proxy, max: 12 });
    const add = (key: number) =>
      onShard({ key }, () =>
        pool.transaction(async (tx) => {
          await tx.query(INSERT, [key, 'x']);
          await tx.query('UPDATE member SET points = ? WHERE id = ?', [key, key]);
        }),
      );
    const find = (id: number) =>
      scalar(pool, 'SELECT points FROM member WHERE id = /*+ shard_key */ ?', [id]);
    try {
      const found = await Promise.all(range(255).map((id) => add(id).then(() => find(id))));
      expect(found).to.eql(range(255));
    } finally {
      await pool.close();
    }
    expect(await stored('points')).to.eql([range(127), range(128, 128)]);
  });

  describe('values', () => {
    const set = (name: string, value: unknown) =>
      db.query(`UPDATE member SET ${name} = ? WHERE id = /*+ shard_key */ ?`, [value, 130]);
    beforeEach(() => db.query(HINTED, [130, '007']));

    it('are converted for their columns', async () => {
      await set('tier', 1);
      await set('joined', ' 2024-03-01T15:30:00.123Z');
      await set('price', '1234567890123456.7891');
      await set('doc', { 이름: '한글😀' });
      await set('points', ' 1 ');
      const sql = 'SELECT tier, joined, price, doc, points FROM member WHERE nick = ?';
      expect((await onShard({ id: 1 }, () => db.query(sql, ['007']))).rows).to.eql([
        {
          tier: '1',
          joined: new Date('2024-03-01T15:30:00.123Z'),
          price: '1234567890123456.7891',
          doc: { 이름: '한글😀' },
          points: 1,
        },
      ]);
      expect((await onShard({ id: 1 }, () => db.query(sql, [7]))).rows).to.eql([]);
    });

    it('are refused where the server would store or match another', async () => {
      for (const [name, value] of [
        ['points', ''],
        ['points', 'NaN'],
        ['points', '3000000000'],
        ['tier', ''],
        ['nick', 'far too long a name'],
      ] as const) {
        await failure(set(name, value), 'CONVERSION_FAILED');
      }
      const wipe = () => db.query('DELETE FROM member WHERE points = ?', ['']);
      await failure(onShard({ id: 1 }, wipe), 'CONVERSION_FAILED');
      expect(await stored("CONCAT(nick, ':', points)")).to.eql([[], ['007:0']]);
    });

    it('come in the columns that a table has now', async () => {
      const read = async (tx: Connection) =>
        Object.keys((await tx.query('SELECT * FROM member WHERE id = ?', [130])).rows[0]).length;
      const twice = (tx: Connection) => read(tx).then(() => read(tx));
      const widths = () =>
        onShard({ id: 1 }, async () => [await read(db), await db.transaction(twice)]);
      expect(await widths()).to.eql([7, 7]);
      await run('ALTER TABLE member ADD extra INT');
      expect(await widths().finally(() => run('ALTER TABLE member DROP extra'))).to.eql([8, 8]);
      await sleep(1100);
      expect(await widths()).to.eql([7, 7]);
    });

    it('follow a column whose type has changed', async () => {
      await run('ALTER TABLE member ADD code INT');
      try {
        await set('code', '007');
        await run('ALTER TABLE member MODIFY code VARCHAR(20)');
        // Another client takes the one notice that the proxy gives.
        await withConnection(shards().proxy, (own) =>
          own.query('UPDATE member SET code = ? WHERE id = /*+ shard_key */ ?', ['008', 130]),
        );
        expect(await stored('code')).to.eql([[], ['008']]);
        await sleep(1100);
        await set('code', '009');
        expect(await stored('code')).to.eql([[], ['009']]);
      } finally {
        await run('ALTER TABLE member DROP code');
      }
    });
  });

  describe('what a proxy lacks', () => {
    for (const [name, message, work] of [
      ['savepoints', /savepoints/, () => db.transaction((tx) => tx.transaction(() => 1))],
      [
        'generated keys',
        /generated keys/,
        () => db.query(INSERT, [1, 'x'], { generatedKeys: true }),
      ],
      ['scripts', /one statement/, () => db.query('DELETE FROM member; DELETE FROM member')],
      ['batches of texts', /batches of texts/, () => db.executeBatch(['DELETE FROM member'])],
      ['LOBs', /BLOB or CLOB/, async () => (await db.createBlob()).setBytes(1, Buffer.alloc(1))],
      ['SET', /SET statements/, () => db.query("SET TIME ZONE 'Asia/Seoul'")],
      ['session variables', /session variables/, () => db.query('SELECT @a := 1')],
      ['a time zone', /timezone/, () => connect({ ...shards().proxy, timezone: 'Asia/Seoul' })],
      ['LAST_INSERT_ID()', /LAST_INSERT_ID/, () => db.query('SELECT LAST_INSERT_ID()')],
      ['hints in strings', /Bind it/, () => db.query("SELECT '/*+ shard_val(1) */'")],
    ] as Array<[string, RegExp, () => Promise<unknown>]>) {
      it(`refuses ${name} by name`, async () => {
        await failure(onShard({ id: 0 }, work), 'NOT_SUPPORTED', message);
        await db.query(HINTED, [130, 'x']);
        expect(await stored()).to.eql([[], [130]]);
      });
    }

    it('refuses TypeORM by name', async () => {
      const source = new CubridDataSource({ type: 'cubrid', ...shards().proxy });
      await failure(source.initialize(), 'NOT_SUPPORTED', /TypeORM.*SHARD proxy/);
    });

    it('stops a statement by its timeout', async () => {
      const slow =
        'SELECT COUNT(*) FROM db_attribute a, db_attribute b, db_attribute c, db_attribute d';
      await failure(
        onShard({ id: 0 }, () => db.query(slow, [], { timeout: 300 })),
        'QUERY_TIMEOUT',
      );
      expect(await onShard({ id: 0 }, () => scalar(db, 'SELECT 1'))).to.equal(1);
    });
  });

  it('names a wrong password and a wrong database', async () => {
    await failure(connect({ ...shards().proxy, password: 'no' }), 'AUTHENTICATION_FAILED');
    await failure(
      connect({ ...shards().proxy, database: 'no' }),
      'AUTHENTICATION_FAILED',
      /SHARD_DB_NAME/,
    );
  });
}
