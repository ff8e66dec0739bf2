import {
  getMetadataArgsStorage,
  InstanceChecker,
  Table,
  TableForeignKey,
  type EntityMetadata,
  type EntitySchema,
} from 'typeorm';
import type { ForeignKeyMetadata } from 'typeorm/metadata/ForeignKeyMetadata';
import { fitIndex, foldName } from '../../core';
import type { DriverContext } from './driver-context';
import { bareType, sameColumn } from './columns';
import { assertDistinct, type Declarations } from './declarations';
import { assertNew } from './edits';
import {
  findNamed,
  hasName,
  indexColumns,
  sameForeignKey,
  sameIndex,
  sameNames,
  sameNameSet,
  tablePath,
  type Index,
  type TableState,
} from './table-state';

export interface EntityTable {
  entity: EntityMetadata;
  /** Its indexes still need `settle`. */
  declared: TableState;
}

/** TypeORM gives junction tables ON UPDATE CASCADE unasked. Only what the user asked for counts. */
function askedOnUpdate(entity: EntityMetadata, key: ForeignKeyMetadata): string | undefined {
  if (entity.tableType !== 'junction') return key.onUpdate;
  const relation = entity.foreignKeys[0].referencedEntityMetadata.manyToManyRelations.find(
    (other) => other.isOwning && other.junctionEntityMetadata === entity,
  );
  return (key === entity.foreignKeys[0] ? relation : relation?.inverseRelation)?.onUpdate;
}

/** TypeORM leaves these out of the metadata, without a word, for any database but PostgreSQL. */
function exclusionsOf(
  entity: EntityMetadata,
  driver: DriverContext,
): Array<{ expression: string }> {
  const schemas = Object.values(driver.options.entities ?? []).filter(
    (other): other is EntitySchema => InstanceChecker.isEntitySchema(other),
  );
  return [
    ...getMetadataArgsStorage().filterExclusions(entity.inheritanceTree),
    ...schemas.flatMap(({ options }) =>
      (options.target ?? options.name) === entity.target ? (options.exclusions ?? []) : [],
    ),
  ];
}

function declaredTable(
  entity: EntityMetadata,
  driver: DriverContext,
  declare: Declarations,
): TableState {
  const state = declare.unfittedTable(Table.create(entity, driver.dataSource.driver));
  for (const exclusion of exclusionsOf(entity, driver)) declare.exclusion(state.table, exclusion);
  const foreignKeys = entity.foreignKeys.flatMap((key) => {
    const declared = TableForeignKey.create(key, driver.dataSource.driver);
    declared.onUpdate = askedOnUpdate(entity, key);
    const targetKey = key.referencedEntityMetadata.primaryColumns.map((c) => c.databaseName);
    return declare.foreignKey(state.table, declared, targetKey);
  });
  // Relations that share a column, and subclasses in one table, declare the same thing twice.
  const once = <T extends { name: string }>(
    items: readonly T[],
    same: (a: T, b: T) => boolean,
  ): T[] =>
    items.reduce<T[]>((kept, item) => {
      if (kept.some((other) => same(other, item))) return kept;
      assertNew(kept, item.name, state);
      return [...kept, item];
    }, []);
  return {
    ...state,
    columns: once(state.columns, (a, b) => a.name === b.name),
    indexes: once(state.indexes, sameIndex),
    foreignKeys: once(foreignKeys, sameForeignKey),
  };
}

/** What two entities declare of one table. Where they differ, the first one counts. */
function merged(first: TableState, second: TableState): TableState {
  const both = <T extends { name: string }>(a: readonly T[], b: readonly T[]): T[] => [
    ...a,
    ...b.filter(({ name }) => !findNamed(a, name)),
  ];
  const secondary = second.indexes.filter(({ kind }) => kind !== 'primary');
  return {
    ...first,
    columns: both(first.columns, second.columns),
    indexes: both(first.indexes, secondary),
    foreignKeys: both(first.foreignKeys, second.foreignKeys),
    comment: first.comment ?? second.comment,
  };
}

