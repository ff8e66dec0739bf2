import { expect } from 'chai';
import { connect, type Connection, createPool } from 'cubrid-dialect';
import { CubridDataSource } from 'cubrid-dialect/typeorm';
import { EntitySchema } from 'typeorm';
import { run } from '../../dialect/cli/run';
import { column, failure, scalar, withConnection } from '../integration/client/helpers';
import { Books, until } from '../live/faults/books';
import { outcomeOf, STACKS } from '../live/faults/stacks';
import { useHaPair } from '../support/cluster';
import { differences } from '../support/cluster/replica';
import { type Login, urlOf } from '../support/server/login';

/** Each node keeps a copy of the other's log, so this names the other node. */
const OTHER_NODE = 'SELECT RIGHT(copied_log_path, 6) AS other FROM db_ha_apply_info';

function addressOf({ host, port }: Login): string {
  return `${host}:${port}`;
}

async function check(login: Login, ...others: Login[]) {
  let output = '';
  const stdout = { write: (text: string) => (output += text) };
  const url = `${urlOf(login)}?connectTimeout=5&altHosts=${others.map(addressOf).join()}`;
  const around = { env: {}, cwd: () => __dirname, stdout, stderr: { write() {} } };
  const status = await run(['check', '--json', '--url', url], around);
  const { hosts, findings } = JSON.parse(output);
  return { status, hosts, findings: findings.map(({ id }) => id) };
}

describe('a master and its standby', function () {
  this.timeout(300_000);
  const pair = useHaPair();
  const books = new Books({
    get options() {
      return pair().options;
    },
  });
  const onMaster = <T>(work: (db: Connection) => Promise<T>) =>
    withConnection(pair().master.login, work);
  const differing = async () => {
    await pair().caughtUp();
    return [...(await differences(pair().master.login, pair().standby.local)).keys()];
  };

  it('are known for an HA group', async () => {
    for (const login of [pair().master.login, pair().standby.local]) {
      expect(await withConnection(login, async (db) => db.capabilities.ha)).to.equal(true);
    }
  });

  it('differ after an update made without a key, and the comparison says so', async () => {
    expect(await differing()).to.eql([]);
    await onMaster(async (db) => {
      await db.query('CREATE TABLE rekeyed (id INT PRIMARY KEY, n INT)');
      await db.query('INSERT INTO rekeyed VALUES (1, 1)');
      await db.query('ALTER TABLE rekeyed DROP PRIMARY KEY');
      await db.query('UPDATE rekeyed SET n = 2');
      await db.query('ALTER TABLE rekeyed ADD PRIMARY KEY (id)');
      expect((await differing()).join()).to.match(/^rows of .*rekeyed"$/);
      await db.query('DROP TABLE rekeyed');
    });
  });

  for (const stack of STACKS) {
    it(`give READ_ONLY for a write on the standby, through ${stack.name}`, async () => {
      await pair().caughtUp();
      const db = await books.open(stack, pair().standby.local);
      expect(await outcomeOf(db.record({ ref: 1 }))).to.equal('READ_ONLY');
      expect(await outcomeOf(db.transaction((tx) => tx.credit(1, 1)))).to.equal('READ_ONLY');
      expect(await db.query('SELECT balance FROM account WHERE id = 1')).to.eql([
        { balance: 1000 },
      ]);
      expect(await books.refsRecorded()).to.eql([]);
    });
  }

  it("take writes through the standby's read-write broker", async () => {
    const db = await books.open(STACKS[1], pair().standby.login);
    await db.record({ ref: 1 });
    expect(await db.query(OTHER_NODE)).to.eql([{ other: pair().standby.host.name }]);
  });

  it("serve TypeORM's replication, each its part", async () => {
    const { master, standby } = pair();
    const Note = new EntitySchema<any>({
      name: 'note',
      columns: { id: { type: Number, primary: true, generated: true }, text: { type: String } },
    });
    const source = await new CubridDataSource({
      type: 'cubrid',
      replication: { master: pair().options, slaves: [standby.local] },
      entities: [Note],
      synchronize: true,
    }).initialize();
    try {
      const notes = source.getRepository(Note);
      const other = (manager = source.manager) =>
        manager.createQueryBuilder().select('*').from(`(${OTHER_NODE})`, 'n').getRawOne();
      await notes.save({ text: '한글' });
      await pair().caughtUp();
      expect(await notes.find()).to.eql([{ id: 1, text: '한글' }]);
      expect(await other()).to.eql({ other: master.host.name });
      expect(await source.transaction(other)).to.eql({ other: standby.host.name });
    } finally {
      await source.destroy();
    }
  });

  it('are told apart by the check command, for any user', async () => {
    const { master, standby } = pair();
    await onMaster(async (db) => {
      await db.query("CREATE USER clerk PASSWORD 'Scratch7pw'");
      await db.query('CREATE TABLE keyless (n INT, doc CLOB)');
      await db.query('GRANT SELECT ON keyless TO clerk');
    });
    await pair().caughtUp();
    for (const user of [{}, { user: 'clerk', password: 'Scratch7pw' }]) {
      const { hosts, findings } = await check({ ...master.login, ...user }, standby.readOnly);
      expect(hosts.map(({ role, writable }) => [role, writable])).to.eql([
        ['master', true],
        ['standby', false],
      ]);
      expect(findings).to.include.members(['no-primary-key', 'lob']);
    }
    expect((await check(standby.readOnly, master.login)).findings).to.include('first-host');
  });

  it('change places, and connections go back to the first host after rcTime', async () => {
    const { master, standby, options } = pair();
    const reached: number[] = [];
    const logger = (entry) => entry.event === 'reconnect' && reached.push(entry.port);
    await using returning = await connect({ ...options, rcTime: 1, logger });
    const idle = createPool(options);
    try {
      await idle.query('INSERT INTO entry (ref_no) VALUES (1)');
      await pair().caughtUp();
      await master.host.crash();
      await standby.becomes('active');

      const { hosts, findings } = await check(master.login, standby.login);
      expect(hosts.map(({ role }) => role ?? 'down')).to.eql(['down', 'master']);
      expect(findings).to.include('connect');

      await idle.query('INSERT INTO entry (ref_no) VALUES (2)');
      await returning.query('INSERT INTO entry (ref_no) VALUES (3)');
      await master.start();
      await pair().settle();
      await until('it has gone back', async () => {
        await scalar(returning, 'SELECT 1');
        return reached.at(-1) === master.login.port;
      });
      await returning.query('INSERT INTO entry (ref_no) VALUES (4)');
      expect(await differing()).to.eql([]);
      const refs = 'SELECT ref_no FROM entry ORDER BY id';
      expect(await withConnection(master.local, (db) => column(db, refs))).to.eql([1, 2, 3, 4]);
      await withConnection(master.local, (db) =>
        failure(db.query('DELETE FROM entry'), 'READ_ONLY'),
      );
    } finally {
      await idle.close();
    }
  });
});
