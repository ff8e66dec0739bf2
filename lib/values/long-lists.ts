// The server's time for IN (?, ?, ...) grows with the square of its length, and NOT IN compares each
// row with each value. So a long list is bound as one text, in one of two forms.
import { crc32 } from 'node:zlib';
import { type Charset, charsetNamed, charsetOf, ISO_8859_1 } from './charset';
import { NO_MATCH, typeText, type ValueTarget } from './column-type';
import type { ValueContext } from './context';
import { valueText } from './conversions';
import { escapeJson } from './json';
import { withoutPadding } from './to-text';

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
const INTEGERS = new Set(['SMALLINT', 'INTEGER', 'BIGINT']);
/** The types whose values are equal only if their texts are. */
const PACKED = new Set([...TEXTS, ...INTEGERS, 'NUMERIC', 'DATE', 'DATETIME', 'BIT VARYING']);

export function isText({ type }: ValueTarget): boolean {
  return TEXTS.has(type.name);
}

export function canPack(target: ValueTarget): boolean {
  return PACKED.has(target.type.name) && !(isText(target) && target.charset === 'binary');
}

/** In which the column's bytes are written. */
function bytesCharset({ charset }: ValueTarget, context: ValueContext): Charset {
  const own = charsetNamed(charset ?? '');
  return own && own !== charsetOf(context.databaseCodeset) ? own : context.charset;
}

function jsonWriter({ target }: Tested, context: ValueContext): (value: unknown) => unknown {
  const connected = { valueContext: context };
  if (isText(target) && target.charset === 'iso88591' && context.charset !== ISO_8859_1) {
    const charset = bytesCharset(target, context);
    return (value) => charset.encode(value as string).toString('latin1');
  }
  return (value) => (typeof value === 'number' ? value : valueText(value, target, connected));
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
  const rows = items
    .filter((item) => !item.includes(null) && !item.includes(NO_MATCH))
    .map((item) => (single ? writers[0](item[0]) : item.map((value, at) => writers[at](value))));
  const json = JSON.stringify(rows);
  if (json.includes('\\u0000') || /\\ud[89a-f]/.test(json)) return undefined;
  const columns = tested.map(({ target, rules }, at) => {
    const type = typeText(target.type) + (rules ? ` COLLATE ${rules.collation}` : '');
    return `[#${at}] ${type} PATH '$${single ? '' : `[${at}]`}' ERROR ON ERROR`;
  });
  const left = tested.map(({ sql }) => sql).join(', ');
  const names = tested.map((_, at) => `[#${at}]`).join(', ');
  const table = `JSON_TABLE(?, '$[*]' COLUMNS (${columns.join(', ')})) [#list]`;
  return {
    sql: `${single ? left : `(${left})`} IN (SELECT ${names} FROM ${table})`,
    values: [escapeJson(json)],
  };
}

/** SQL and a function that give the same ASCII text for equal values, and another for any other. */
interface Spelling {
  sql: string;
  of(value: unknown): string;
}

const BYTEWISE = /^(?:utf8|euckr|iso88591)_(?:bin|en_cs|ko_cs|tr_cs)$/;

function textSpelling({ sql, target, rules }: Tested, context: ValueContext): Spelling | undefined {
  const caseless = rules?.collation === 'utf8_en_ci';
  if (!rules || !(caseless || BYTEWISE.test(rules.collation))) return undefined;
  const trims = rules.ignoresPadding || target.type.name === 'CHAR';
  const charset = bytesCharset(target, context);
  // The dot keeps the text from being empty, which some sites take for NULL.
  let text = `CONCAT('.', ${sql})`;
  if (trims) text = `RTRIM(${text})`;
  if (caseless) text = `LOWER(${text})`;
  return {
    sql: `HEX(${text})`,
    of(value) {
      let own = `.${value as string}`;
      if (trims) own = withoutPadding(own, target);
      if (caseless) own = own.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
      return charset.encode(own).toString('hex').toUpperCase();
    },
  };
}

