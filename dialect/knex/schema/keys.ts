// Turns the calls of Knex's table builder into indexes and foreign keys.
import { actionName, invalidArgument, shortenName, type ForeignKey, type Index } from '../../core';
import { isRaw, type QueryBuilder, type TableCompiler } from '../internals';
import { inlined, plainName, plainNames, tableNameOf } from '../text';
import { rulesOf } from './statement';

interface KeyOptions {
  indexName?: string;
  constraintName?: string;
  indexType?: string;
  storageEngineIndexType?: string;
  predicate?: QueryBuilder;
  deferrable?: string;
}

export interface KnexForeignKey {
  column: unknown;
  keyName?: string;
  inTable?: string;
  references?: unknown;
  onDelete?: string;
  onUpdate?: string;
  deferrable?: string;
}

/** The given name, or the one that Knex makes up on every database. */
export function keyName(
  table: TableCompiler,
  suffix: string,
  columns: unknown,
  given?: unknown,
): string {
  if (given) return plainName(table.formatter, given);
  const parts = [columns ?? []].flat().map((column) => String(column).replace(/[.[\]]/g, '_'));
  const name = [table.tableNameRaw.replace(/\.|-/g, '_'), ...parts, suffix].join('_').toLowerCase();
  return plainName(table.formatter, shortenName(name));
}

/** The index, or nothing where it is left out. */
export function readIndex(table: TableCompiler, method: Index['kind'], args: unknown[]): Index[] {
  const [columns, second, third] = args;
  const named = typeof second !== 'object' || second === null;
  const extra = typeof third === 'string' ? { indexType: third } : third;
  const options: KeyOptions = { ...(named ? undefined : second), ...(extra as KeyOptions) };
  const [rules, place] = [rulesOf(table.client), tableNameOf(table.tableName())];
  rules.deferrable(place, options.deferrable);

  const types = [options.indexType, options.storageEngineIndexType].map((type) =>
    type?.toLowerCase(),
  );
  const given = named ? second : (options.indexName ?? options.constraintName);
  const name =
    method === 'primary'
      ? keyName(table, 'pkey', [], given)
      : keyName(table, method, columns, given);
  const keys = [columns]
    .flat()
    .map((column) =>
      isRaw(column)
        ? { expression: inlined(column.toSQL()) }
        : { column: plainName(table.formatter, column) },
    );
  const kind = types.includes('unique') ? 'unique' : method;
  const strange = types.find((type) => type && !['btree', 'hash', 'unique'].includes(type));
  return rules.index(place, { name, kind, keys, where: conditionOf(table, options) }, strange);
}

function conditionOf({ client }: TableCompiler, { predicate }: KeyOptions): string | undefined {
  if (!predicate) return undefined;
  const compiler = client.queryCompiler(predicate);
  const sql = compiler.where() ?? '';
  return inlined({ sql: sql.slice('where '.length), bindings: compiler.bindings });
}

export function readForeignKey(table: TableCompiler, key: KnexForeignKey): ForeignKey {
  if (!key.inTable || !key.references) {
    throw invalidArgument(`The foreign key on ${key.column} needs references() and inTable().`);
  }
  rulesOf(table.client).deferrable(tableNameOf(table.tableName()), key.deferrable);
  return {
    name: keyName(table, 'foreign', key.column, key.keyName),
    columns: plainNames(table.formatter, key.column),
    referencedTable: tableNameOf(table.formatter.wrap(key.inTable)),
    referencedColumns: plainNames(table.formatter, key.references),
    onDelete: key.onDelete || undefined,
    onUpdate: key.onUpdate || undefined,
  };
}

/** The key as `toSQL()` shows it. Whether it can do without an action is known only when it is made. */
export function shownKey(key: ForeignKey): ForeignKey {
  const lacks = (action: string | undefined, ...names: string[]): boolean =>
    names.includes(actionName(action ?? ''));
  return {
    ...key,
    onDelete: lacks(key.onDelete, 'SET DEFAULT') ? undefined : key.onDelete,
    onUpdate: lacks(key.onUpdate, 'SET DEFAULT', 'CASCADE') ? undefined : key.onUpdate,
  };
}
