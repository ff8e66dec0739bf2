// Importing this makes Objection raise its own error classes on CUBRID, and write CUBRID's SQL for
// casts and JSON fields. Objection has no hook for a database, so its prototypes are wrapped.
// Queries on other databases get what they got before.
import type { Knex } from 'knex';
import { Model, QueryBuilder, ref, val } from 'objection';
import { wrapError } from './errors';
import { referenceSql, valueSql } from './expressions';
import { onCubrid, wrap, type Builder, type Operation, type Reference } from './internals';
import { addJsonCondition, withFieldsSet } from './json';

type HookCall = [operation: Operation, hook: string, args: unknown[]];
type Row = Record<string, unknown>;

// The exported classes are thin wrappers, which Objection's own subclasses do not inherit from.
const builders: object = Object.getPrototypeOf(QueryBuilder.prototype);
const models: object = Object.getPrototypeOf(Model.prototype);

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

wrap<Model, [Builder?], Row>(models, '$toDatabaseJson', (model, stock, builder) => {
  const row = stock.call(model, builder);
  if (!onCubrid(builder) || !builder.isUpdate?.()) return row;
  const properties = (model.constructor as typeof Model).jsonSchema?.properties ?? {};
  return withFieldsSet(row, builder, (key) => Object.hasOwn(properties, key));
});

export { wrapError };
