import {
  InstanceChecker,
  type EntityMetadata,
  type ObjectLiteral,
  type QueryBuilder,
  type RelationMetadata,
} from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import type {
  WhereClauseCondition,
  WherePredicateOperator,
} from 'typeorm/query-builder/WhereClause';
import {
  bound,
  fragment,
  inList,
  inOneCase,
  invalidArgument,
  jsonMatch,
  replaceInCode,
  type Bind,
  type Fragment,
} from '../../core';
import { withNames } from '../parameters';
import { isJson, toOperand } from '../values';

/** Stands for the property in SQL that `dialect/core` writes. */
const COLUMN = bound(Symbol('column'));

/** Find options plan their joins while they build conditions, and make them afterwards. */
interface PlannedJoins {
  joins?: Array<{ alias: string; relationMetadata: RelationMetadata }>;
}

function metadataOf(
  builder: QueryBuilder<ObjectLiteral>,
  name: string,
): EntityMetadata | undefined {
  const { mainAlias, aliases, joinAttributes } = builder.expressionMap;
  const alias = mainAlias?.name === name ? mainAlias : aliases.find((each) => each.name === name);
  if (alias) return alias.hasMetadata ? alias.metadata : undefined;
  return (
    joinAttributes.find((join) => join.alias?.name === name)?.metadata ??
    (builder as PlannedJoins).joins?.find((join) => join.alias === name)?.relationMetadata
      .inverseEntityMetadata
  );
}

/** The column that `alias.property`, or `property` in a write, stands for. */
export function findColumn(
  builder: QueryBuilder<ObjectLiteral>,
  path: string,
): ColumnMetadata | undefined {
  const { mainAlias, aliasNamePrefixingEnabled } = builder.expressionMap;
  if (!aliasNamePrefixingEnabled) {
    return mainAlias?.hasMetadata ? mainAlias.metadata.findColumnWithPropertyPath(path) : undefined;
  }
  const dot = path.indexOf('.');
  return metadataOf(builder, path.slice(0, dot))?.findColumnWithPropertyPath(path.slice(dot + 1));
}

/** The condition for a value or a find operator, or undefined where TypeORM's own is right. */
export function predicate(
  path: string,
  column: ColumnMetadata | undefined,
  condition: unknown,
  bindAsIs: Bind,
): WhereClauseCondition | undefined {
  const bind: Bind = (value) => bindAsIs(column ? toOperand(value, column) : value);
  const left = column ? comparable(path, column) : path;
  const compare = (
    operator: WherePredicateOperator['operator'],
    ...values: unknown[]
  ): WhereClauseCondition => ({ operator, parameters: [left, ...values.map(bind)] });
  const equality = (operator: 'equal' | 'notEqual', value: unknown): WhereClauseCondition =>
    column && isJson(column) && value !== null && value !== undefined
      ? `${matchJson(path, 'equal', value, bindAsIs)} = ${operator === 'equal' ? 1 : 0}`
      : compare(operator, value);

  // A builder's where() lets undefined through, which other drivers bind as NULL.
  if (!InstanceChecker.isFindOperator(condition)) return equality('equal', condition ?? null);
  const { type } = condition;
  const value: unknown = condition.value;
  switch (type) {
    case 'equal':
      return equality(type, value);
    case 'lessThan':
    case 'lessThanOrEqual':
    case 'moreThan':
    case 'moreThanOrEqual':
      return compare(type, value);
    case 'not':
      return condition.child ? undefined : equality('notEqual', value);
    case 'between':
      return compare(type, ...(value as unknown[]));
    case 'in':
    case 'any':
      if (!Array.isArray(value)) throw invalidArgument(`In() and Any() on ${path} need an array.`);
      return value.length === 0 ? compare('in') : inList(() => left, value, bind);
    // On PostgreSQL and MySQL a backslash escapes % and _; CUBRID has to be told.
    case 'like':
      return `${path} LIKE ${bindAsIs(value)} ESCAPE '\\'`;
    case 'ilike': {
      const [text, pattern] = inOneCase(COLUMN, bound(value));
      return written(fragment`${text} LIKE ${pattern} ESCAPE '\\'`, path, bindAsIs);
    }
    case 'jsonContains':
      return `${matchJson(path, 'superset', value, bindAsIs)} = 1`;
    case 'arrayContains':
      return `${asSet(path)} SUPERSETEQ ${asSet(bind(value))}`;
    case 'arrayContainedBy':
      return `${asSet(path)} SUBSETEQ ${asSet(bind(value))}`;
    case 'arrayOverlap':
      return `(${asSet(path)} * ${asSet(bind(value))}) SETNEQ {}`;
    default:
      return undefined;
  }
}

/** A LOB is never equal to a value. */
function comparable(path: string, { type }: ColumnMetadata): string {
  if (type === 'clob') return `CAST(${path} AS VARCHAR)`;
  return type === 'blob' ? `CAST(${path} AS BIT VARYING)` : path;
}

/** A string is JSON text, as on PostgreSQL; one that is not stands for itself. */
function asDocument(value: unknown): unknown {
  if (typeof value !== 'string') return JSON.parse(JSON.stringify(value ?? null));
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}

function matchJson(
  path: string,
  relation: 'equal' | 'superset',
  value: unknown,
  bind: Bind,
): string {
  return written(jsonMatch(COLUMN, '$', relation, asDocument(value)), path, bind);
}

function written({ sql, values }: Fragment, path: string, bind: Bind): string {
  // In an UPDATE, TypeORM would take a word like `path` or `end` for a property of that name.
  const upper = replaceInCode(sql, (code) => code.toUpperCase());
  return withNames({ sql: upper, values }, (value) =>
    value === COLUMN.values[0] ? path : bind(value),
  );
}

function asSet(collection: string): string {
  return `CAST(${collection} AS SET)`;
}
