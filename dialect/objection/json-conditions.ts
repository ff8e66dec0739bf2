// Objection's own whereJson methods, and `where` on a field of a JSON column.
import type { Knex } from 'knex';
import { invalidArgument, jsonMatch, notSupported, bound, type Relation } from '../core';
import { isSql, jsonPath } from './expressions';
import {
  referenceTo,
  type Builder,
  type Expression,
  type Operation,
  type Reference,
} from './internals';

/** A field of a JSON column. */
interface Field {
  column: Knex.Raw;
  path: string;
}

type Test = (knex: Knex, field: Field, operand: unknown, negated: boolean) => Knex.Raw;

/** The JSON value of a `val()`. */
class Known {
  constructor(readonly value: unknown) {}
}

function knownOf(given: unknown): Known | undefined {
  const expression = given as Expression | null | undefined;
  const isValue = expression?._toJson === true && '_value' in expression;
  return isValue ? new Known(expression._value) : undefined;
}

function matches(knex: Knex, { column, path }: Field, how: Relation, value: unknown): Knex.Raw {
  const { sql, values } = jsonMatch(bound(column), path, how, JSON.parse(JSON.stringify(value)));
  return knex.raw(sql, values as Knex.RawBinding[]);
}

function contains(how: Relation): Test {
  return (knex, field, operand, negated) => {
    const known = operand instanceof Known;
    if (!known && (typeof operand !== 'object' || operand === null || isSql(operand))) {
      throw notSupported(
        'CUBRID compares two JSON documents unreliably, so the second must be an object, an array or a val().',
        'Read that document first.',
      );
    }
    const value = known ? operand.value : operand;
    return knex.raw(`? = ${negated ? 0 : 1}`, [matches(knex, field, how, value)]);
  };
}

function isType(type: string): Test {
  return (knex, { column, path }, _operand, negated) =>
    knex.raw(`coalesce(json_type(json_extract(?, ?)), 'none') ${negated ? '<>' : '='} '${type}'`, [
      column,
      path,
    ]);
}

/** As in PostgreSQL, a key is also found as a string in an array, or as the string itself. */
function hasKeys(joint: 'and' | 'or'): Test {
  return (knex, field, operand) => {
    const keys = [operand].flat();
    if (keys.length === 0 || !keys.every((key) => typeof key === 'string')) {
      throw invalidArgument('All keys to find must be strings, and there must be at least one.');
    }
    const tests = keys.map((key) =>
      knex.raw(`(json_contains_path(?, 'one', ?) = 1 or ? = 1)`, [
        field.column,
        `${field.path}.${JSON.stringify(key)}`,
        matches(knex, field, 'superset', key),
      ]),
    );
    return knex.raw(`(${tests.map(() => '?').join(` ${joint} `)})`, tests);
  };
}

/** By what follows `whereJson` in the name of the method. */
const TESTS = new Map<string, Test>([
  ['SupersetOf', contains('superset')],
  ['NotSupersetOf', contains('superset')],
  ['SubsetOf', contains('subset')],
  ['NotSubsetOf', contains('subset')],
  ['IsArray', isType('JSON_ARRAY')],
  ['NotArray', isType('JSON_ARRAY')],
  ['IsObject', isType('JSON_OBJECT')],
  ['NotObject', isType('JSON_OBJECT')],
  ['HasAny', hasKeys('or')],
  ['HasAll', hasKeys('and')],
]);

function fieldOf(builder: Builder, expression: unknown): Field {
  const reference =
    typeof expression === 'string' ? referenceTo(expression) : (expression as Reference);
  if (!reference.parsedExpr || reference._cast) {
    const column = isSql(expression) ? expression : reference.toKnexRaw(builder);
    return { column, path: '$' };
  }
  const column = builder.knex().raw('??', [reference.fullColumn(builder)]);
  return { column, path: jsonPath(reference.parsedExpr.access) };
}

const WHERES = ['where', 'andWhere', 'orWhere', 'whereNot', 'andWhereNot', 'orWhereNot'];

/** The server's `=` depends on the order of keys, and takes `true` for the number 1. */
function equality({ name, args = [] }: Operation, builder: Builder): Knex.Raw | undefined {
  if (!WHERES.includes(name) || args.length < 2) return undefined;
  const [left, right] = [args[0], args.at(-1)];
  const operator = args.length === 2 ? '=' : String(args[1]);
  const { parsedExpr, _cast: cast } = (left ?? {}) as Partial<Reference>;
  const isField = Boolean(parsedExpr?.access.length) && !cast;
  const known = isField && typeof right === 'boolean' ? new Known(right) : knownOf(right);
  if (!known || !isField || !['=', '<>', '!='].includes(operator)) return undefined;
  const wanted = (operator === '=') === name.endsWith('Not') ? 0 : 1;
  const knex = builder.knex();
  return knex.raw(`? = ${wanted}`, [matches(knex, fieldOf(builder, left), 'equal', known.value)]);
}

function whereJson(operation: Operation, builder: Builder): Knex.Raw | undefined {
  const [, name] = String(operation.name).split('hereJson');
  const test = TESTS.get(name);
  if (!test) return undefined;
  const [expression, operand] = operation.getKnexArgs(builder);
  const [left, right] = operation.args ?? [];
  const field = fieldOf(builder, (left as Reference | undefined)?.parsedExpr ? left : expression);
  return test(builder.knex(), field, knownOf(right) ?? operand, name.startsWith('Not'));
}

/** Adds an operation's condition on a JSON field to Knex's builder. Undefined for other operations. */
export function addJsonCondition(
  operation: Operation,
  query: Knex.QueryBuilder,
  builder: Builder,
): Knex.QueryBuilder | undefined {
  const condition = whereJson(operation, builder) ?? equality(operation, builder);
  if (!condition) return undefined;
  const or = operation.name.startsWith('or');
  return or ? query.orWhereRaw('?', [condition]) : query.whereRaw('?', [condition]);
}
