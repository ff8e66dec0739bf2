import { versionLacks } from '../../../lib/internal';
import {
  catalogOf,
  findNamed,
  foldName,
  sameName,
  storedComment,
  stringLiteral,
  createView,
  defaultExpression,
  literal,
  notSupported,
  quoteName,
  quoteTable,
} from '../../core';
import { BaseViewBuilder, BaseViewCompiler, isRaw } from '../internals';
import { inlined, plainName, plainNames, tableNameOf } from '../text';
import { ddl, plannedDdl } from './statement';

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
    const [oldName, newName] = plainNames(this.formatter, [from, to]);
    const view = tableNameOf(this.viewName());
    const alter = `ALTER VIEW ${quoteTable(view)}`;
    const rename = `${alter} RENAME COLUMN ${quoteName(oldName)} AS ${quoteName(newName)}`;
    if (this.client.config.columnCase !== 'declared') return void this.sequence.push(ddl(rename));
    this.sequence.push(
      plannedDdl(this.client, rename, async (change, db) => {
        const column = findNamed((await catalogOf(db).readTable(view))?.columns ?? [], oldName);
        if (!column || !sameName(oldName, newName)) change.add([rename], []);
        const spelling = newName === foldName(newName) ? undefined : newName;
        if (!column || column.notes?.name === spelling) return;
        if (db.capabilities.commentsOnColumns) {
          const comment = storedComment({ ...column, notes: { name: spelling } });
          const noted = `${alter} COMMENT ON COLUMN ${quoteName(newName)} = ${stringLiteral(comment)}`;
          change.add([noted], []);
        } else if (spelling) {
          const cure = `Create the view again with the column "${newName}".`;
          throw versionLacks(
            db.capabilities,
            "way to note a new spelling on a view's column",
            cure,
          );
        }
      }),
    );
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
