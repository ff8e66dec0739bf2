// A long list as a hash table in one bound text, in which the server looks up each row.
import { crc32 } from 'node:zlib';
import { type Charset, charsetNamed, charsetOf } from './charset';
import { NO_MATCH, type ValueTarget } from './column-type';
import type { ValueContext } from './context';
import { valueText } from './conversions';
import { type Condition, INTEGERS, isText, type Item, type Tested } from './long-lists';
import { withoutPadding } from './to-text';

/** What the server and the client each make of a value: the same for equal values, and else not. */
interface Spelling {
  /** SQL for the key, which is ASCII without commas, and for an integer to choose its bucket by. */
  key: string;
  hash: string;
  entryOf(value: unknown): Entry;
}

interface Entry {
  key: string;
  hash: number | bigint;
}

/** The server's CRC32 is signed. */
const checked = (key: string): Entry => ({ key, hash: crc32(key) | 0 });

/** In which the column's bytes are written. */
function bytesCharset({ charset }: ValueTarget, context: ValueContext): Charset {
  const own = charsetNamed(charset ?? '');
  return own && own !== charsetOf(context.databaseCodeset) ? own : context.charset;
}

const BYTEWISE = /^(?:utf8|euckr|iso88591)_(?:bin|en_cs|ko_cs|tr_cs)$/;

function textSpelling({ sql, target, rules }: Tested, context: ValueContext): Spelling | undefined {
  const caseless = rules?.collation === 'utf8_en_ci';
  if (!rules || !(caseless || BYTEWISE.test(rules.collation))) return undefined;
  const trims = rules.ignoresPadding || target.type.name === 'CHAR';
  const charset = bytesCharset(target, context);
  // On some sites, blanks that are trimmed away leave NULL.
  const mark = trims && context.emptyStringIsNull ? '.' : '';
  let text = mark ? `IF(${sql} IS NULL, NULL, CONCAT('${mark}', ${sql}))` : sql;
  if (trims) text = `RTRIM(${text})`;
  if (caseless) text = `LOWER(${text})`;
  return {
    key: `HEX(${text})`,
    hash: `CRC32(${text})`,
    entryOf(value) {
      let own = mark + (trims ? withoutPadding(value as string, target) : (value as string));
      if (caseless) own = own.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
      const bytes = charset.encode(own);
      return { key: bytes.toString('hex').toUpperCase(), hash: crc32(bytes) | 0 };
    },
  };
}

function spellingOf(tested: Tested, context: ValueContext): Spelling | undefined {
  const { sql, target } = tested;
  const { name, scale } = target.type;
  const text = (value: unknown): string => valueText(value, target, { valueContext: context });
  const by = (key: string, of = text): Spelling => ({
    key,
    hash: `CRC32(${key})`,
    entryOf: (value) => checked(of(value)),
  });
  if (isText(target)) return textSpelling(tested, context);
  if (INTEGERS.has(name)) {
    const entryOf = (value: unknown): Entry => ({ key: String(value), hash: value as number });
    return { key: sql, hash: sql, entryOf };
  }
  if (name === 'NUMERIC' && scale === 0) return by(`CAST(${sql} AS VARCHAR)`);
  if (name === 'DATE') return by(`TO_CHAR(${sql}, 'YYYY-MM-DD')`);
  if (name !== 'DATETIME') return undefined;
  const withMillis = (value: unknown): string => `${text(value)}.000`.slice(0, 23);
  return by(`TO_CHAR(${sql}, 'YYYY-MM-DD HH24:MI:SS.FF')`, withMillis);
}

/** Of ISO-8859-1 text alone, SUBSTRING takes constant time. */
const inBytes = (sql: string): string => `CAST(${sql} AS VARCHAR CHARSET iso88591)`;

const NULL_PART = 'n';
const UNMATCHED_PART = 'u';

/** Each tuple is entered once for each way in which a row can have NULLs. */
const MAX_MEMBERS = 4;

