import type { CatalogForeignKey, ReferentialAction } from './model';
import { compareText, groupBy, splitName, type CatalogViews, type OwnedName } from './views';

/** The SCHEMA_INFO requests. No catalog view says what a foreign key refers to. */
const REQUESTS = { imported: 17, exported: 18 } as const;

/** At the index of their numbers in the reply, which are those of `ForeignKeyRule`. */
export const ACTIONS: readonly ReferentialAction[] = [
  'CASCADE',
  'RESTRICT',
  'SET NULL',
  'NO ACTION',
];

/** The server's own numbering, which `java.sql` does not share. */
const SERVER_ACTIONS: readonly ReferentialAction[] = [
  'CASCADE',
  'RESTRICT',
  'NO ACTION',
  'SET NULL',
];

async function ownedName(views: CatalogViews, text: string): Promise<OwnedName> {
  if (views.hasSchemas || splitName(text).owner) return views.resolve(text);
  const [found] = await views.find([text]);
  return found ? { owner: found.owner, name: found.name } : views.resolve(text);
}

/** The table's own foreign keys (`imported`) or those that refer to it (`exported`). */
export async function readForeignKeys(
  views: CatalogViews,
  table: OwnedName,
  direction: keyof typeof REQUESTS,
): Promise<CatalogForeignKey[]> {
  const rows = await views.source.schemaInfo(
    REQUESTS[direction],
    views.requestName(table),
    null,
    0,
  );
  const keys: CatalogForeignKey[] = [];
  for (const parts of groupBy(rows, (row) => `${row.FKTABLE_NAME}[${row.FK_NAME}`).values()) {
    parts.sort((a, b) => Number(a.KEY_SEQ) - Number(b.KEY_SEQ));
    const [first] = parts;
    keys.push({
      name: String(first.FK_NAME),
      table: await ownedName(views, String(first.FKTABLE_NAME)),
      columns: parts.map((row) => String(row.FKCOLUMN_NAME)),
      referencedTable: await ownedName(views, String(first.PKTABLE_NAME)),
      referencedColumns: parts.map((row) => String(row.PKCOLUMN_NAME)),
      referencedKey: String(first.PK_NAME),
      onDelete: SERVER_ACTIONS[Number(first.DELETE_RULE)],
      onUpdate: SERVER_ACTIONS[Number(first.UPDATE_RULE)],
    });
  }
  return keys.sort(
    (a, b) => compareText(a.table.name, b.table.name) || compareText(a.name, b.name),
  );
}
