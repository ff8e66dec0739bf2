import type { TableName } from '../../../lib';
import { type GuardFailure, guardPrefix } from '../../../lib/internal';
import { stringLiteral } from '../text/literals';
import { quoteTable } from '../text/names';

/**
 * A statement that fails if any row meets the condition, with a message that ends in their number.
 * It needs nothing but the server, so it works from a migration file and in csql.
 */
export function rowGuard(
  table: TableName,
  condition: string,
  failure: Omit<GuardFailure, 'table'>,
  message: string,
): string {
  const start = stringLiteral(`${guardPrefix({ ...failure, table: table.name })}${message} `);
  const text = `CONCAT(${start}, COUNT(*), IF(COUNT(*) = 1, ' row.', ' rows.'))`;
  const rows = `SELECT ${text} AS m FROM ${quoteTable(table)} WHERE ${condition} HAVING COUNT(*) > 0`;
  // A SELECT would give NULL in place of the error under return_null_on_function_errors.
  return `DO (SELECT JSON_OBJECT(m, 1, m, 1) FROM (${rows}) failure)`;
}
