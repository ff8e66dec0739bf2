import {
  getMetadataArgsStorage,
  InstanceChecker,
  Table,
  TableForeignKey,
  type EntityMetadata,
  type EntitySchema,
} from 'typeorm';
import type { ForeignKeyMetadata } from 'typeorm/metadata/ForeignKeyMetadata';
import { TableUtils } from 'typeorm/schema-builder/util/TableUtils';
import {
  assertNew,
  bareType,
  emptyTable,
  findNamed,
  fitIndex,
  foldName,
  hasName,
  indexColumns,
  sameCheck,
  sameColumn,
  sameExpression,
  sameForeignKey,
  sameIndex,
  sameName,
  sameNames,
  sameNameSet,
  tablePath,
  withKeyWidths,
  type Check,
  type ColumnSpec,
  type ConstraintRules,
  type Index,
  type TableState,
} from '../../core';
import { columnSpec } from './columns';
import { assertDistinct } from './declarations';
import type { DriverContext } from './driver-context';
import type { TypeOrmChange } from './typeorm-change';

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

/** What a foreign key needs to know of the entity that it refers to. */
function keyOf(
  entity: EntityMetadata,
  driver: DriverContext,
  { declare, naming }: TypeOrmChange,
): TableState {
  const table = naming.tableName(entity);
  const parts = entity.primaryColumns.map((column) =>
    TableUtils.createTableColumnOptions(column, driver.dataSource.driver),
  );
  const columns = parts.map((part) => ({ ...columnSpec(part), autoIncrement: part.isGenerated }));
  return { ...emptyTable(table), columns, indexes: declare.primaryKey(table, parts) };
}

function declaredTable(
  entity: EntityMetadata,
  driver: DriverContext,
  change: TypeOrmChange,
): TableState {
  const { declare, rules } = change;
  let state = declare.unfittedTable(Table.create(entity, driver.dataSource.driver));
  for (const exclusion of exclusionsOf(entity, driver)) declare.exclusion(state.table, exclusion);
  const foreignKeys = entity.foreignKeys.flatMap((key) => {
    const declared = TableForeignKey.create(key, driver.dataSource.driver);
    declared.onUpdate = askedOnUpdate(entity, key);
    const target = keyOf(key.referencedEntityMetadata, driver, change);
    const kept = rules.foreignKey(state.table, declare.foreignKey(state.table, declared), target);
    for (const one of kept) state = withKeyWidths(state, one, target);
    return kept;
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
    checks: once(state.checks, sameCheck),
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
    checks: both(first.checks, second.checks),
    comment: first.comment ?? second.comment,
  };
}

/** Entities can share a table. Junction tables come after the user's own entities. */
export function declaredTables(
  entities: readonly EntityMetadata[],
  driver: DriverContext,
  change: TypeOrmChange,
): EntityTable[] {
  const tables = new Map<string, EntityTable>();
  for (const entity of entities) {
    const declared = declaredTable(entity, driver, change);
    const path = tablePath(declared.table);
    const first = tables.get(path);
    if (first) first.declared = merged(first.declared, declared);
    else tables.set(path, { entity, declared });
  }
  assertDistinct([...tables.keys()]);
  return [...tables.values()];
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
  if (isOfRelation(wanted, entity)) return sameNameSet(has, needs);
  return unique !== undefined && !unique.givenName && needs.length === 1 && sameNames(has, needs);
}

/** Whether it is the unique key that TypeORM adds by itself to a one-to-one relation. */
function isOfRelation(index: Index, entity: EntityMetadata): boolean {
  const { namingStrategy } = entity.connection;
  return sameName(
    index.name,
    namingStrategy.relationConstraintName(entity.tableName, indexColumns(index)),
  );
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
    if (isOfRelation(wanted, entity) && kept.some((index) => standsIn(index, wanted, entity)))
      continue;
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

/** The declared column, with what is noted on the stored one and no entity speaks of. */
function settleColumn(stored: ColumnSpec, declared: ColumnSpec, keepsUuid: boolean): ColumnSpec {
  const uuid =
    declared.notes?.default ?? (keepsUuid && !declared.default ? stored.notes?.default : undefined);
  // NCHAR is an old name for CHAR, and never made any more.
  const national = bareType(stored).replace('NCHAR VARYING', 'VARCHAR').replace('NCHAR', 'CHAR');
  return {
    ...declared,
    type: national === bareType(declared) ? stored.type : declared.type,
    notes: { ...stored.notes, default: uuid },
  };
}

/** Under 'omit' no check is made, but one that is there and declared stays. */
function settleChecks(
  entity: EntityMetadata,
  declared: readonly Check[],
  current: readonly Check[],
  omits: boolean,
): Check[] {
  if (omits) return current.filter(({ name }) => findNamed(entity.checks, name));
  return declared.map((wanted) => {
    const unnamed = !findNamed(entity.checks, wanted.name)?.givenName;
    const standsIn = (check: Check): boolean =>
      unnamed &&
      !findNamed(declared, check.name) &&
      sameExpression(check.expression, wanted.expression);
    return current.find((check) => sameCheck(check, wanted)) ?? current.find(standsIn) ?? wanted;
  });
}

/** What the table is to become: the declared one, keeping all of `current` that already agrees. */
export function settle(
  entity: EntityMetadata,
  declared: TableState,
  current: TableState | undefined,
  { omits }: ConstraintRules,
): TableState {
  const indexes = settleIndexes(entity, declared, current?.indexes ?? []);
  if (!current) return { ...declared, indexes };
  const staying = current.columns.flatMap((column) => {
    const named = findNamed(declared.columns, column.name);
    if (!named) return [];
    const generated = entity.generatedColumns.some(({ databaseName }) =>
      sameName(databaseName, column.name),
    );
    const wanted = settleColumn(column, named, omits || generated);
    return sameColumn(column, wanted, current) ? column : wanted;
  });
  const { collation, timezone } = current;
  const existing = new Set(current.columns.map(({ name }) => foldName(name)));
  const added = declared.columns.filter(({ name }) => !existing.has(foldName(name)));
  const checks = settleChecks(entity, declared.checks, current.checks, omits);
  const columns = [...staying, ...added];
  return { ...declared, table: current.table, columns, indexes, checks, collation, timezone };
}
