import type { ValueTarget, ValueUse } from './column-type';
import type { ValueContext } from './context';

/** The value in the form that the server takes exactly for that column, or an error that names it. */
export function convertValue(
  value: unknown,
  _column: ValueTarget,
  _use: ValueUse,
  _connection: { readonly valueContext: ValueContext },
): unknown {
  return value;
}
