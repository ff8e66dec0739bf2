// Objection's own whereJson methods, and patches of one field of a JSON column.
import type { Knex } from 'knex';
import { invalidArgument, jsonMatch, notSupported, bound, type Relation } from '../core';
import { asJson, jsonPath } from './expressions';
import { referenceTo, type Builder, type Operation } from './internals';

type Row = Record<string, unknown>;

/** A field of a JSON column. */
interface Field {
  column: Knex.Raw;
  path: string;
}

type Test = (knex: Knex, field: Field, operand: unknown, negated: boolean) => Knex.Raw;

function isSql(value: unknown): value is Knex.Raw {
  return typeof (value as Partial<Knex.Raw> | null | undefined)?.toSQL === 'function';
}

function matches(knex: Knex, { column, path }: Field, how: Relation, value: unknown): Knex.Raw {
  const { sql, values } = jsonMatch(bound(column), path, how, JSON.parse(JSON.stringify(value)));
  return knex.raw(sql, values as Knex.RawBinding[]);
}

function contains(how: Relation): Test {
  return (knex, field, operand, negated) => {
    if (typeof operand !== 'object' || operand === null || isSql(operand)) {
      throw notSupported(
        'CUBRID compares two JSON documents unreliably, so the second must be an object or an array.',
        'Read that document first.',
      );
    }
    return knex.raw(`? = ${negated ? 0 : 1}`, [matches(knex, field, how, operand)]);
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
  if (isSql(expression)) return { column: expression, path: '$' };
  const reference = referenceTo(expression as string);
  const column = builder.knex().raw('??', [reference.fullColumn(builder)]);
  return { column, path: jsonPath(reference.parsedExpr.access) };
}

/** Adds the condition of a whereJson operation to Knex's builder. Undefined for other operations. */
export function addJsonCondition(
  operation: Operation,
  query: Knex.QueryBuilder,
  builder: Builder,
): Knex.QueryBuilder | undefined {
  const [start, name] = String(operation.name).split('hereJson');
  const test = TESTS.get(name);
  if (!test) return undefined;
  const [expression, operand] = operation.getKnexArgs(builder);
  const field = fieldOf(builder, expression);
  const condition = test(builder.knex(), field, operand, name.startsWith('Not'));
  return start === 'orW' ? query.orWhereRaw('?', [condition]) : query.whereRaw('?', [condition]);
}

/** The row of an update, with its keys like `column:a.b` turned into values of their columns. */
export function withFieldsSet(row: Row, builder: Builder, isColumn: (key: string) => boolean): Row {
  const knex = builder.knex();
  const changed = { ...row };
  for (const [key, value] of Object.entries(row)) {
    if (!key.includes(':') || isColumn(key)) continue;
    const reference = referenceTo(key);
    const column = reference.fullColumn(builder);
    // Objection refuses a field beside a value for its whole column.
    if (Object.hasOwn(row, column)) continue;
    const { access } = reference.parsedExpr;
    const empty = access[0].type === 'array' ? '[]' : '{}';
    const document =
      changed[column] ?? knex.raw(`coalesce(??, cast('${empty}' as json))`, [column]);
    const part = isSql(value)
      ? asJson(knex, value)
      : knex.raw('cast(? as json)', [JSON.stringify(value ?? null)]);
    delete changed[key];
    changed[column] = knex.raw('json_set(?, ?, ?)', [document as Knex.Raw, jsonPath(access), part]);
  }
  return changed;
}
