import { expect } from 'chai';
import fc from 'fast-check';
import { bindNamed } from '../../../dialect/typeorm/parameters';
import { shortenOrChains } from '../../../lib/sql';

describe('TypeORM: named parameters', () => {
  it('binds numbers, lists and the offset in the order of the text', () => {
    expect(
      bindNamed('a = :n AND b IN (:...list) LIMIT 5 OFFSET 10', { list: [2, 'x'], n: 1 }),
    ).to.deep.equal(['a = ? AND b IN (?, ?) LIMIT 5 OFFSET ?', [1, 2, 'x', 10]]);
  });

  it('leaves alone strings, names, comments and names that have no value', () => {
    const sql = `':n' ":n" /* :n */ :other :constructor -- :n`;
    expect(bindNamed(sql, { n: 1 })).to.deep.equal([sql, []]);
  });

  it('refuses to spread what is not a list', () => {
    expect(() => bindNamed('IN (:...n)', { n: 'abc' })).to.throw(':...n needs an array');
  });
});

describe('TypeORM: long chains of OR', () => {
  const chain = (length: number) => Array.from({ length }, (_, n) => `c = ${n}`).join(' OR ');
  const bare = (sql: string) => sql.replace(/[() ]/g, '');

  it('leaves short chains, and text in quotes, as they are', () => {
    for (const sql of [chain(60), `'${chain(500)}'`, Array(9).fill(chain(20)).join(', ')]) {
      expect(shortenOrChains(sql)).to.equal(sql);
    }
  });

  it('leaves no more than a few ORs side by side', () => {
    let sql = shortenOrChains(chain(5000));
    expect(bare(sql)).to.equal(bare(chain(5000)));
    let depth = 0;
    for (; sql.includes('('); depth++) {
      sql = sql.replace(
        /\([^()]*\)/g,
        (inner) => (expect(inner.split(' OR ')).to.have.length(2), 'x'),
      );
    }
    expect(depth).to.be.at.most(13);
  });

  it('makes a list of a chain that tests the same columns throughout', () => {
    const keys = (test: string) => `WHERE ${Array(70).fill(test).join(' OR ')} ORDER BY 1`;
    const list = (tested: string, item: string) =>
      `WHERE  ${tested} IN (${Array(70).fill(item).join(', ')})  ORDER BY 1`;
    expect(shortenOrChains(keys('t.a=? AND t.b = ?'))).to.equal(list('(t.a, t.b)', '(?, ?)'));
    expect(shortenOrChains(keys('((("a" = ?)))'))).to.equal(list('"a"', '?'));
    expect(shortenOrChains(keys('a = ? AND b > ?'))).not.to.include(' IN ');
  });

  it('groups nothing across the end of a condition', () => {
    for (const between of ['WHERE', 'then', ',', 'LEFT JOIN t ON']) {
      const halves = shortenOrChains(`${chain(70)} ${between} ${chain(70)}`).split(` ${between} `);
      expect(halves).to.deep.equal(Array(2).fill(shortenOrChains(chain(70))));
    }
  });

  it('keeps the truth of a condition', () => {
    const truth = (sql: string) =>
      new Function(
        `return !!(${sql.replaceAll('OR', '||').replaceAll('AND', '&&').replaceAll('NOT', '!')})`,
      )();
    const term = fc.oneof(
      {
        weight: 200,
        arbitrary: fc.constantFrom('0', '1 AND 0', '0 AND 1', 'NOT 1', '(1 OR 0) AND 0'),
      },
      { weight: 1, arbitrary: fc.constantFrom('1', 'NOT 0 AND 1') },
    );
    fc.assert(
      fc.property(fc.array(term, { minLength: 70, maxLength: 200 }), (terms) => {
        const sql = terms.join(' OR ');
        return truth(shortenOrChains(sql)) === truth(sql);
      }),
      { seed: 1 },
    );
  });
});
