import { CubridError } from '../errors';
import type { CatalogTable } from './model';

/**
 * The server names only the key that a row violated, or only the column. This adds the rest from
 * the tables that the statement wrote, where they tell it.
 */
export function completeViolation(
  error: unknown,
  tables: ReadonlyArray<CatalogTable | undefined>,
): void {
  if (!(error instanceof CubridError)) return;
  const { code, constraint, columns } = error;
  const known = tables.filter((table) => table !== undefined);
  if (code === 'NOT_NULL_VIOLATION' && columns) {
    const owners = known.filter((table) =>
      table.columns.some(({ name, nullable }) => name === columns[0] && !nullable),
    );
    if (owners.length === 1) error.table ??= owners[0].name;
  } else if (code === 'UNIQUE_VIOLATION') {
    const table = known.find(({ name }) => name === error.table);
    const keys = table?.indexes.find(({ name }) => name === constraint)?.keys;
    if (keys) error.columns ??= keys.flatMap(({ column }) => column ?? []);
  } else if (code === 'FOREIGN_KEY_VIOLATION') {
    const key = known.flatMap((table) => table.foreignKeys).find(({ name }) => name === constraint);
    if (!key) return;
    error.table ??= key.table.name;
    error.columns ??= [...key.columns];
  }
}
