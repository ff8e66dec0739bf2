import { fragment, invalidArgument, joinSql, notSupported, truncateTable } from '../../sql';
import { isSql, type Query } from '../internals';
import { columnInfo } from '../schema/column-info';
import { plainName, tableNameOf } from '../text';
import { InsertCompiler } from './insert';
import { changeReturning, changeSql, type Change } from './returning-change';
import { qualifierOf, withoutColumnOwners } from './select';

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
    const query = super.toSQL(method, timeZone);
    if (method === undefined && query.procedure) {
      throw notSupported(
        'CUBRID has no RETURNING or ON CONFLICT, and they cannot be supplied inside another statement.',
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
    return this.change(this.single.updateFrom, () =>
      this.assignments(this.single.update).map(([name, value]) => [
        this.columnOfTarget(name),
        value,
      ]),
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
      procedure: (db) => columnInfo(db, table, column),
    };
  }

  private change(others: unknown, assignments: () => Change['set']): string | Query {
    const part = (write: () => string | undefined): Change['head'] => {
      const { sql, values } = this.capture(write);
      return { sql: sql.trim(), values };
    };
    const target = this.target();
    const table = part(() => this.tableName);
    const joins = part(() => this.join());
    const extra = [others ?? []]
      .flat()
      .map((other) => part(() => this.formatter.wrap(other, isSql(other))));
    const only = this.single.only ? 'only ' : '';
    const where = part(() => this.where());
    const change: Change = {
      head: part(() => `${this.comments()} ${this.with()}`),
      hints: this._hintComments().trim(),
      target,
      qualifier: qualifierOf(table.sql),
      tables: joinSql([fragment`${only}${table}${joins.sql && ' '}${joins}`, ...extra], ', '),
      joined: joins.sql !== '' || extra.length > 0,
      set: assignments(),
      condition: { ...where, sql: where.sql.slice('where '.length) },
      order: part(() => this.order()),
      limit: part(() => this.limit()),
    };
    const list = this.returningList(target);
    const sql = this.emit(changeSql(change));
    if (!list) return sql;
    return { sql, procedure: (db, options) => changeReturning(db, change, list, options) };
  }
}
