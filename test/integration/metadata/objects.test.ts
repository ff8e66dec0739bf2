import { expect } from 'chai';
import { version } from '../../../package.json';
import { connect, type Connection, JdbcType, ParameterMode, ProcedureType } from '../../../lib';
import { itNeeds } from '../../support';
import { failure, pick, Schema } from '../sql/connection';

describe('DatabaseMetaData', () => {
  const schema = new Schema();
  let guest: Connection;
  let owner: string;

  before(async () => {
    guest = await connect(await schema.server.createUser());
    owner = schema.db.user.toLowerCase();
    await schema.run(
      `CREATE TABLE a_b (id INT PRIMARY KEY, code CHAR(3) NOT NULL UNIQUE,
         seen DATETIME ON UPDATE CURRENT_DATETIME)`,
      'CREATE TABLE axb (n INT UNIQUE, m INT REFERENCES a_b (id))',
      'CREATE TABLE child UNDER axb (extra INT)',
      'CREATE TABLE parts (n INT) PARTITION BY HASH (n) PARTITIONS 2',
      "CREATE VIEW a_view AS SELECT id FROM a_b COMMENT 'few'",
      `GRANT SELECT, INSERT ON axb TO ${guest.user} WITH GRANT OPTION`,
    );
    if (schema.server.capabilities.schemas) await guest.query('CREATE TABLE axb (mine DATE)');
  });
  after(() => guest?.close());

  const names = (rows: Array<{ TABLE_NAME: string }>) => rows.map((row) => row.TABLE_NAME);

  it('lists tables and then views, without partitions', async () => {
    expect(
      pick(await schema.meta.getTables(null, owner), 'TABLE_TYPE', 'TABLE_NAME', 'REMARKS'),
    ).to.deep.equal([
      ['TABLE', 'a_b', null],
      ['TABLE', 'axb', null],
      ['TABLE', 'child', null],
      ['TABLE', 'parts', null],
      ['VIEW', 'a_view', 'few'],
    ]);
  });

  it('picks tables by pattern and by type', async () => {
    const { meta } = schema;
    expect(names(await meta.getTables(null, owner, 'A_B'))).to.deep.equal(['a_b', 'axb']);
    expect(names(await meta.getTables(null, owner, 'a\\_b'))).to.deep.equal(['a_b']);
    expect(names(await meta.getTables(null, owner, 'a%', ['view']))).to.deep.equal(['a_view']);
    expect(names(await meta.getTables(null, owner, "x' OR 1=1 --"))).to.deep.equal([]);
    const system = await meta.getTables(null, null, 'db\\_class');
    expect(pick(system, 'TABLE_NAME', 'TABLE_TYPE')).to.deep.equal([['db_class', 'SYSTEM TABLE']]);
    expect(await meta.getColumns(null, null, 'db_class', 'class\\_name')).to.have.length(1);
    expect(pick(await meta.getTableTypes(), 'TABLE_TYPE').flat()).to.include.members([
      'TABLE',
      'VIEW',
    ]);
  });

  itNeeds(
    schema.server,
    'schemas',
    "shows another user what was granted, apart from that user's table of the same name",
    async () => {
      const meta = guest.getMetaData();
      expect(names(await meta.getTables(null, owner))).to.deep.equal([`${owner}.axb`]);
      expect(
        pick(await meta.getColumns(null, null, 'axb'), 'TABLE_NAME', 'COLUMN_NAME'),
      ).to.deep.equal([
        ['axb', 'mine'],
        [`${owner}.axb`, 'n'],
        [`${owner}.axb`, 'm'],
      ]);
      expect(await meta.getIndexInfo(null, null, 'axb')).to.be.empty;
      expect(await meta.getIndexInfo(null, owner, 'axb')).to.have.length(2);
      expect(await meta.getPrimaryKeys(null, owner, 'a_b')).to.be.empty;
      const schemas = pick(await meta.getSchemas(), 'TABLE_SCHEM').flat();
      expect(schemas).to.include.members([owner, guest.user.toLowerCase()]);
      expect(await meta.getCatalogs()).to.be.empty;
    },
  );

  it('describes a table whose foreign key leads to one that the user cannot see', async () => {
    const table = await guest.getMetaData().getCatalogReader().readTable(`${owner}.axb`);
    expect(pick(table!.columns, 'name').flat()).to.deep.equal(['n', 'm']);
    const [key] = (await schema.table('axb')).foreignKeys;
    expect(table!.foreignKeys).to.deep.equal([{ ...key, referencedKey: null }]);
  });

  it('lists the keys that refer to a table from the tables that the user can see', async () => {
    await schema.run(
      'CREATE TABLE z_parent (id INT PRIMARY KEY, up INT REFERENCES z_parent (id))',
      'CREATE TABLE z_hidden (id INT REFERENCES z_parent (id))',
      `GRANT SELECT ON z_parent TO ${guest.user}`,
    );
    const keys = await guest.getMetaData().getExportedKeys(null, owner, 'z_parent');
    await schema.run('DROP TABLE z_hidden, z_parent');
    expect(pick(keys, 'FKTABLE_NAME', 'FKCOLUMN_NAME')).to.deep.equal([
      [schema.server.capabilities.schemas ? `${owner}.z_parent` : 'z_parent', 'up'],
    ]);
  });

  it("describes a view's columns and inherited ones", async () => {
    const { meta } = schema;
    const columns = async (table: string) =>
      pick(await meta.getColumns(null, owner, table), 'COLUMN_NAME', 'DATA_TYPE');
    expect((await columns('a_view'))[0]).to.deep.equal(['id', JdbcType.INTEGER]);
    expect((await columns('child')).map(([name]) => name)).to.deep.equal(['n', 'm', 'extra']);
    const parents = await meta.getSuperTables(null, owner, '%');
    expect(pick(parents, 'TABLE_NAME', 'SUPERTABLE_NAME')).to.deep.equal([['child', 'axb']]);
  });

  it('names the columns that identify a row, and those that change with it', async () => {
    const { meta } = schema;
    const best = async (table: string, nullable: boolean) =>
      pick(await meta.getBestRowIdentifier(null, null, table, 0, nullable), 'COLUMN_NAME').flat();
    expect([
      await best('a_b', false),
      await best('axb', false),
      await best('axb', true),
    ]).to.deep.equal([['id'], [], ['n']]);
    expect(pick(await meta.getVersionColumns(null, null, 'a_b'), 'COLUMN_NAME')).to.deep.equal([
      ['seen'],
    ]);
  });

  it('lists privileges, for the owner and for the grantee', async () => {
    for (const { meta } of [schema, { meta: guest.getMetaData() }]) {
      const rows = await meta.getTablePrivileges(null, owner, 'axb');
      const granted = rows.filter((row) => row.GRANTEE === guest.user);
      expect(pick(granted, 'GRANTOR', 'PRIVILEGE', 'IS_GRANTABLE')).to.deep.equal([
        [schema.db.user, 'INSERT', 'YES'],
        [schema.db.user, 'SELECT', 'YES'],
      ]);
      expect(rows.filter((row) => row.GRANTEE === schema.db.user)).to.have.length(7);
      const ofColumn = await meta.getColumnPrivileges(null, owner, 'axb', 'n');
      const mine = ofColumn.filter((row) => row.GRANTEE === guest.user);
      expect(pick(mine, 'COLUMN_NAME', 'PRIVILEGE').flat()).to.deep.equal([
        'n',
        'INSERT',
        'n',
        'SELECT',
      ]);
    }
  });

  it('lists stored routines with their parameters', async () => {
    await schema.run(
      `CREATE FUNCTION md_half (n INT COMMENT 'whole', note IN OUT STRING) RETURN DOUBLE
         AS LANGUAGE JAVA NAME 'A.half(int, java.lang.String[]) return double' COMMENT 'halves'`,
      "CREATE PROCEDURE md_rows (rs OUT CURSOR) AS LANGUAGE JAVA NAME 'A.rows(java.sql.ResultSet[])'",
    );
    const { meta } = schema;
    expect(
      pick(
        await meta.getProcedures(null, owner, 'MD%'),
        'PROCEDURE_NAME',
        'PROCEDURE_TYPE',
        'REMARKS',
      ),
    ).to.deep.equal([
      ['md_half', ProcedureType.RETURNS_RESULT, 'halves'],
      ['md_rows', ProcedureType.NO_RESULT, null],
    ]);
    const parameters = await meta.getProcedureColumns(null, owner);
    expect(
      pick(parameters, 'COLUMN_NAME', 'COLUMN_TYPE', 'TYPE_NAME', 'ORDINAL_POSITION', 'REMARKS'),
    ).to.deep.equal([
      ['', ParameterMode.RETURN, 'DOUBLE PRECISION', 0, null],
      ['n', ParameterMode.IN, 'INTEGER', 1, 'whole'],
      ['note', ParameterMode.INOUT, 'VARCHAR', 2, null],
      ['rs', ParameterMode.OUT, 'CURSOR', 1, null],
    ]);
  });

  it('lists types that the server takes, at their greatest size', async () => {
    const types = await schema.meta.getTypeInfo();
    const columns = types.map(({ TYPE_NAME, CREATE_PARAMS, PRECISION }, index) => {
      const parameters = {
        length: `(${PRECISION})`,
        'precision,scale': `(${PRECISION})`,
        members: "('a')",
      };
      return `c${index} ${TYPE_NAME}${parameters[CREATE_PARAMS!] ?? ''}`;
    });
    await schema.db.beginTransaction();
    try {
      await schema.run(`CREATE TABLE every (${columns.join(', ')})`);
      const made = await schema.meta.getColumns(null, owner, 'every');
      expect(pick(made, 'DATA_TYPE', 'COLUMN_SIZE')).to.deep.equal(
        pick(types, 'DATA_TYPE', 'PRECISION'),
      );
    } finally {
      await schema.db.rollback();
    }
  });

  it('gives the versions, the user, and a URL without the password', async () => {
    const { meta } = schema;
    const [server] = await schema.values('SELECT VERSION()');
    expect(meta.getDatabaseProductVersion()).to.equal(server);
    expect(server).to.include(
      `${meta.getDatabaseMajorVersion()}.${meta.getDatabaseMinorVersion()}.`,
    );
    expect(meta.getDriverVersion()).to.equal(version);
    expect(meta.getUserName()).to.equal(owner.toUpperCase());
    expect(meta.getURL()).to.include(schema.server.options.database);
    expect(meta.getURL()).to.not.include(schema.server.options.password);
  });

  it('states the longest name that a table can have', async () => {
    const name = 'x'.repeat(schema.meta.getMaxTableNameLength());
    await schema.run(`CREATE TABLE ${name} (n INT)`);
    expect(names(await schema.meta.getTables(null, owner, 'x%'))).to.deep.equal([name]);
    // A longer one is refused, or on 10.2 cut to the one that exists.
    const error = await failure(schema.run(`CREATE TABLE ${name}x (n INT)`));
    await schema.run(`DROP TABLE ${name}`);
    expect(error.name).to.equal('CubridError');
  });

  it('gives no rows for a table that is not there, and an error for no name', async () => {
    for (const method of ['getImportedKeys', 'getExportedKeys', 'getPrimaryKeys', 'getIndexInfo']) {
      expect(await schema.meta[method](null, null, 'missing')).to.deep.equal([]);
      expect((await failure(schema.meta[method]('a_b'))).code).to.equal('INVALID_ARGUMENT');
    }
  });

  it('is the first thing that a lazy connection can do', async () => {
    const db = await connect({ ...schema.server.options, useLazyConnection: true });
    const catalog = db.getMetaData().getCatalogReader();
    const keys = await catalog.readReferencingKeys('a_b').finally(() => db.close());
    expect(keys.map(({ table }) => table.name)).to.include('axb');
  });

  it('does not depend on the options for reading values', async () => {
    const db = await connect({
      ...schema.server.options,
      bigint: 'bigint',
      json: 'text',
      dateStrings: true,
    });
    const meta = db.getMetaData();
    const indexes = await meta.getIndexInfo(null, null, 'a_b').finally(() => db.close());
    expect(indexes).to.deep.equal(await schema.meta.getIndexInfo(null, null, 'a_b'));
    expect((await failure(meta.getTables())).errno).to.be.oneOf([-21101, -21122]);
  });
});