/** Entities can share a table. Junction tables come after the user's own entities. */
export function declaredTables(
  entities: readonly EntityMetadata[],
  driver: DriverContext,
  declare: Declarations,
): EntityTable[] {
  const tables = new Map<string, EntityTable>();
  for (const entity of entities) {
    const declared = declaredTable(entity, driver, declare);
    const path = tablePath(declared.table);
    const first = tables.get(path);
    if (first) first.declared = merged(first.declared, declared);
    else tables.set(path, { entity, declared });
  }
  assertDistinct([...tables.keys()]);
  return [...tables.values()];
}

/**
 * One column gone and one come, of the same type, is a rename, as with TypeORM's own drivers.
 * With another type it is another column, which must not inherit the old one's values.
 */
export function renamedColumn(
  current: TableState,
  declared: TableState,
): [string, string] | undefined {
  const gone = current.columns.filter(({ name }) => !findNamed(declared.columns, name));
  const come = declared.columns.filter(({ name }) => !findNamed(current.columns, name));
  if (gone.length !== 1 || come.length !== 1) return undefined;
  const [before, after] = [gone[0], come[0]].map((column) => bareType(column).split('(')[0]);
  return before === after ? [gone[0].name, come[0].name] : undefined;
}

/** Whether an existing key does the work of a declared one that the user has not named. */
function standsIn(existing: Index, wanted: Index, entity: EntityMetadata): boolean {
  if (existing.kind !== wanted.kind) return false;
  const [has, needs] = [indexColumns(existing), indexColumns(wanted)];
  if (wanted.kind === 'primary') {
    const named = entity.primaryColumns.some((column) => column.primaryKeyConstraintName);
    return sameNameSet(has, needs) && (!named || hasName([existing.name], wanted.name));
  }
  const unique = findNamed(entity.uniques, wanted.name);
  return unique !== undefined && !unique.givenName && needs.length === 1 && sameNames(has, needs);
}

function settleIndexes(
  entity: EntityMetadata,
  declared: TableState,
  current: readonly Index[],
): Index[] {
  const unmanaged = entity.indices.filter((index) => !index.synchronize).map(({ name }) => name);
  const kept = current.filter(
    (index) => hasName(unmanaged, index.name) || declared.indexes.some((d) => sameIndex(d, index)),
  );
  const missing = declared.indexes.filter((index) => !kept.some((k) => sameIndex(k, index)));
  for (const wanted of missing) {
    const existing = current.find(
      (index) =>
        !kept.includes(index) &&
        (index.kind === 'primary' || !findNamed(declared.indexes, index.name)) &&
        standsIn(index, wanted, entity),
    );
    if (existing) kept.push(existing);
    else if (!addIfUseful(wanted, kept, unmanaged)) {
      // A query runner squeezes such an index in by giving it a condition.
      kept.push(...current.filter((index) => sameIndex({ ...index, where: null }, wanted)));
    }
  }
  return kept;
}

/**
 * CUBRID has room for only so many indexes on one list of columns. One more would add nothing,
 * unless it is a key, which then takes the place of a plain index.
 */
function addIfUseful(index: Index, kept: Index[], unmanaged: readonly string[]): boolean {
  const columns = indexColumns(index);
  const twins = kept.filter((other) => !other.where && sameNames(indexColumns(other), columns));
  if (!index.where && twins.length >= 2 ** columns.length) {
    const keyed = twins.some(({ kind }) => kind !== 'index');
    if (index.kind === 'index' || (index.kind === 'unique' && keyed)) return false;
    const spare = twins.findLast(({ name }) => !hasName(unmanaged, name));
    if (spare) kept.splice(kept.indexOf(spare), 1);
  }
  kept.push(fitIndex(index, kept));
  return true;
}

/** What the table is to become: the declared one, keeping all of `current` that already agrees. */
export function settle(
  entity: EntityMetadata,
  declared: TableState,
  current: TableState | undefined,
): TableState {
  const indexes = settleIndexes(entity, declared, current?.indexes ?? []);
  if (!current) return { ...declared, indexes };
  const staying = current.columns.flatMap((column) => {
    const wanted = findNamed(declared.columns, column.name);
    if (!wanted) return [];
    return sameColumn(column, wanted, current) ? column : wanted;
  });
  const { collation, timezone } = current;
  const existing = new Set(current.columns.map(({ name }) => foldName(name)));
  const added = declared.columns.filter(({ name }) => !existing.has(foldName(name)));
  return { ...declared, columns: [...staying, ...added], indexes, collation, timezone };
}
