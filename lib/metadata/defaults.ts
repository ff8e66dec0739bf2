import { splitSql } from '../sql/readers';
import { quoteIdentifier } from '../sql/identifiers';
import type { CatalogColumn, CatalogType } from './model';
import { printsJsonDefault } from './printed-table';
import { TYPE_FACTS } from './types';
import { type CatalogViews, type Listed, unless } from './views';

// `db_attribute.default_value` is for people to read. It ends at 255 bytes, drops the quotes around
// text, rounds money, shortens collections and leaves JSON out. Where it is in doubt, the server
// is asked for the value itself.

/** The functions that the server keeps as a default. It evaluates any other once, at CREATE. */
const FUNCTIONS = new Set([
  ...['DATE', 'TIME', 'DATETIME', 'TIMESTAMP'].flatMap((of) => [`SYS_${of}`, `CURRENT_${of}`]),
  ...['CURRENT_USER', 'USER()', 'UNIX_TIMESTAMP()'],
]);
const ON_UPDATE = 'ON UPDATE ';
const SURELY_WHOLE_BYTES = 240;

function isComputed(text: string): boolean {
  if (!text.startsWith('TO_CHAR(')) return FUNCTIONS.has(text);
  // The format is printed unescaped, so only what comes before it can be read.
  const [first = ''] = splitSql(text.slice('TO_CHAR('.length, -1));
  return FUNCTIONS.has(first) && text.endsWith(')');
}

/** The catalog prints a column's ON UPDATE after its default, or in place of one. */
function splitUpdate(printed: string): { text: string | null; onUpdate: string | null } {
  const at = printed.lastIndexOf(ON_UPDATE);
  const onUpdate = printed.slice(at + ON_UPDATE.length);
  const found = (at === 0 || printed[at - 1] === ' ') && FUNCTIONS.has(onUpdate);
  if (!found) return { text: printed, onUpdate: null };
  return { text: at === 0 ? null : printed.slice(0, at - 1), onUpdate };
}

export function fromHex(utf8: string): string {
  return Buffer.from(utf8, 'hex').toString();
}

/** `09:34:56.789 PM 03/01/2024` as `2024-03-01 21:34:56.789`. */
function isoOrder(text: string): string {
  return text
    .replace(/^(\d\d)(:[\d:.]+) ([AP])M/, (_, hour: string, rest: string, half: string) => {
      return String((Number(hour) % 12) + (half === 'P' ? 12 : 0)).padStart(2, '0') + rest;
    })
    .replace(/^(\S+ )?(\d\d)\/(\d\d)\/(\d{4})/, (_, time = '', month, day, year) => {
      return `${year}-${month}-${day} ${time}`.trim();
    });
}

