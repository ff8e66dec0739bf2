import { Table, type TableColumn } from 'typeorm';
import type { TableName } from '../../../lib';
import {
  findNamed,
  foldName,
  hasName,
  indexColumns,
  makesUnique,
  mentionedColumns,
  primaryIndex,
  sameName,
  type TableState,
} from '../../core';
import { tableColumn } from './columns';
import type { DriverContext } from './driver-context';
import type { Naming } from './naming';

/** A migration can ask for a column that no entity has any more, whose spelling is then lost. */
class DescribedTable extends Table {
  override findColumnByName(name: string): TableColumn | undefined {
    return findNamed(this.columns, name);
  }
}

/** TypeORM's guide finds a key by `columnNames.indexOf('questionId')`, which must work too. */
function nameList(names: readonly string[]): string[] {
  const list = [...names];
  const indexOf = (name: string): number => list.findIndex((other) => sameName(other, name));
  return Object.defineProperties(list, {
    indexOf: { value: indexOf },
    includes: { value: (name: string) => indexOf(name) >= 0 },
  });
}

const states = new WeakMap<Table, TableState>();

/** What a table from `describeTable` was made from. */
export function stateOf(table: Table): TableState | undefined {
  return states.get(table);
}

/** Where TypeORM puts a table or view: its name has the schema in it unless that is the default. */
export function placeOf(
  table: TableName,
  driver: DriverContext,
  naming: Naming,
): { database?: string; schema: string; name: string } {
  const owner = table.owner ?? foldName(naming.user);
  const { database, schema = owner } = driver;
  return sameName(owner, schema)
    ? { database, schema, name: table.name }
    : { database, schema: owner, name: driver.buildTableName(table.name, owner) };
}

/** The table as `getTable` gives it. */
export function describeTable(state: TableState, driver: DriverContext, naming: Naming): Table {
  const key = primaryIndex(state);
  const givenKeyName =
    key && !hasName(naming.defaultIndexNames(state.table, key), key.name) ? key.name : undefined;
  const uniques = state.indexes.filter((index) => index.kind === 'unique' && !index.asIndex);
  const indices = state.indexes.filter((index) => index.kind === 'index' || index.asIndex);
  const table = new DescribedTable({
    ...placeOf(state.table, driver, naming),
    comment: state.comment ?? undefined,
    columns: state.columns.map((spec) => {
      const column = tableColumn(spec);
      column.isPrimary = hasName(indexColumns(key), spec.name);
      column.primaryKeyConstraintName = column.isPrimary ? givenKeyName : undefined;
      column.isUnique = uniques.some((unique) => makesUnique(unique, spec.name));
      return column;
    }),
    uniques: uniques.map((unique) => ({
      name: unique.name,
      columnNames: nameList(indexColumns(unique)),
    })),
    indices: indices.map((index) => ({
      name: index.name,
      columnNames: nameList(indexColumns(index)),
      isUnique: index.kind === 'unique',
      where: index.where ?? undefined,
    })),
    checks: state.checks.map(({ name, expression }) => ({
      name,
      expression,
      columnNames: nameList(
        state.columns
          .map((column) => column.name)
          .filter((one) => hasName(mentionedColumns(expression), one)),
      ),
    })),
    foreignKeys: state.foreignKeys.map((foreignKey) => {
      const target = placeOf(foreignKey.referencedTable, driver, naming);
      return {
        name: foreignKey.name,
        columnNames: nameList(foreignKey.columns),
        referencedDatabase: target.database,
        referencedSchema: target.schema,
        referencedTableName: target.name,
        referencedColumnNames: nameList(foreignKey.referencedColumns),
        onDelete: foreignKey.onDelete,
        onUpdate: foreignKey.onUpdate,
      };
    }),
  });
  states.set(table, state);
  return table;
}
