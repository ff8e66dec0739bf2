import {
  CubridError,
  type Column,
  type Connection,
  type QueryOptions,
  type QueryResult,
  type TableName,
} from '../../../lib';
import { fragment, joinSql, type Fragment } from '../text/fragment';
import { foldName, quoteName, quoteNames } from '../text/names';
import { invalidArgument } from '../refusal';
import { readName } from './proposed-values';

/** One value of a row to write. `undefined` is the column's default. */
export type Cell = Fragment | undefined;

export type RowId = number | string | bigint;

export interface WriteTarget {
  /** Quoted, with its owner if it has one. */
  table: string;
  /** Quoted: what goes before the table's columns. The default is the table's own name. */
  alias?: string;
  /** An SQL comment to start each statement with. */
  comment?: string;
}

/** Values that single out one row. */
export interface RowKey {
  columns: readonly string[];
  cells: readonly Fragment[];
}

/** Reads values in a form that can be bound again without loss. */
export const EXACT: QueryOptions = {
  rowMode: 'array',
  dateStrings: true,
  json: 'text',
  maxRows: 0,
};

/** The server's time to prepare a statement grows with the square of its values, and of its rows. */
const ROWS_PER_STATEMENT = 250;
const VALUES_PER_STATEMENT = 2500;

/** The column of a look-up that says which key a row answers. */
const PLACE = 'key #';

/** Types whose values change on the way into a column, as a Date does that loses its time. */
const CONVERTING = /^(SMALLINT|INTEGER|BIGINT|FLOAT|DOUBLE|MONETARY|DATE.*|TIME.*|JSON)$/;

export function isNull(cell: Cell): boolean {
  return cell?.sql === '?' ? cell.values[0] === null : /^null$/i.test(cell?.sql ?? '');
}

/** How many rows of this many values one statement should take. */
export function rowsPerStatement(width: number): number {
  return Math.min(ROWS_PER_STATEMENT, Math.ceil(VALUES_PER_STATEMENT / width));
}

export function inChunks<T>(items: readonly T[], size: number = ROWS_PER_STATEMENT): T[][] {
  const chunks: T[][] = [];
  for (let at = 0; at < items.length; at += size) chunks.push(items.slice(at, at + size));
  return chunks;
}

/** A CHAR equals only text with the same padding. The cast that pads would also cut. */
function padded(cell: Fragment, column: string, length: number): Fragment {
  const text = cell.sql === '?' ? String(cell.values[0] ?? '') : '';
  if (text.length > length && [...text.trimEnd()].length > length) {
    throw invalidArgument(`A value for "${column}" is longer than its ${length} characters.`);
  }
  return fragment`CAST(${cell} AS CHAR(${String(length)}))`;
}

/** Where to look for rows, if not in the table alone. */
export interface RowSource {
  /** CTEs. */
  head: Fragment;
  /** The table, with whatever is joined to it. */
  tables: Fragment;
  condition: Fragment;
}

/** A table that a procedure writes to and finds rows in, on one connection. */
export class WrittenTable {
  private constructor(
    readonly db: Connection,
    /** Quoted, with its owner if it has one. */
    readonly name: string,
    /** Quoted: what goes before the table's columns. */
    readonly alias: string,
    readonly columns: readonly Column[],
    readonly options: QueryOptions,
    /** The connection of which `db` is a transaction. It outlives `db`. */
    readonly origin: Connection,
    private readonly comment: string,
  ) {}

  /** One cached round trip, where the catalog would take several, and always up to date. */
  static async open(
    db: Connection,
    target: WriteTarget,
    options: QueryOptions = {},
    origin: Connection = db,
  ): Promise<WrittenTable> {
    const name = readName(target.table);
    if (!name || name.rest) throw invalidArgument(`${target.table} is not the name of a table.`);
    const { timeout, signal } = options;
    const { columns } = await db.query(`SELECT * FROM ${target.table} WHERE 1 = 0`, [], {
      timeout,
      signal,
    });
    const alias = target.alias ?? quoteName(name.parts.at(-1)!);
    return new WrittenTable(
      db,
      target.table,
      alias,
      columns,
      options,
      origin,
      target.comment ?? '',
    );
  }

  get aliased(): string {
    return `${this.name} AS ${this.alias}`;
  }

  get primaryKey(): string[] {
    return this.columns.filter((column) => column.primaryKey).map((column) => column.name);
  }

  get autoIncrement(): string | undefined {
    return this.columns.find((column) => column.autoIncrement)?.name;
  }

  /** The table's name as the catalog takes it. */
  get reference(): TableName {
    const { parts } = readName(this.name)!;
    return { owner: parts.at(-2), name: parts.at(-1)! };
  }

  column(name: string): Column {
    const folded = foldName(name);
    const column = this.columns.find((candidate) => candidate.name === folded);
    if (!column) throw invalidArgument(`${this.name} has no column "${name}".`);
    return column;
  }

  qualified(column: string): string {
    return `${this.alias}.${quoteName(column)}`;
  }

