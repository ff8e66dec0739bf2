import type { Connection } from '../../../lib';
import { tokenize } from '../../../lib/internal';
import {
  bareType,
  findNamed,
  isChanging,
  sameDefault,
  typeName,
  type ColumnSpec,
  type TableState,
} from '../../core';

/** A constant such as `60 * 60`, `LOWER('A')` or `'1:00 PM'`, whose value only the server can tell. */
function isWorkedOut(column: ColumnSpec): boolean {
  const keys = tokenize(column.default ?? '').map(({ key }) => key);
  if (!column.default || isChanging(column.default) || keys.includes('{')) return false;
  const computes = keys.slice(1).some((key) => ['(', '*', '/', '||', '+', '-'].includes(key));
  return computes || /^(?:DATE|TIME)/.test(typeName(column.type));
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
      !isChanging(stored.default) &&
      bareType(stored) === bareType(column) &&
      (await agrees(db, column, stored.default));
    columns.push(same ? { ...column, default: stored.default } : column);
  }
  return { ...declared, columns };
}
