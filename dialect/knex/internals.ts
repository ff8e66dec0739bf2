/* eslint-disable @typescript-eslint/no-require-imports */
// Knex's base classes have no types. These describe the parts that the dialect builds on.
import type { EventEmitter } from 'node:events';
import type { Transform } from 'node:stream';
import type { Connection, QueryOptions } from '../../lib';
import type { CubridKnexConfig } from './config';

/** What runs in place of a query's text, where one statement cannot do the job. */
export type Procedure = (db: Connection, options: QueryOptions) => Promise<unknown>;

/** What a compiler hands to the client. In `sql`, a `?` that is no placeholder is written `\?`. */
export interface Query {
  sql: string;
  bindings?: unknown[];
  method?: string;
  options?: Record<string, unknown>;
  timeout?: number | false;
  cancelOnTimeout?: boolean;
  procedure?: Procedure;
  /** How many queries, from this one on, are one change to a table. */
  together?: number;
}

export interface PooledConnection extends Connection {
  /** Why the pool must not hand this connection out again. */
  __knex__disposed?: unknown;
}

export interface Raw {
  isRawInstance: true;
  toSQL(): Query;
}

export interface Formatter {
  wrap(value: unknown, isParameter?: boolean): string;
  columnize(value: unknown): string;
}

export interface Client extends EventEmitter {
  config: CubridKnexConfig;
  valueForUndefined: Raw | null;
  logger: { warn(message: string): void };
  raw(sql: string, bindings?: unknown): Raw;
  alias(value: string, alias: string): string;
  wrapIdentifierImpl(name: string): string;
  parameter(value: unknown, builder: unknown, holder: unknown): string;
  queryBuilder(): QueryBuilder;
  queryCompiler(builder: QueryBuilder): QueryCompiler;
  postProcessResponse(response: unknown, context: unknown): unknown;
  stream(db: Connection, query: Query, stream: Transform, options: unknown): Promise<void>;
}

/** One call on a builder, such as a `where`. Which fields are set depends on `type`. */
export interface Clause {
  type: string;
  column?: unknown;
  operator?: unknown;
  value?: unknown;
  not?: boolean;
  jsonPath?: unknown;
  materialized?: boolean;
  recursive?: boolean;
  nulls?: string;
}

export interface Join {
  table: unknown;
  schema?: string;
  joinType: string;
  clauses: Array<Clause & { bool: string }>;
}

export type Values = Record<string, unknown>;

/** The parts of a query that it has at most once. */
export interface Singles {
  table?: unknown;
  schema?: string;
  only?: boolean;
  limit?: number;
  offset?: unknown;
  skipBinding?: Record<string, boolean | undefined>;
  lockTables?: unknown[];
  columnInfo?: string;
  insert?: unknown;
  update?: Values;
  counter?: Record<string, number>;
  updateFrom?: unknown;
  using?: unknown;
  returning?: unknown;
  onConflict?: true | string[] | Raw;
  ignore?: boolean;
  merge?: { updates?: string[] | Values };
}

export interface QueryBuilder extends EventEmitter {
  client: Client;
  _method: string;
  _single: Singles;
  insert(values: unknown, returning?: unknown, options?: unknown): this;
  update(...args: unknown[]): this;
  with(...args: unknown[]): this;
  withMaterialized(...args: unknown[]): this;
  withNotMaterialized(...args: unknown[]): this;
  upsert(values: unknown, returning?: unknown, options?: unknown): this;
  using(tables: unknown): this;
  onConflict(): { merge(): unknown };
  _counter(column: string, amount: unknown): this;
  queryContext(): unknown;
  toSQL(): Query;
  toQuery(): string;
}

export interface QueryCompiler {
  client: Client;
  builder: QueryBuilder;
  formatter: Formatter;
  bindings: unknown[];
  method: string;
  single: Singles;
  grouped: Record<string, Clause[] | undefined> & { join?: Join[] };
  readonly tableName: string;
  toSQL(method?: string, timeZone?: string): Query;
  _preValidate(): void;
  select(): string;
  pluck(): Query;
  insert(): string | Query;
  update(): string | Query;
  del(): string | Query;
  truncate(): string | Query;
  with(): string;
  withWrapped(clause: Clause): string;
  comments(): string;
  _hintComments(): string;
  columns(): string;
  onlyUnions(): unknown;
  aggregate(clause: Clause): string[];
  aggregateRaw(clause: Clause): string;
  analytic(clause: Clause): string;
  distinctOn(): string;
  join(): string;
  _joinTable(join: Join): unknown;
  where(): string | undefined;
  order(): string;
  limit(): string;
  offset(): string;
  skipLocked(): string;
  noWait(): string;
  _groupOrder(clause: Clause, type: string): string;
  _groupOrderNulls(clause: Clause, type: string): string;
  _columnClause(clause: Clause): string;
  _valueClause(clause: Clause): string;
  whereBasic(clause: Clause): string;
  havingBasic(clause: Clause): string;
  onBasic(clause: Clause): string;
  onVal(clause: Clause): string;
  onUsing(clause: Clause): string;
  whereLike(clause: Clause): string;
  whereILike(clause: Clause): string;
  whereIn(clause: Clause): string;
  havingIn(clause: Clause): string;
  onIn(clause: Clause): string;
  whereJsonObject(clause: Clause): string;
  _prepInsert(data: unknown): string | { columns: string[]; values: unknown[][] };
}

