import type { CatalogColumn } from './model';
import type { CatalogViews, Listed } from './views';

/** Only SHOW COLUMNS lists members to all users. It does not escape them, so `', '` splits one. */
export async function readEnumMembers(
  views: CatalogViews,
  table: Listed,
  columns: readonly CatalogColumn[],
): Promise<void> {
  const enums = columns.filter(({ type }) => type.name === 'ENUM');
  if (enums.length === 0) return;
  const rows = await views.query<{ Field: string; Type: string }>(
    `SHOW COLUMNS FROM ${views.sqlName(table)} WHERE [Type] LIKE 'ENUM(%'`,
  );
  for (const column of enums) {
    column.type.members = rows
      .find((row) => row.Field === column.name)
      ?.Type.slice(6, -2)
      .split("', '");
  }
}
