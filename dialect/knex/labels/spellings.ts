// Works out how each column of a query is spelt, from its outline and its tables' descriptions.
import type { Connection, RunOptions, TableName } from '../../../lib';
import {
  outlineSelect,
  type SelectItem,
  type SelectOutline,
  type SelectSource,
} from '../../../lib/internal';
import {
  caseless,
  spellingOf,
  statedSpellings,
  withTables,
  type Premises,
  type SpellingOptions,
  type TableDescription,
} from '../../core';

/**
 * One column of a result: its spelling, or '' for an expression. A list stands for any number of
 * columns, of which some may have these spellings.
 */
export type Spelling = string | string[];

/** The descriptions read so far. */
type Described = ReadonlyMap<string, TableDescription | undefined>;

const definitions = new WeakMap<TableDescription, SelectOutline | undefined>();

function keyOf({ owner, name }: TableName): string {
  return caseless(`${owner ?? ''}]${name}`);
}

/** A view that was not made by a migration has no notes, so its columns are traced to their tables. */
function definitionOf(view: TableDescription): SelectOutline | undefined {
  if (!view.definition || view.columns.some(({ notes }) => notes?.name)) return undefined;
  if (!definitions.has(view)) definitions.set(view, outlineSelect(view.definition));
  return definitions.get(view);
}

function sourcesOf({ sources }: SelectOutline, { qualifier }: SelectItem): SelectSource[] {
  if (qualifier === undefined) return sources;
  return sources.filter(
    ({ alias }) => alias !== undefined && caseless(alias) === caseless(qualifier),
  );
}

function spellingAmong(spellings: readonly Spelling[], label: string): string | undefined {
  return spellings.flat().find((spelling) => caseless(spelling) === caseless(label));
}

class Speller {
  /** The tables that the answer depends on, and that have not been described yet. */
  readonly missing = new Map<string, TableName>();
  readonly #openViews = new Set<TableDescription>();

  constructor(
    private readonly options: SpellingOptions,
    private readonly described: Described,
  ) {}

  /** The server lists a view's `*` in lower case, so there even a named column is `traced`. */
  query(outline: SelectOutline, traced = false): Spelling[] {
    return outline.items.flatMap((item) => {
      const { star, column, label = '' } = item;
      if (!star && !(traced && column)) return label;
      const offered = sourcesOf(outline, item).flatMap((source) => this.#source(source, traced));
      if (star) return offered;
      return label === caseless(label) ? (spellingAmong(offered, label) ?? label) : label;
    });
  }

  #source({ table, query, columns, names = [] }: SelectSource, traced: boolean): Spelling[] {
    if (columns && !traced) return columns;
    const own = table ? this.#table(table) : query ? this.query(query, traced) : [names];
    return columns?.map((name) => spellingAmong(own, name) ?? name) ?? own;
  }

  #table(name: TableName): Spelling[] {
    if (!this.described.has(keyOf(name))) this.missing.set(keyOf(name), name);
    const table = this.described.get(keyOf(name));
    if (!table) return [statedSpellings(this.options, name)];
    const definition = this.#openViews.has(table) ? undefined : definitionOf(table);
    this.#openViews.add(table);
    const traced = definition ? this.query(definition, true) : [];
    this.#openViews.delete(table);
    return table.columns.map((column) => {
      const inherited = spellingAmong(traced, column.name);
      const notes = inherited && inherited !== column.name ? { name: inherited } : column.notes;
      return spellingOf(this.options, table, { name: column.name, notes });
    });
  }
}

/**
 * Gives `work` the spelling of the query's columns, and the premises that it rests on. As with
 * `withTables`, it is called again if one of them no longer holds.
 */
export function withSpellings<T>(
  options: SpellingOptions,
  db: Connection,
  outline: SelectOutline,
  work: (spellings: Spelling[], premises: Premises) => Promise<T>,
  limits?: RunOptions,
): Promise<T> {
  const step = (described: Described, premises: Premises): Promise<T> => {
    const speller = new Speller(options, described);
    const spellings = speller.query(outline);
    if (speller.missing.size === 0) return work(spellings, premises);
    const keys = [...speller.missing.keys()];
    return withTables(
      db,
      [...speller.missing.values()],
      (tables, more) => {
        const found = keys.map((key, at) => [key, tables[at]] as const);
        return step(new Map([...described, ...found]), [...premises, ...more]);
      },
      limits,
    );
  };
  return step(new Map(), []);
}

/** The server's labels, each in its spelling. A spelling never changes more than a label's case. */
export function respelt(labels: readonly string[], spellings: readonly Spelling[]): string[] {
  const open = spellings.findIndex(Array.isArray);
  // Where a source has an unknown number of columns, places count only from either end.
  const head = open < 0 ? spellings.length : open;
  const tail = open < 0 ? 0 : spellings.length - 1 - spellings.findLastIndex(Array.isArray);
  return labels.map((label, at) => {
    const fromEnd = labels.length - at;
    const placed = at < head ? spellings[at] : fromEnd <= tail ? spellings.at(-fromEnd) : undefined;
    if (placed === '') return label;
    const candidates = open < 0 ? spellings : spellings.slice(head, spellings.length - tail);
    return spellingAmong([placed ?? '', ...candidates], label) ?? label;
  });
}
