import type { CatalogForeignKey, CatalogTable, Connection, TableRef } from '../../../lib';
import { alterColumn, renameIndexedColumn } from './alter-column';
import type { ColumnSpec } from './columns';
import { withoutForeignKeys } from './foreign-keys';
import { addIndex, fitIndex, keysOf, type IndexSpec } from './indexes';
import { foldName, quoteName, quoteNames, quoteTable, sameName } from '../text/names';
import { invalidArgument, notSupported } from '../refusal';
import { renameColumn } from './tables';
import { typeName } from '../text/types';

/** Runs the statements as one: in a transaction, or under a savepoint where one is open. */
export async function runAtomically(db: Connection, statements: readonly string[]): Promise<void> {
  if (statements.length === 0) return;
  await db.transaction(async (tx) => {
    for (const sql of statements) await tx.query(sql);
  });
}

async function existingTable(db: Connection, table: TableRef): Promise<CatalogTable> {
  const found = await db.getMetaData().getCatalogReader().readTable(table);
  if (!found) throw invalidArgument(`There is no table ${quoteTable(table)}.`);
  return found;
}

function referringKeys(db: Connection, table: TableRef): Promise<CatalogForeignKey[]> {
  return db.getMetaData().getCatalogReader().readReferencingKeys(table);
}

function distinctKeys(keys: readonly CatalogForeignKey[]): CatalogForeignKey[] {
  return [...new Map(keys.map((key) => [quoteTable(key.table) + key.name, key])).values()];
}

/** The column with the changes made. A new type or charset does not inherit the old collation. */
function changed(from: ColumnSpec, changes: Partial<ColumnSpec>): ColumnSpec {
  const textual = changes.type === undefined || /CHAR|^ENUM$/.test(typeName(changes.type));
  const inherits =
    textual && !changes.charset && !changes.collation && typeof changes.type !== 'string';
  return {
    ...from,
    ...(!inherits && { charset: null, collation: null }),
    ...changes,
    name: from.name,
  };
}

/** One change to a column, and to the columns that must keep the same type as it. */
class Alteration {
  readonly keys: CatalogForeignKey[] = [];
  readonly statements: string[] = [];
  readonly #done = new Set<string>();

  constructor(private readonly db: Connection) {}

  async add(name: TableRef, column: string, changes: Partial<ColumnSpec>): Promise<void> {
    const table = await existingTable(this.db, name);
    const from = table.columns.find(({ name }) => sameName(name, column));
    if (!from) throw invalidArgument(`${quoteTable(name)} has no column "${column}".`);
    const path = `${quoteTable(table)}.${quoteName(from.name)}`;
    if (this.#done.has(path)) return;
    const first = this.#done.size === 0;
    this.#done.add(path);

    const to = changed(from, changes);
    const retyped = typeName(to.type) !== from.type.name;
    const own = table.foreignKeys.filter((key) => key.columns.includes(from.name));
    if (retyped && first && own.length > 0) {
      throw notSupported(
        `In CUBRID a foreign key has the type of the key that it refers to, so ${path} cannot change alone.`,
        `Change the key of ${quoteTable(own[0].referencedTable)} first: the columns that refer to it follow.`,
      );
    }
    const referring = (await referringKeys(this.db, table)).filter((key) =>
      key.referencedColumns.includes(from.name),
    );
    this.keys.push(...own, ...referring);
    this.statements.push(...alterColumn(name, from, to, table));
    for (const key of retyped ? referring : []) {
      const follower = key.columns[key.referencedColumns.indexOf(from.name)];
      await this.add(key.table, follower, { type: to.type });
    }
    if (to.autoIncrement && !from.autoIncrement) await this.#restart(name, from.name);
  }

  /** A new counter starts at 1, whatever the column holds. */
  async #restart(table: TableRef, column: string): Promise<void> {
    const { rows } = await this.db.query<{ highest: string | null }>(
      `SELECT MAX(CAST(${quoteName(column)} AS NUMERIC(38))) AS highest FROM ${quoteTable(table)}`,
    );
    const highest = BigInt(rows[0].highest ?? 0);
    if (highest < 1n) return;
    this.statements.push(`ALTER TABLE ${quoteTable(table)} AUTO_INCREMENT = ${highest + 1n}`);
  }
}

/**
 * `alterColumn` for the column as it is now. Its name, and what `changes` leaves out, stay.
 * Foreign keys are dropped and put back, and those that refer to the column take its new type.
 */
export async function planAlterColumn(
  db: Connection,
  table: TableRef,
  column: string,
  changes: Partial<ColumnSpec>,
): Promise<string[]> {
  const alteration = new Alteration(db);
  await alteration.add(table, column, changes);
  return withoutForeignKeys(distinctKeys(alteration.keys), alteration.statements);
}

/** `renameIndexedColumn` for the column as it is now. */
export async function planRenameColumn(
  db: Connection,
  table: TableRef,
  from: string,
  to: string,
): Promise<string[]> {
  const { columns, indexes, foreignKeys } = await existingTable(db, table);
  const column = columns.find(({ name }) => sameName(name, from));
  // CHANGE refuses a column of a foreign key.
  return !column || foreignKeys.some((key) => key.columns.includes(column.name))
    ? [renameColumn(table, from, to)]
    : [renameIndexedColumn(table, column, to, indexes)];
}

/** `addIndex`, fitted beside the indexes that the table has now. */
export async function planAddIndex(
  db: Connection,
  table: TableRef,
  index: IndexSpec,
): Promise<string[]> {
  const { indexes, foreignKeys } = await existingTable(db, table);
  // The server lets a foreign key join a unique key on the same columns, but not the reverse.
  const columns = foldName(quoteNames(keysOf(index).map(({ column }) => column ?? '?')));
  const inTheWay = foreignKeys.filter(
    (key) => index.kind !== 'index' && quoteNames(key.columns) === columns,
  );
  return withoutForeignKeys(inTheWay, [addIndex(table, fitIndex(index, indexes))]);
}

/**
 * Empties the table and resets its counter. `cascade` also empties the tables that refer to it.
 * The server's own TRUNCATE refuses a table that refers to itself, and its CASCADE refuses any
 * key that is not ON DELETE CASCADE.
 */
export async function truncateTable(
  db: Connection,
  table: TableRef,
  { cascade = false }: { cascade?: boolean } = {},
): Promise<void> {
  const keys = await referringKeys(db, table);
  if (keys.length === 0) return void (await db.query(`TRUNCATE TABLE ${quoteTable(table)}`));
  const tables = new Set([quoteTable(keys[0].referencedTable)]);
  // The list grows as it is walked.
  for (const key of keys) {
    const name = quoteTable(key.table);
    if (tables.has(name)) continue;
    if (!cascade) {
      throw notSupported(
        `CUBRID cannot truncate ${quoteTable(table)} while the foreign key "${key.name}" of ${name} refers to it.`,
        'Delete its rows instead.',
      );
    }
    tables.add(name);
    keys.push(...(await referringKeys(db, key.table)));
  }
  const statements = [...tables].map((name) => `TRUNCATE TABLE ${name}`);
  await runAtomically(db, withoutForeignKeys(keys, statements));
}
