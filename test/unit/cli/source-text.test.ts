import { expect } from 'chai';
import fc from 'fast-check';
import ts from 'typescript';
import { camelCase, Namespace, pascalCase, plural } from '../../../dialect/cli/pull/identifiers';
import { docComment, propertyKey, quoted } from '../../../dialect/cli/pull/source-text';

const PIECES = ['*/', '/*', "'", '"', '`', '\\', '\n', '\r', '\u2028', '${a}', '@ts-ignore', ' '];
const anyText = fc
  .array(fc.oneof(fc.constantFrom(...PIECES), fc.string({ unit: 'binary', maxLength: 3 })))
  .map((parts) => parts.join(''));

function statementsOf(code: string): ts.Statement[] {
  const file = ts.createSourceFile('a.ts', code, ts.ScriptTarget.ES2023);
  expect((file as any).parseDiagnostics, code).to.eql([]);
  expect((file as any).commentDirectives ?? [], code).to.eql([]);
  return [...file.statements];
}

describe('text from the database, in a source file', () => {
  it('is the same text as a string and as a key', () => {
    const check = (text: string) => {
      const [statement] = statementsOf(`({ ${propertyKey(text)}: ${quoted(text)} })`);
      const [{ name, initializer }] = (statement as any).expression.expression.properties;
      expect([name.text, initializer.text]).to.eql([text, text]);
    };
    fc.assert(fc.property(anyText, check), { seed: 1, numRuns: 500 });
  });

  it('is neither code nor a directive as a comment', () => {
    const check = (text: string) =>
      void expect(statementsOf(docComment([text]).join('\n'))).to.eql([]);
    fc.assert(fc.property(anyText, check), { seed: 1, numRuns: 500 });
  });

  it('is an identifier as the name of a class and of a property', () => {
    const check = (text: string) =>
      void expect(
        statementsOf(`class ${pascalCase(text)} { ${camelCase(text)}!: 1 }`),
      ).to.have.length(1);
    fc.assert(fc.property(anyText, check), { seed: 1, numRuns: 500 });
  });
});

describe('names in a source file', () => {
  it('are camelCase, and keep a declared spelling and Korean words', () => {
    const names = ['user_id', 'USER_ID', 'firstName', 'OwnerID', 'addr_2', '2nd', '고객_번호', '$'];
    expect(names.map(camelCase).join(' ')).to.equal(
      'userId userId firstName ownerID addr2 _2nd 고객_번호 unnamed',
    );
  });

  it('have a plural', () => {
    const names = ['game', 'city', 'day', 'box', 'status', 'orders', '주문'];
    expect(names.map(plural).join(' ')).to.equal(
      'games cities days boxes statuses orders 주문List',
    );
  });

  it('differ from one another and from reserved ones', () => {
    const names = new Namespace(['Index'], (name) => name.toLowerCase());
    const claims = [['INDEX', 'IndexTable'], ['indextable'], ['indextable']];
    expect(claims.map((wanted) => names.claim(...wanted))).to.eql([
      'IndexTable',
      'indextable_2',
      'indextable_3',
    ]);
  });
});
