import { scanSql, type Connection } from '../../../lib';
import type { ColumnSpec } from '../../sql';
import { bareType } from './columns';
import { findNamed, type TableState } from './table-state';

const FUNCTION = /\b(?:current_\w+|sys_\w+|unix_timestamp|user)\b/i;

function codeOf(sql: string): string {
  return scanSql(sql)
    .map(({ kind, text }) => (kind === 'code' ? text : ''))
    .join('');
}

/** A constant such as `60 * 60` or `LOWER('A')`, of which the server keeps only the result. */
function isWorkedOut(sql: string): boolean {
  const code = codeOf(sql);
  return /[(*/|]|[^e][+-]/i.test(code.trim()) && !FUNCTION.test(code) && !code.includes('{');
}

async function agrees(db: Connection, declared: ColumnSpec, stored: string): Promise<boolean> {
  const type = bareType(declared);
  const text = (sql: string): string => `CAST(CAST((${sql}) AS ${type}) AS VARCHAR)`;
  const sql = `SELECT ${text(declared.default ?? 'NULL')}, ${text(stored)}`;
  const { rows } = await db.query<string[]>(sql, [], { rowMode: 'array' });
  return rows[0][0] === rows[0][1];
}

/** The declared table, with each worked-out default that the table already has written as it is there. */
export async function withStoredDefaults(
  db: Connection,
  declared: TableState,
  current: TableState,
): Promise<TableState> {
  const columns: ColumnSpec[] = [];
  for (const column of declared.columns) {
    const stored = findNamed(current.columns, column.name);
    const same =
      stored?.default &&
      isWorkedOut(column.default ?? '') &&
      !FUNCTION.test(codeOf(stored.default)) &&
      bareType(stored) === bareType(column) &&
      (await agrees(db, column, stored.default));
    columns.push(same ? { ...column, default: stored.default } : column);
  }
  return { ...declared, columns };
}
