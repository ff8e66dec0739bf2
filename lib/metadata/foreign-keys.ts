import type { CubridError } from '../errors';
import { readIndexes } from './indexes';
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

async function askBroker(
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
  return keys;
}

const NAMES = String.raw`\(((?:\[[^\]]*\](?:, | DESC)*)+)\)`;
const ACTION = `(${ACTIONS.join('|')})`;
const PRINTED_KEY = new RegExp(
  String.raw`CONSTRAINT \[([^\]]*)\] FOREIGN KEY +${NAMES}(?: WITH \S+)? REFERENCES \[([^\]]*)\] ${NAMES} ON DELETE ${ACTION} ON UPDATE ${ACTION}`,
  'g',
);

/** The table's own keys from its printed definition, which does not name the referenced key. */
async function readPrinted(views: CatalogViews, table: OwnedName): Promise<CatalogForeignKey[]> {
  const names = (list: string): string[] => Array.from(list.matchAll(/\[(.*?)\]/gs), ([, n]) => n);
  const { ofForeignKeys } = (await readIndexes(views, [table]))(table);
  return Array.from((await views.definitionOf(table)).matchAll(PRINTED_KEY))
    .filter(([, name]) => ofForeignKeys.some((index) => index.name === name))
    .map(([, name, columns, target, referenced, onDelete, onUpdate]) => ({
      name,
      table: { owner: table.owner, name: table.name },
      columns: names(columns),
      referencedTable: views.resolve(target),
      referencedColumns: names(referenced),
      referencedKey: null,
      onDelete: onDelete as ReferentialAction,
      onUpdate: onUpdate as ReferentialAction,
    }));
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

/** The table's own foreign keys (`imported`) or those that refer to it (`exported`). */
export async function readForeignKeys(
  views: CatalogViews,
  table: OwnedName,
  direction: keyof typeof REQUESTS,
): Promise<CatalogForeignKey[]> {
  // The broker answers "no keys" if its own wait for the table ends in a timeout or a deadlock.
  await views.query(`SELECT 1 FROM ${views.sqlName(table)} LIMIT 1`);
  const keys = await askBroker(views, table, direction).catch((error: unknown) => {
    // The broker tells of no key at all if the user may not read the other end of one of them.
    if (!['PERMISSION_DENIED', 'SERVER_ERROR'].includes((error as CubridError).code)) throw error;
    return (direction === 'imported' ? readPrinted : searchVisible)(views, table);
  });
  return keys.sort(
    (a, b) => compareText(a.table.name, b.table.name) || compareText(a.name, b.name),
  );
}
