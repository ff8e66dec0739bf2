// The spelling of a column: what the configuration states, or else what its migration noted.
import type { CatalogColumn, TableName } from '../../lib';
import { invalidArgument } from './refusal';

type ColumnNames = readonly string[] | Readonly<Record<string, readonly string[]>>;

/** The part of Knex's configuration that decides on spelling. */
export interface SpellingOptions {
  columnCase?: string;
  columnNames?: ColumnNames;
}

/** Spellings by table, and then by stored name. */
type StatedNames = Map<string, Map<string, string>>;

const ANY_TABLE = '*';
const stated = new WeakMap<ColumnNames, StatedNames>();

/** What all spellings of one name have in common. */
export function caseless(name: string): string {
  return name.toLowerCase();
}

function readStated(given: ColumnNames): StatedNames {
  const lists = Array.isArray(given) ? { [ANY_TABLE]: given } : given;
  const isList = (list: unknown): boolean =>
    Array.isArray(list) && list.every((name) => typeof name === 'string');
  if (typeof lists !== 'object' || lists === null || !Object.values(lists).every(isList)) {
    throw invalidArgument(
      "The option columnNames is a list such as ['firstName'], or a list for each table, such as { users: ['firstName'] }.",
    );
  }
  const tables: StatedNames = new Map();
  for (const [table, list] of Object.entries(lists as Record<string, string[]>)) {
    const names = tables.get(caseless(table)) ?? new Map<string, string>();
    tables.set(caseless(table), names);
    for (const name of list) {
      const other = names.get(caseless(name)) ?? name;
      if (other !== name) {
        throw invalidArgument(
          `The option columnNames spells one column as both "${other}" and "${name}". Give each table a list of its own.`,
        );
      }
      names.set(caseless(name), name);
    }
  }
  return tables;
}

/** The option `columnNames`, checked and indexed. */
export function statedNames(given: ColumnNames): StatedNames {
  let names = stated.get(given);
  if (!names) stated.set(given, (names = readStated(given)));
  return names;
}

/** The name under which the user gets a column of a table. */
export function spellingOf(
  { columnCase, columnNames }: SpellingOptions,
  table: TableName,
  column: Pick<CatalogColumn, 'name' | 'notes'>,
): string {
  if (columnCase !== 'declared') return column.name;
  const key = caseless(column.name);
  const names = columnNames && statedNames(columnNames);
  const statedFor = (tableName: string): string | undefined =>
    names?.get(caseless(tableName))?.get(key);
  const noted = column.notes?.name;
  return (
    statedFor(`${table.owner}.${table.name}`) ??
    statedFor(table.name) ??
    // Another program may have renamed the column, and its comment went along.
    (typeof noted === 'string' && caseless(noted) === key ? noted : undefined) ??
    statedFor(ANY_TABLE) ??
    column.name
  );
}

/** What the configuration states for a table that cannot be described, the most specific first. */
export function statedSpellings({ columnNames }: SpellingOptions, table: TableName): string[] {
  const names = columnNames && statedNames(columnNames);
  return [`${table.owner}.${table.name}`, table.name, ANY_TABLE].flatMap((tableName) => [
    ...(names?.get(caseless(tableName))?.values() ?? []),
  ]);
}
