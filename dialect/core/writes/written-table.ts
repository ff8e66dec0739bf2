import type { CatalogColumn, Connection, QueryOptions, QueryResult } from '../../../lib';
import { convertValue, type FlightStatement, readCheckTrigger } from '../../../lib/internal';
import { invalidArgument } from '../refusal';
import type { Premises, TableDescription } from '../tables';
import { bound, type Fragment } from '../text/fragment';
import { foldName, quoteName, quoteTable } from '../text/names';
import { explainLongText, measured } from './long-text';
import { aliasOf, asValue, isBound, type WriteTarget } from './rows';

/** Reads values in a form that can be bound again without loss. */
export const EXACT: QueryOptions = {
  rowMode: 'array',
  dateStrings: true,
  json: 'text',
  maxRows: 0,
};

/** What the engine asks of a description, worked out once for it. */
interface Layout {
  columns: Map<string, CatalogColumn>;
  /** The primary key first. */
  uniqueKeys: string[][];
  /** The first of them that no row lacks; empty if there is none. */
  key: string[];
  triggers: 'none' | 'checks' | 'any';
}

const layouts = new WeakMap<TableDescription, Layout>();
const UNKNOWN: Layout = { columns: new Map(), uniqueKeys: [], key: [], triggers: 'any' };

function layoutOf(table: TableDescription): Layout {
  let layout = layouts.get(table);
  if (layout) return layout;
  const columns = new Map(table.columns.map((column) => [column.name, column]));
  const uniqueKeys = ['primary', 'unique']
    .flatMap((kind) => table.indexes.filter((index) => index.kind === kind))
    .filter((index) => index.keys.every((key) => key.column))
    .map((index) => index.keys.map((key) => key.column!));
  const key = uniqueKeys.find((names) => names.every((name) => !columns.get(name)?.nullable)) ?? [];
  const checks = table.kind === 'table' && table.triggers.every((t) => readCheckTrigger(t.name));
  const triggers = !checks ? 'any' : table.triggers.length > 0 ? 'checks' : 'none';
  layouts.set(table, (layout = { columns, uniqueKeys, key, triggers }));
  return layout;
}

/** One attempt's view of the table that it writes to, and its way to the server. */
export class WrittenTable {
  /** Quoted, with its owner if it has one. */
  readonly name: string;
  /** Quoted: what goes before the table's columns. */
  readonly alias: string;
  readonly layout: Layout;
  autoIncrement: string | undefined;
  readonly #measured = new Set<string>();
  #boarding?: { statements: FlightStatement[]; results: Promise<Array<QueryResult<unknown>>> };

  /** There is no description on a SHARD proxy, or of a table that the user may not read. */
  constructor(
    readonly db: Connection,
    readonly target: WriteTarget,
    readonly description: TableDescription | undefined,
    readonly options: QueryOptions,
    private readonly premises: Premises,
  ) {
    this.name = quoteTable(target.table);
    this.alias = aliasOf(target);
    this.layout = description ? layoutOf(description) : UNKNOWN;
    this.autoIncrement = this.columns.find((column) => column.autoIncrement)?.name;
    if (description?.kind === 'view')
      this.autoIncrement ??= target.counter && foldName(target.counter);
  }

  get columns(): readonly CatalogColumn[] {
    return this.description?.columns ?? [];
  }

  get aliased(): string {
    return `${this.name} AS ${this.alias}`;
  }

  /** The columns by which a row is found again; empty where there are none. */
  get key(): readonly string[] {
    return this.layout.key.length > 0 ? this.layout.key : (this.target.key?.map(foldName) ?? []);
  }

  /** Whether the server would cut a string that is too long, and the user wants an error. */
  get cutsText(): boolean {
    return !this.db.capabilities.refusesLongStrings && this.db.valueContext.strictValues;
  }

  column(name: string): CatalogColumn {
    const column = this.layout.columns.get(foldName(name));
    if (!column) throw invalidArgument(`${this.name} has no column "${name}".`);
    return column;
  }

  qualified(column: string): string {
    return `${this.alias}.${quoteName(column)}`;
  }

  /** Gives a function that makes a cell fit to be stored in the column, or refuses it by name. */
  storing(name: string): (cell: Fragment) => Fragment {
    const column = this.layout.columns.get(foldName(name));
    if (!column) return asValue;
    return (cell) => {
      if (isBound(cell)) return bound(convertValue(cell.values[0], column, 'store', this.db));
      const tested = this.cutsText && measured(column, asValue(cell));
      if (tested) this.#measured.add(column.name);
      return tested || asValue(cell);
    };
  }

  /** Statements that are given before the next `await` leave in one flight, and fail as one. */
  async query<R = unknown[]>(
    { sql, values }: Fragment,
    options?: FlightStatement['options'],
  ): Promise<QueryResult<R>> {
    const flight = (this.#boarding ??= {
      statements: [],
      results: Promise.resolve().then(() => this.#depart()),
    });
    const at = flight.statements.push({
      sql: (this.target.comment ?? '') + sql,
      values,
      options: { ...this.options, ...options, premises: this.premises },
    });
    try {
      return (await flight.results)[at - 1] as QueryResult<R>;
    } catch (error) {
      throw explainLongText(error, this.#measured);
    }
  }

  /** Fails unless the table can be read, and is still as it was described. */
  async confirm(): Promise<void> {
    await this.query({ sql: `SELECT 1 FROM ${this.name} WHERE 1 = 0`, values: [] });
  }

  async #depart(): Promise<Array<QueryResult<unknown>>> {
    const { statements } = this.#boarding!;
    this.#boarding = undefined;
    const [{ sql, values, options }] = statements;
    if (statements.length === 1 && !options?.firstKey) {
      return [await this.db.query(sql, values, options)];
    }
    const { timeout, signal } = this.options;
    return this.db.together(statements, { timeout, signal });
  }
}
