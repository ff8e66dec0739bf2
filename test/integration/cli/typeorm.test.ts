import { expect } from 'chai';
import { connect, type ConnectionOptions } from 'cubrid-dialect';
import { CubridClient } from 'cubrid-dialect/knex';
import { knex } from 'knex';
import { itNeeds, type TestDatabase, useDatabase } from '../../support';
import { execute, expectAllRows, fixture, schemaLog, useFolder } from './harness';

/** Pulls the suite's schema into `out`, and holds the output to the measure. */
function usePulled(server: TestDatabase, statements: string[]) {
  const folder = useFolder();
  const pulled = {
    folder,
    printed: '',
    open: <T>(work: Parameters<typeof folder.withEntities<T>>[2], url = server.url) =>
      folder.withEntities('out', { url }, work),
  };
  const files = () => folder.list('out').map((name) => `out/${name}`);
  before('pull', async () => {
    await execute(server.options, ...statements);
    pulled.printed = await folder.ok(server.url, 'pull', 'typeorm', '--out', 'out');
  });
  it('compiles under strict', () => void expect(folder.typeErrors(files())).to.eql([]));
  it('is formatted', () => folder.expectFormatted(files()));
  it('reads every table, with each relation', () => pulled.open(expectAllRows));
  it('leaves schema:log empty', async () => void expect(await pulled.open(schemaLog)).to.eql([]));
  return pulled;
}

async function tablesOf(login: ConnectionOptions, names: string[]) {
  const db = await connect(login);
  const tables = await db.getMetaData().getCatalogReader().readTables(names);
  await db.close();
  return JSON.parse(JSON.stringify(tables).replaceAll(db.user, 'OWNER'));
}

describe('pull typeorm, of the schema that JDBC describes', () => {
  const pulled = usePulled(useDatabase(), fixture('jdbc-metadata/schema.sql').trim().split('\n'));

  it('is in charge of each table, so that an empty schema:log means something', () =>
    pulled.open(async (source) => {
      expect(source.entityMetadatas.map(({ synchronize }) => synchronize)).to.eql([
        true,
        true,
        true,
      ]);
      await source.query('ALTER TABLE md_sale ADD stray INT');
      expect((await schemaLog(source)).join()).to.include('stray');
    }));
});

describe('pull typeorm, of every type, default, index and rule', () => {
  const server = useDatabase();
  const pulled = usePulled(server, [fixture('existing-database/every-kind.sql')]);

  it('says what it could not express', () => {
    expect(pulled.printed)
      .to.match(/visit_log: It has no primary key, so it is a view entity/)
      .and.match(/country: .* country_code stands in/)
      .and.match(/every_index: The index computed is on an expression/)
      .and.match(/every_index: The index mixed has a descending column/)
      .and.match(/every_index: The primary key has the order \(b, a\)/)
      .and.match(/meeting: TypeORM fills in hostId from the relation friendship alone/)
      .and.match(/guarded: The trigger guarded_stays/);
  });

  it('names relations in both directions', () =>
    pulled.open(async (source, { Person }) => {
      const relations = { boss: true, personsByBoss: true, passport: true, visasByBearer: true };
      const [kim, lee] = await source.manager.find<any>(Person, {
        relations,
        order: { id: 'ASC' },
      });
      expect(lee.boss.name).to.equal('Kim');
      expect(kim.personsByBoss[0].name).to.equal('Lee');
      expect(kim.passport.serialNo).to.equal('M1');
      expect(kim.visasByBearer).to.have.length(1);
    }));

  it('keeps equal rows of a table without a key apart, and adds nothing to them', () =>
    pulled.open(async (source, { VisitLog }) => {
      const visits = source.getRepository<any>(VisitLog);
      const rows = await visits.find({ where: { personId: 1 }, order: { seen: 'DESC' }, take: 5 });
      const visit = { seen: '2024-03-01', personId: 1 };
      expect(rows.map((row) => ({ ...row }))).to.eql([visit, visit]);
      await visits.insert({ seen: '2024-03-02', personId: 2 });
      expect(await visits.count()).to.equal(3);
    }));

  it('saves a copy of a row of every type, and a row with its relations', () =>
    pulled.open(async ({ manager }, { EveryType, Person, Visa }) => {
      const { id, ...values } = await manager.findOneByOrFail<any>(EveryType, { id: '1' });
      expect([id, values.cBigint, values.cSet]).to.eql(['1', '9007199254740993', ['a', 'b']]);
      await manager.save(manager.create<any>(EveryType, values));
      const copy = await manager.findOneByOrFail<any>(EveryType, { id: '2' });
      expect({ ...copy }).to.eql({ id: '2', ...values });

      const bearer = await manager.save<any, any>(Person, { name: 'Park' });
      await manager.save<any, any>(Visa, { bearer, issuerId: 1 });
      expect(await manager.countBy<any>(Visa, { bearerId: bearer.id, issuerId: 1 })).to.equal(1);
    }));

  it('makes the same tables in an empty schema', async () => {
    const other = await server.createUser();
    const names = ['person', 'passport', 'biography', 'visa', 'friendship', 'meeting'];
    const before = await tablesOf(server.options, names);
    // Before 11.2 a name is unique in the database.
    await pulled.open((source) => source.dropDatabase());
    await pulled.folder.withEntities('out', other, (source) => source.synchronize());
    expect(await tablesOf(other, names)).to.eql(before);
  });
});

