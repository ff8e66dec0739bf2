import { DeleteQueryBuilder, UpdateQueryBuilder, type ObjectLiteral } from 'typeorm';
import type { QueryExpressionMap } from 'typeorm/query-builder/QueryExpressionMap';
import { SoftDeleteQueryBuilder } from 'typeorm/query-builder/SoftDeleteQueryBuilder';
import { limitClause, NOW, quoteName } from '../../core';
import { withReturning } from './returning';

/** What TypeORM writes for `increment()`, `decrement()` and a version column. */
const STEP = /(?<=SET |, )("(?:[^"]|"")+") = \1 ([+-]) (-?\d{1,15})(?=, "| WHERE |$)/g;

/** TypeORM stamps update and delete dates with CURRENT_TIMESTAMP, which has whole seconds. */
function withMilliseconds(sql: string, { mainAlias }: QueryExpressionMap): string {
  if (!mainAlias?.hasMetadata) return sql;
  const { updateDateColumn, deleteDateColumn } = mainAlias.metadata;
  for (const column of [updateDateColumn, deleteDateColumn]) {
    if (!column) continue;
    const assignment = `${quoteName(column.databaseName)} = `;
    sql = sql.replace(`${assignment}CURRENT_TIMESTAMP`, () => assignment + NOW);
  }
  return sql;
}

function limit(expression: QueryExpressionMap): string {
  const clause = limitClause(expression.limit, undefined, String);
  return clause && ` ${clause}`;
}

export class CubridUpdateBuilder extends withReturning(UpdateQueryBuilder)<ObjectLiteral> {
  protected override createUpdateExpression(): string {
    const { parameters } = this.expressionMap;
    const earlier = Object.keys(parameters).length;
    const sql = super.createUpdateExpression();
    // TypeORM clears some join columns with undefined, which other drivers bind as NULL.
    for (const name of Object.keys(parameters).slice(earlier)) parameters[name] ??= null;
    return withMilliseconds(this.withBoundSteps(sql), this.expressionMap);
  }

  /** Each amount in the text would be a new statement, and a sum of two INTEGERs can wrap round. */
  private withBoundSteps(sql: string): string {
    return sql.replace(
      STEP,
      (_, column: string, sign: string, amount: string) =>
        `${column} = ${column} ${sign} CAST(${this.createParameter(Number(amount))} AS BIGINT)`,
    );
  }

  protected override createLimitExpression(): string {
    return limit(this.expressionMap);
  }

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

export class CubridSoftDeleteBuilder extends withReturning(SoftDeleteQueryBuilder)<ObjectLiteral> {
  protected override createLimitExpression(): string {
    return limit(this.expressionMap);
  }

  // TypeORM leaves out the comment, and puts WITH after the statement.
  override getQuery(): string {
    return this.replacePropertyNamesForTheWholeQuery(
      this.createComment() +
        this.createCteExpression() +
        withMilliseconds(this.createUpdateExpression(), this.expressionMap) +
        this.createOrderByExpression() +
        this.createLimitExpression(),
    );
  }
}

export class CubridDeleteBuilder extends withReturning(DeleteQueryBuilder)<ObjectLiteral> {}
