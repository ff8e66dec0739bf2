// The parts of Objection 3 and 4 that have no types, and that the extension builds on.
import type { Knex } from 'knex';
import { Model, ref } from 'objection';

export interface Operation {
  name: string;
  /** As the caller gave them. */
  args?: unknown[];
  getKnexArgs(builder: Builder): unknown[];
}

export interface Builder {
  knex(): Knex;
  /** Null until the model or the query has been given one. */
  unsafeKnex(): Knex | null;
  internalOptions(): object;
}

/** One step of a path into a JSON column. */
export interface Step {
  type: 'array' | 'object';
  ref: string | number;
}

/** What `ref()` and `val()` give. */
export interface Expression {
  _cast: string | null;
  _alias: string | null;
  _toJson: boolean;
  _toArray?: boolean;
  _value?: unknown;
  toKnexRaw(builder: Builder): Knex.Raw;
}

export interface Reference extends Expression {
  parsedExpr: { access: Step[] };
  fullColumn(builder: Builder): string;
}

/** Reads a field expression, such as `table.column:a.b[0]`. */
export function referenceTo(expression: string): Reference {
  return ref(expression) as unknown as Reference;
}

export function onCubrid(builder: Builder | undefined): builder is Builder {
  return builder?.unsafeKnex?.()?.client?.dialect === 'cubrid';
}

/** Replaces a method with one that is given the call to the original. */
export function wrap<This, Args extends unknown[], Result>(
  prototype: object,
  name: string,
  around: (self: This, stock: (this: This, ...args: Args) => Result, ...args: Args) => Result,
): void {
  const stock = Reflect.get(prototype, name) as (this: This, ...args: Args) => Result;
  function value(this: This, ...args: Args): Result {
    return around(this, stock, ...args);
  }
  Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
}

/** Objection exports no class of an operation, so it is taken from a query that has one. */
export function operationPrototype(query: object, name: string): object {
  const finder = query as { findOperation(name: string): Operation };
  return Object.getPrototypeOf(finder.findOperation(name));
}

/** A model to make such queries with. They are never run. */
export class Sample extends Model {
  static override tableName = 'sample';
}

const POSTGRES = { client: { dialect: 'postgresql' } };

/**
 * Gets `work` past one test for PostgreSQL, where Objection refuses what the dialect can do.
 * The first call of the builder's `method` is that test, and no later one is affected.
 */
export function passingForPostgres<T>(
  builder: Builder,
  method: 'knex' | 'unsafeKnex',
  work: () => T,
): T {
  const restore = (): boolean => Reflect.deleteProperty(builder, method);
  Object.defineProperty(builder, method, {
    configurable: true,
    value: () => restore() && POSTGRES,
  });
  try {
    return work();
  } finally {
    restore();
  }
}
