// The parts of Objection 3 and 4 that have no types, and that the extension builds on.
import type { Knex } from 'knex';
import { ref } from 'objection';

export interface Operation {
  name: string;
  getKnexArgs(builder: Builder): unknown[];
}

export interface Builder {
  knex(): Knex;
  /** Null until the model or the query has been given one. */
  unsafeKnex(): Knex | null;
  isUpdate?(): boolean;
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
