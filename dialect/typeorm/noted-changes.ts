// TypeORM's own builders run an UPDATE or a DELETE, with its listeners and its transaction, and hand
// the query runner only a text and its values. By that list of values it finds the change again.
import type { Change } from '../core';

const changes = new WeakMap<unknown[], Change>();

export function noteChange(values: unknown[], change: Change): void {
  changes.set(values, change);
}

export function changeOf(values: unknown[] | undefined): Change | undefined {
  return values && changes.get(values);
}
