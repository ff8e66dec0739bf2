import type { CatalogIndex, CatalogIndexKey, TableRef } from '../../../lib';
import { isKeys, readName, withoutBrackets } from '../../../lib/internal';
import { stringLiteral } from '../text/literals';
import { foldName, quoteName, quoteTable } from '../text/names';
import { notSupported } from '../refusal';

/** A primary key, unique key or plain index to write as DDL. One read from the catalog is one. */
export interface IndexSpec {
  /** The server names a primary or unique key that has no name. */
  name?: string;
  kind: CatalogIndex['kind'];
  /** A string is a column's name. */
  keys: ReadonlyArray<string | CatalogIndexKey>;
  /** SQL, with its values written in. */
  where?: string | null;
  comment?: string | null;
}

export function keysOf(index: IndexSpec): CatalogIndexKey[] {
  return index.keys.map((key) => (typeof key === 'string' ? { column: key } : key));
}

function keyList(index: IndexSpec): string {
  const keys = keysOf(index).map(({ column, expression, prefixLength, descending }) => {
    const key = expression ?? quoteName(column ?? '');
    return `${key}${prefixLength ? `(${prefixLength})` : ''}${descending ? ' DESC' : ''}`;
  });
  return `(${keys.join(', ')})`;
}

export function sameKeys(a: IndexSpec, b: IndexSpec): boolean {
  return foldName(keyList(a)) === foldName(keyList(b));
}

function indexTail({ kind, where, comment }: IndexSpec): string {
  if (where && kind !== 'index') {
    throw notSupported(
      'CUBRID has no unique index with a condition.',
      'Make a column NULL in the rows to leave out, and put a plain unique index on that column.',
    );
  }
  return `${where ? ` WHERE ${where}` : ''}${comment ? ` COMMENT ${stringLiteral(comment)}` : ''}`;
}

/** The index as a clause of CREATE TABLE or of ALTER TABLE ... ADD. */
export function indexDefinition(index: IndexSpec): string {
  const body = keyList(index) + indexTail(index);
  if (index.kind === 'index') return `INDEX ${quoteName(index.name ?? '')} ${body}`;
  const constraint = index.name ? `CONSTRAINT ${quoteName(index.name)} ` : '';
  return `${constraint}${index.kind === 'primary' ? 'PRIMARY KEY' : 'UNIQUE'} ${body}`;
}

export function addIndex(table: TableRef, index: IndexSpec): string {
  if (index.kind === 'primary' || !index.name) {
    return `ALTER TABLE ${quoteTable(table)} ADD ${indexDefinition(index)}`;
  }
  const create = index.kind === 'unique' ? 'CREATE UNIQUE INDEX' : 'CREATE INDEX';
  const target = `${quoteTable(table)} ${keyList(index)}`;
  return `${create} ${quoteName(index.name)} ON ${target}${indexTail(index)}`;
}

export function dropIndex(table: TableRef, index: Pick<IndexSpec, 'name' | 'kind'>): string {
  return index.kind === 'primary'
    ? `ALTER TABLE ${quoteTable(table)} DROP PRIMARY KEY`
    : `DROP INDEX ${quoteName(index.name ?? '')} ON ${quoteTable(table)}`;
}

/** The column of a condition that is just `column IS NOT NULL`. */
export function notNullColumn(where: string | null | undefined): string | undefined {
  const name = readName(withoutBrackets(where ?? ''));
  return name && isKeys(name.rest, 'IS', 'NOT', 'NULL') ? name.parts.at(-1) : undefined;
}

function signature(index: IndexSpec): string {
  // The catalog rewrites a condition, so `a IS NOT NULL` is known by its end.
  const where = notNullColumn(index.where) === undefined ? (index.where ?? '') : 'is not null';
  return foldName(`${keyList(index)} ${where}`);
}

/**
 * CUBRID takes one index for each list of keys, where other databases take any number. A key's
 * direction is part of the list and changes no result, so a second index on the same columns gets
 * another direction, and a third a condition. It then exists under its own name, and either can be dropped later.
 */
export function fitIndex<T extends IndexSpec>(index: T, existing: readonly IndexSpec[]): T {
  const taken = new Set(existing.map(signature));
  if (!taken.has(signature(index))) return index;
  const keys = keysOf(index);
  for (let flips = 1; flips < 2 ** keys.length; flips++) {
    const turned = keys.map((key, at) =>
      (flips >> (keys.length - 1 - at)) & 1 ? { ...key, descending: !key.descending } : key,
    );
    if (!taken.has(signature({ ...index, keys: turned }))) return { ...index, keys: turned };
  }
  // The server uses a filtered index only when told to, but the others do this one's work.
  const filtered = { ...index, where: `${quoteName(keys[0].column ?? '?')} IS NOT NULL` };
  const canFilter = index.kind === 'index' && !index.where && keys.every(({ column }) => column);
  if (canFilter && !taken.has(signature(filtered))) return filtered;
  throw notSupported(
    `CUBRID takes one index for each list of columns and directions, and ${keyList(index)} has them all.`,
    `Leave out the index ${index.name ?? ''}: the others already do its work.`,
  );
}

/** `fitIndex` for the indexes of a new table. Keys come first, so they keep their directions. */
export function fitIndexes<T extends IndexSpec>(indexes: readonly T[]): T[] {
  const fitted: T[] = [];
  for (const kind of ['primary', 'unique', 'index']) {
    for (const index of indexes) if (index.kind === kind) fitted.push(fitIndex(index, fitted));
  }
  return fitted;
}
