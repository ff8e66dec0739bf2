import { readName } from '../../../lib/internal';
import {
  aliasOf,
  applyChange,
  changeSql,
  fragment,
  invalidArgument,
  joinSql,
  needsPicking,
  notSupported,
  quoteTable,
  sameName,
  truncateTable,
  type Assignment,
  type Change,
  type WriteTarget,
} from '../../core';
import { isSql, type Query } from '../internals';
import { columnInfo } from '../schema/column-info';
import { plainName, tableNameOf } from '../text';
import { withoutColumnOwners } from './column-qualifiers';
import { InsertCompiler } from './insert';
import { asLockChange } from './write-migration-lock';

const QUERY_ONLY = ['group', 'having', 'union', 'offset', 'lock'];

/** For each kind of statement, the parts of a builder that it has no place for. */
const OUT_OF_PLACE = new Map([
  ['update', ['update', ...QUERY_ONLY, 'onConflict', 'using']],
  ['del', ['delete', ...QUERY_ONLY, 'onConflict', 'updateFrom']],
  ['truncate', ['truncate', 'where', 'limit', 'join', ...QUERY_ONLY, 'returning']],
]);

export class CubridQueryCompiler extends InsertCompiler {
  /** Knex passes no method for a builder that is part of another query or of a raw. */
  override toSQL(method?: string, timeZone?: string): Query {
    this._preValidate();
    this.embedded = method === undefined;
    const query = super.toSQL(method, timeZone);
    if (this.embedded && query.procedure) {
      throw notSupported(
        'CUBRID needs several statements for this query, as for any RETURNING or ON CONFLICT.',
        'Run this query by itself.',
      );
    }
    query.sql = withoutColumnOwners(query.sql);
    return query;
  }

  /** Later versions of Knex call this too, and would refuse a DELETE with a limit. */
  override _preValidate(): void {
    const [verb, ...parts] = OUT_OF_PLACE.get(this.method) ?? [];
    const single = this.single as Record<string, unknown>;
    const part = parts.find((name) => this.grouped[name] ?? single[name] ?? false);
    if (part) {
      throw invalidArgument(
        `Aborted query compilation: \`${part}\` has no effect on a \`${verb}\` statement`,
      );
    }
  }

  override update(): string | Query {
    return this.change(this.single.updateFrom, (target) =>
      this.assignments(this.single.update).map(([name, value]): Assignment => {
        const sql = this.columnOfTarget(name);
        const [column, qualifier] = readName(sql)?.parts.reverse() ?? [];
        const own = !qualifier || sameName(qualifier, readName(aliasOf(target))!.parts[0]);
        return { sql, column: own ? column : undefined, value };
      }),
    );
  }

  override del(): string | Query {
    return this.change(this.single.using, () => undefined);
  }

  override truncate(): Query {
    const table = tableNameOf(this.tableName);
    return { sql: `truncate ${this.tableName}`, procedure: (db) => truncateTable(db, table) };
  }

  columnInfo(): Query {
    const { columnInfo: name } = this.single;
    const table = tableNameOf(this.tableName);
    const column = name === undefined ? undefined : plainName(this.formatter, name);
    return {
      sql: `show columns from ${this.tableName}`,
      procedure: (db) => columnInfo(db, table, column, this.client.config),
    };
  }

  private change(
    others: unknown,
    assignments: (target: WriteTarget) => Change['set'],
  ): string | Query {
    const target = this.target();
    const joins = this.part(() => this.join());
    const extra = [others ?? []]
      .flat()
      .map((other) => this.part(() => this.formatter.wrap(other, isSql(other))));
    const joined = joins.sql !== '' || extra.length > 0;
    // CUBRID takes no owner in the name of the table to delete from or to lock.
    const table = quoteTable(target.table);
    const alias = joined ? aliasOf(target) : (target.alias ?? table);
    const own = `${this.single.only ? 'only ' : ''}${table}${alias === table ? '' : ` as ${alias}`}`;
    const where = this.part(() => this.where());
    const limit = this.part(() => this.limit());
    const change: Change = {
      head: this.part(() => this.with()),
      hints: this._hintComments().trim(),
      ...target,
      tables: joinSql([joins.sql ? fragment`${own} ${joins}` : own, ...extra], ', '),
      joined,
      set: assignments(target),
      condition: { ...where, sql: where.sql.slice('where '.length) },
      order: this.part(() => this.order()),
      limit: { ...limit, sql: limit.sql.slice('limit '.length) },
      returning: this.returningList(target),
    };
    const several = change.returning !== undefined || needsPicking(change);
    return this.write(changeSql(change), several, async (db, options) => {
      const { rows, count } = await applyChange(db, await asLockChange(db, change), options);
      return rows ?? count;
    });
  }
}
