import { expect } from 'chai';
import { matcher } from '../../../lib/metadata/patterns';

describe('a JDBC search pattern', () => {
  const NAMES = ['', 'a', 'a_b', 'axb', 'a%', 'a\\', 'a.b', '한😀'];
  const MATCHES: Array<[string | null, string[]]> = [
    [null, NAMES],
    ['%', NAMES],
    ['', ['']],
    ['A_B', ['a_b', 'axb', 'a.b']],
    ['a\\_b', ['a_b']],
    ['a.b', ['a.b']],
    ['%\\%', ['a%']],
    ['a\\\\', ['a\\']],
    ['한_', ['한😀']],
  ];
  for (const [pattern, expected] of MATCHES) {
    it(`${JSON.stringify(pattern)} matches ${expected.length} of the names`, () => {
      expect(NAMES.filter(matcher(pattern))).to.deep.equal(expected);
    });
  }

  it('does not backtrack over many wildcards', () => {
    expect(matcher(`${'%a'.repeat(100)}b`)('a'.repeat(200))).to.be.false;
  });
});
