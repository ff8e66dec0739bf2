import type { CubridError, ErrorCode } from '../errors';
import { capabilitiesOf, type VersionCapabilities } from '../session/capabilities';
import { quoteIdentifier } from '../sql/identifiers';
import type { CatalogEntry, TableName, TableRef } from './model';
import type { MetadataSource } from './source';

export type OwnedName = Required<TableName>;

export interface Listed extends CatalogEntry {
  system: boolean;
}

export interface CatalogSynonym extends OwnedName {
  target: OwnedName;
}

interface ClassRow {
  class_name: string;
  owner_name: string;
  class_type: string;
  is_system_class: string;
  collation: string | null;
  comment: string | null;
}

/** Past this many names it is cheaper to read all that an owner has and drop the rest. */
const MAX_LISTED_NAMES = 50;

/** The catalog lists each partition as a table of its own. */
const NOT_A_PARTITION =
  "(INSTR(class_name, '__p__') = 0 OR class_name NOT IN (SELECT partition_class_name FROM db_partition))";

/** A name as the server stores it. It folds the letters A to Z, and no others. */
export function foldName(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

function ownerName(name: string): string {
  return name.replace(/[a-z]+/g, (letters) => letters.toUpperCase());
}

export function splitName(table: TableRef): TableName {
  if (typeof table !== 'string') return table;
  const dot = table.indexOf('.');
  return dot < 0 ? { name: table } : { owner: table.slice(0, dot), name: table.slice(dot + 1) };
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** For `catch`: gives the fallback for an error with one of these codes. */
export function unless<T>(codes: ErrorCode[], fallback: T): (error: unknown) => T {
  return (error) => {
    if (!codes.includes((error as CubridError).code)) throw error;
    return fallback;
  };
}

/** By code unit, so that an order depends on neither the locale nor the database's collation. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/**
 * The server's catalog views, which show each user what that user may select from. It hides the
 * one great difference between versions: before 11.2 a table's name is unique in the database,
 * nothing is written `owner.table`, and only `db_class` knows owners.
 */
export class CatalogViews {
  constructor(readonly source: MetadataSource) {}

  /** A lazy connection knows them only after its first query. */
  get capabilities(): VersionCapabilities {
    return capabilitiesOf(this.source.serverVersion);
  }

  get hasSchemas(): boolean {
    return this.capabilities.schemas;
  }

  async query<R>(sql: string, values: unknown[] = []): Promise<R[]> {
    return (await this.source.query<R>(sql, values)).rows;
  }

  /** The name in the letter case in which the catalog holds it. */
  resolve(table: TableRef): OwnedName {
    const { owner, name } = splitName(table);
    return { owner: ownerName(owner || this.source.user), name: foldName(name) };
  }

  /** The table that the server means by a name that it has printed. One that the user cannot see is taken to be `owner`'s. */
  async ownedName(text: string, owner?: string): Promise<OwnedName> {
    if (this.hasSchemas) return this.resolve(text);
    const [found] = await this.find([{ name: text }]);
    return found ? { owner: found.owner, name: found.name } : this.resolve({ owner, name: text });
  }

  /** The name for a SCHEMA_INFO request. */
  requestName({ owner, name }: OwnedName): string {
    return this.hasSchemas ? `${foldName(owner)}.${name}` : name;
  }

  /** The name for SQL text. */
  sqlName(table: OwnedName & { system?: boolean }): string {
    const name = quoteIdentifier(table.name);
    return this.hasSchemas && !table.system ? `${quoteIdentifier(table.owner)}.${name}` : name;
  }

  /** The table's CREATE TABLE, as the server prints it. */
  async definitionOf(table: OwnedName, triggerless = false): Promise<string> {
    const sql = `SHOW CREATE TABLE ${this.sqlName(table)}`;
    const { rows } = await this.source.query<object>(sql, [], { triggerless });
    return String(Object.values(rows[0])[1]);
  }

  /** `definitionOf`, unless it mixes charsets or is longer than the broker sends. */
  legibleDefinitionOf(table: OwnedName, triggerless: boolean): Promise<string | undefined> {
    return this.definitionOf(table, triggerless).catch(unless(['CONVERSION_FAILED'], undefined));
  }

  /** Every table and view that the user can see, or those of one owner, by owner and name. */
  async list(owner?: string): Promise<Listed[]> {
    return owner ? this.classes(' AND owner_name = ?', [ownerName(owner)]) : this.classes('', []);
  }

  /** The ones that exist, in the order asked for and once each. */
  async find(tables: readonly TableRef[]): Promise<Listed[]> {
    return [...new Set(await this.findEach(tables))].filter((entry) => entry !== undefined);
  }

  /** One answer for each name. */
  async findEach(tables: readonly TableRef[]): Promise<Array<Listed | undefined>> {
    if (tables.length === 0) return [];
    const names = [...new Set(tables.map((table) => this.resolve(table).name))];
    const listed = await (names.length > MAX_LISTED_NAMES
      ? this.list()
      : this.classes(` AND ${among('class_name', names)}`, names));
    const byName = groupBy(listed, ({ name }) => name);
    const { hasSchemas } = this;
    return tables.map((table) => {
      const { owner, name } = this.resolve(table);
      const unqualified = !splitName(table).owner;
      const match = (entry: Listed): boolean =>
        entry.owner === owner || (unqualified && (entry.system || !hasSchemas));
      return byName.get(name)?.find(match);
    });
  }

  /** The synonyms that the user can see, by owner and name. */
  async synonyms(): Promise<CatalogSynonym[]> {
    if (!this.hasSchemas) return [];
    const rows = await this.query<OwnedName & { target_owner_name: string; target_name: string }>(
      'SELECT synonym_owner_name AS [owner], synonym_name AS [name], target_owner_name, target_name FROM db_synonym',
    );
    return rows
      .map(({ owner, name, ...row }) => ({
        owner,
        name,
        target: { owner: row.target_owner_name, name: row.target_name },
      }))
      .sort((a, b) => compareText(a.owner, b.owner) || compareText(a.name, b.name));
  }

  /** As `findEach`, but a synonym leads to its target. */
  async followEach(tables: readonly TableRef[]): Promise<Array<Listed | undefined>> {
    const found = await this.findEach(tables);
    if (!found.includes(undefined)) return found;
    const synonyms = groupBy(await this.synonyms(), ({ name }) => name);
    const targets = tables.flatMap((table, at) => {
      const { owner, name } = this.resolve(table);
      const synonym = synonyms.get(name)?.find((one) => one.owner === owner);
      return synonym && !found[at] ? [{ at, target: synonym.target }] : [];
    });
    const followed = await this.findEach(targets.map(({ target }) => target));
    targets.forEach(({ at }, index) => (found[at] = followed[index]));
    return found;
  }

  /** Reads `columns` of a view that has rows for each table, in one query for each owner. */
  async rowsOf<R>(
    tables: readonly OwnedName[],
    view: string,
    columns: string,
    { nameColumn = 'class_name', condition = '1 = 1' } = {},
  ): Promise<(table: OwnedName) => R[]> {
    const rows = new Map<string, Map<string, R[]>>();
    for (const [owner, owned] of groupBy(tables, (table) => table.owner)) {
      const conditions = [condition];
      const values: string[] = [];
      if (this.hasSchemas) {
        conditions.push('owner_name = ?');
        values.push(owner);
      }
      if (owned.length <= MAX_LISTED_NAMES) {
        conditions.push(among(nameColumn, owned));
        values.push(...owned.map(({ name }) => name));
      }
      const found = await this.query<R & { table_name: string }>(
        `SELECT ${nameColumn} AS table_name, ${columns} FROM ${view} WHERE ${conditions.join(' AND ')}`,
        values,
      );
      rows.set(
        owner,
        groupBy(found, (row) => row.table_name),
      );
    }
    return ({ owner, name }) => rows.get(owner)?.get(name) ?? [];
  }

  private async classes(condition: string, values: string[]): Promise<Listed[]> {
    const rows = await this.query<ClassRow>(
      'SELECT class_name, owner_name, class_type, is_system_class, [collation], [comment] ' +
        `FROM db_class WHERE ${NOT_A_PARTITION}${condition}`,
      values,
    );
    return rows
      .map((row): Listed => ({
        owner: row.owner_name,
        name: row.class_name,
        kind: row.class_type === 'VCLASS' ? 'view' : 'table',
        comment: row.comment || null,
        collation: row.collation,
        system: row.is_system_class === 'YES',
      }))
      .sort((a, b) => compareText(a.owner, b.owner) || compareText(a.name, b.name));
  }
}

function among(column: string, items: readonly unknown[]): string {
  return `${column} IN (${items.map(() => '?').join(', ')})`;
}