/** The catalog prints 17 digits, of which a FLOAT holds about 7. */
function shortestFloat(value: number): number {
  for (let digits = 1; digits < 10; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** SQL for a value of the type, from the server's text for it. */
function constant(text: string | null, { name }: CatalogType): string {
  if (text === null) return 'NULL';
  if (name === 'FLOAT') return String(shortestFloat(Number(text)));
  if (name === 'DOUBLE' || name === 'MONETARY') return String(Number(text));
  const prefix = TYPE_FACTS[name]?.prefix;
  if (prefix === undefined) return text;
  return `${prefix}'${(/^(DATE|TIME)/.test(name) ? isoOrder(text) : text).replaceAll("'", "''")}'`;
}

function isText({ name }: CatalogType): boolean {
  return name.includes('CHAR');
}

/** Whether the catalog's text for the default may not be the whole truth. */
function inDoubt({ type, default: text }: CatalogColumn): boolean {
  if (type.name === 'JSON') return true;
  if (text === null) return false;
  if (text.length > SURELY_WHOLE_BYTES || /\P{ASCII}/u.test(text) || type.elements) return true;
  const { text: constantPart, onUpdate } = splitUpdate(text);
  if (isText(type)) return isComputed(text) || onUpdate !== null;
  // A TIMESTAMP is printed in the zone of the session that declared it.
  const inexact = /^(BIT.*|MONETARY|TIMESTAMP)$/.test(type.name);
  return inexact && constantPart !== null && !isComputed(constantPart);
}

/** An expression for the default, whose value is text or a list of texts. */
function probe({ name, type }: CatalogColumn): string {
  const value = `DEFAULT(t.${quoteIdentifier(name)})`;
  // Cast to text, an ENUM default comes out empty.
  if (type.name === 'ENUM') return value;
  if (type.elements) return `CAST(${value} AS LIST(VARCHAR))`;
  if (type.name === 'TIMESTAMP') return `TO_CHAR(${value}, 'YYYY-MM-DD HH24:MI:SS')`;
  if (type.name === 'MONETARY') return `CAST(CAST(${value} AS DOUBLE) AS VARCHAR)`;
  const text = `CAST(${value} AS VARCHAR)`;
  // JSON is UTF-8 in a database of any charset.
  if (type.name === 'JSON') return `HEX(${text})`;
  return type.name.startsWith('BIT') ? `CONCAT(BIT_LENGTH(${value}), ' ', ${text})` : text;
}

/** In any other charset than UTF-8, only escapes get a character into a JSON default unharmed. */
export function asciiJson(json: string): string {
  return json.replace(
    /[\x80-\uffff]/g,
    (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function fromProbe(value: string | Array<string | null>, type: CatalogType): string {
  if (Array.isArray(value)) {
    const [element = { name: 'VARCHAR' }] = type.elements?.length === 1 ? type.elements : [];
    return `{${value.map((text) => constant(text, element)).join(', ')}}`;
  }
  if (type.name === 'JSON') return constant(asciiJson(fromHex(value)), type);
  if (!type.name.startsWith('BIT')) return constant(value, type);
  const [length, hex] = value.split(' ');
  if (Number(length) % 8 === 0) return `X'${hex}'`;
  const bits = hex.replace(/./g, (digit) => parseInt(digit, 16).toString(2).padStart(4, '0'));
  return `B'${bits.slice(0, Number(length))}'`;
}

type Exact = Array<[CatalogColumn, string]>;

async function select(
  views: CatalogViews,
  table: Listed,
  columns: CatalogColumn[],
): Promise<Exact> {
  if (columns.length === 0) return [];
  const list = columns.map((column, at) => `${probe(column)} AS d${at}`).join(', ');
  // The join makes a row for an empty table. With a false condition it would read a full one whole.
  const [row] = await views.query<Record<string, string | string[] | null>>(
    `SELECT ${list} FROM db_root LEFT JOIN ${views.sqlName(table)} t ON 1 = 1 LIMIT 1`,
  );
  return columns.flatMap((column, at): Exact => {
    const value = row[`d${at}`];
    return value === null ? [] : [[column, fromProbe(value, column.type)]];
  });
}

async function askServer(
  views: CatalogViews,
  table: Listed,
  columns: CatalogColumn[],
  definition: () => Promise<string | undefined>,
): Promise<Exact> {
  // DEFAULT() is an error for a NOT NULL column without one, and a JSON column may be that.
  const unsure = columns.filter((column) => column.default === null && !column.nullable);
  const asked = columns.filter((column) => !unsure.includes(column));
  if (unsure.length === 0) return select(views, table, asked);
  const ddl = await definition();
  if (ddl !== undefined) {
    asked.push(...unsure.filter(({ name }) => printsJsonDefault(ddl, name)));
    return select(views, table, asked);
  }
  // The definition mixes charsets, so each column is tried by itself.
  const exact = await select(views, table, asked);
  for (const column of unsure) {
    exact.push(
      ...(await select(views, table, [column]).catch(
        unless(['SEMANTIC_ERROR', 'NOT_NULL_VIOLATION'], []),
      )),
    );
  }
  return exact;
}

function interpret(column: CatalogColumn, exact: string | undefined): void {
  const { type, default: printed } = column;
  const literalText = exact?.slice(exact.indexOf("'") + 1, -1);
  // Text that only looks like a function, or like ON UPDATE, is its own value.
  if (printed === null || (isText(type) && literalText === printed)) {
    column.default = exact ?? null;
    return;
  }
  const { text, onUpdate } = splitUpdate(printed);
  column.onUpdate = onUpdate;
  if (text === null || isComputed(text)) column.default = text;
  else if (exact !== undefined) column.default = exact;
  else if (type.name === 'ENUM' || type.name.startsWith('BIT')) column.default = text;
  else column.default = constant(text.replaceAll("''", "'"), type);
}

/** Turns the catalog's text in each column's `default` into SQL for `default` and `onUpdate`. */
export async function readDefaults(
  views: CatalogViews,
  table: Listed,
  columns: readonly CatalogColumn[],
  definition: () => Promise<string | undefined>,
): Promise<void> {
  const askable = table.kind === 'table' && !table.system;
  const exact = new Map(
    await askServer(views, table, askable ? columns.filter(inDoubt) : [], definition),
  );
  for (const column of columns) interpret(column, exact.get(column));
}
