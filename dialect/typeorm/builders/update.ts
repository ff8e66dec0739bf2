// Updates, soft deletes and deletes. TypeORM runs them, with the write engine in place of their text.
import { DeleteQueryBuilder, UpdateQueryBuilder, type ObjectLiteral } from 'typeorm';
import { SoftDeleteQueryBuilder } from 'typeorm/query-builder/SoftDeleteQueryBuilder';
import { isKeys, readName, splitSql, tokenize } from '../../../lib/internal';
import {
  aliasOf,
  bound,
  changeSql,
  fragment,
  invalidArgument,
  NO_SQL,
  NOW,
  quoteName,
  type Assignment,
  type Change,
  type Fragment,
} from '../../core';
import { noteChange } from '../noted-changes';
import { withNames } from '../parameters';
import { forCubrid, type BuilderClass } from './common';
import {
  entityOf,
  labelled,
  namingNatives,
  returnedColumns,
  returnedSql,
  targetOf,
  withValues,
} from './write-parts';

/**
 * The amount in what TypeORM writes for `increment()`, `decrement()` and a version column. Each
 * amount in the text would be a new statement, and a sum of two INTEGERs can overflow.
 */
function withBoundStep(column: string, value: Fragment): Fragment {
  if (!value.sql.startsWith(column)) return value;
  const [sign, ...rest] = tokenize(value.sql.slice(column.length));
  const digits = rest.map(({ text }) => text).join('');
  const whole = Number.isSafeInteger(+digits) && String(+digits) === digits;
  if (!whole || (sign.key !== '+' && sign.key !== '-')) return value;
  return fragment`${column} ${sign.key} CAST(${bound(+digits)} AS BIGINT)`;
}

function changing<Stock extends BuilderClass>(stock: Stock): Stock {
  abstract class Changing extends forCubrid<BuilderClass>(stock) {
    /** These are not in a DELETE. */
    declare protected createOrderByExpression?: () => string;
    declare protected createUpdateExpression?: () => string;

    returning(returning: string | string[]): this {
      this.expressionMap.returning = returning;
      return this;
    }

    protected override createReturningExpression(): string {
      return '';
    }

    override getQuery(): string {
      return withNames(this.statement(this.change()), (value) => this.createParameter(value));
    }

    override getQueryAndParameters(): [string, unknown[]] {
      const change = this.change();
      const statement = this.statement(change);
      return [statement.sql, noteChange(change, statement)];
    }

    private statement(change: Change): Fragment {
      return fragment`${change.comment!}${changeSql(change)}`;
    }

    private change(): Change {
      const { limit } = this.expressionMap;
      const target = targetOf(this, this.getMainTableName(), this.createComment());
      const tables = this.getTableName(this.getMainTableName());
      const head = this.createCteExpression().trim();
      const { set, where } = this.clauses(tables);
      const order = this.createOrderByExpression?.().trim() ?? '';
      const named = namingNatives(this, (value) => this.createParameter(value));
      const parameters = this.getParameters();
      const part = (sql: string): Fragment => {
        if (!sql) return NO_SQL;
        const text = named(this.replacePropertyNamesForTheWholeQuery(sql));
        return withValues(text, Object.assign(parameters, this.expressionMap.parameters));
      };
      return {
        ...target,
        head: part(head),
        hints: '',
        tables: fragment`${tables}`,
        joined: false,
        upperCase: true,
        set: set?.map((assignment) => this.assignment(part(assignment))),
        condition: part(where.slice(' WHERE '.length)),
        order: part(order),
        limit: limit === undefined || limit === null || !set ? NO_SQL : bound(limit),
        returning: this.selectList(aliasOf(target), part),
      };
    }

    /** TypeORM has no hook for its assignments, so they are cut from between the parts that we know. */
    private clauses(table: string): { set?: string[]; where: string } {
      if (!this.createUpdateExpression) return { where: this.createWhereExpression() };
      let where = '';
      const sql = this.createUpdateExpression.call(
        Object.assign(Object.create(this), {
          createWhereExpression: () => ((where = this.createWhereExpression()), ''),
          // It clears some join columns with undefined, which other drivers bind as NULL.
          createParameter: (value: unknown) => this.createParameter(value ?? null),
        }),
      );
      return { set: splitSql(sql.slice(`UPDATE ${table} SET `.length)), where };
    }

    private assignment({ sql, values }: Fragment): Assignment {
      const name = readName(sql);
      if (!name?.rest.startsWith('=')) throw invalidArgument(`${sql} is not an assignment.`);
      const column = name.parts.at(-1)!;
      const given = { sql: name.rest.slice(1).trim(), values };
      // TypeORM stamps these with CURRENT_TIMESTAMP, which has whole seconds.
      const { updateDateColumn, deleteDateColumn } = entityOf(this) ?? {};
      const stamp = [updateDateColumn, deleteDateColumn].some((c) => c?.databaseName === column);
      const value =
        stamp && isKeys(given.sql, 'CURRENT_TIMESTAMP')
          ? fragment`${NOW}`
          : withBoundStep(quoteName(column), given);
      return { sql: quoteName(column), column, value };
    }

    private selectList(alias: string, part: (sql: string) => Fragment): Fragment[] | undefined {
      if (!this.expressionMap.returning?.length) return undefined;
      const columns = returnedColumns(this).map((column) => labelled(column));
      const list = [...columns, ...returnedSql(this, alias).map(part)];
      if (list.length === 0) throw invalidArgument('returning() names no column of the entity.');
      return list;
    }
  }
  return Changing as unknown as Stock;
}

export class CubridUpdateBuilder extends changing(UpdateQueryBuilder)<ObjectLiteral> {
  protected override getValueSet(): ObjectLiteral {
    const values = super.getValueSet();
    if (this.expressionMap.mainAlias?.hasMetadata || !Object.hasOwn(values, '__proto__')) {
      return values;
    }
    // TypeORM copies the values by assignment, which would drop this column. Names have no case.
    const { ['__proto__']: value, ...others } = values;
    return { ...others, __PROTO__: value };
  }
}

export class CubridSoftDeleteBuilder extends changing(SoftDeleteQueryBuilder)<ObjectLiteral> {}

export class CubridDeleteBuilder extends changing(DeleteQueryBuilder)<ObjectLiteral> {}
