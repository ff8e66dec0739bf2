// TypeORM has no hook for a driver's builders: its registry is shared by every database, and is
// reset by each new DataSource. Libraries also call its prototypes, past anything on an instance.
// So those are wrapped, once, and do what they did before for every data source but CUBRID's.
import {
  DataSource,
  DeleteQueryBuilder,
  InsertQueryBuilder,
  QueryBuilder,
  SelectQueryBuilder,
  UpdateQueryBuilder,
  type EntityTarget,
  type ObjectLiteral,
  type QueryRunner,
} from 'typeorm';
import { DriverUtils } from 'typeorm/driver/DriverUtils';
import { SoftDeleteQueryBuilder } from 'typeorm/query-builder/SoftDeleteQueryBuilder';
import { notSupported } from '../../core';
import type { BuilderClass } from './common';
import { CubridInsertBuilder } from './insert';
import { CubridSelectBuilder } from './select';
import { CubridDeleteBuilder, CubridSoftDeleteBuilder, CubridUpdateBuilder } from './update';

type Builder = QueryBuilder<ObjectLiteral>;
type Method<This> = (this: This, ...args: unknown[]) => unknown;

const WRITERS = new Map<BuilderClass, BuilderClass>([
  [InsertQueryBuilder, CubridInsertBuilder],
  [UpdateQueryBuilder, CubridUpdateBuilder],
  [DeleteQueryBuilder, CubridDeleteBuilder],
  [SoftDeleteQueryBuilder, CubridSoftDeleteBuilder],
]);
const OURS = new Map<unknown, BuilderClass>([
  ...WRITERS,
  [SelectQueryBuilder, CubridSelectBuilder],
]);

/** The methods that turn one kind of builder into another, which is always one of TypeORM's. */
const SWITCHES = ['select', 'insert', 'update', 'delete', 'softDelete', 'restore'];

let wrapped = false;

/** By its options, since a library may hand on a proxy of the data source. */
function isCubrid(source: DataSource): boolean {
  return (source.options?.type as string) === 'cubrid';
}

/** Replaces a method, and keeps its number of parameters, which libraries check. */
function wrap<This extends object>(
  prototype: This,
  name: string,
  around: (self: This, stock: Method<This>, args: unknown[]) => unknown,
): void {
  const stock = Reflect.get(prototype, name) as Method<This>;
  function wrapper(this: This, ...args: unknown[]): unknown {
    return around(this, stock, args);
  }
  Object.defineProperties(wrapper, { name: { value: name }, length: { value: stock.length } });
  Reflect.set(prototype, name, wrapper);
}

function createQueryBuilder(
  source: DataSource,
  stock: Method<DataSource>,
  args: unknown[],
): unknown {
  if (!isCubrid(source)) return stock.apply(source, args);
  const [target, alias, runner] = args as [unknown, string?, QueryRunner?];
  if (!alias) return new CubridSelectBuilder(source, target as QueryRunner | undefined);
  const name = DriverUtils.buildAlias(source.driver, undefined, alias);
  const metadata = source.getMetadata(target as EntityTarget<ObjectLiteral>);
  return new CubridSelectBuilder(source, runner).select(name).from(metadata.target, name);
}

function switchBuilder(builder: Builder, stock: Method<Builder>, args: unknown[]): Builder {
  const next = stock.apply(builder, args) as Builder;
  const Ours = OURS.get(next.constructor);
  if (!Ours || !isCubrid(next.connection)) return next;
  const ours = new Ours(next);
  if (next !== builder) return ours;
  // The caller made it with `new`, and may go on using it, so it becomes ours where it stands.
  return Object.setPrototypeOf(Object.assign(next, { ...ours, ...next }), Ours.prototype);
}

function wrapTypeorm(): void {
  wrap(DataSource.prototype, 'createQueryBuilder', createQueryBuilder);
  for (const name of SWITCHES) wrap<Builder>(QueryBuilder.prototype, name, switchBuilder);
  for (const name of ['select', 'from'])
    wrap<Builder>(SelectQueryBuilder.prototype, name, switchBuilder);
  for (const [Stock, Ours] of WRITERS) {
    wrap<Builder>(Stock.prototype, 'getQuery', (builder, stock, args) => {
      const { connection, constructor } = builder;
      if (builder instanceof Ours || !isCubrid(connection)) {
        return stock.apply(builder, args);
      }
      throw notSupported(
        `This ${constructor.name} would write TypeORM's own SQL, which loses ids, values and clauses on CUBRID.`,
        'Get the builder from createQueryBuilder(), with insert(), update(), delete() or softDelete().',
      );
    });
  }
}

/** Makes CUBRID's data sources build their queries with our builders, however they are reached. */
export function useCubridBuilders(): void {
  if (!wrapped) wrapTypeorm();
  wrapped = true;
}
