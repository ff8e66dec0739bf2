// TypeORM's own builders run an UPDATE or a DELETE, with its listeners and its transaction, and hand
// the query runner only a text and its values. By that list of values it finds the change again.
import type { Change, Fragment } from '../core';

const noted = new WeakMap<unknown[], { change: Change; statement: Fragment }>();

/** Gives the list of values to hand out with the statement's text. */
export function noteChange(change: Change, statement: Fragment): unknown[] {
  const values = [...statement.values];
  noted.set(values, { change, statement });
  return values;
}

/** Undefined if the caller has edited the text or the values, which then run as they are. */
export function changeOf(sql: string, values: unknown[] | undefined): Change | undefined {
  const { change, statement } = (values && noted.get(values)) ?? {};
  if (statement?.sql !== sql || statement.values.length !== values!.length) return undefined;
  return statement.values.every((value, at) => Object.is(value, values![at])) ? change : undefined;
}
