import { foldName, type CatalogViews, type OwnedName } from './views';

/** What HA does not copy to a standby. Another owner's table is named `owner.table`. */
export interface Unreplicated {
  /** Tables without a primary key, whose rows stay behind. */
  keyless: string[];
  /** BLOB and CLOB columns as `table.column`, whose contents stay behind. */
  lobs: string[];
}

/** Among all the tables that the user can see. It reads only the catalog, and so locks none of them. */
export async function readUnreplicated(views: CatalogViews): Promise<Unreplicated> {
  const tables = (await views.list()).filter(({ kind, system }) => kind === 'table' && !system);
  const keysOf = await views.rowsOf(tables, 'db_index', 'index_name', {
    condition: "is_primary_key = 'YES'",
  });
  const lobsOf = await views.rowsOf<{ attr_name: string }>(tables, 'db_attribute', 'attr_name', {
    condition: "data_type IN ('BLOB', 'CLOB')",
  });
  const nameOf = ({ owner, name }: OwnedName): string =>
    owner === views.source.user ? name : `${foldName(owner)}.${name}`;
  return {
    keyless: tables.filter((table) => keysOf(table).length === 0).map(nameOf),
    lobs: tables.flatMap((table) =>
      lobsOf(table)
        .map((row) => `${nameOf(table)}.${row.attr_name}`)
        .sort(),
    ),
  };
}
