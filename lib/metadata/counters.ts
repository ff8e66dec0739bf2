import type { CatalogCounter } from './model';
import type { CatalogViews, OwnedName } from './views';

interface SerialRow {
  serial_name: string;
  column_name: string;
  current_val: string;
  increment_val: string;
  min_val: string;
  started: number;
}

/** An AUTO_INCREMENT column is known only by the serial that names it. */
export async function readCounters(
  views: CatalogViews,
  tables: readonly OwnedName[],
): Promise<(table: OwnedName) => CatalogCounter[]> {
  if (tables.length === 0) return () => [];
  const column = views.capabilities.serialColumn;
  const owner = views.hasSchemas
    ? ", UPPER(SUBSTRING_INDEX(unique_name, '.', 1)) AS owner_name"
    : '';
  const fields = 'current_val, increment_val, min_val, started';
  const serialsOf = await views.rowsOf<SerialRow>(
    tables,
    `(SELECT class_name, name AS serial_name, ${column} AS column_name, ${fields}${owner} FROM db_serial) serials`,
    `serial_name, column_name, ${fields}`,
  );
  return (table) =>
    serialsOf(table).map((row) => ({
      column: row.column_name,
      serial: row.serial_name,
      next: String(BigInt(row.current_val) + (row.started ? BigInt(row.increment_val) : 0n)),
      increment: row.increment_val,
      start: row.min_val,
    }));
}
