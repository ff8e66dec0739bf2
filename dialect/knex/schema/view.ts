import {
  createView,
  defaultExpression,
  literal,
  notSupported,
  quoteName,
  quoteTable,
} from '../../core';
import { BaseViewBuilder, BaseViewCompiler, isRaw } from '../internals';
import { inlined, plainName, plainNames, tableNameOf } from '../text';
import { ddl } from './statement';

export function noMaterializedViews(): never {
  throw notSupported(
    'CUBRID has no materialized views.',
    'Use a view, or fill a table with an insert of a query.',
  );
}

export class CubridViewBuilder extends BaseViewBuilder {
  checkOption(): void {
    this._single.checkOption = true;
  }

  cascadedCheckOption(): void {
    this.checkOption();
  }

  localCheckOption(): void {
    this._single.checkOption = 'local';
  }
}

export class CubridViewCompiler extends BaseViewCompiler {
  create(orReplace: boolean = false): void {
    const { selectQuery: query, columns, single } = this;
    const select = typeof query === 'string' ? query : inlined(query.toSQL());
    const local = single.checkOption === 'local';
    const sql = createView(tableNameOf(this.viewName()), select, {
      orReplace,
      columns: columns && plainNames(this.formatter, columns),
      checkOption: single.checkOption === true,
    });
    this.sequence.push(ddl(local ? `${sql} WITH LOCAL CHECK OPTION` : sql));
  }

  createOrReplace(): void {
    this.create(true);
  }

  createMaterializedView(): void {
    noMaterializedViews();
  }

  renameColumn(from: string, to: string): void {
    const [oldName, newName] = plainNames(this.formatter, [from, to]).map(quoteName);
    this.pushAlter(`RENAME COLUMN ${oldName} AS ${newName}`);
  }

  defaultTo(column: string, value: unknown): void {
    const sql = isRaw(value) ? defaultExpression(inlined(value.toSQL()), '') : literal(value);
    this.pushAlter(
      `ALTER COLUMN ${quoteName(plainName(this.formatter, column))} SET DEFAULT ${sql}`,
    );
  }

  private pushAlter(change: string): void {
    this.sequence.push(ddl(`ALTER VIEW ${quoteTable(tableNameOf(this.viewName()))} ${change}`));
  }
}
