export { CubridError } from './errors';
export { quoteIdentifier, scanSql } from './values/sql-text';
export type { SqlToken } from './values/sql-text';
