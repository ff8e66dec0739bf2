import { scanSql, type Connection } from '../../../lib';
import { sameDefault, type ColumnSpec } from '../../core';
import { bareType } from './columns';
import { findNamed, type TableState } from './table-state';

const FUNCTION = /\b(?:current_\w+|sys_\w+|unix_timestamp|user)\b/i;

function codeOf(sql: string): string {
  return scanSql(sql)
    .map(({ kind, text }) => (kind === 'code' ? text : ''))
    .join('');
}

/** A constant such as `60 * 60`, `LOWER('A')` or `'1:00 PM'`, whose value only the server can tell. */
function isWorkedOut(column: ColumnSpec): boolean {
  const code = codeOf(column.default ?? '').trim();
  if (!column.default || FUNCTION.test(code) || code.includes('{')) return false;
  return /^(?:DATE|TIME)/.test(bareType(column)) || /[(*/|]|[^e][+-]/i.test(code);
}

async function agrees(db: Connection, declared: ColumnSpec, stored: string): Promise<boolean> {
  const type = bareType(declared);
  const text = (sql: string): string => `CAST(CAST((${sql}) AS ${type}) AS VARCHAR)`;
  const sql = `SELECT ${text(declared.default ?? 'NULL')}, ${text(stored)}`;
  const { rows } = await db.query<string[]>(sql, [], { rowMode: 'array' });
  return rows[0][0] === rows[0][1];
}

/** The declared table, with the catalog's spelling for each such default that it already has. */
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
      !sameDefault(column.default, stored.default, column.type, current.timezone) &&
      isWorkedOut(column) &&
      !FUNCTION.test(codeOf(stored.default)) &&
      bareType(stored) === bareType(column) &&
      (await agrees(db, column, stored.default));
    columns.push(same ? { ...column, default: stored.default } : column);
  }
  return { ...declared, columns };
}
