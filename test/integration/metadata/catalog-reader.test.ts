import { expect } from 'chai';
import { connect } from '../../../lib';
import { itNeeds } from '../../support';
import { pick, Schema } from '../sql/connection';

describe('the catalog reader', () => {
  const schema = new Schema().rollBackEachTest();

  it('describes a table as it was declared', async () => {
    await schema.run(
      'CREATE TABLE shop (id INT, CONSTRAINT shop_pk PRIMARY KEY (id))',
      `CREATE TABLE "Sale" (id INT AUTO_INCREMENT(5, 2), "shopId" INT NOT NULL,
         state ENUM('new', 'paid') DEFAULT 'new' COMMENT 'so far',
         CONSTRAINT by_state UNIQUE (state, id DESC),
         CONSTRAINT of_shop FOREIGN KEY ("shopId") REFERENCES shop ON DELETE NO ACTION) COMMENT = 'sales'`,
    );
    const owner = schema.db.user;
    const bare = { default: null, onUpdate: null, charset: null, collation: null, comment: null };
    const integer = { ...bare, type: { name: 'INTEGER' }, nullable: false, autoIncrement: false };
    const key = {
      name: 'of_shop',
      table: { owner, name: 'sale' },
      columns: ['shopid'],
      referencedTable: { owner, name: 'shop' },
      referencedColumns: ['id'],
      referencedKey: 'shop_pk',
      onDelete: 'NO ACTION',
      onUpdate: 'RESTRICT',
    };
    const keys = [
      { column: 'state', descending: false },
      { column: 'id', descending: true },
    ];
    expect(await schema.catalog.readTable('SALE')).to.deep.equal({
      ...{ owner, name: 'sale', kind: 'table', comment: 'sales', collation: 'utf8_bin' },
      columns: [
        { ...integer, name: 'id', autoIncrement: true, nullable: true },
        { ...integer, name: 'shopid' },
        {
          ...{ name: 'state', type: { name: 'ENUM', members: ['new', 'paid'] }, nullable: true },
          ...{ default: "'new'", onUpdate: null, autoIncrement: false },
          ...{ charset: 'utf8', collation: 'utf8_bin', comment: 'so far' },
        },
      ],
      indexes: [{ name: 'by_state', kind: 'unique', keys, where: null, comment: null }],
      foreignKeys: [key],
      definition: null,
    });
    expect(await schema.catalog.readReferencingKeys('Shop')).to.deep.equal([key]);
    expect(await schema.catalog.readIndexes('sale')).to.have.length(1);
    const counter = { column: 'id', serial: 'sale_ai_id', next: '5', increment: '2', start: '5' };
    expect(await schema.catalog.readCounter('sale')).to.deep.equal(counter);
    expect(await schema.catalog.readCounter('shop')).to.be.undefined;
  });

  itNeeds(schema.server, 'schemas', 'follows a synonym', async () => {
    await schema.run(
      'CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, up INT REFERENCES t (id))',
      'CREATE SYNONYM s FOR t',
    );
    const { catalog } = schema;
    expect(await catalog.readTable('s')).to.deep.equal(await catalog.readTable('t'));
    expect(await catalog.readCounter('s')).to.deep.equal(await catalog.readCounter('t'));
    expect(await catalog.readReferencingKeys('s')).to.have.length(1);
  });

  it('describes a view', async () => {
    await schema.run(
      'CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, up INT REFERENCES t (id))',
      'CREATE VIEW v AS SELECT id FROM t WHERE id > 3',
    );
    const { catalog } = schema;
    const view = await schema.table('v');
    expect(view).to.deep.include({ kind: 'view', indexes: [], foreignKeys: [] });
    expect(await schema.values(view.definition!)).to.deep.equal([]);
    expect(await catalog.findTable('missing')).to.be.undefined;
    expect(pick(await catalog.listTables(), 'name', 'kind').flat()).to.deep.equal([
      't',
      'table',
      'v',
      'view',
    ]);
  });

  it('finds names in any script, as the server folds them', async () => {
    for (const name of ['ÄÖ', 'ΟΔΟΣ', 'İL', '한글']) {
      await schema.run(`CREATE TABLE "${name}" (n INT)`);
      expect(await schema.catalog.findTable(name), name).to.exist;
    }
  });

  it('reads many tables in a number of queries that does not grow with their columns', async () => {
    await schema.db.rollback();
    let queries = 0;
    const db = await connect({ ...schema.server.options, logger: () => void queries++ });
    async function queriesFor(tables: number, columns: number): Promise<number> {
      await db.beginTransaction();
      for (let table = 0; table < tables; table++) {
        const some = (n: number) => `a${n} INT DEFAULT ${n}, b${n} VARCHAR(9) DEFAULT 'x'`;
        const list = Array.from({ length: columns }, (_, n) => some(n));
        await db.query(`CREATE TABLE t${table} (id INT AUTO_INCREMENT PRIMARY KEY, ${list})`);
      }
      queries = 0;
      expect(await db.getMetaData().getCatalogReader().readTables()).to.have.length(tables);
      const counted = queries;
      await db.rollback();
      return counted;
    }
    try {
      const few = await queriesFor(1, 1);
      expect(few).to.be.within(1, 6);
      expect([await queriesFor(1, 40), await queriesFor(55, 1)]).to.deep.equal([few, few]);
    } finally {
      await db.close();
    }
  });
});
