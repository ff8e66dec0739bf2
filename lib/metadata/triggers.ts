import type { CatalogViews, OwnedName } from './views';

export interface CatalogTrigger {
  name: string;
  /** As stored, with any notes. */
  comment: string | null;
}

export async function readTriggers(
  views: CatalogViews,
  tables: readonly OwnedName[],
): Promise<(table: OwnedName) => CatalogTrigger[]> {
  const owner = views.hasSchemas ? ', target_owner_name AS owner_name' : '';
  const triggersOf = await views.rowsOf<CatalogTrigger>(
    tables,
    `(SELECT target_class_name AS class_name, trigger_name, [comment]${owner} FROM db_trig) targets`,
    'trigger_name AS [name], [comment]',
  );
  return (table) => triggersOf(table).map(({ name, comment }) => ({ name, comment }));
}