function tupleEntries(spellings: readonly Spelling[], items: readonly Item[]): Entry[] {
  const keys = new Set<string>();
  for (const item of items) {
    const parts = item.map((value, at) =>
      value === NO_MATCH ? UNMATCHED_PART : spellings[at].entryOf(value).key,
    );
    for (let nulls = 0; nulls < 2 ** parts.length; nulls++) {
      keys.add(parts.map((part, at) => (nulls & (1 << at) ? NULL_PART : part)).join('/'));
    }
  }
  return Array.from(keys, checked);
}

function singleEntries(spelling: Spelling, items: readonly Item[]): Entry[] {
  const entries = new Map<string, Entry>();
  for (const [value] of items) {
    if (value === null || value === NO_MATCH) continue;
    const entry = spelling.entryOf(value);
    entries.set(entry.key, entry);
  }
  return [...entries.values()];
}

function primeUpTo(limit: number): number {
  for (let number = limit; number > 1; number--) {
    let divisor = 2;
    while (divisor * divisor <= number && number % divisor !== 0) divisor++;
    if (divisor * divisor > number) return number;
  }
  return 1;
}

const KEYS_IN_BUCKET = 8;
const MAX_WASTE = 4;

/** Buckets of one width, each a list with commas. A few long keys make for fewer and wider ones. */
function hashTable(entries: readonly Entry[]): { text: string; count: number; width: number } {
  const content = entries.reduce((sum, { key }) => sum + key.length + 1, 1);
  for (
    let count = primeUpTo(Math.ceil(entries.length / KEYS_IN_BUCKET));
    ;
    count = primeUpTo(count >> 1)
  ) {
    const buckets = new Array<string>(count).fill('');
    let width = 1;
    for (const { key, hash } of entries) {
      const at = Math.abs(typeof hash === 'number' ? hash % count : Number(hash % BigInt(count)));
      width = Math.max(width, (buckets[at] += `${key},`).length + 1);
    }
    if (count * width > MAX_WASTE * content) continue;
    return { text: buckets.map((keys) => keys.padEnd(width, '-')).join(''), count, width };
  }
}

/** 0 for a key that is not among the entries, and NULL for one that is NULL. */
function lookUp(key: string, hash: string, entries: readonly Entry[]): Condition {
  const { text, count, width } = hashTable(entries);
  const integer = 'CAST(? AS INTEGER)';
  const start = `ABS(MOD(${hash}, ${integer})) * ${integer} + 1`;
  return {
    sql: `FIND_IN_SET(${inBytes(key)}, SUBSTRING(${inBytes('?')}, ${start}, ${integer}))`,
    values: [text, count, width, width],
  };
}

/**
 * A test that has the list's three truth values, and so can stand anywhere. Undefined for values
 * whose equality cannot be told by their text.
 */
export function hashedList(
  tested: readonly Tested[],
  items: readonly Item[],
  negated: boolean,
  context: ValueContext,
): Condition | undefined {
  const spellings = tested.flatMap((one) => spellingOf(one, context) ?? []);
  if (spellings.length < tested.length || tested.length > MAX_MEMBERS) return undefined;
  const hasNull = items.some((item) => item.includes(null));
  const verdict = negated ? '= 0' : '> 0';
  if (tested.length === 1) {
    const [{ key, hash }] = spellings;
    const { sql, values } = lookUp(key, hash, singleEntries(spellings[0], items));
    // Beside a listed NULL, a row that is not found is unknown.
    return { sql: `(${hasNull ? `NULLIF(${sql}, 0)` : sql} ${verdict})`, values };
  }
  if (hasNull) return undefined;
  const parts = spellings.map(({ key }) => `NVL(${inBytes(key)}, '${NULL_PART}')`);
  const key = `CONCAT(${parts.join(", '/', ")})`;
  const { sql, values } = lookUp(key, `CRC32(${key})`, tupleEntries(spellings, items));
  // A row with a NULL is unknown if its other parts are found.
  const nulls = tested.map((one) => `${one.sql} IS NULL`).join(' OR ');
  return { sql: `(NULLIF(SIGN(${sql}), IF(${nulls}, 1, -1)) ${verdict})`, values };
}
