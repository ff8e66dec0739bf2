import type { TableName } from '../../../lib';
import { contentOf, tokenize } from '../../../lib/internal';
import { charsetName } from '../text/collations';
import { quoteName, quoteTable, shortenName } from '../text/names';
import { nativeType, readType, typeName } from '../text/types';
import { collationOf } from './column-comparison';
import {
  asText,
  type Conversion,
  conversionOf,
  inCharset,
  NO_CONVERSION,
} from './column-conversions';
import { bareType, columnTypeSql, storedComment, type ColumnSpec } from './columns';
import { rowGuard } from './guards';
import { tablePath, type TableState } from './table-state';
import { modifyColumn } from './tables';

/** How one column gets its new definition. */
export interface Alteration {
  from: ColumnSpec;
  to: ColumnSpec;
  /** They fail unless every row allows the change. */
  guards: string[];
  /** Where MODIFY cannot make the change: a bare column to take the old one's place, and its value. */
  copy?: { column: ColumnSpec; value: string };
}

function charsetOf(column: ColumnSpec, state: TableState): string {
  const written = typeof column.type === 'string' ? tokenize(readType(column.type).rest) : [];
  const at = written.findIndex(({ key }) => ['CHARSET', 'SET', 'COLLATE'].includes(key));
  const name = at >= 0 && written[at + 1] ? contentOf(written[at + 1]) : collationOf(column, state);
  return charsetName((name ?? 'utf8').split('_')[0]);
}

function conversion(from: ColumnSpec, to: ColumnSpec, state: TableState): Conversion {
  const column = `${quoteName(state.table.name)}.${quoteName(from.name)}`;
  const [before, after] = [nativeType(from.type), nativeType(to.type)];
  if (bareType(from) === bareType(to) && !before)
    return { value: column, proofs: [], inPlace: true };
  if (!before || !after) return NO_CONVERSION;
  const result = conversionOf(
    before.elements || after.elements ? column : quoteName(from.name),
    before,
    after,
  );
  const charset = charsetOf(to, state);
  const holdsText = /CHAR|ENUM/.test(after.name) && /CHAR|ENUM|JSON|CLOB/.test(before.name);
  const source = before.name === 'JSON' ? 'utf8' : charsetOf(from, state);
  if (!holdsText || charset === 'utf8' || charset === source) return result;
  // The server writes "?" for what the new charset cannot hold.
  const text = asText(quoteName(from.name), before);
  const held = `${inCharset(inCharset(text, charset), 'utf8')} = ${inCharset(text, 'utf8')}`;
  return { ...result, proofs: [...result.proofs, held] };
}

/**
 * MODIFY removes neither AUTO_INCREMENT nor ON UPDATE. The server also remembers a column's first
 * default, and refuses a type that could not hold it.
 */
function resistsModify(from: ColumnSpec, to: ColumnSpec): boolean {
  if ((from.autoIncrement && !to.autoIncrement) || (from.onUpdate && !to.onUpdate)) return true;
  const [before, after] = [from, to].map(({ type }) => nativeType(type)?.length ?? Infinity);
  return Boolean(from.default) && from.default !== to.default && after < before;
}

export function planAlteration(state: TableState, from: ColumnSpec, to: ColumnSpec): Alteration {
  const { table } = state;
  const { value, proofs, inPlace } = conversion(from, to, state);
  const column = quoteName(from.name);
  const subject = `Column "${to.name}" of table "${tablePath(table)}" cannot become`;
  const guards: string[] = [];
  if (proofs.length > 0) {
    // CASE takes its conditions in order. One that comes out NULL has proved nothing.
    const failures = proofs.map((proof) => `WHEN IF(${proof}, 1, 0) = 0 THEN 1`).join(' ');
    const lost = `CASE WHEN ${column} IS NULL THEN 0 ${failures} ELSE 0 END = 1`;
    const type = typeName(to.type) === 'ENUM' ? 'this ENUM' : columnTypeSql(to);
    const message = `${subject} ${type}: the value would not survive in`;
    guards.push(rowGuard(table, lost, { code: 'CONVERSION_FAILED', column: to.name }, message));
  }
  if (from.nullable !== false && to.nullable === false) {
    const failure = { code: 'NOT_NULL_VIOLATION', column: to.name } as const;
    guards.push(
      rowGuard(table, `${column} IS NULL`, failure, `${subject} NOT NULL: it is NULL in`),
    );
  }
  if (inPlace && !resistsModify(from, to)) return { from, to, guards };
  const { type, charset, collation } = to;
  const name = shortenName(`${from.name}__new`);
  return { from, to, guards, copy: { column: { name, type, charset, collation }, value } };
}

/** Only a column that takes NULL can have it as its default, which is to have none. */
export function dropsDefault({ from, to }: Pick<Alteration, 'from' | 'to'>): boolean {
  return Boolean(from.default) && !to.default;
}

/** From 11.2, MODIFY keeps the NOT NULL, comment and default that it does not mention. */
export function restate(table: TableName, from: ColumnSpec, to: ColumnSpec): string[] {
  const last =
    modifyColumn(table, to) + (storedComment(from) && !storedComment(to) ? " COMMENT ''" : '');
  // To say NULL of a column that takes it already is an error.
  const release = from.nullable === false ? ' NULL' : '';
  if (!dropsDefault({ from, to })) return [to.nullable === false ? last : last + release];
  const definition = `${quoteName(from.name)} ${columnTypeSql(from)} DEFAULT NULL${release}`;
  return [`ALTER TABLE ${quoteTable(table)} MODIFY ${definition}`, last];
}
