// Importing this makes Objection raise its own error classes on CUBRID, and write CUBRID's SQL for
// casts, JSON fields and some relations. Objection has no hook for a database, so its prototypes are wrapped.
// Queries on other databases get what they got before.
import type { Knex } from 'knex';
import { QueryBuilder, raw, ref, val } from 'objection';
import { allowBatchInserts } from './batches';
import { wrapError } from './errors';
import { referenceSql, translatedRaw, valueSql, type RawExpression } from './expressions';
import { translateFieldPatches } from './field-patches';
import { onCubrid, wrap, type Builder, type Operation, type Reference } from './internals';
import { addJsonCondition } from './json-conditions';
import { extendBelongsToMany, extendManyToMany } from './relations';

type HookCall = [operation: Operation, hook: string, args: unknown[]];

// The exported class is a thin wrapper, which Objection's own subclasses do not inherit from.
const builders: object = Object.getPrototypeOf(QueryBuilder.prototype);

wrap<Builder, [], Promise<unknown>>(builders, 'execute', (builder, stock) =>
  stock.call(builder).catch((error: unknown) => Promise.reject(wrapError(error))),
);

wrap<Builder, HookCall, unknown>(
  builders,
  'callAsyncOperationMethod',
  (builder, stock, operation, hook, args) =>
    stock.call(builder, operation, hook, hook === 'onError' ? args.map(wrapError) : args),
);

wrap<Builder, HookCall, unknown>(
  Object.getPrototypeOf(builders),
  'callOperationMethod',
  (builder, stock, operation, hook, args) =>
    (hook === 'onBuildKnex' && onCubrid(builder)
      ? addJsonCondition(operation, args[0] as Knex.QueryBuilder, builder)
      : undefined) ?? stock.call(builder, operation, hook, args),
);

for (const [sample, sqlOf] of [
  [ref('column'), referenceSql],
  [val(0), valueSql],
] as const) {
  wrap<Reference, [Builder], Knex.Raw>(
    Object.getPrototypeOf(sample),
    'toKnexRaw',
    (expression, stock, builder) =>
      (onCubrid(builder) ? sqlOf(expression, builder) : undefined) ??
      stock.call(expression, builder),
  );
}

wrap<RawExpression, [Builder], Knex.Raw>(
  Object.getPrototypeOf(raw('')),
  'toKnexRaw',
  (expression, stock, builder) => {
    const ours = onCubrid(builder) ? translatedRaw(expression) : undefined;
    return stock.call(ours ? Object.assign(Object.create(expression), ours) : expression, builder);
  },
);

translateFieldPatches();
allowBatchInserts();
extendManyToMany();
extendBelongsToMany();

export { wrapError };
