// For a database that it does not know, Objection writes PostgreSQL's casts and JSON operators.
// CUBRID would refuse most, and read `decimal` and `float` as types that round.
import type { Knex } from 'knex';
import { fn } from 'objection';
import { notSupported } from '../core';
import type { Builder, Expression, Reference, Step } from './internals';

const CAST_TYPES = new Map([
  ['text', 'varchar'],
  ['float', 'double'],
  ['real', 'float'],
  ['decimal', 'numeric(38, 15)'],
  ['jsonb', 'json'],
]);

export function isSql(value: unknown): value is Knex.Raw {
  return typeof (value as Partial<Knex.Raw> | null | undefined)?.toSQL === 'function';
}

export function jsonPath(steps: readonly Step[]): string {
  const written = steps.map(({ type, ref }) =>
    type === 'array' ? `[${ref}]` : `.${JSON.stringify(String(ref))}`,
  );
  return `$${written.join('')}`;
}

/** Any SQL value as a JSON value. */
export function asJson(knex: Knex, value: Knex.Raw): Knex.Raw {
  return knex.raw(`json_extract(json_array(?), '$[0]')`, [value]);
}

function cast(knex: Knex, value: Knex.Raw, type: string): Knex.Raw {
  if (type !== 'boolean') return knex.raw(`cast(? as ${CAST_TYPES.get(type) ?? type})`, [value]);
  const words = `when 'true' then 1 when 't' then 1 when 'false' then 0 when 'f' then 0`;
  const sql = `case lower(cast(? as varchar)) ${words} else abs(sign(cast(cast(? as varchar) as double))) end`;
  return knex.raw(sql, [value, value]);
}

function labelled(knex: Knex, value: Knex.Raw, { _alias: alias }: Expression): Knex.Raw {
  return alias ? knex.raw('? as ??', [value, alias]) : value;
}

/** The SQL of a `ref()`, or undefined for a plain column, where Objection's own is right. */
export function referenceSql(reference: Reference, builder: Builder): Knex.Raw | undefined {
  const { _cast: type, _toJson: toJson, parsedExpr } = reference;
  const inDocument = parsedExpr.access.length > 0;
  if (!inDocument && !type && !toJson) return undefined;
  const knex = builder.knex();
  let value = knex.raw('??', [reference.fullColumn(builder)]);
  if (inDocument) value = knex.raw('json_extract(?, ?)', [value, jsonPath(parsedExpr.access)]);
  if (inDocument && type) value = knex.raw('json_unquote(?)', [value]);
  if (type) value = cast(knex, value, type);
  if (toJson && (type || !inDocument)) value = asJson(knex, value);
  return labelled(knex, value, reference);
}

/** The SQL of a `val()`, or undefined for one without a cast, where Objection's own is right. */
export function valueSql(value: Expression, builder: Builder): Knex.Raw | undefined {
  if (value._toArray) {
    throw notSupported(
      'CUBRID has no ARRAY[...], which val().asArray() writes.',
      'Give the array itself, or use castJson().',
    );
  }
  if (!value._cast) return undefined;
  const knex = builder.knex();
  const bound = value._toJson ? JSON.stringify(value._value) : value._value;
  return labelled(knex, cast(knex, knex.raw('?', [bound as Knex.Value]), value._cast), value);
}

/** What `raw()` and `fn()` give. */
export interface RawExpression {
  _sql: string;
  _args: unknown[];
}

const HOLDS_KEY = 'to_jsonb(?) @> to_jsonb(?)';

/** CUBRID's form of what Objection itself has written for PostgreSQL, or else undefined. */
export function translatedRaw(expression: RawExpression): RawExpression | undefined {
  const { _sql: sql, _args: args, constructor } = expression;
  if (sql === HOLDS_KEY) {
    // 10.2 misses an outer column that stands only inside JSON functions, and gives every row the
    // first row's answer. NVL2 names the key outside them.
    const [keys, key] = args;
    const test = 'nvl2(?, json_contains(cast(? as json), json_array(?)), null) = 1';
    return { _sql: test, _args: [key, keys, key] };
  }
  const isNow = sql.startsWith('CURRENT_TIMESTAMP(') && constructor === fn.now().constructor;
  if (!isNow) return undefined;
  const now = sql === 'CURRENT_TIMESTAMP(0)' ? 'CURRENT_TIMESTAMP' : 'CURRENT_DATETIME';
  return { _sql: now, _args: args };
}
