import type { CatalogType, Connection, TableName } from '../../../lib';
import {
  findNamed,
  makesUnique,
  nativeType,
  quoteName,
  quoteTable,
  UNLIMITED,
  type ColumnSpec,
  type TableState,
} from '../../core';

const UUID_LENGTH = 36;

/** The declared type, as far as it can be told from the stored one: `text` and `uuid` are not `varchar`. */
function declaredType(type: CatalogType | undefined): string {
  const { name = '', length, elements = [] } = type ?? {};
  const special = length === UNLIMITED || (name === 'VARCHAR' && length === UUID_LENGTH);
  return [name, special ? length : '', ...elements.map(declaredType)].join(' ');
}

/** The columns that `other` has no match for in name, type, NULL and uniqueness. */
function unmatched(state: TableState, other: TableState): ColumnSpec[] {
  const traits = ({ indexes }: TableState, { name, type, nullable }: ColumnSpec): string =>
    [
      declaredType(nativeType(type)),
      nullable,
      indexes.some((index) => makesUnique(index, name)),
    ].join();
  return state.columns.filter((column) => {
    const twin = findNamed(other.columns, column.name);
    return !twin || traits(state, column) !== traits(other, twin);
  });
}

/**
 * TypeORM's own drivers see a rename where one column is gone, one has come, and no other differs.
 * They keep the values only if the type is the same, and otherwise leave the new column empty.
 */
export function renamedColumn(
  current: TableState,
  declared: TableState,
): [string, string] | undefined {
  const [gone, come] = [unmatched(current, declared), unmatched(declared, current)];
  if (gone.length !== 1 || come.length !== 1 || findNamed(gone, come[0].name)) return undefined;
  const [before, after] = [gone[0], come[0]].map(({ type }) => declaredType(nativeType(type)));
  return before === after ? [gone[0].name, come[0].name] : undefined;
}

/** What every value of a declared type meets, where the stored type is shared with another. */
const SHAPES: Record<string, string> = {
  boolean: 'IN (0, 1)',
  bool: 'IN (0, 1)',
  uuid: "REGEXP '^[0-9a-fA-F-]{36}$'",
};

/** Whether the column's values show that it was not declared with this type. */
export async function holdsOtherType(
  db: Connection,
  table: TableName,
  column: string,
  declared: string,
): Promise<boolean> {
  if (!Object.hasOwn(SHAPES, declared)) return false;
  const sql = `SELECT 1 FROM ${quoteTable(table)} WHERE NOT (${quoteName(column)} ${SHAPES[declared]}) LIMIT 1`;
  return (await db.query(sql)).rows.length > 0;
}
