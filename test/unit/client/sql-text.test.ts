import { expect } from 'chai';
import { quoteIdentifier, scanSql } from 'cubrid-dialect';
import fc from 'fast-check';
import { splitSelect } from '../../../lib/sql/select-text';
import { analyse } from '../../../lib/sql/analysis';

describe('SQL text', () => {
  it('is cut into tokens that join to the input', () => {
    expect(
      scanSql(`a 'b''?' "c""?" [d?] \`e?\` /* ? */ ? -- ?\n// ?`)
        .map(({ kind }) => kind)
        .filter((kind) => kind !== 'code'),
    ).to.eql(['string', 'name', 'name', 'name', 'comment', 'placeholder', 'comment', 'comment']);
    const sql = fc.string({ unit: fc.constantFrom(...'\'"`[]?-/*\n a') });
    fc.assert(
      fc.property(
        sql,
        (text) =>
          scanSql(text)
            .map((token) => token.text)
            .join('') === text,
      ),
      { seed: 1 },
    );
  });

  it('quotes names, and refuses those that CUBRID would change', () => {
    expect(quoteIdentifier('a"b.c')).to.equal('"a""b.c"');
    for (const name of ['', 'a[', 'a\0', '가'.repeat(85)])
      expect(() => quoteIdentifier(name)).to.throw(/name/);
  });

  it('counts as safe to send again only what a rollback undoes', () => {
    const repeatable = (sql) => analyse(sql).repeatable;
    expect(
      [
        'select count(*) from t',
        'insert into "t" ("a") values (?)',
        "update t set a = 'f(x)'",
      ].filter(repeatable),
    ).to.have.length(3);
    expect(
      [
        'select s.next_value',
        'select f(1)',
        'select @a := 1',
        'select incr(a) from t',
        'call p()',
        'drop table t',
        'select 1; select 2',
      ].filter(repeatable),
    ).to.eql([]);
  });

  it('takes an INSERT apart', () => {
    const insert = analyse(
      `INSERT /* x */ INTO dba."My T" ("A", b) VALUES (?, '),('), ({1, 2}, f(?, ?)) ON DUPLICATE KEY UPDATE b = ?`,
    ).insert!;
    expect(insert).to.deep.include({
      table: 'dba."My T"',
      name: 'my t',
      columns: ['a', 'b'],
      upsert: true,
    });
    expect(
      insert.tuples.map(({ text, items, placeholders }) => [text, items.length, placeholders]),
    ).to.eql([
      ["(?, '),(')", 2, 1],
      ['({1, 2}, f(?, ?))', 2, 2],
    ]);
    expect(analyse('insert into t (select 1)').insert).to.deep.include({
      columns: undefined,
      tuples: [],
      upsert: false,
    });
  });

  it("finds the table's columns in a SELECT of one table", () => {
    expect(
      splitSelect('select t.a x, "B" as y, (select 1 from u), * from dba.t t where 1 = 1'),
    ).to.eql({ table: 'dba.t', items: ['a', 'b', undefined, '*'] });
    for (const sql of [
      'select a from t, u',
      'select a from t join u',
      'select a from t where 1 = 1 group by a',
      'select a from (select 1)',
    ]) {
      expect(splitSelect(sql), sql).to.equal(undefined);
    }
  });
});
