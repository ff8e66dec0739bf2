import { expect } from 'chai';
import { TableIndex } from 'typeorm';
import { useDatabase } from '../../../support';
import { itNeeds } from '../../../support/features';
import { expectRefusal, failure, MemoryLogger } from '../harness';
import { entity, pending, Workbench } from './harness';

const COLUMNS = {
  firstName: { type: String },
  lastName: { type: String },
  age: { type: Number, nullable: true },
};

function person(rest: object = {}, columns: object = {}) {
  return [entity('person', { ...COLUMNS, ...columns }, rest)];
}

describe('TypeORM schema: indexes and keys', () => {
  const server = useDatabase();
  const bench = new Workbench(server);
  const indexes = async () =>
    (await bench.table('person')).indexes.filter(({ kind }) => kind !== 'primary');
  const add = (first: string, last: string, age: number | null = null) =>
    bench.db.query('INSERT INTO person (firstName, lastName, age) VALUES (?, ?, ?)', [
      first,
      last,
      age,
    ]);

  const KINDS = {
    indices: [
      { columns: ['age'] },
      { name: 'ByName', columns: ['lastName', 'firstName'] },
      { name: 'OneEach', columns: ['firstName', 'age'], unique: true },
      { name: 'Adults', columns: ['age', 'lastName'], where: '"age" >= 18' },
    ],
    uniques: [{ columns: ['firstName', 'lastName'] }, { name: 'Surname', columns: ['lastName'] }],
  };

  it('makes every kind with a new table', async () => {
    const { revert } = await bench.migrate(person(KINDS));
    expect(await indexes()).to.have.length(6);
    await add('a', 'b');
    expect((await failure(add('c', 'b'))).code).to.equal('UNIQUE_VIOLATION');
    await revert();
  });

  it('adds every kind to a table, and drops them again', async () => {
    await bench.sync(person());
    await bench.migrate(person(KINDS));
    expect(await indexes()).to.have.length(6);
    const { revert } = await bench.migrate(person());
    expect(await indexes()).to.deep.equal([]);
    await revert();
  });

  it('follows a change of columns, order, uniqueness or name', async () => {
    await bench.sync(person({ indices: [{ name: 'i', columns: ['age'] }] }));
    for (const index of [
      { name: 'i', columns: ['age', 'lastName'] },
      { name: 'i', columns: ['lastName', 'age'] },
      { name: 'i', columns: ['age'], unique: true },
      { name: 'i', columns: ['age'], where: 'age > 1' },
      { name: 'j', columns: ['age'] },
    ]) {
      const { up, revert } = await bench.migrate(person({ indices: [index] }));
      expect(up).to.have.length(2);
      await revert();
    }
  });

  it('indexes columns that a key already covers', async () => {
    const covered = { indices: [{ columns: ['id'] }, { columns: ['lastName'] }] };
    const unique = { lastName: { type: String, unique: true } };
    await bench.migrate(person(covered, unique));
    expect(await indexes()).to.have.length(3);

    const { revert } = await bench.migrate(person(covered));
    await add('a', 'same');
    await add('b', 'same');
    await bench.db.query('DELETE FROM person');
    await revert();
  });

  it('leaves out a third index on one column, which would add nothing', async () => {
    const indices = ['a', 'b', 'c'].map((name) => ({ name, columns: ['lastName'] }));
    await bench.migrate(person({ indices }, { lastName: { type: String, unique: true } }));
    expect((await indexes()).map(({ kind }) => kind)).to.have.members(['unique', 'index']);
  });

  itNeeds(server, 'filteredTwins', 'accepts a third index that a migration has made', async () => {
    const indices = ['a', 'b', 'c'].map((name) => ({ name, columns: ['lastName'] }));
    const source = await bench.sync(person({ indices }));
    const runner = await bench.runner();
    await runner.createIndex('person', new TableIndex({ name: 'c', columnNames: ['lastName'] }));
    expect(await indexes()).to.have.length(3);
    expect(await pending(source)).to.deep.equal([]);
  });

  it('takes a unique index whose condition only leaves out NULL', async () => {
    const indices = [{ columns: ['age'], unique: true, where: '"age" IS NOT NULL' }];
    await bench.migrate(person({ indices }));
    for (const age of [null, null, 1]) await add('a', 'b', age);
    expect((await failure(add('a', 'b', 1))).code).to.equal('UNIQUE_VIOLATION');
  });

  it('makes a column unique that has used up its room for indexes', async () => {
    const indices = ['a', 'b'].map((name) => ({ name, columns: ['lastName'] }));
    await bench.sync(person({ indices }));
    const { revert } = await bench.migrate(
      person({ indices }, { lastName: { type: String, unique: true } }),
    );
    await add('a', 'same');
    expect((await failure(add('b', 'same'))).code).to.equal('UNIQUE_VIOLATION');
    await revert();
  });

  it('leaves an index alone that says synchronize: false', async () => {
    await bench.sync(person());
    await bench.db.query('CREATE INDEX by_lower ON person (LOWER(lastName))');
    const own = { indices: [{ name: 'BY_LOWER', synchronize: false, columns: [] }] };
    expect(await pending(await bench.open(person(own)))).to.deep.equal([]);
  });

  it('restores directions, expressions and comments of the indexes that it drops', async () => {
    await bench.sync(person());
    await bench.db.query('CREATE INDEX by_lower ON person (LOWER(lastName))');
    await bench.db.query("CREATE INDEX eldest ON person (age DESC, id) COMMENT 'it''s'");
    await bench.db.query('CREATE INDEX initial ON person (firstName(1))');
    const { up, revert } = await bench.migrate(person());
    expect(up).to.have.length(3);
    await revert();
  });

  it('keeps conditions and expressions in step with a column that is renamed or dropped', async () => {
    await bench.sync(
      person({ indices: [{ columns: ['age'], where: `"lastName" <> 'lastName'` }] }),
    );
    await bench.db.query('CREATE INDEX by_lower ON person (LOWER(lastName))');
    const runner = await bench.runner();
    await bench.reversibly(
      runner,
      () => runner.renameColumn('person', 'lastName', 'surname'),
      async () => {
        await runner.query("INSERT INTO person (firstName, surname, age) VALUES ('a', 'b', 1)");
        const [computed, filtered] = await indexes();
        expect(computed.keys[0].expression).to.contain('surname');
        expect(filtered.where).to.match(/surname.*'lastName'/);
        await runner.query('DELETE FROM person');
      },
    );
    await bench.reversibly(runner, () => runner.dropColumn('person', 'lastName'));
  });

  it('accepts keys that the server named', async () => {
    await bench.db.query(
      'CREATE TABLE person (id INT AUTO_INCREMENT PRIMARY KEY, email VARCHAR(255) NOT NULL UNIQUE)',
    );
    const source = await bench.open([entity('person', { email: { type: String, unique: true } })]);
    expect(await pending(source)).to.deep.equal([]);
  });

  it('moves, widens and names the primary key', async () => {
    const keyed = (...names: string[]) => [
      entity(
        't',
        Object.fromEntries(
          ['a', 'b'].map((n) => [n, { type: Number, primary: names.includes(n) }]),
        ),
      ),
    ];
    await bench.sync(keyed('a'));
    await bench.db.query('INSERT INTO t VALUES (1, 2)');
    const named = { type: Number, primary: true, primaryKeyConstraintName: 'MyKey' };
    for (const entities of [
      keyed('b'),
      keyed('a', 'b'),
      [entity('t', { a: named, b: { type: Number } })],
    ]) {
      const { up, revert } = await bench.migrate(entities);
      expect(up.join()).to.contain('PRIMARY KEY');
      await revert();
    }
    expect(await bench.rows('SELECT * FROM t')).to.deep.equal([[1, 2]]);
  });

  it('reports two different indexes of one name', async () => {
    const indices = [
      { name: 'twice', columns: ['age'] },
      { name: 'TWICE', columns: ['lastName'] },
    ];
    expect((await failure(bench.sync(person({ indices })))).message).to.match(/"TWICE" already/);
  });

  const UNENFORCEABLE: Array<[object, RegExp]> = [
    [{ exclusions: [{ expression: 'USING gist (age WITH =)' }] }, /no exclusion constraints/],
    [{ indices: [{ columns: ['age'], unique: true, where: 'age > 0' }] }, /no unique index with a/],
    [{ uniques: [{ columns: ['age'], deferrable: 'INITIALLY DEFERRED' }] }, /deferrable/],
    [{ indices: [{ columns: ['lastName'], fulltext: true }] }, /only B-tree indexes/],
  ];

  it('refuses what CUBRID cannot enforce', async () => {
    for (const [declared, message] of UNENFORCEABLE) {
      await expectRefusal(bench.sync(person(declared)), message);
    }
    expect(await bench.snapshot()).to.deep.equal([]);
  });

  it("goes without it, and warns, under unenforceable: 'omit'", async () => {
    const check: [object, RegExp] = [{ checks: [{ expression: 'age > 0' }] }, /ignores CHECK/];
    for (const [declared, message] of [...UNENFORCEABLE, check]) {
      const logger = Object.assign(new MemoryLogger(), { options: 'all' });
      await bench.sync(person(declared), { unenforceable: 'omit', logger });
      expect(logger.messages.map((entry) => entry.message).join()).to.match(message);
    }
  });
});
