import { expect } from 'chai';
import fc from 'fast-check';
import * as sql from '../../../dialect/core';
import { scanSql } from '../../../lib';

describe('names in SQL', () => {
  it('are quoted, with a dot between the owner and the table only', () => {
    expect(sql.quoteName('a.b"c')).to.equal('"a.b""c"');
    expect(sql.quoteTable('me.a.b')).to.equal('"me"."a.b"');
    expect(sql.quoteTable({ name: 'a.b' })).to.equal('"a.b"');
  });

  it('are shortened by whole characters, and stay apart', () => {
    const [a, b] = ['a', 'b'].map((end) => sql.shortenName('가'.repeat(100) + end));
    expect(a).to.match(/^가{81}_[\da-f]{8}$/);
    expect(a).to.not.equal(b);
    expect(sql.shortenName('x'.repeat(254))).to.have.length(254);
  });
});

describe('literals', () => {
  it('keep any text inside one string', () => {
    const unit = fc.constantFrom(...`'"\\?-/*[]\`\n a한`);
    const staysText = (text: string) => {
      const tokens = scanSql(sql.stringLiteral(text));
      expect(tokens.map(({ kind }) => kind)).to.deep.equal(['string']);
      expect(tokens[0].text.slice(1, -1).replaceAll("''", "'")).to.equal(text);
    };
    fc.assert(fc.property(fc.string({ unit }), staysText), { seed: 1 });
  });

  const NONE: Array<[string, unknown, RegExp]> = [
    ['undefined', undefined, /Use null/],
    ['NaN', NaN, /NaN/],
    ['an invalid Date', new Date(NaN), /invalid Date/],
    ['the year 10000', new Date('+010000-01-01T00:00:00Z'), /1 to 9999/],
    ['NUL', 'a\0b', /NUL/],
    ['half a surrogate pair', '\ud83d', /surrogate/],
    ['a Map', new Map(), /Map/],
  ];
  for (const [name, value, message] of NONE) {
    it(`are refused for ${name}`, () => expect(() => sql.literal(value)).to.throw(message));
  }

  it('replace only real placeholders, and never start a comment', () => {
    expect(sql.inlineValues(`SELECT 1-?, '?', "?" /* ? */, ? // ?`, [-2, '?'])).to.equal(
      `SELECT 1-(-2), '?', "?" /* ? */, '?' // ?`,
    );
    expect(() => sql.inlineValues('SELECT ?', [])).to.throw(/1 placeholders, but 0/);
  });
});
