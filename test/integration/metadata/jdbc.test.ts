import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { connect, type Connection, ForeignKeyRule } from '../../../lib';
import { pick, Schema } from '../sql/connection';

function fixture(name: string): string {
  return fs.readFileSync(path.join(__dirname, '../../../fixtures/jdbc-metadata', name), 'utf8');
}

/** What the official JDBC driver answered for schema.sql. */
const CALLS: Array<{ method: string; args: any[]; rows: object[] }> = JSON.parse(
  fixture('expected.json'),
);

/** The driver's row with our two differences, as entries so that the columns' order counts. */
function asOurs(row: object, owner: string): unknown[] {
  return Object.entries(row).map(([column, value]) => {
    if (column.endsWith('TABLE_NAME')) return [column, owner + value.replace(/^dba\./, '')];
    return [column, column === 'COLUMN_DEF' && value === 'NULL' ? null : value];
  });
}

describe('DatabaseMetaData beside the JDBC driver', () => {
  const schema = new Schema();
  const others: Record<string, Connection> = {};

  before(async () => {
    await schema.run(...fixture('schema.sql').trim().split('\n'));
    const reader = await schema.server.createUser();
    await schema.run(`GRANT SELECT ON md_region, md_shop, md_sale TO ${reader.user}`);
    others['a user with SELECT'] = await connect(reader);
    others['the DBA'] = await connect(schema.server.dba);
  });
  after(() => Promise.all(Object.values(others).map((db) => db.close())));

  describe('for an owner who is not DBA', () => {
    for (const { method, args, rows } of CALLS) {
      it(`${method}(${args.filter(Boolean).join(', ')})`, async () => {
        const ours: object[] = await schema.meta[method](...args);
        expect(ours.map(Object.entries)).to.deep.equal(rows.map((row) => asOurs(row, '')));
      });
    }
  });

  for (const who of ['a user with SELECT', 'the DBA']) {
    it(`gives ${who} the same, with the owner in each name that needs one`, async () => {
      const owner = schema.db.user.toLowerCase();
      const { schemas } = schema.server.capabilities;
      for (const { method, args, rows } of CALLS) {
        const expected = rows.map((row) => asOurs(row, schemas ? `${owner}.` : ''));
        const isTable = (arg: unknown) => String(arg).startsWith('md_');
        const withSchema = args.map((arg, at) => (isTable(args[at + 1]) ? owner : arg));
        const qualified = args.map((arg) => (isTable(arg) ? `${owner}.${arg}`.toUpperCase() : arg));
        for (const form of [withSchema, qualified]) {
          const ours: object[] = await others[who].getMetaData()[method](...form);
          expect(ours.map(Object.entries), `${method}(${form})`).to.deep.equal(expected);
        }
      }
    });
  }

  it("runs the manual's foreign key sample", async () => {
    await schema.run(
      'CREATE TABLE pk_table (id INT, CONSTRAINT pk PRIMARY KEY (id))',
      'CREATE TABLE fk_table (pk_id INT, CONSTRAINT fk FOREIGN KEY (pk_id) REFERENCES pk_table (id) ON DELETE CASCADE)',
    );
    const { meta } = schema;
    // The sample asks each table for the direction in which it has no keys.
    expect(await meta.getImportedKeys(null, null, 'pk_table')).to.deep.equal([]);
    expect(await meta.getExportedKeys(null, null, 'fk_table')).to.deep.equal([]);
    const rows = await meta.getCrossReference(null, null, 'pk_table', null, null, 'fk_table');
    expect(rows.map(Object.values)).to.deep.equal([
      [
        ...[null, null, 'pk_table', 'id', null, null, 'fk_table', 'pk_id', 1],
        ...[ForeignKeyRule.RESTRICT, ForeignKeyRule.CASCADE, 'fk', 'pk', 6],
      ],
    ]);
    expect(await meta.getImportedKeys(null, null, 'fk_table')).to.deep.equal(rows);
    expect(await meta.getExportedKeys(null, null, 'pk_table')).to.deep.equal(rows);
    expect(await meta.getCrossReference(null, null, 'fk_table', null, null, 'pk_table')).to.be
      .empty;
  });

  it('lists primary and foreign keys among the indexes, with their directions', async () => {
    const rows = await schema.meta.getIndexInfo(null, null, 'md_shop');
    expect(
      pick(rows, 'NON_UNIQUE', 'INDEX_NAME', 'ORDINAL_POSITION', 'COLUMN_NAME', 'ASC_OR_DESC'),
    ).to.deep.equal([
      [false, 'md_shop_pk', 1, 'id', 'A'],
      [true, 'md_shop_opened', 1, 'opened', 'D'],
      [true, 'md_shop_opened', 2, 'turnover', 'A'],
      [true, 'md_shop_parent', 1, 'parent', 'A'],
      [true, 'md_shop_region', 1, 'country', 'A'],
      [true, 'md_shop_region', 2, 'region', 'A'],
    ]);
    const unique = await schema.meta.getIndexInfo(null, null, 'md_sale', true, true);
    expect(pick(unique, 'INDEX_NAME').flat()).to.deep.equal(['md_sale_pk', 'md_sale_receipt']);
  });

  it("gives the CAS id and process id in a connection's toString()", () => {
    expect(String(schema.db)).to.match(/\(CAS ID : [1-9]\d*, PROCESS ID : [1-9]\d*\)$/);
  });
});
