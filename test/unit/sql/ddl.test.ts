import { expect } from 'chai';
import * as sql from '../../../dialect/core';

describe('type names of other databases', () => {
  // Users' tables were made with these, so none may ever change.
  const TYPES: Array<[string, sql.TypeOptions, string]> = [
    ['Boolean', {}, 'SMALLINT'],
    ['int  unsigned', {}, 'INTEGER'],
    ['decimal', {}, 'NUMERIC(38,15)'],
    ['decimal', { precision: 8 }, 'NUMERIC(8,0)'],
    ['float', { precision: 24 }, 'DOUBLE'],
    ['text', {}, 'VARCHAR'],
    ['varchar', { length: 'max' }, 'VARCHAR'],
    ['uuid', {}, 'VARCHAR(36)'],
    ['binary', { length: 16 }, 'BIT(128)'],
    ['bytea', {}, 'BIT VARYING'],
    ['jsonb', {}, 'JSON'],
    ['enum', { members: ["it's", 2] }, "ENUM('it''s', '2')"],
    ['timestamp', {}, 'DATETIME'],
    ['timestamp', { precision: 0 }, 'TIMESTAMP'],
    ['timestamp with time zone', {}, 'DATETIMETZ'],
  ];
  for (const [name, options, expected] of TYPES) {
    it(`${name} ${JSON.stringify(options)} is ${expected}`, () => {
      expect(sql.typeSql(sql.mapType(name, options))).to.equal(expected);
    });
  }

  it('are refused where CUBRID has nothing like them', () => {
    expect(() => sql.mapType('geometry')).to.throw(/no type like "geometry"/);
    expect(() => sql.mapType('decimal', { precision: 65 })).to.throw(/greatest precision is 38/);
    expect(() => sql.mapType('time', { precision: 3 })).to.throw(/whole seconds/);
    expect(() => sql.mapType('varchar', { length: '1); DROP' })).to.throw(/whole number/);
    expect(() => sql.mapType('enum', { members: ['a '] })).to.throw(/spaces at the end/);
    expect(() => sql.mapType('enum')).to.throw(/at least one member/);
  });

  it("have CUBRID's charsets and collations", () => {
    const names = ['utf8mb4_bin', 'UTF8MB4_0900_ai_ci', 'utf8_general_cs', 'utf8_ko_cs'];
    expect(names.map(sql.collationName).join()).to.equal(
      'utf8_bin,utf8_en_ci,utf8_en_cs,utf8_ko_cs',
    );
    expect(['utf8mb4', 'EUCKR'].map(sql.charsetName)).to.deep.equal(['utf8', 'euckr']);
  });
});

describe('defaults', () => {
  const CHANGING = [
    'gen_random_uuid()',
    '(UUID())',
    'rand()',
    'now() + 1',
    "nextval('s')",
    'YEAR(SYSDATE)',
  ];
  for (const expression of [...CHANGING, sql.UUID]) {
    it(`cannot be ${expression.slice(0, 30)}, which the server would work out only once`, () => {
      expect(() => sql.defaultExpression(expression, 'varchar')).to.throw(/each INSERT/);
    });
  }

  it('can be any constant expression', () => {
    for (const expression of ["'rand()'", '(1) + (2)', "CONCAT('user', 'a::b')"]) {
      expect(sql.defaultExpression(expression, 'varchar')).to.equal(expression);
    }
  });

  const DIFFERENT: Array<[string, string | null, string]> = [
    ['varchar', null, "'NULL'"],
    ['varchar', null, "''"],
    ['varchar', "'a'", "'a '"],
    ['varchar', "'1.0'", "'1'"],
    ['varchar', "'CURRENT_USER'", 'CURRENT_USER'],
    ['int', null, '0'],
    ['bigint', '9007199254740992', '9007199254740993'],
    ['decimal', '1.5', '-1.5'],
    ['json', null, "'null'"],
    ['json', "'[1,2]'", "'[2,1]'"],
    ['varbinary', "X'01'", "X'0100'"],
    ['list', '{1, 2}', '{2, 1}'],
    ['time', "'01:00:00'", "'01:00:00 PM'"],
    ['datetime', "'2024-03-01 01:00:00'", "'2024-03-01 01:00:00.001'"],
    ['datetimetz', "'2024-03-01 01:00:00 +09:00'", "'2024-03-01 01:00:00 Europe/Paris'"],
  ];
  for (const [type, a, b] of DIFFERENT) {
    it(`differ between ${a} and ${b} in ${type}`, () => {
      expect(sql.sameDefault(a, b, sql.mapType(type))).to.be.false;
      expect(sql.sameDefault(b, b, type)).to.be.true;
    });
  }
});

describe('keys', () => {
  const key = { columns: ['a'], referencedTable: 'p', referencedColumns: ['id'] };

  it('refuse text that is no action', () => {
    expect(() => sql.addForeignKey('t', { ...key, onDelete: 'cascade; --' })).to.throw(
      /takes CASCADE/,
    );
  });

  it('refuse a condition on a unique index', () => {
    const index = { name: 'u', kind: 'unique', keys: ['a'], where: 'a > 0' } as const;
    expect(() => sql.addIndex('t', index)).to.throw(/no unique index with a condition/);
  });

  it('on the same columns take other directions, and the primary key keeps its own', () => {
    const keys = ['a', 'b'];
    const fitted = sql.fitIndexes([
      { name: 'i', kind: 'index', keys },
      { name: 'p', kind: 'primary', keys },
    ]);
    expect(fitted.map(sql.indexDefinition)).to.deep.equal([
      'CONSTRAINT "p" PRIMARY KEY ("a", "b")',
      'INDEX "i" ("a", "b" DESC)',
    ]);
  });
});
