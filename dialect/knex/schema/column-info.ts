import type { Knex } from 'knex';
import type { CatalogColumn, Connection, TableName } from '../../../lib';
import { foldName } from '../../core';
import { spellingOf, type SpellingOptions } from '../column-case';

function infoOf({ type, nullable, default: defaultValue }: CatalogColumn): Knex.ColumnInfo {
  // As in PostgreSQL: no length is null, and a default is SQL.
  const info = {
    type: type.name.toLowerCase(),
    maxLength: type.length ?? null,
    nullable,
    defaultValue,
  };
  return info as Knex.ColumnInfo;
}

/** What `columnInfo()` resolves to. As in other dialects, it is `{}` for what does not exist. */
export async function columnInfo(
  db: Connection,
  table: TableName,
  column?: string,
  spelling: SpellingOptions = {},
): Promise<object> {
  const described = await db.getMetaData().getCatalogReader().readTable(table);
  if (!described) return {};
  const { columns } = described;
  if (column === undefined) {
    return Object.fromEntries(
      columns.map((one) => [spellingOf(spelling, described, one), infoOf(one)]),
    );
  }
  const found = columns.find(({ name }) => name === foldName(column));
  return found ? infoOf(found) : {};
}
