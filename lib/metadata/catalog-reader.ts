import { readColumns } from './columns';
import { readCounters } from './counters';
import { readForeignKeys } from './foreign-keys';
import { readIndexes } from './indexes';
import type {
  CatalogCounter,
  CatalogEntry,
  CatalogForeignKey,
  CatalogIndex,
  CatalogTable,
  TableRef,
} from './model';
import type { MetadataSource } from './source';
import { type CatalogTrigger, readTriggers } from './triggers';
import { readUnreplicated, type Unreplicated } from './unreplicated';
import { type CatalogSynonym, CatalogViews, type Listed, type OwnedName } from './views';

function toEntry({ system: _system, ...entry }: Listed): CatalogEntry {
  return entry;
}

/**
 * Describes tables and views in the shape in which they are declared. It shows what the connected
 * user may select from, reads afresh each time, and sees the open transaction's own DDL.
 */
export class CatalogReader {
  readonly #views: CatalogViews;

  /** @internal */
  constructor(source: MetadataSource) {
    this.#views = new CatalogViews(source);
  }

  /** An owner's tables and views by name, without the system's. The default is the connected user. */
  async listTables(owner?: string): Promise<CatalogEntry[]> {
    return (await this.#owned(owner)).map(toEntry);
  }

  /** The table or view that the name means in a query: a synonym leads to its target. */
  async findTable(table: TableRef): Promise<CatalogEntry | undefined> {
    const [found] = await this.#follow(table);
    return found && toEntry(found);
  }

  /**
   * `findTable` for each name, in at most three queries.
   * @internal
   */
  async findTables(tables: readonly TableRef[]): Promise<Array<CatalogEntry | undefined>> {
    return (await this.#views.followEach(tables)).map((found) => found && toEntry(found));
  }

  /**
   * The tables and views of every owner that the user may read, without the system's.
   * @internal
   */
  async listVisible(): Promise<CatalogEntry[]> {
    return (await this.#views.list()).filter(({ system }) => !system).map(toEntry);
  }

  /**
   * The connected user's synonyms.
   * @internal
   */
  async listSynonyms(): Promise<CatalogSynonym[]> {
    const { source } = this.#views;
    // It makes a lazy connection meet its server, which may have no synonyms.
    if (!source.serverVersion) await this.#views.query('SELECT 1 FROM db_root');
    return (await this.#views.synonyms()).filter(({ owner }) => owner === source.user);
  }

  /** All about the table or view that `findTable` finds. */
  async readTable(table: TableRef): Promise<CatalogTable | undefined> {
    const [found] = await this.#describe(await this.#follow(table));
    return found;
  }

  /** The named tables and views that exist, or all of the connected user's. */
  async readTables(tables?: readonly TableRef[]): Promise<CatalogTable[]> {
    return this.#describe(await (tables ? this.#views.find(tables) : this.#owned()));
  }

  /**
   * `readTables`, which tells `onRead` how many tables are done.
   * @internal
   */
  async readMany(
    tables: readonly TableRef[],
    onRead: (count: number) => void,
  ): Promise<CatalogTable[]> {
    return this.#describe(await this.#views.find(tables), onRead);
  }

  /** The `indexes` of `readTable`, in fewer queries. */
  async readIndexes(table: TableRef): Promise<CatalogIndex[]> {
    const found = await this.#follow(table);
    const indexesOf = await readIndexes(this.#views, found);
    return found.flatMap((entry) => indexesOf(entry).declared);
  }

  /** The foreign keys that refer to the table, its own among them. */
  async readReferencingKeys(table: TableRef): Promise<CatalogForeignKey[]> {
    const [found] = await this.#follow(table);
    return found?.kind === 'table' && !found.system
      ? readForeignKeys(this.#views, found, 'exported')
      : [];
  }

  /** The counter of the table's AUTO_INCREMENT column, if it has one. */
  async readCounter(table: TableRef): Promise<CatalogCounter | undefined> {
    const [found] = await this.#follow(table);
    return found && (await readCounters(this.#views, [found]))(found)[0];
  }

  /**
   * The triggers on each of the tables, which `findTable` or `readTable` has found.
   * @internal
   */
  readTriggers(tables: readonly OwnedName[]): Promise<(table: OwnedName) => CatalogTrigger[]> {
    return readTriggers(this.#views, tables);
  }

  /** @internal */
  readUnreplicated(): Promise<Unreplicated> {
    return readUnreplicated(this.#views);
  }

  async #owned(owner?: string): Promise<Listed[]> {
    const listed = await this.#views.list(owner || this.#views.source.user);
    return listed.filter(({ system }) => !system);
  }

  async #follow(table: TableRef): Promise<Listed[]> {
    return (await this.#views.followEach([table])).filter((entry) => entry !== undefined);
  }

  async #describe(
    entries: readonly Listed[],
    onRead?: (count: number) => void,
  ): Promise<CatalogTable[]> {
    const views = this.#views;
    const ofKind = (kind: string): Listed[] => entries.filter((entry) => entry.kind === kind);
    const columnsOf = await readColumns(views, entries);
    const indexesOf = await readIndexes(views, ofKind('table'));
    const queriesOf = await views.rowsOf<{ vclass_def: string }>(
      ofKind('view'),
      'db_vclass',
      'vclass_def',
      { nameColumn: 'vclass_name' },
    );
    const tables: CatalogTable[] = [];
    for (const entry of entries) {
      const { declared, ofForeignKeys } = indexesOf(entry);
      const queries = queriesOf(entry).map((row) => row.vclass_def);
      tables.push({
        ...toEntry(entry),
        columns: columnsOf(entry),
        indexes: declared,
        foreignKeys: ofForeignKeys.length
          ? await readForeignKeys(views, entry, 'imported', entries)
          : [],
        definition: entry.kind === 'view' ? queries.join(' UNION ALL ') : null,
      });
      onRead?.(tables.length);
    }
    return tables;
  }
}
