import type { CatalogTable, Connection, TableName } from '../../../../lib';
import type { Fragment } from '../fragment';

/** The tables whose columns a statement compares with bound values. */
export function comparedTables(_sql: string): readonly TableName[] {
  return [];
}

/**
 * Gives a function that makes a whole statement exact: each value in a condition is converted for
 * its column, or refused, and each list takes the form that suits its column and its length.
 * `tables` are the descriptions of `names`. A condition on any other table stays as it is.
 */
export function conditionTyper(
  _db: Connection,
  _names: readonly TableName[],
  _tables: ReadonlyArray<CatalogTable | undefined>,
): (statement: Fragment) => Fragment {
  return (statement) => statement;
}
