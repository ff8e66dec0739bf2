import type { CubridError } from '../errors';
import { readIndexes } from './indexes';
import type { CatalogForeignKey, ReferentialAction } from './model';
import { printedForeignKey } from './printed-table';
import { compareText, groupBy, type CatalogViews, type OwnedName } from './views';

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

async function askBroker(
  views: CatalogViews,
  table: OwnedName,
  direction: keyof typeof REQUESTS,
  known: readonly OwnedName[],
): Promise<CatalogForeignKey[]> {
  const rows = await views.source.schemaInfo(
    REQUESTS[direction],
    views.requestName(table),
    null,
    0,
  );
  const named = async (text: unknown): Promise<OwnedName> => {
    const found = [table, ...known].find((one) => views.requestName(one) === text);
    return found
      ? { owner: found.owner, name: found.name }
      : views.ownedName(String(text), table.owner);
  };
  const keys: CatalogForeignKey[] = [];
  for (const parts of groupBy(rows, (row) => `${row.FKTABLE_NAME}[${row.FK_NAME}`).values()) {
    parts.sort((a, b) => Number(a.KEY_SEQ) - Number(b.KEY_SEQ));
    const [first] = parts;
    keys.push({
      name: String(first.FK_NAME),
      table: await named(first.FKTABLE_NAME),
      columns: parts.map((row) => String(row.FKCOLUMN_NAME)),
      referencedTable: await named(first.PKTABLE_NAME),
      referencedColumns: parts.map((row) => String(row.PKCOLUMN_NAME)),
      referencedKey: String(first.PK_NAME),
      onDelete: SERVER_ACTIONS[Number(first.DELETE_RULE)],
      onUpdate: SERVER_ACTIONS[Number(first.UPDATE_RULE)],
    });
  }
  return keys;
}

/** The table's own keys from its printed definition, which does not name the referenced key. */
async function readPrinted(views: CatalogViews, table: OwnedName): Promise<CatalogForeignKey[]> {
  const { ofForeignKeys } = (await readIndexes(views, [table]))(table);
  const ddl = await views.definitionOf(table);
  const keys: CatalogForeignKey[] = [];
  for (const { name } of ofForeignKeys) {
    const printed = printedForeignKey(ddl, name);
    if (!printed) continue;
    const { target, ...key } = printed;
    keys.push({
      name,
      table: { owner: table.owner, name: table.name },
      ...key,
      referencedTable: await views.ownedName(target, table.owner),
      referencedKey: null,
    });
  }
  return keys;
}

/** The keys that refer to the table from the tables that the user can see. */
async function searchVisible(views: CatalogViews, table: OwnedName): Promise<CatalogForeignKey[]> {
  const tables = (await views.list()).filter(({ kind, system }) => kind === 'table' && !system);
  const indexesOf = await readIndexes(views, tables);
  const keys: CatalogForeignKey[] = [];
  for (const other of tables.filter((one) => indexesOf(one).ofForeignKeys.length > 0)) {
    keys.push(...(await readForeignKeys(views, other, 'imported')));
  }
  return keys.filter(
    ({ referencedTable: to }) => to.owner === table.owner && to.name === table.name,
  );
}

/** The broker gives all the keys from one table to another the columns of the first. */
async function mendColumns(views: CatalogViews, keys: CatalogForeignKey[]): Promise<void> {
  for (const twins of groupBy(keys, ({ table }) => views.requestName(table)).values()) {
    if (twins.length < 2) continue;
    const own = await readForeignKeys(views, twins[0].table, 'imported');
    for (const key of twins) {
      key.columns = own.find(({ name }) => name === key.name)?.columns ?? key.columns;
    }
  }
}

/**
 * The table's own foreign keys (`imported`) or those that refer to it (`exported`). Before 11.2
 * a table's owner takes a query, unless the table is among `known`.
 */
export async function readForeignKeys(
  views: CatalogViews,
  table: OwnedName,
  direction: keyof typeof REQUESTS,
  known: readonly OwnedName[] = [],
): Promise<CatalogForeignKey[]> {
  // The broker answers "no keys" if its own wait for the table ends in a timeout or a deadlock.
  await views.query(`SELECT 1 FROM ${views.sqlName(table)} LIMIT 1`);
  const keys = await askBroker(views, table, direction, known).catch((error: unknown) => {
    // The broker tells of no key at all if the user may not read the other end of one of them.
    if (!['PERMISSION_DENIED', 'SERVER_ERROR'].includes((error as CubridError).code)) throw error;
    return (direction === 'imported' ? readPrinted : searchVisible)(views, table);
  });
  if (direction === 'exported') await mendColumns(views, keys);
  return keys.sort(
    (a, b) => compareText(a.table.name, b.table.name) || compareText(a.name, b.name),
  );
}
