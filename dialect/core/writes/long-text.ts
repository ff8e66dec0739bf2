// Before 11.0 the server cuts a string that is too long for its column, and says nothing. A bound
// value is measured by the client. One that SQL computes can only be measured by the server.
import { CubridError, type CatalogColumn } from '../../../lib';
import { isKeys, namesIn } from '../../../lib/internal';
import { bound, fragment, type Fragment } from '../text/fragment';
import { quoteNames } from '../text/names';

const UNLIMITED = 1_073_741_823;
const DIVISION_BY_ZERO = -539;
const DRAWS = ['NEXT_VALUE', 'NEXTVAL', 'SERIAL_NEXT_VALUE'];

export function isLimitedText({ type }: CatalogColumn): boolean {
  return ['CHAR', 'VARCHAR'].includes(type.name) && type.length !== UNLIMITED;
}

/** The value as SQL that fails if it is too long; undefined where it needs or allows no such test. */
export function measured(column: CatalogColumn, value: Fragment): Fragment | undefined {
  if (!isLimitedText(column) || isKeys(value.sql, 'DEFAULT') || isKeys(value.sql, 'NULL'))
    return undefined;
  // The test evaluates it a second time.
  if (namesIn(value.sql).some((name) => DRAWS.includes(name.toUpperCase()))) return undefined;
  // SQL has no way to raise an error. The bound 1 keeps the server from dividing as it prepares.
  const fits = fragment`CASE WHEN CHAR_LENGTH(RTRIM(${value})) > ${String(column.type.length)} THEN 0 ELSE 1 END`;
  return fragment`CASE WHEN CAST(${bound(1)} AS INTEGER) / ${fits} = 1 THEN ${value} END`;
}

/** The error in our words, if the test for one of these columns may have raised it. */
export function explainLongText(error: unknown, columns: ReadonlySet<string>): unknown {
  if (!(error instanceof CubridError) || error.errno !== DIVISION_BY_ZERO) return error;
  if (columns.size === 0) return error;
  const message = `The SQL for ${quoteNames([...columns])} gives text that is too long for its column, unless the statement itself divides by zero.`;
  return new CubridError('CONVERSION_FAILED', message, { cause: error });
}