  /** The value as the column would hold it. VARCHAR is not cast to its length, which would cut it. */
  typed(name: string, cell: Fragment): Fragment {
    const { type, precision, scale } = this.column(name);
    if (type === 'NUMERIC') return fragment`CAST(${cell} AS NUMERIC(${`${precision},${scale}`}))`;
    if (CONVERTING.test(type)) return fragment`CAST(${cell} AS ${type})`;
    if (type === 'CHAR') return padded(cell, name, precision);
    if (/CHAR|ENUM/.test(type)) return fragment`CAST(${cell} AS VARCHAR)`;
    return type.startsWith('BIT') ? fragment`CAST(${cell} AS BIT VARYING)` : cell;
  }

  /** The condition that the row with this key meets. */
  matching({ columns, cells }: RowKey): Fragment {
    const tests = columns.map((column, at) =>
      isNull(cells[at])
        ? `${this.qualified(column)} IS NULL`
        : fragment`${this.qualified(column)} = ${this.typed(column, cells[at])}`,
    );
    return joinSql(tests, ' AND ');
  }

  /** The condition that the rows with these keys meet. They have the same columns, and no NULL. */
  among(keys: readonly RowKey[]): Fragment {
    if (keys.length === 1) return this.matching(keys[0]);
    const columns = keys[0].columns.map((column) => this.qualified(column)).join(', ');
    const list = keys[0].columns
      .map((_, at) => `"keys #".${quoteName(`${PLACE}${at}`)}`)
      .join(', ');
    const selects = inChunks(keys).map(
      (some) => fragment`SELECT ${list} FROM ${this.valuesTable(some)}`,
    );
    return fragment`(${columns}) IN (${joinSql(selects, ' UNION ALL ')})`;
  }

  query<R = unknown[]>({ sql, values }: Fragment, options?: QueryOptions): Promise<QueryResult<R>> {
    return this.db.query<R>(this.comment + sql, values, { ...this.options, ...options });
  }

  /** Runs the statement once for each list of values, and resolves to the row counts. */
  async queryEach(sql: string, lists: ReadonlyArray<readonly unknown[]>): Promise<number[]> {
    if (lists.length === 1) return [(await this.query({ sql, values: lists[0] })).rowCount];
    const { timeout, signal } = this.options;
    return this.db
      .executeBatch(this.comment + sql, lists, { timeout, signal })
      .catch((error: unknown) => {
        // The caller wrote one statement, and the whole of it is undone.
        throw error instanceof CubridError && error.outcomes ? error.cause : error;
      });
  }

  /** For each key, `list` of the row that has it. The server compares, by the column's own rules. */
  async find<R>(
    keys: ReadonlyArray<RowKey | undefined>,
    list: Fragment | string,
    {
      lock = false,
      source,
      ...options
    }: QueryOptions & { lock?: boolean; source?: RowSource } = {},
  ): Promise<Array<R | undefined>> {
    const groups = new Map<string, number[]>();
    keys.forEach((key, place) => {
      if (!key) return;
      const shape = JSON.stringify([key.columns, key.cells.map(isNull)]);
      if (!groups.get(shape)?.push(place)) groups.set(shape, [place]);
    });

    const found = new Array<R | undefined>(keys.length).fill(undefined);
    const { head = '', tables = this.aliased, condition } = source ?? {};
    const also = condition?.sql ? fragment` AND (${condition})` : '';
    const tail = fragment`${also}${lock ? ` FOR UPDATE OF ${this.alias}` : ''}`;
    for (const places of [...groups.values()].flatMap((group) => inChunks(group))) {
      const from = this.keyed(
        tables,
        places.map((place) => keys[place]!),
      );
      const position = places.length === 1 ? '0' : `"keys #".${quoteName(PLACE)}`;
      const select = fragment`${head} SELECT ${list}, ${position} AS ${quoteName(PLACE)} FROM ${from}${tail}`;
      const { rows } = await this.query<Record<string, unknown>>(select, {
        ...options,
        maxRows: 0,
      });
      for (const row of rows) {
        found[places[Number(Array.isArray(row) ? row.pop() : row[PLACE])]] = row as R;
        delete row[PLACE];
      }
    }
    return found;
  }

  /** A FROM and WHERE that join the table to keys with the same columns and NULLs. */
  private keyed(tables: Fragment | string, keys: readonly RowKey[]): Fragment {
    if (keys.length === 1) return fragment`${tables} WHERE ${this.matching(keys[0])}`;
    const tests = keys[0].columns.map((column, at) =>
      isNull(keys[0].cells[at])
        ? `${this.qualified(column)} IS NULL`
        : `${this.qualified(column)} = "keys #".${quoteName(`${PLACE}${at}`)}`,
    );
    return fragment`${this.valuesTable(keys)}, ${tables} WHERE ${tests.join(' AND ')}`;
  }

  /** A VALUES table takes its types from its first row and mangles the rest, so each cell is cast. */
  private valuesTable(keys: readonly RowKey[]): Fragment {
    const { columns, cells } = keys[0];
    const present = columns.flatMap((_, at) => (isNull(cells[at]) ? [] : [at]));
    const tuples = keys.map((key, place) => {
      const typed = present.map((at) => this.typed(columns[at], key.cells[at]));
      return fragment`(${joinSql([String(place), ...typed], ', ')})`;
    });
    const names = quoteNames([PLACE, ...present.map((at) => `${PLACE}${at}`)]);
    return fragment`(VALUES ${joinSql(tuples, ', ')}) AS "keys #" (${names})`;
  }
}
