// The server's time for IN (?, ?, ...) grows with the square of its length, and NOT IN compares each
// row with each value. So a long list is bound as one text, as JSON to join, or as
// a hash table (hashed-lists.ts).
import { charsetOf, UTF_8 } from './charset';
import { NO_MATCH, typeText, type ValueTarget } from './column-type';
import type { ValueContext } from './context';
import { valueText } from './conversions';
import { escapeJson } from './json';

/** How the server compares a text column. */
export interface TextRules {
  collation: string;
  ignoresPadding: boolean;
}

/** What a list's values are tested against: a column, or any expression. */
export interface Tested {
  sql: string;
  target: ValueTarget;
  rules?: TextRules;
}

/** Values that are converted for `equal`, one for each member of a tuple. */
export type Item = readonly unknown[];

export interface Condition {
  sql: string;
  values: unknown[];
}

const TEXTS = new Set(['CHAR', 'VARCHAR']);
export const INTEGERS = new Set(['SMALLINT', 'INTEGER', 'BIGINT']);
/** The types whose values are equal only if their texts are. */
const PACKED = new Set([...TEXTS, ...INTEGERS, 'NUMERIC', 'DATE', 'DATETIME', 'BIT VARYING']);

export function isText({ type }: ValueTarget): boolean {
  return TEXTS.has(type.name);
}

export function canPack(target: ValueTarget): boolean {
  return PACKED.has(target.type.name) && !(isText(target) && target.charset === 'binary');
}

/** JSON_TABLE takes its UTF-8 for text in the database's charset, so in any other it gets bytes. */
function goesAsBytes({ target }: Tested, context: ValueContext): boolean {
  return isText(target) && charsetOf(context.databaseCodeset) !== UTF_8;
}

function jsonWriter(tested: Tested, context: ValueContext): (value: unknown) => unknown {
  if (goesAsBytes(tested, context)) {
    return (value) => context.charset.encode(value as string).toString('base64');
  }
  const connected = { valueContext: context };
  return (value) =>
    typeof value === 'number' || typeof value === 'string'
      ? value
      : valueText(value, tested.target, connected);
}

/**
 * `tested IN (SELECT ... FROM JSON_TABLE(?))`, which the server joins by an index. It is false where
 * the list would give NULL. Undefined if a value cannot go through JSON.
 */
export function joinedList(
  tested: readonly Tested[],
  items: readonly Item[],
  context: ValueContext,
): Condition | undefined {
  const writers = tested.map((one) => jsonWriter(one, context));
  const single = tested.length === 1;
  const rows: unknown[] = [];
  for (const item of items) {
    if (item.includes(null) || item.includes(NO_MATCH)) continue;
    rows.push(single ? writers[0](item[0]) : item.map((value, at) => writers[at](value)));
  }
  const json = JSON.stringify(rows);
  if (json.includes('\\u0000') || /\\ud[89a-f]/.test(json)) return undefined;
  const [columns, selected]: string[][] = [[], []];
  tested.forEach((one, at) => {
    const type = typeText(one.target.type) + (one.rules ? ` COLLATE ${one.rules.collation}` : '');
    const bytes = goesAsBytes(one, context);
    const path = single ? '$' : `$[${at}]`;
    columns.push(`[#${at}] ${bytes ? 'VARCHAR' : type} PATH '${path}' ERROR ON ERROR`);
    selected.push(bytes ? `CAST(FROM_BASE64([#${at}]) AS ${type})` : `[#${at}]`);
  });
  const left = tested.map(({ sql }) => sql).join(', ');
  const table = `JSON_TABLE(?, '$[*]' COLUMNS (${columns.join(', ')})) [#list]`;
  return {
    sql: `${single ? left : `(${left})`} IN (SELECT ${selected.join(', ')} FROM ${table})`,
    values: [escapeJson(json)],
  };
}
