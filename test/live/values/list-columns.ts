import { expect } from 'chai';
import type { Connection } from 'cubrid-dialect';

export interface ListedColumn {
  ddl: string;
  held: unknown[];
  /** These match some of the rows, and not all. */
  sought: unknown[];
}

export const textColumn = (ddl: string, wide = '가'): ListedColumn => ({
  ddl,
  held: ['', 'a', 'A', 'a ', 'b', 'B ', '7', '007', wide, `${wide}x`, '"\\,>', 'n', 'u'],
  sought: ['', 'a', 'b ', 7, wide, '"\\,>', 'far too long'],
});

const TEXT_COLUMNS = ['varchar(5)', 'char(5)'].flatMap((type) => [
  textColumn(type),
  textColumn(`${type} collate utf8_en_ci`),
  textColumn(`${type} collate utf8_ko_cs`),
  textColumn(`${type} charset euckr`),
  textColumn(`${type} charset iso88591`, 'ÿ'),
  textColumn(`${type} collate iso88591_en_ci`, 'É'),
]);

export const COLUMNS: ListedColumn[] = [
  ...TEXT_COLUMNS,
  textColumn('nchar(5)'),
  textColumn('nchar varying(5)'),
  {
    ddl: 'string',
    held: ['a\0b', 'a', 'a\0c', 'x'.repeat(3000)],
    sought: ['a\0b', 'x'.repeat(3000)],
  },
  { ddl: 'smallint', held: [0, 1, -7, 2], sought: ['true', ' -7', 1.5, 1e6] },
  { ddl: 'int', held: [0, 7, -2147483648, 2], sought: ['007', -2147483648, '1.5', 3e9] },
  { ddl: 'bigint', held: [2n ** 53n, 2n ** 53n + 1n, -1, 3e9], sought: ['9007199254740993', 3e9] },
  {
    ddl: 'numeric(20)',
    held: [0, 10, -5, '12345678901234567890'],
    sought: [0, '1e1', '12345678901234567890', 4.9],
  },
  { ddl: 'numeric(10,2)', held: ['0.10', 10, '1.01'], sought: [0.1, '10', '1.005'] },
  { ddl: 'double', held: [0.1, 0.3, 1e21], sought: ['0.1', 0.1 + 0.2, 1e21] },
  {
    ddl: 'date',
    held: ['2024-03-01', '2024-03-02', '0001-01-01'],
    sought: ['03/01/2024', '0001-01-01'],
  },
  {
    ddl: 'datetime',
    held: [new Date(1e12), new Date(1e12 + 40), '2024-03-01 00:00:00'],
    sought: [new Date(1e12 + 40), '20240301'],
  },
  {
    ddl: 'datetimetz',
    held: ['2024-03-01 09:00 +09:00', '2024-03-01 09:00 +08:00'],
    sought: ['2024-03-01T00:00Z'],
  },
  {
    ddl: 'bit varying(32)',
    held: [Buffer.from([0]), Buffer.from([0, 1]), Buffer.from([255])],
    sought: [Buffer.from([0, 1]), Buffer.from([255])],
  },
  { ddl: `enum('2', '1', 'a')`, held: ['2', '1', 'a'], sought: [1, 'a'] },
];

export const marks = (values: readonly unknown[]): string => values.map(() => '?').join();

/** Compares short and long lists with single comparisons, without an index and with one. */
export async function checkList(
  db: Connection,
  table: string,
  { ddl, held, sought }: ListedColumn,
): Promise<void> {
  const ids = async (test: string, values: unknown[]): Promise<number[]> => {
    const sql = `select id from ${table} where ${test} order by id`;
    return (await db.query<{ id: number }>(sql, values)).rows.map(({ id }) => id);
  };
  await db.query(`create table ${table} (id int primary key, v ${ddl})`);
  for (const [id, value] of [...held, null].entries()) {
    await db.query(`insert into ${table} values (?, ?)`, [id, value]);
  }
  const matched = new Set<number>();
  for (const value of sought) for (const id of await ids('v = ?', [value])) matched.add(id);
  const found = [...held.keys()].filter((id) => matched.has(id));
  const others = [...held.keys()].filter((id) => !matched.has(id));
  expect([found.length, others.length]).not.to.include(0);

  const repeated = (length: number) =>
    Array.from({ length }, (_, at) => sought[at % sought.length]);
  for (const indexed of [false, true]) {
    if (indexed) await db.query(`create index by_v on ${table} (v)`);
    const check = async (test: string, values: unknown[], expected: number[]): Promise<void> => {
      const message = `${test} of ${values.length}${indexed ? ', indexed' : ''}`;
      expect(await ids(test.replace('?', marks(values)), values), message).to.eql(expected);
    };
    for (const values of [sought, repeated(300)]) {
      await check('v in (?)', values, found);
      await check('v in (?)', [null, ...values], found);
      await check('v not in (?)', values, others);
      await check('v not in (?)', [null, ...values], []);
    }
    if (!indexed) await check('not (v not in (?))', repeated(300), found);
  }
}