function spellingOf(tested: Tested, context: ValueContext): Spelling | undefined {
  const { sql, target } = tested;
  const { name, scale } = target.type;
  const text = (value: unknown): string => valueText(value, target, { valueContext: context });
  if (TEXTS.has(name)) return textSpelling(tested, context);
  if (INTEGERS.has(name) || (name === 'NUMERIC' && scale === 0)) {
    return { sql: `CAST(${sql} AS VARCHAR)`, of: String };
  }
  if (name === 'DATE') return { sql: `TO_CHAR(${sql}, 'YYYY-MM-DD')`, of: text };
  if (name !== 'DATETIME') return undefined;
  return {
    sql: `TO_CHAR(${sql}, 'YYYY-MM-DD HH24:MI:SS.FF')`,
    of: (value) => `${text(value)}.000`.slice(0, 23),
  };
}

const NULL_PART = 'n';
const UNMATCHED_PART = 'u';

/** Each tuple is entered once for each way in which a row can have NULLs. */
const MAX_MEMBERS = 4;

function keysOf(spellings: readonly Spelling[], items: readonly Item[]): Set<string> {
  const keys = new Set<string>();
  for (const item of items) {
    const parts = item.map((value, at) =>
      value === null || value === NO_MATCH ? UNMATCHED_PART : spellings[at].of(value),
    );
    for (let nulls = 0; nulls < 2 ** parts.length; nulls++) {
      let key = '<';
      parts.forEach((part, at) => (key += `${nulls & (1 << at) ? NULL_PART : part}>`));
      keys.add(`${key}>`);
    }
  }
  return keys;
}

/** Each key stands at its checksum's place or soon after, within `window` characters of it. */
function hashTable(keys: Set<string>): { text: string; size: number; window: number } {
  let size = 1;
  for (const key of keys) size += 2 * (key.length + 2);
  const all = [...keys];
  const homes = all.map((key) => Math.abs((crc32(key) | 0) % size));
  const order = Uint32Array.from(all.keys()).sort((a, b) => homes[a] - homes[b]);
  const parts: string[] = [];
  let [length, window] = [0, 1];
  for (const at of order) {
    const entry = `${'-'.repeat(Math.max(0, homes[at] - length))},${all[at]},`;
    parts.push(entry);
    length += entry.length;
    window = Math.max(window, length - homes[at]);
  }
  return { text: parts.join('') + '-'.repeat(Math.max(1, size - length)), size, window };
}

/**
 * A test that looks each row up in a hash table, and has the list's three truth values, so it can
 * stand anywhere. The table is ISO-8859-1 text, of which alone SUBSTRING takes constant time.
 * Undefined for values whose equality cannot be told by their text.
 */
export function hashedList(
  tested: readonly Tested[],
  items: readonly Item[],
  negated: boolean,
  context: ValueContext,
): Condition | undefined {
  const spellings = tested.flatMap((one) => spellingOf(one, context) ?? []);
  const hasNull = items.some((item) => item.includes(null));
  if (spellings.length < tested.length || tested.length > MAX_MEMBERS) return undefined;
  if (hasNull && tested.length > 1) return undefined;
  const { text, size, window } = hashTable(keysOf(spellings, items));
  const bytes = (sql: string): string => `CAST(${sql} AS VARCHAR CHARSET iso88591)`;
  const parts = spellings.map(
    ({ sql }, at) => `${bytes(`IF(${tested[at].sql} IS NULL, '${NULL_PART}', ${sql})`)}, '>'`,
  );
  const key = `CONCAT('<', ${parts.join(', ')}, '>')`;
  const home = `ABS(MOD(CRC32(${key}), CAST(? AS INTEGER))) + 1`;
  const found = `SIGN(FIND_IN_SET(${key}, SUBSTRING(${bytes('?')}, ${home}, CAST(? AS INTEGER))))`;
  // A row with a NULL is unknown where it is found, and beside a listed NULL, any that is not.
  const nulls = tested.map(({ sql }) => `${sql} IS NULL`).join(' OR ');
  return {
    sql: `(NULLIF(${found}, IF(${nulls}, 1, CAST(? AS INTEGER))) = ${negated ? 0 : 1})`,
    values: [text, size, window, hasNull ? 0 : -1],
  };
}
