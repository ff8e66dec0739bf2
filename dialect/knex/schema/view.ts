import { createView, notSupported } from '../../sql';
import { BaseViewBuilder, BaseViewCompiler } from '../internals';
import { inlined, plainNames, tableNameOf } from '../text';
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

  renameColumn(): void {
    throw notSupported(
      "CUBRID cannot rename a view's column in place.",
      'Use createViewOrReplace() with the new names.',
    );
  }

  defaultTo(): void {
    throw notSupported(
      "A view in CUBRID takes its columns' defaults from its table.",
      'Set the default on the table.',
    );
  }
}
