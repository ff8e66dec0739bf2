import type { TableName } from '../../../lib';
import {
  hasSubquery,
  isKeys,
  isPlainObject,
  lastName,
  readName,
  readNameList,
} from '../../../lib/internal';
import {
  aliasOf,
  applyInsert,
  bound,
  fragment,
  insertText,
  invalidArgument,
  joinSql,
  notSupported,
  type Cell,
  type Fragment,
  type Insert,
  type OnConflict,
  type WriteTarget,
} from '../../core';
import { isRaw, isSql, type Procedure, type Query, type Values } from '../internals';
import { plainName, plainNames } from '../text';
import { withoutColumnOwners } from './column-qualifiers';
import { SelectCompiler } from './select';
import { asLockRow } from './write-migration-lock';

/** A table to write to, with the column list that `into(knex.raw('t (a, b)'))` may carry. */
export interface Target extends WriteTarget {
  columns?: string[];
}

type Proposed = Pick<Insert, 'columns' | 'rows' | 'source'>;

/** An amount to add, in a type that makes the sum neither overflow nor turn into a DOUBLE. */
function exactly(amount: number): Fragment {
  if (Number.isSafeInteger(amount)) return fragment`CAST(${bound(amount)} AS BIGINT)`;
  const digits = /^-?(\d+)\.(\d+)$/.exec(String(amount));
  if (!digits) return bound(amount);
  const size = `${digits[1].length + digits[2].length},${digits[2].length}`;
  return fragment`CAST(${bound(digits[0])} AS NUMERIC(${size}))`;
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
    const rows = isSql(data) ? this.source(target, ctes, data) : this.rows(ctes, data);
    const onConflict = this.conflict(
      isSql(data) && rows.columns.length === 0 ? undefined : rows.columns,
    );
    const returning = this.returningList(target);
    const spec: Insert = { ...target, ...rows, onConflict, returning, ids: true };
    const several = returning ?? onConflict ?? (rows.columns.length === 0 && rows.rows.length > 1);
    return this.write(insertText(spec), Boolean(several), async (db, options) => {
      const { ids, outcomes } = await applyInsert(db, await asLockRow(db, spec), options);
      return returning ? outcomes.flatMap(({ row }) => (row ? [row] : [])) : ids;
    });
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
    const table: TableName = { owner: name.parts.at(-2), name: name.parts.at(-1)! };
    const comment = this.comments();
    if (name.rest.startsWith('('))
      return { table, comment, columns: readNameList(name.rest)?.parts };
    return { table, comment, alias: name.rest ? lastName(sql) : undefined };
  }

  /** The select list of `returning`, or nothing. A bare `*` means the target's columns. */
  protected returningList(target: Target): Fragment[] | undefined {
    const columns = [this.single.returning ?? []].flat();
    if (columns.length === 0) return undefined;
    const all = `${aliasOf(target)}.*`;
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
    return `${aliasOf(this.target())}.${sql}`;
  }

  /** The text is what Knex shows, and what goes into another statement. The engine does the work. */
  protected write(text: Fragment, several: boolean, procedure: Procedure): string | Query {
    const comments = this.comments();
    const sql = (comments && `${comments} `) + this.emit(text);
    return this.embedded && !several ? sql : { sql, procedure };
  }

  private rows(ctes: Fragment, data: unknown): Proposed {
    const prepared = this._prepInsert(data) as { columns: string[]; values: unknown[][] };
    const missing = this.client.valueForUndefined === null ? bound(null) : undefined;
    const rows = prepared.values.map((row) =>
      Array.from(row, (value): Cell => {
        if (value === undefined) return missing;
        const cell = this.cell(value);
        if (cell.sql === '?') return cell;
        if (isKeys(cell.sql, 'DEFAULT')) return undefined;
        // CUBRID has no WITH before INSERT, but takes one in a subquery.
        const reads = ctes.sql && hasSubquery(cell.sql);
        return reads ? fragment`(${ctes}SELECT ${cell} FROM db_root)` : cell;
      }),
    );
    return { columns: plainNames(this.formatter, prepared.columns), rows };
  }

  private source(target: Target, ctes: Fragment, data: unknown): Proposed {
    const body = this.capture(() => this._prepInsert(data) as string);
    const list = readNameList(body.sql);
    const source = joinSql([ctes, { ...body, sql: list?.rest ?? body.sql }]);
    return { columns: list?.parts ?? target.columns ?? [], rows: [], source };
  }

  private conflict(columns: readonly string[] | undefined): OnConflict | undefined {
    const { onConflict, merge } = this.single;
    if (!onConflict) return undefined;
    const key = onConflict === true ? undefined : this.conflictColumns(onConflict);
    if (!merge) return { columns: key };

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
    if (set.length === 0) return { columns: key };
    const { sql, values } = this.part(() => this.where());
    const where = sql ? { sql: sql.slice('where '.length), values } : undefined;
    return { columns: key, update: { set, where } };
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
