import type { CatalogColumn } from './model';
import { TYPE_FACTS } from './types';
import type { CatalogViews, Listed } from './views';

/** The functions that the server keeps as a default. It evaluates any other once, at CREATE. */
const FUNCTION = String.raw`(?:(?:SYS|CURRENT)_(?:DATE|TIME|DATETIME|TIMESTAMP)|CURRENT_USER|USER\(\)|UNIX_TIMESTAMP\(\))`;
const COMPUTED = new RegExp(`^(?:${FUNCTION}|TO_CHAR\\(${FUNCTION}(?:, '.*')?\\))$`, 's');
const ON_UPDATE = new RegExp(`(?:^| )ON UPDATE (${FUNCTION})$`);

export async function readDefaults(
  views: CatalogViews,
  table: Listed,
  columns: readonly CatalogColumn[],
): Promise<void> {
  for (const column of columns) {
    if (column.default === null) continue;
    const update = ON_UPDATE.exec(column.default);
    column.onUpdate = update?.[1] ?? null;
    const text = column.default.slice(0, update?.index);
    const { prefix } = TYPE_FACTS[column.type.name];
    if (update?.[0] === column.default) column.default = null;
    else column.default = prefix === undefined || COMPUTED.test(text) ? text : `${prefix}'${text}'`;
  }
}