describe('pull typeorm, of Korean, reserved and hostile names', () => {
  const pulled = usePulled(useDatabase(), [fixture('existing-database/odd-names.sql')]);

  it('gives each table a class and a file that works on any system', () => {
    expect(pulled.folder.list('out').join(' ').replaceAll('.ts', '')).to.equal(
      'BufferTable ConTable IndexTable OrderItem OrderitemTable UpThrow1 _2nd index 고객 주문_내역',
    );
  });

  it('reads each column under a name of its own', () =>
    pulled.open(async ({ manager }, { IndexTable, UpThrow1, 고객 }) => {
      expect((await manager.find(IndexTable))[0]).to.include({
        select: 1,
        class: 2,
        constructorColumn: 3,
        proto: 4,
        toStringColumn: 5,
      });
      expect({ ...(await manager.find(UpThrow1))[0] }).to.eql({
        itS: 1,
        aBC: '${process.exit(3)} `\\',
        what: "a', 'b",
        name: 2,
        sayHi: 3,
      });
      const where = { 이름: '김' };
      const [one] = await manager.find<any>(고객, { where, relations: { 주문_내역List: true } });
      expect(one.주문_내역List[0].번호).to.equal(1);
    }));
});

describe('pull typeorm, of what a Knex migration noted', () => {
  const server = useDatabase();
  before('migrate', async () => {
    const config = { client: CubridClient, connection: server.url, columnCase: 'declared' };
    const db = knex({ ...config, pool: { min: 0, max: 1 } });
    await db.schema
      .createTable('product', (table) => {
        table.uuid('productId').primary().defaultTo(db.fn.uuid());
        table.integer('unitPrice').comment('in won').checkPositive('Price_Positive');
        table.string('SKU_CODE');
        table.check('?? <> ?', ['SKU_CODE', "it's"], 'sku_known');
      })
      .finally(() => db.destroy());
  });
  const pulled = usePulled(server, []);

  it('has the spellings, the default and the checks, and no note as a comment', () => {
    expect(pulled.printed).to.not.include('trigger');
    expect(pulled.folder.read('out/Product.ts'))
      .to.match(/generated: 'uuid',[^}]*}\)\n {2}productId!: string;/)
      .and.match(/name: 'unitPrice',.* comment: 'in won' }\)\n {2}unitPrice!/)
      .and.include('skuCode!')
      .and.match(/@Check\('Price_Positive', .*unitPrice.* > 0/)
      .and.include("@Check('sku_known'")
      .and.not.include('[cubrid-dialect');
  });
});

describe("pull typeorm, among other owners' tables", () => {
  const server = useDatabase();
  const folder = useFolder();
  let owner: ConnectionOptions;
  const pull = (out: string, ...flags: string[]) =>
    folder.ok(server.url, 'pull', 'typeorm', '--out', out, ...flags);
  const measure = (out: string) =>
    folder.withEntities(out, server.options, async (source) => {
      await expectAllRows(source);
      expect(await schemaLog(source)).to.eql([]);
      return source.entityMetadatas.filter((one) => one.synchronize).map(({ name }) => name);
    });

  before(async () => {
    owner = await server.createUser();
    const { user } = server.options;
    await execute(
      owner,
      'CREATE TABLE staff (id INT PRIMARY KEY)',
      'CREATE TABLE rate (id INT PRIMARY KEY)',
      'CREATE TABLE salary (id INT PRIMARY KEY)',
      'INSERT INTO staff VALUES (1)',
      `GRANT ALL PRIVILEGES ON staff, salary TO ${user}`,
      `GRANT SELECT ON rate TO ${user}`,
    );
    await execute(
      server.options,
      `CREATE TABLE desk (id INT PRIMARY KEY, staff_id INT REFERENCES ${owner.user}.staff (id))`,
      `CREATE TABLE slip (id INT PRIMARY KEY, salary_id INT REFERENCES ${owner.user}.salary (id))`,
      'INSERT INTO desk VALUES (1, 1)',
    );
    await execute(owner, `REVOKE ALL PRIVILEGES ON salary FROM ${user}`);
  });

  it('follows foreign keys, and is in charge only of what it knows whole', async () => {
    expect(await pull('own'))
      .to.match(/slip: The foreign key \S+ refers to a table that you may not read/)
      .and.match(/You may also read/);
    expect(folder.list('own')).to.eql(['Desk.ts', 'Slip.ts', 'Staff.ts', 'index.ts']);
    expect(await measure('own')).to.eql(['Desk']);
  });

  it("takes an owner's tables by a pattern", async () => {
    await pull('theirs', '--tables', `${owner.user}.*`);
    expect(folder.list('theirs')).to.eql(['Rate.ts', 'Staff.ts', 'index.ts']);
    expect(await measure('theirs')).to.eql([]);
  });

  it('is in charge of nothing with --no-synchronize', async () => {
    await pull('hands-off', '--no-synchronize');
    expect(await measure('hands-off')).to.eql([]);
  });

  itNeeds(server, 'schemas', 'follows synonyms, and tells namesakes apart', async () => {
    await execute(
      server.options,
      `CREATE SYNONYM fx FOR ${owner.user}.rate`,
      `CREATE SYNONYM pay FOR ${owner.user}.salary`,
      'CREATE TABLE staff (nick VARCHAR(9) PRIMARY KEY)',
    );
    expect(await pull('synonyms')).to.include('pay: left out');
    expect(folder.list('synonyms')).to.have.length(6).and.include('Fx.ts');
    expect(await measure('synonyms')).to.have.members(['Desk', 'Staff']);
  });
});