export interface Runner {
  client: Client;
  connection: PooledConnection;
  builder: { queryContext(): unknown; toSQL(): Query | Query[] };
  ensureConnection(use: (runner: { connection: Connection }) => Promise<void>): Promise<void>;
  stream(optionsOrHandler?: unknown): unknown;
  query(query: Query): Promise<unknown>;
  queryArray(queries: Query[]): Promise<unknown>;
}

export interface Transaction {
  txid: string;
  outerTx: Transaction | null;
  isolationLevel?: string;
  readOnly?: boolean;
  doNotRejectOnRollback: boolean;
  trxClient: { query(db: Connection, query: Query): Promise<unknown> };
  _completed: boolean;
  _resolver(value?: unknown): void;
  _rejecter(error: unknown): void;
  isCompleted(): boolean;
  begin(db: PooledConnection): Promise<unknown>;
  savepoint(db: PooledConnection): Promise<unknown>;
  commit(db: PooledConnection, value: unknown): Promise<unknown>;
  release(db: PooledConnection, value: unknown): Promise<unknown>;
  rollback(db: PooledConnection, error: unknown): Promise<unknown>;
  rollbackTo(db: PooledConnection, error: unknown): Promise<unknown>;
}

export interface ColumnBuilder {
  _method: 'add' | 'alter';
  _type: string;
  _args: unknown[];
  _modifiers: Record<string, unknown[] | undefined>;
  _single: { drop?: boolean };
  /** Set by `alter()`. */
  alterNullable?: boolean;
  alterType?: boolean;
  queryContext(): unknown;
}

export interface TableBuilder {
  _single: Record<string, unknown>;
  queryContext(): unknown;
}

/** What the schema, table and view compilers have in common. */
export interface DdlCompiler {
  client: Client;
  formatter: Formatter;
  sequence: Query[];
}

export interface SchemaCompiler extends DdlCompiler {
  schema?: string;
}

export interface TableCompiler extends DdlCompiler {
  tableNameRaw: string;
  schemaNameRaw?: string;
  single: { comment?: string; charset?: string; collate?: string };
  grouped: {
    columns?: Array<{ builder: ColumnBuilder }>;
    alterTable?: Array<{ method: string; args: unknown[] }>;
    checks?: unknown[];
  };
  toSQL(): Query[];
  tableName(): string;
  tableNameLike(): string;
  getColumns(
    method: 'add' | 'alter',
  ): Array<{ columnBuilder: ColumnBuilder; formatter: Formatter }>;
}

export interface ViewBuilder {
  _single: { checkOption?: true | 'local' };
}

export interface ViewCompiler extends DdlCompiler {
  columns?: string[];
  selectQuery: string | { toSQL(): Query };
  single: ViewBuilder['_single'];
  viewName(): string;
}

export interface FunctionHelper {
  client: Client & { dialect?: string };
  now(precision?: number): Raw;
  uuid(): Raw;
}

type Class<T> = { new (...args: unknown[]): T; prototype: T };

export const BaseQueryBuilder: Class<QueryBuilder> = require('knex/lib/query/querybuilder');
export const BaseQueryCompiler: Class<QueryCompiler> = require('knex/lib/query/querycompiler');
export const BaseRunner: Class<Runner> = require('knex/lib/execution/runner');
export const BaseTransaction: Class<Transaction> = require('knex/lib/execution/transaction');
export const BaseSchemaCompiler: Class<SchemaCompiler> = require('knex/lib/schema/compiler');
export const BaseTableBuilder: Class<TableBuilder> = require('knex/lib/schema/tablebuilder');
export const BaseTableCompiler: Class<TableCompiler> = require('knex/lib/schema/tablecompiler');
export const BaseViewBuilder: Class<ViewBuilder> = require('knex/lib/schema/viewbuilder');
export const BaseViewCompiler: Class<ViewCompiler> = require('knex/lib/schema/viewcompiler');
export const FunctionHelper: Class<FunctionHelper> = require('knex/lib/knex-builder/FunctionHelper');

export const timeouts: {
  KnexTimeoutError: Class<Error>;
  timeout<T>(promise: Promise<T>, milliseconds: number): Promise<T>;
} = require('knex/lib/util/timeout');

export const formatting: {
  /** Throws for an operator that Knex does not permit. */
  operator(value: unknown, builder: unknown, client: Client, holder: unknown): string;
  rawOrFn(
    value: unknown,
    method: undefined,
    builder: unknown,
    client: Client,
    holder: unknown,
  ): string;
} = require('knex/lib/formatter/wrappingFormatter');

export function isRaw(value: unknown): value is Raw {
  return (value as Partial<Raw> | null | undefined)?.isRawInstance === true;
}

/** Whether Knex writes the value as SQL, and does not bind it. */
export function isSql(value: unknown): boolean {
  return typeof value === 'function' || value instanceof BaseQueryBuilder || isRaw(value);
}
