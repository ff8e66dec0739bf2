import type { ObjectLiteral } from 'typeorm';
import {
  invalidArgument,
  replaceInCode,
  replacePlaceholders,
  type Bind,
  type Fragment,
} from '../core';
import { balanceOrChains } from './or-chains';

/**
 * The parameter that carries `maxExecutionTime()`. Parameters are all that TypeORM hands on to
 * the paging and counting queries that it derives from a builder.
 */
export const TIMEOUT_PARAMETER = 'orm_max_execution_time';

const timeouts = new WeakMap<unknown[], { timeout: number }>();

/** The query options that go with a list of values made by `bindNamed`. */
export function timeoutOf(values: unknown[] | undefined): { timeout: number } | undefined {
  return values && timeouts.get(values);
}

const NAMED = /:(\.\.\.)?([A-Za-z0-9_.]+)/g;

// TypeORM writes the offset into the text, which would make each page a new prepared statement.
const TRAILING_OFFSET = /( LIMIT \d+ OFFSET )(\d+)(?=$| FOR UPDATE$)/;

/** Turns `:name` and `:...list` into `?` marks and their values. Numbers are bound like the rest. */
export function bindNamed(sql: string, parameters: ObjectLiteral = {}): [string, unknown[]] {
  const values: unknown[] = [];
  const bind = (value: unknown): string => {
    values.push(value);
    return '?';
  };
  const bindName = (match: string, spread: string | undefined, name: string): string => {
    if (!Object.hasOwn(parameters, name)) return match;
    const value: unknown = parameters[name];
    if (value === undefined) {
      throw invalidArgument(`The parameter :${name} is undefined. Give null for NULL.`);
    }
    if (!spread) return bind(value);
    if (!Array.isArray(value)) throw invalidArgument(`:...${name} needs an array.`);
    return value.map(bind).join(', ');
  };
  const text = balanceOrChains(replaceInCode(sql, (code) => code.replace(NAMED, bindName))).replace(
    TRAILING_OFFSET,
    (_, clause: string, offset: string) => clause + bind(Number(offset)),
  );
  const timeout: unknown = parameters[TIMEOUT_PARAMETER];
  if (typeof timeout === 'number' && timeout > 0) timeouts.set(values, { timeout });
  return [text, values];
}

/** The other way: SQL with `?` marks, as a builder takes it. `name` makes each parameter. */
export function withNames({ sql, values }: Fragment, name: Bind): string {
  return replacePlaceholders(sql, (at) => name(values[at]));
}
