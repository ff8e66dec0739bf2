// Writes of one field of a JSON column, as in `patch({ 'address:city': 'Seoul' })`.
import { isDeepStrictEqual } from 'node:util';
import type { Knex } from 'knex';
import { Model } from 'objection';
import { asJson, isSql, jsonPath } from './expressions';
import { onCubrid, operationPrototype, referenceTo, Sample, wrap, type Builder } from './internals';

type Row = Record<string, unknown>;

/** By property: the keys that Objection 4's `upsertGraph` gave a JSON column, and their fields. */
type KeyPatches = Map<string, { keys: unknown; patch: Row }>;

/** The builders whose operation is setting columns just now. */
const setting = new WeakMap<Builder, KeyPatches | undefined>();

function isField(model: Model, property: string): boolean {
  const declared = (model.constructor as typeof Model).jsonSchema?.properties ?? {};
  return property.includes(':') && !Object.hasOwn(declared, property);
}

/** The row of an update, with its keys like `column:a.b` turned into values of their columns. */
function withFieldsSet(row: Row, builder: Builder, isColumn: (key: string) => boolean): Row {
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

function rowToSet(model: Model, row: Row, builder: Builder): Row {
  const Class = model.constructor as typeof Model;
  for (const [property, { keys, patch }] of setting.get(builder) ?? []) {
    const column = Class.propertyNameToColumnName(property);
    // A column that a hook has changed is written whole.
    if (!Object.hasOwn(row, column) || !isDeepStrictEqual(Reflect.get(model, property), keys))
      continue;
    delete row[column];
    Object.assign(row, patch);
  }
  return withFieldsSet(row, builder, (key) => !isField(model, Class.columnNameToPropertyName(key)));
}

export function translateFieldPatches(): void {
  const updates = operationPrototype(Sample.query().patch({}), 'patch');
  for (const prototype of [updates, operationPrototype(Sample.query().merge(), 'merge')]) {
    wrap<object, [unknown, Builder], unknown>(
      prototype,
      'onBuildKnex',
      (operation, stock, query, builder) => {
        if (!onCubrid(builder)) return stock.call(operation, query, builder);
        const { jsonKeyPatches, ...options } = builder.internalOptions() as {
          jsonKeyPatches?: KeyPatches;
        };
        // Without the patches, which Objection would apply in PostgreSQL's words.
        const standIn = Object.assign(Object.create(builder), {
          internalOptions: () => options,
        }) as Builder;
        setting.set(standIn, jsonKeyPatches);
        return stock.call(operation, query, standIn);
      },
    );
  }
  // Objection 3 takes the fields off the model as it writes them itself.
  wrap<{ model: Model }, [Builder, unknown], Promise<unknown>>(
    updates,
    'onAfter2',
    async (update, stock, builder, count) => {
      const result = await stock.call(update, builder, count);
      const keys = onCubrid(builder) ? Object.keys(update.model) : [];
      for (const key of keys)
        if (isField(update.model, key)) Reflect.deleteProperty(update.model, key);
      return result;
    },
  );
  // The exported class is a thin wrapper, which Objection's own subclasses do not inherit from.
  wrap<Model, [Builder?], Row>(
    Object.getPrototypeOf(Model.prototype),
    '$toDatabaseJson',
    (model, stock, builder) => {
      const row = stock.call(model, builder);
      return builder && setting.has(builder) ? rowToSet(model, row, builder) : row;
    },
  );
}
