import { expect } from 'chai';
import { connect, type Connection, createPool } from 'cubrid-dialect';
import { CubridClient } from 'cubrid-dialect/knex';
import { CubridDataSource } from 'cubrid-dialect/typeorm';
import knex from 'knex';
import { EntitySchema, SimpleConsoleLogger } from 'typeorm';
import { column, failure, scalar, withConnection } from '../integration/client/helpers';
import { Books, until } from '../live/faults/books';
import { outcomeOf, STACKS } from '../live/faults/stacks';
import { useHaPair } from '../support/cluster';
import { check } from './check';

/** Each node keeps a copy of the other's log, so this names the other node. */
const OTHER_NODE = 'SELECT RIGHT(copied_log_path, 6) AS other FROM db_ha_apply_info';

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

  it('are known for an HA group', async () => {
    for (const login of [pair().master.login, pair().standby.local]) {
      expect(await withConnection(login, async (db) => db.capabilities.ha)).to.equal(true);
    }
  });

  it('differ after an update made without a key, and the comparison says so', async () => {
    expect(await pair().differing()).to.eql([]);
    await onMaster(async (db) => {
      await db.query('CREATE TABLE rekeyed (id INT PRIMARY KEY, n INT)');
      await db.query('INSERT INTO rekeyed VALUES (1, 1)');
      await db.query('ALTER TABLE rekeyed DROP PRIMARY KEY');
      await db.query('UPDATE rekeyed SET n = 2');
      await db.query('ALTER TABLE rekeyed ADD PRIMARY KEY (id)');
      expect((await pair().differing()).join()).to.match(/^rows of .*rekeyed"$/);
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

  it('make both dialects warn of what will not replicate', async () => {
    const warnings: string[] = [];
    const warn = (message: string) => void warnings.push(message);
    const db = knex({ client: CubridClient, connection: pair().options, log: { warn } });
    const logger = Object.assign(new SimpleConsoleLogger(), {
      log: (level: string, message: string) => level === 'warn' && warn(message),
    });
    const columns = {
      id: { type: Number, primary: true },
      body: { type: 'clob' as const, nullable: true },
    };
    const source = new CubridDataSource({
      type: 'cubrid',
      ...pair().options,
      entities: [new EntitySchema<any>({ name: 'paper', columns })],
      synchronize: true,
      logger,
    });
    try {
      await db.schema.createTable('sound', (table) => table.increments());
      expect(warnings).to.eql([]);
      await db.schema.createTable('loose', (table) => table.integer('n'));
      await db.schema.alterTable('sound', (table) => table.specificType('photo', 'blob'));
      await (await source.initialize()).destroy();
    } finally {
      await db.destroy();
    }
    expect(warnings, warnings.join()).to.have.length(3);
    expect(warnings[0]).to.match(/HA does not replicate.*"loose".*primary key/);
    expect(warnings[1]).to.match(/HA does not replicate.*"photo"/);
    expect(warnings[2]).to.match(/HA does not replicate.*"body"/);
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

      // A CAS that met the new master as a standby refuses one write, and then starts anew.
      await until('it takes writes', async () => {
        const write = withConnection(standby.login, (db) =>
          db.query('DELETE FROM entry WHERE id < 0'),
        );
        return (await outcomeOf(write)) === 'ok';
      });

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
      expect(await pair().differing()).to.eql([]);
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
