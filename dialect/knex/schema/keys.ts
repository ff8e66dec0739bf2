// Turns the calls of Knex's table builder into indexes and foreign keys.
import type { Connection, TableName } from '../../../lib';
import {
  invalidArgument,
  notSupported,
  sameName,
  shortenName,
  type ColumnSpec,
  type ForeignKeySpec,
  type IndexSpec,
} from '../../core';
import { isRaw, type QueryBuilder, type TableCompiler } from '../internals';
import { inlined, plainName, plainNames, tableNameOf } from '../text';
import { omitOrRefuse } from './statement';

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

const INTEGERS = ['SMALLINT', 'INTEGER', 'BIGINT'];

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

function checkDeferrable(table: TableCompiler, deferrable: string | undefined): void {
  if (!deferrable || deferrable.toLowerCase() === 'not deferrable') return;
  omitOrRefuse(table.client, 'CUBRID checks constraints at each statement, and cannot defer them.');
}

export function readIndex(
  table: TableCompiler,
  method: IndexSpec['kind'],
  args: unknown[],
): IndexSpec {
  const [columns, second, third] = args;
  const named = typeof second !== 'object' || second === null;
  const extra = typeof third === 'string' ? { indexType: third } : third;
  const options: KeyOptions = { ...(named ? undefined : second), ...(extra as KeyOptions) };
  checkDeferrable(table, options.deferrable);

  const types = [options.indexType, options.storageEngineIndexType].map((type) =>
    type?.toLowerCase(),
  );
  // A B-tree answers everything that a hash index does.
  const strange = types.find((type) => type && !['btree', 'hash', 'unique'].includes(type));
  if (strange) {
    throw notSupported(
      `CUBRID's indexes are B-trees: it has no ${strange} index.`,
      'Leave the type out.',
    );
  }

  const given = named ? second : (options.indexName ?? options.constraintName);
  const name =
    method === 'primary'
      ? keyName(table, 'pkey', [], given)
      : keyName(table, method, columns, given);
  const keys = [columns]
    .flat()
    .map((column) =>
      isRaw(column) ? { expression: inlined(column.toSQL()) } : plainName(table.formatter, column),
    );
  return {
    name,
    kind: types.includes('unique') ? 'unique' : method,
    keys,
    where: conditionOf(table, options),
  };
}

function conditionOf({ client }: TableCompiler, { predicate }: KeyOptions): string | undefined {
  if (!predicate) return undefined;
  const compiler = client.queryCompiler(predicate);
  const sql = compiler.where() ?? '';
  return inlined({ sql: sql.slice('where '.length), bindings: compiler.bindings });
}

export function readForeignKey(table: TableCompiler, key: KnexForeignKey): ForeignKeySpec {
  if (!key.inTable || !key.references) {
    throw invalidArgument(`The foreign key on ${key.column} needs references() and inTable().`);
  }
  checkDeferrable(table, key.deferrable);
  const enforceable = (
    event: string,
    action: string | undefined,
    missing: RegExp,
  ): string | undefined => {
    if (!action || !missing.test(action.trim())) return action;
    omitOrRefuse(table.client, `CUBRID has no ON ${event} ${action.toUpperCase()}.`);
    return undefined;
  };
  return {
    name: keyName(table, 'foreign', key.column, key.keyName),
    columns: plainNames(table.formatter, key.column),
    referencedTable: tableNameOf(table.formatter.wrap(key.inTable)),
    referencedColumns: plainNames(table.formatter, key.references),
    onDelete: enforceable('DELETE', key.onDelete, /^set\s+default$/i),
    onUpdate: enforceable('UPDATE', key.onUpdate, /^(cascade|set\s+default)$/i),
  };
}

/**
 * CUBRID wants a foreign key to have the very type of its target, where PostgreSQL lets an integer
 * refer to a bigint. The target's type holds every value that the key allows, so the column takes
 * it. Resolves to those of `columns` that must change, with their new types.
 */
export async function retypedForKeys(
  db: Connection,
  table: TableName,
  columns: readonly ColumnSpec[],
  keys: readonly ForeignKeySpec[],
): Promise<ColumnSpec[]> {
  const isInteger = (
    type: ColumnSpec['type'] | undefined,
  ): type is Exclude<typeof type, string | undefined> =>
    typeof type === 'object' && INTEGERS.includes(type.name);
  const named = (list: readonly ColumnSpec[] | undefined, name: string): ColumnSpec | undefined =>
    list?.find((column) => sameName(column.name, name));
  const changed: ColumnSpec[] = [];
  for (const key of keys) {
    const parent = await db.getMetaData().getCatalogReader().readTable(key.referencedTable);
    const own = sameName((key.referencedTable as TableName).name, table.name) ? columns : undefined;
    key.columns.forEach((name, at) => {
      const column = named(columns, name);
      const type = named(parent?.columns ?? own, key.referencedColumns[at] ?? '')?.type;
      if (column && isInteger(column.type) && isInteger(type) && type.name !== column.type.name) {
        changed.push({ ...column, type });
      }
    });
  }
  return changed;
}
