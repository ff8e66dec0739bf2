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
import { replaceTokens } from '../../../lib/internal';
import { bound, invalidArgument, jsonMatch, type Bind, type Fragment } from '../../core';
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

/** In TypeORM's shape, which libraries take apart and give other parameters. */
interface Predicate extends WherePredicateOperator {
  /** SQL that was made for the value, and holds for as long as these are its parameters. */
  made?: { parameters: string[]; sql: string };
}

/** Past this, one parameter for a whole list is far quicker than TypeORM's one for each value. */
const MAX_LISTED_PARAMETERS = 100;

/** The condition for a value or a find operator, or undefined where TypeORM's own is right. */
export function predicate(
  path: string,
  column: ColumnMetadata | undefined,
  condition: unknown,
  bindAsIs: Bind,
): WhereClauseCondition | undefined {
  const operand = (value: unknown): unknown => (column ? toOperand(value, column) : value);
  const left = column ? comparable(path, column) : path;
  const compare = (operator: Predicate['operator'], values: unknown[]): Predicate => ({
    operator,
    parameters: [left, ...values.map((value) => bindAsIs(operand(value)))],
  });
  const matchJson = (operator: Predicate['operator'], value: unknown): Predicate => {
    const relation = operator === 'jsonContains' ? 'superset' : 'equal';
    const match = written(jsonMatch(COLUMN, '$', relation, asDocument(value)), path, bindAsIs);
    const { parameters } = compare(operator, [value]);
    const sql = `${match} = ${operator === 'notEqual' ? 0 : 1}`;
    return { operator, parameters, made: { parameters, sql } };
  };
  const equality = (operator: 'equal' | 'notEqual', value: unknown): Predicate =>
    column && isJson(column) && value !== null && value !== undefined
      ? matchJson(operator, value)
      : compare(operator, [value]);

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
    case 'arrayContains':
    case 'arrayContainedBy':
    case 'arrayOverlap':
      return compare(type, [value]);
    case 'not':
      return condition.child ? undefined : equality('notEqual', value);
    case 'between':
      return compare(type, value as unknown[]);
    case 'in':
    case 'any': {
      if (!Array.isArray(value)) throw invalidArgument(`In() and Any() on ${path} need an array.`);
      const values = Array.from(value, (one: unknown) => one ?? null);
      if (type === 'in' && values.length <= MAX_LISTED_PARAMETERS) return compare(type, values);
      const name = bindAsIs(values.map(operand));
      return { operator: type, parameters: [left, type === 'in' ? `:...${name.slice(1)}` : name] };
    }
    case 'like':
    case 'ilike':
      return { operator: type, parameters: [left, bindAsIs(value)] };
    case 'jsonContains':
      return matchJson(type, value);
    default:
      return undefined;
  }
}

/** The SQL of a condition, or undefined where TypeORM's own is right. */
export function predicateSql(condition: WhereClauseCondition): string | undefined {
  if (typeof condition === 'string' || !('parameters' in condition)) return undefined;
  const { operator, parameters, made } = condition as Predicate;
  if (made?.parameters === parameters) return made.sql;
  const [left, right] = parameters;
  switch (operator) {
    // On PostgreSQL and MySQL a backslash escapes % and _; CUBRID has to be told.
    case 'like':
      return `${left} LIKE ${right} ESCAPE '\\'`;
    case 'ilike':
      return `LOWER(${left}) LIKE LOWER(${right}) ESCAPE '\\'`;
    case 'jsonContains':
      return `JSON_CONTAINS(${left}, CAST(${right} AS JSON)) = 1`;
    case 'arrayContains':
      return `${asSet(left)} SUPERSETEQ ${asSet(right)}`;
    case 'arrayContainedBy':
      return `${asSet(left)} SUBSETEQ ${asSet(right)}`;
    case 'arrayOverlap':
      return `(${asSet(left)} * ${asSet(right)}) SETNEQ {}`;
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

function written({ sql, values }: Fragment, path: string, bind: Bind): string {
  // In an UPDATE, TypeORM would take a word like `path` or `end` for a property of that name.
  const upper = replaceTokens(sql, ({ kind, text }) =>
    kind === 'word' ? text.toUpperCase() : text,
  );
  return withNames({ sql: upper, values }, (value) =>
    value === COLUMN.values[0] ? path : bind(value),
  );
}

function asSet(collection: string): string {
  return `CAST(${collection} AS SET)`;
}
