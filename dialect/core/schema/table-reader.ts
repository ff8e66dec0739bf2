import type { CatalogReader, CatalogTable, Connection, TableName } from '../../../lib';
import type { CatalogTrigger } from '../../../lib/internal';
import { checksOf } from './checks';
import { printableDefault } from './defaults';
import { unqualified } from './index-text';
import { relativeName, type TableState } from './table-state';

export function stateFromCatalog(
  table: CatalogTable,
  { user, timezone }: Pick<Connection, 'user' | 'timezone'>,
  triggers: readonly CatalogTrigger[],
): TableState {
  return {
    table: relativeName(table, user),
    columns: table.columns.map((column) => ({
      ...column,
      ...(column.collation === table.collation && { charset: null, collation: null }),
      default: column.default && printableDefault(column.default),
    })),
    indexes: table.indexes.map(unqualified),
    foreignKeys: table.foreignKeys.map((key) => ({
      name: key.name,
      columns: key.columns,
      referencedTable: relativeName(key.referencedTable, user),
      referencedColumns: key.referencedColumns,
      onDelete: key.onDelete,
      onUpdate: key.onUpdate,
    })),
    checks: checksOf(triggers),
    comment: table.comment || null,
    collation: table.collation,
    timezone,
  };
}

export function catalogOf(db: Connection): CatalogReader {
  return db.getMetaData().getCatalogReader();
}

/**
 * What each name means in a query, read in one go. Through a synonym, and before 11.2 by a bare
 * name, that can be a table of another name or owner.
 */
export async function readStates(
  db: Connection,
  names: readonly TableName[],
): Promise<Array<TableState | 'view' | undefined>> {
  const catalog = catalogOf(db);
  const entries = await catalog.findTables(names);
  const tables = await catalog.readTables(
    entries.flatMap((one) => (one?.kind === 'table' ? one : [])),
  );
  const triggersOf = await catalog.readTriggers(tables);
  const states = new Map(
    tables.map((table) => [
      `${table.owner}]${table.name}`,
      stateFromCatalog(table, db, triggersOf(table)),
    ]),
  );
  return entries.map((one) =>
    one?.kind === 'view' ? 'view' : states.get(`${one?.owner}]${one?.name}`),
  );
}
