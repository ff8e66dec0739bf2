import type { CatalogIndex, CatalogIndexKey } from './model';
import { compareText, groupBy, type CatalogViews, type OwnedName } from './views';

interface IndexRow {
  index_name: string;
  is_unique: string;
  is_reverse: string;
  is_primary_key: string;
  is_foreign_key: string;
  filter_expression: string | null;
  comment: string | null;
}

interface KeyRow {
  index_name: string;
  key_attr_name: string | null;
  key_order: number;
  asc_desc: string;
  key_prefix_length: number;
  func: string | null;
}

export interface TableIndexes {
  declared: CatalogIndex[];
  /** The indexes that the server keeps for foreign keys. */
  ofForeignKeys: CatalogIndex[];
}

function toKey(row: KeyRow): CatalogIndexKey {
  return {
    ...(row.func ? { expression: row.func } : { column: row.key_attr_name ?? '' }),
    descending: row.asc_desc === 'DESC',
    ...(row.key_prefix_length > 0 && { prefixLength: row.key_prefix_length }),
  };
}

function toIndex(row: IndexRow, keys: KeyRow[]): CatalogIndex {
  return {
    name: row.index_name,
    kind: row.is_primary_key === 'YES' ? 'primary' : row.is_unique === 'YES' ? 'unique' : 'index',
    keys: keys.sort((a, b) => a.key_order - b.key_order).map(toKey),
    where: row.filter_expression || null,
    comment: row.comment || null,
  };
}

export async function readIndexes(
  views: CatalogViews,
  tables: readonly OwnedName[],
): Promise<(table: OwnedName) => TableIndexes> {
  const indexesOf = await views.rowsOf<IndexRow>(
    tables,
    'db_index',
    'index_name, is_unique, is_reverse, is_primary_key, is_foreign_key, filter_expression, [comment]',
  );
  const keysOf = await views.rowsOf<KeyRow>(
    tables.filter((table) => indexesOf(table).length > 0),
    'db_index_key',
    'index_name, key_attr_name, key_order, asc_desc, key_prefix_length, func',
  );
  return (table) => {
    const keys = groupBy(keysOf(table), (row) => row.index_name);
    const rows = indexesOf(table).sort((a, b) => compareText(a.index_name, b.index_name));
    const pick = (foreign: string): CatalogIndex[] =>
      rows
        .filter((row) => row.is_foreign_key === foreign)
        .map((row) => toIndex(row, keys.get(row.index_name) ?? []));
    return { declared: pick('NO'), ofForeignKeys: pick('YES') };
  };
}
