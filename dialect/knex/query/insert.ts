import {
  bound,
  EXACT,
  failedWith,
  fragment,
  insertSql,
  invalidArgument,
  joinSql,
  notSupported,
  quoteName,
  quoteNames,
  readName,
  readNameList,
  rowsPerStatement,
  skipTakenIds,
  upsertSelectSql,
  upsertSql,
  writingTo,
  WrittenTable,
  type Cell,
  type Fragment,
  type Rows,
  type UpsertSpec,
  type WriteTarget,
} from '../../core';
import { isRaw, isSql, type Query, type Values } from '../internals';
import { lockRowProcedure } from './write-migration-lock';
import { plainName, plainNames } from '../text';
import { hasSubquery, qualifierOf, withoutColumnOwners } from './column-qualifiers';
import { writeRows } from './returning-insert';
import { SelectCompiler } from './select';

/** A table to write to, with the column list that `into(knex.raw('t (a, b)'))` may carry. */
export interface Target extends WriteTarget {
  columns?: string[];
}

type Conflict = Pick<UpsertSpec, 'conflict' | 'update'>;

function isPlainObject(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

/** An amount to add, in a type that makes the sum neither overflow nor turn into a DOUBLE. */
function exactly(amount: number): Fragment {
  if (Number.isSafeInteger(amount)) return fragment`CAST(${bound(amount)} AS BIGINT)`;
  const digits = /^-?(\d+)\.(\d+)$/.exec(String(amount));
  if (!digits) return bound(amount);
  const size = `${digits[1].length + digits[2].length},${digits[2].length}`;
  return fragment`CAST(${bound(digits[0])} AS NUMERIC(${size}))`;
}

/** The rows of an INSERT ... SELECT, so that each can be followed. */
async function selectedRows(table: WrittenTable, target: Target, body: Fragment): Promise<Rows> {
  const { rows } = await table.query(body, EXACT);
  const columns = target.columns ?? table.columns.map(({ name }) => name);
  if (rows.length > 0 && rows[0].length !== columns.length) {
    throw invalidArgument(
      `The query gives ${rows[0].length} values for ${columns.length} columns.`,
    );
  }
  return { columns, rows: rows.map((row) => row.map(bound)) };
}

/** Whether the rows go faster in several statements, and none could see the work of another. */
function worthSplitting({ columns, rows }: Rows): boolean {
  const many = rows.length > rowsPerStatement(columns.length);
  return many && !rows.some((row) => row.some((cell) => cell && hasSubquery(cell)));
}

export class InsertCompiler extends SelectCompiler {
  /** Whether the text goes into another statement, so that nothing can run in its place. */
  protected embedded = false;

  override insert(): string | Query {
    const data = this.single.insert ?? [];
    if (Array.isArray(data) && data.length === 0) return '';
    if (Array.isArray(data) && data.some((row) => typeof row !== 'object' || row === null)) {
      throw invalidArgument('Each row to insert must be an object.');
    }
    const ctes = this.capture(() => this.with());
    const target = this.target();
    return isSql(data) ? this.insertQuery(target, ctes, data) : this.insertRows(target, ctes, data);
  }

  /** A part of a write goes into several statements, so it must be fit for the server by itself. */
  protected part(write: () => string | undefined): Fragment {
    const { sql, values } = this.capture(write);
    const tables = (): string => this.capture(() => `${this.tableName} ${this.join()}`).sql;
    return { sql: withoutColumnOwners(sql.trim(), tables), values };
  }

  protected target(): Target {
    const { sql, values } = this.capture(() => this.tableName);
    const name = values.length === 0 ? readName(sql) : undefined;
    if (!name) throw invalidArgument(`Rows can be written only to a table, and "${sql}" is none.`);
    const table = name.parts.map(quoteName).join('.');
    const comment = this.comments();
    if (name.rest.startsWith('('))
      return { table, comment, columns: readNameList(name.rest)?.parts };
    return { table, comment, alias: name.rest ? qualifierOf(sql) : undefined };
  }

  /** The select list of `returning`, or nothing. A bare `*` means the target's columns. */
  protected returningList(target: Target): Fragment[] | undefined {
    const columns = [this.single.returning ?? []].flat();
    if (columns.length === 0) return undefined;
    const all = `${target.alias ?? qualifierOf(target.table)}.*`;
    return columns.map((column) =>
      column === '*' ? fragment`${all}` : this.part(() => this.formatter.wrap(column)),
    );
  }

  /** A value to write. Knex writes a plain object as JSON. */
  protected cell(value: unknown): Fragment {
    if (isSql(value)) return this.part(() => this.parameter(value));
    return bound(isPlainObject(value) ? JSON.stringify(value) : value);
  }

  /** What `update`, `merge`, `increment` and `decrement` assign, by the user's names. */
  protected assignments(values: Values = {}): Array<[column: string, value: Fragment]> {
    const given = Object.entries(values).filter(([, value]) => value !== undefined);
    const assigned = given.map(([column, value]): [string, Fragment] => [column, this.cell(value)]);
    for (const [column, amount] of Object.entries(this.single.counter ?? {})) {
      if (given.some(([name]) => name === column)) {
        this.client.logger.warn(
          `increment/decrement called for a column that has already been specified in main .update() call. Ignoring increment/decrement and using value from .update() call.`,
        );
      } else {
        assigned.push([column, fragment`${this.columnOfTarget(column)} + ${exactly(amount)}`]);
      }
    }
    if (assigned.length === 0) {
      throw invalidArgument(
        `Empty .update() call detected! Update data does not contain any values to update. This will result in a faulty query. Table: ${this.single.table}. Columns: ${Object.keys(values)}.`,
      );
    }
    return assigned;
  }

  /** Beside joined tables, a bare name that is assigned to means the target's column. */
  protected columnOfTarget(column: string): string {
    const { sql } = this.part(() => this.formatter.wrap(column));
    const joined = this.grouped.join ?? this.single.updateFrom;
    if (!joined || column.includes('.')) return sql;
    return `${qualifierOf(this.capture(() => this.tableName).sql)}.${sql}`;
  }

  private insertRows(target: Target, ctes: Fragment, data: unknown): string | Query {
    const prepared = this._prepInsert(data) as { columns: string[]; values: unknown[][] };
    const columns = plainNames(this.formatter, prepared.columns);
    const missing = this.client.valueForUndefined === null ? bound(null) : undefined;
    const rows = prepared.values.map((row) =>
      Array.from(row, (value): Cell => {
        if (value === undefined) return missing;
        const cell = this.cell(value);
        if (/^default$/i.test(cell.sql)) return undefined;
        // CUBRID has no WITH before INSERT, but takes one in a subquery.
        return ctes.sql && hasSubquery(cell)
          ? fragment`(${ctes}SELECT ${cell} FROM db_root)`
          : cell;
      }),
    );

    const conflict = this.conflict(columns);
    const spec = { ...target, columns, rows, ...conflict };
    const defaults = rows.map(() => `INSERT INTO ${target.table} DEFAULT VALUES`);
    const text =
      columns.length === 0
        ? joinSql(defaults, '; ')
        : conflict
          ? upsertSql(spec)
          : insertSql(target.table, spec);
    const list = this.returningList(target);
    const sql = this.commented(text);
    const several = columns.length === 0 ? rows.length > 1 : !this.embedded && worthSplitting(spec);
    if (list || conflict || several) {
      const write = (table: WrittenTable): Promise<unknown> =>
        writeRows(table, spec, { upserts: !!conflict, list });
      return { sql, procedure: (db, options) => writingTo(db, target, options, write) };
    }
    return {
      sql,
      procedure: lockRowProcedure(spec),
      mend: async (db, error) =>
        failedWith(error, 'UNIQUE_VIOLATION') &&
        skipTakenIds(await WrittenTable.open(db, target), spec),
    };
  }

  private insertQuery(target: Target, ctes: Fragment, data: unknown): string | Query {
    const body = this.capture(() => this._prepInsert(data) as string);
    const list = readNameList(body.sql);
    if (!list) return this.insertBody(target, ctes, body);
    return this.insertBody({ ...target, columns: list.parts }, ctes, { ...body, sql: list.rest });
  }

  private insertBody(target: Target, ctes: Fragment, body: Fragment): string | Query {
    const query = joinSql([ctes, body]);
    const columns = target.columns ? ` (${quoteNames(target.columns)})` : '';
    const insert = fragment`INSERT INTO ${target.table}${columns} ${query}`;
    const list = this.returningList(target);
    const conflict = this.conflict(target.columns);
    if (!list && !conflict) return this.commented(insert);
    if (!/^[\s(]*(\/\*.*?\*\/\s*)*(select|with)\b/is.test(query.sql)) {
      throw notSupported(
        'CUBRID has no RETURNING or ON CONFLICT, and they cannot be supplied for raw values.',
        'Insert objects, or a query.',
      );
    }
    const spec = { ...target, columns: target.columns ?? [], ...conflict };
    return {
      sql: this.commented(conflict ? upsertSelectSql(spec, query) : insert),
      procedure: (db, options) =>
        writingTo(db, target, options, async (table) => {
          const rows = await selectedRows(table, target, query);
          return writeRows(table, { ...spec, ...rows }, { upserts: !!conflict, list });
        }),
    };
  }

  protected commented(sql: Fragment): string {
    const comments = this.comments();
    return (comments && `${comments} `) + this.emit(sql);
  }

  private conflict(columns: readonly string[] | undefined): Conflict | undefined {
    const { onConflict, merge } = this.single;
    if (!onConflict) return undefined;
    const conflict = onConflict === true ? undefined : this.conflictColumns(onConflict);
    if (!merge) return { conflict };

    const { updates } = merge;
    if (!updates && !columns) {
      throw invalidArgument(
        'If using merge with a raw insert query, then updates must be provided',
      );
    }
    const set =
      updates && !Array.isArray(updates)
        ? this.assignments(updates).map(([name, value]) => ({
            column: plainName(this.formatter, name),
            value,
          }))
        : (updates ? plainNames(this.formatter, updates) : columns!).map((column) => ({ column }));
    if (set.length === 0) return { conflict };
    const { sql, values } = this.part(() => this.where());
    const where = sql ? { sql: sql.slice('where '.length), values } : undefined;
    return { conflict, update: { set, where } };
  }

  private conflictColumns(target: unknown): string[] {
    if (!isRaw(target)) return plainNames(this.formatter, target);
    const list = readNameList(this.capture(() => this.parameter(target)).sql);
    if (list && !list.rest) return list.parts;
    throw notSupported(
      'A unique key in CUBRID has no condition, so a conflict target is a list of columns.',
      'Pass the names of the columns to onConflict().',
    );
  }
}
