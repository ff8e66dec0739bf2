import { expect } from 'chai';
import { DefaultNamingStrategy, Table } from 'typeorm';
import { useDatabase } from '../../../support';
import { expectRefusal, failure } from '../harness';
import { entity, pending, Workbench } from './harness';

const NAMES = [
  'camelCase',
  'UPPER',
  'select',
  'two words',
  '주문',
  'Éclair',
  '__proto__',
  `it's "quoted"`,
  'back\\slash`',
  'what? :now',
  'a -- b // c /* d',
  'x_%',
];

const TEXTS = [
  `'); DROP TABLE t; --`,
  `a', 'b`,
  `''`,
  `"double" \`back\` [bracket]`,
  'back\\slash\\',
  '? and :name and ${x} and $1',
  '// -- /* */',
  'line\nbreak',
];

class SpeakingNames extends DefaultNamingStrategy {
  override primaryKeyName(table: any) {
    return `${this.getTableName(table)}_Pkey`;
  }

  override indexName(table: any, columns: string[]) {
    return `${this.getTableName(table)}_${columns.join('_')}_Idx`;
  }

  override foreignKeyName(table: any, columns: string[], target?: string) {
    return `${this.getTableName(table)}_${columns.join('_')}_${target}_Fk`;
  }
}

describe('TypeORM schema: names and hostile text', () => {
  const bench = new Workbench(useDatabase());

  for (const name of NAMES) {
    it(`takes ${JSON.stringify(name)} as a table, column, index and key`, async () => {
      const table = (length: number) => [
        entity(
          name,
          {
            value: { type: String, name, length, default: 'x' },
            kind: { type: 'enum', enum: ['a'] },
          },
          {
            indices: [{ name, columns: ['value'] }],
            relations: {
              other: {
                type: 'many-to-one',
                target: name,
                joinColumn: { name: `${name}Id`, foreignKeyConstraintName: `${name}Key` },
              },
            },
          },
        ),
      ];
      const stored = name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
      const created = await bench.migrate(table(10));
      const { columns, indexes, foreignKeys } = await bench.table(name);
      expect(columns[1].name).to.equal(stored);
      expect(indexes.map((index) => index.name)).to.contain(stored);
      expect(foreignKeys[0].name).to.equal(`${stored}key`);
      await (await bench.migrate(table(20))).revert();
      await created.revert();
    });
  }

  it('keeps defaults, comments and enum members as text', async () => {
    const table = (texts: string[]) => [
      entity(
        't',
        Object.fromEntries(
          texts.flatMap((text, at) => [
            [`s${at}`, { type: String, default: text, comment: text }],
            [`e${at}`, { type: 'enum', enum: texts, default: text }],
            [`j${at}`, { type: 'json', default: { [text]: text } }],
          ]),
        ),
        { comment: texts.join() },
      ),
    ];
    const expectTexts = async (texts: string[]) => {
      await bench.db.query('INSERT INTO t (id) VALUES (1)');
      const row = texts.flatMap((text) => [text, text, { [text]: text }]);
      expect(await bench.rows('SELECT * FROM t')).to.deep.equal([[1, ...row]]);
      await bench.db.query('DELETE FROM t');
      const { columns } = await bench.table('t');
      expect(columns.flatMap(({ comment }) => comment ?? [])).to.deep.equal(texts);
      for (const text of texts) {
        await bench.db.query('INSERT INTO t (e0) VALUES (?)', [text]);
      }
      const members = await bench.rows('SELECT e0 FROM t ORDER BY e0');
      expect(members.flat()).to.deep.equal(texts);
      await bench.db.query('DELETE FROM t');
    };
    await bench.migrate(table(TEXTS));
    await expectTexts(TEXTS);
    const { revert } = await bench.migrate(table(TEXTS.toReversed()));
    await expectTexts(TEXTS.toReversed());
    await revert();
    await expectTexts(TEXTS);
  });

  it('keeps a table comment as text', async () => {
    const runner = await bench.runner();
    await runner.createTable(new Table({ name: 't', columns: [{ name: 'a', type: 'int' }] }));
    for (const text of TEXTS) {
      await runner.changeTableComment('t', text);
      expect((await runner.getTable('t'))!.comment).to.equal(text);
    }
  });

  it('looks a hostile name up as a name', async () => {
    await bench.sync([entity('t', {})]);
    const runner = await bench.runner();
    for (const name of [...TEXTS, '%', '_', "' OR 1=1 --"]) {
      expect(await runner.hasTable(name), name).to.equal(false);
      expect(await runner.hasColumn('t', name), name).to.equal(false);
      expect(await runner.hasSchema(name), name).to.equal(false);
      expect(await runner.getTable(name), name).to.equal(undefined);
      await runner.dropTable(name, true);
    }
    expect(await runner.hasTable('T')).to.equal(true);
  });

  it('refuses names and text that CUBRID would not keep', async () => {
    const column = (options: object) => [entity('t', { a: { type: String, ...options } })];
    for (const entities of [
      column({ name: 'a]b' }),
      column({ name: 'x'.repeat(255) }),
      column({ default: 'nul\0' }),
      column({ comment: 'half \ud83d' }),
      [entity('x'.repeat(255), {})],
    ]) {
      const error = await failure(bench.sync(entities));
      expect(error.code, error.message).to.be.oneOf(['INVALID_ARGUMENT', 'NOT_SUPPORTED']);
    }
    expect(await bench.snapshot()).to.deep.equal([]);
  });

  it('refuses two names that differ only in case', async () => {
    await expectRefusal(bench.sync([entity('Post', {}), entity('post', {})]), /letter case/);
    const columns = { url: { type: String }, URL: { type: String } };
    await expectRefusal(bench.sync([entity('t', columns)]), /letter case/);
  });

  it('finds nothing to do when only the case of a name changes', async () => {
    await bench.sync([entity('UserAccount', { firstName: { type: String } })]);
    const source = await bench.open([entity('useraccount', { FIRSTNAME: { type: String } })]);
    expect(await pending(source)).to.deep.equal([]);
  });

  it('describes a table with the spelling of its entity', async () => {
    const entities = [
      entity(
        'UserAccount',
        { firstName: { type: String } },
        { indices: [{ name: 'ByName', columns: ['firstName'] }] },
      ),
    ];
    await bench.sync(entities);
    const table = (await (await bench.runner(entities)).getTable('useraccount'))!;
    expect([table.name, table.columns[1].name, table.indices[0].name]).to.deep.equal([
      'UserAccount',
      'firstName',
      'ByName',
    ]);
  });

  it('works with a naming strategy, a prefix and other names for its own tables', async () => {
    const options = {
      namingStrategy: new SpeakingNames(),
      entityPrefix: 'App_',
      migrationsTableName: 'SchemaHistory',
    };
    const entities = (column: string) => [
      entity(
        'Team',
        { [column]: { type: String } },
        {
          indices: [{ columns: [column] }],
          relations: { rival: { type: 'many-to-one', target: 'Team' } },
        },
      ),
    ];
    await bench.migrate(entities('shortName'), options);
    const { revert } = await bench.migrate(entities('longName'), options);
    const { indexes } = await bench.table('app_team');
    expect(indexes.map(({ name }) => name)).to.eql(['app_team_longname_idx', 'app_team_pkey']);
    await revert();
  });
});
