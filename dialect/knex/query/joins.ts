import { firstKeyword, hasSubquery, hasWord } from '../../../lib/internal';
import { joinSql, notSupported, type Fragment } from '../../core';
import type { Join } from '../internals';
import { toKnexText } from '../text';
import { JsonCompiler } from './json';
import { qualifierOf } from './column-qualifiers';

function usingColumns(join: Join): unknown[] {
  return join.clauses.flatMap((clause) => (clause.type === 'onUsing' ? clause.column : []));
}

function mayBeRightJoin({ joinType, table }: Join): boolean {
  return hasWord(joinType === 'raw' ? String((table as { sql: unknown }).sql) : joinType, 'RIGHT');
}

export class JoinCompiler extends JsonCompiler {
  /** CUBRID takes no subquery in ON. For an inner join, such a condition does the same in WHERE. */
  private moved: Fragment[] = [];

  override join(): string {
    const joins = this.grouped.join;
    if (!joins) return '';
    this.moved = [];
    return joins.map((_, at) => this.oneJoin(joins, at)).join(' ');
  }

  override where(): string | undefined {
    if (this.moved.length === 0) return super.where();
    const { sql, values } = this.capture(() => super.where());
    const own = sql ? [{ sql: sql.slice('where '.length), values }] : [];
    return `where (${this.emit(joinSql([...this.moved, ...own], ') and ('))})`;
  }

  private oneJoin(joins: Join[], at: number): string {
    const join = joins[at];
    if (['FULL', 'OUTER'].includes(firstKeyword(join.joinType))) {
      throw notSupported(
        'CUBRID has no FULL OUTER JOIN.',
        'Use a left join, and unionAll() the rows of a right join that have no partner.',
      );
    }
    const table = this.formatter.wrap(this._joinTable(join));
    if (join.joinType === 'raw') return table;
    const on = this.capture(() => this.condition(join, joins.slice(0, at)));
    // CUBRID wants a condition on an inner join, and none on a cross join.
    const inner = join.joinType === 'inner' || join.joinType === 'cross';
    if (on.sql === '') return `${inner ? 'cross' : join.joinType} join ${table}`;
    if (!hasSubquery(on.sql))
      return `${inner ? 'inner' : join.joinType} join ${table} on ${this.emit(on)}`;
    if (!inner || joins.slice(at).some(mayBeRightJoin)) {
      throw notSupported(
        'CUBRID takes no subquery in the condition of an outer join, or of a join before a right join.',
        'Join the subquery as a table of its own.',
      );
    }
    this.moved.push(on);
    return `cross join ${table}`;
  }

  private condition(join: Join, earlier: Join[]): string {
    const writers = this as unknown as Record<string, (clause: unknown) => string>;
    const tests = join.clauses.map((clause, at) => {
      const test =
        clause.type === 'onUsing'
          ? this.usingAsOn(clause, join, earlier)
          : writers[clause.type](clause);
      return at === 0 ? test : `${clause.bool} ${test}`;
    });
    return tests.join(' ');
  }

  private usingAsOn(clause: Join['clauses'][number], join: Join, earlier: Join[]): string {
    const columns = [clause.column].flat();
    const shared = (other: Join): boolean =>
      firstKeyword(other.joinType) !== 'RIGHT' &&
      columns.every((name) => usingColumns(other).includes(name));
    if (!earlier.every(shared)) {
      throw notSupported(
        'CUBRID has no JOIN ... USING, and after other joins it is not known which table is meant.',
        'Use on() with the names of both tables.',
      );
    }
    const left = qualifierOf(this.tableName);
    const right = this.joinQualifier(join);
    const tests = columns
      .map((column) => this.formatter.wrap(column))
      .map((name) => `${left}.${name} = ${right}.${name}`);
    return tests.join(' and ');
  }

  private joinQualifier(join: Join): string {
    const { sql } = this.capture(() => this.formatter.wrap(this._joinTable(join)));
    return toKnexText({ sql: qualifierOf(sql), values: [] });
  }

  /** USING makes one column of two. With ON, a left join's NULL would overwrite the left value. */
  protected spellOutStar(joins: Join[]): void {
    const shared = joins
      .filter(({ joinType }) => firstKeyword(joinType) === 'LEFT')
      .flatMap(usingColumns);
    const chosen = (this.grouped.columns ?? []).flatMap(({ value }) => value);
    if (shared.length === 0 || chosen.some((column) => column !== '*')) return;
    const left = qualifierOf(this.tableName);
    const all = [left, ...joins.map((join) => this.joinQualifier(join))].map((name) => `${name}.*`);
    // Spelt as `*` labels them.
    const declared = this.client.config.columnCase === 'declared';
    const own = shared
      .map((name) => this.formatter.wrap(name))
      .map((name) => `${left}.${declared ? name : name.toLowerCase()}`);
    const value = [this.client.raw([...all, ...own].join(', '))];
    this.grouped.columns = [{ ...this.grouped.columns?.[0], type: 'columns', value }];
  }
}
