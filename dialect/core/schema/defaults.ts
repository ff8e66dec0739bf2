import { scanSql, type CatalogType } from '../../../lib';
import { NOW } from '../text/expressions';
import { literal, stringLiteral } from '../text/literals';
import { notSupported } from '../refusal';
import { typeName } from '../text/types';

const ARGUMENT = String.raw`(?:\s*\(\s*\d?\s*\))`;

/** Each function that the server keeps as a default, and the ways to write it. */
const FUNCTIONS = Object.entries({
  [NOW]: `(?:current_timestamp|current_datetime|localtimestamp|localtime)${ARGUMENT}?|(?:now|(?:transaction|statement|clock)_timestamp)${ARGUMENT}`,
  CURRENT_DATE: `current_date${ARGUMENT}?|curdate${ARGUMENT}`,
  CURRENT_TIME: `current_time${ARGUMENT}?|curtime${ARGUMENT}`,
  SYS_DATETIME: 'sys_?datetime',
  SYS_TIMESTAMP: 'sys_?timestamp',
  SYS_DATE: 'sys_?date',
  SYS_TIME: 'sys_?time',
  'UNIX_TIMESTAMP()': `unix_timestamp${ARGUMENT}`,
  'USER()': `(?:system_)?user${ARGUMENT}`,
  CURRENT_USER: 'current_user|user',
}).map(([name, spellings]) => ({ name, spellings }));

const ONE_FUNCTION = FUNCTIONS.map(({ name, spellings }) => ({
  name,
  pattern: new RegExp(`^(?:${spellings})$`, 'i'),
}));

const CHANGING = new RegExp(
  `\\b(?:${FUNCTIONS.map(({ spellings }) => spellings).join('|')}|next_?val(?:ue)?)(?!\\w)|` +
    String.raw`\b(?:\w*uuid\w*|sys_guid|newid|d?rand(?:om)?|utc_\w+)\s*\(`,
  'i',
);

const POSTGRES_CAST = /\s*::\s*[\w" ]+(?:\([\d, ]+\))?[a-z ]*(?:\[\])?$/i;
const ISO_INSTANT =
  /^'(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d(?::\d\d)?)'$/;

/** The text with each string and quoted name emptied, so that only code can match a pattern. */
function codeOf(sql: string): string {
  return scanSql(sql)
    .map(({ kind, text }) => (kind === 'code' ? text : "''"))
    .join('');
}

function wrappedInBrackets(sql: string): boolean {
  let depth = 0;
  const code = [...codeOf(sql)];
  const closesAt = code.findIndex((c) => (depth += c === '(' ? 1 : c === ')' ? -1 : 0) === 0);
  return code[0] === '(' && closesAt === code.length - 1;
}

/** Without the brackets that MySQL asks for, and the cast that PostgreSQL adds. */
function unwrapped(sql: string): string {
  const text = sql.trim().replace(POSTGRES_CAST, '');
  return wrappedInBrackets(text) ? unwrapped(text.slice(1, -1)) : text;
}

function functionNamed(sql: string): string | undefined {
  return ONE_FUNCTION.find(({ pattern }) => pattern.test(sql))?.name;
}

/** PostgreSQL's `ARRAY[1, 2]` and `'{a,"b c"}'`. */
function collectionConstant(sql: string): string {
  const array = /^array\s*\[(.*)\]$/is.exec(sql);
  if (array) return `{${array[1]}}`;
  const text = /^'\{(.*)\}'$/s.exec(sql)?.[1].replaceAll("''", "'");
  if (text === undefined) return sql;
  const elements = Array.from(
    text.matchAll(/"((?:\\.|[^"])*)"|[^,\s][^,]*/gs),
    ([bare, quoted]) => {
      if (quoted !== undefined) return quoted.replace(/\\(.)/gs, '$1');
      return /^null$/i.test(bare.trim()) ? null : bare.trim();
    },
  );
  return literal(elements);
}

/** A default is the one place where the server does not take a plain string as JSON. */
function jsonConstant(sql: string): string {
  if (/^jsonb?_(?:build_)?array\(\s*\)$/i.test(sql)) return "JSON'[]'";
  if (/^jsonb?_(?:build_)?object\(\s*\)$/i.test(sql)) return "JSON'{}'";
  if (/^(?:true|false|-?[\d.]+)$/i.test(sql)) return `JSON'${sql.toLowerCase()}'`;
  const quoted = /^(?:json\s*)?('.*')$/is.exec(sql)?.[1];
  if (!quoted) return sql;
  // The server would store the bytes of the database's charset as if they were UTF-8.
  const escape = (c: string): string => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `JSON${quoted.replace(/[\x80-\uffff]/g, escape)}`;
}

/** A constant of another database, as CUBRID writes it for a column of this type. */
function constant(sql: string, type: string): string {
  if (type === 'JSON') return jsonConstant(sql);
  const truth = /^(?:(true)|false)$/i.exec(sql);
  if (truth) return truth[1] ? '1' : '0';
  if (type === 'SMALLINT' && /^'(?:t|true|f|false)'$/i.test(sql)) return /t/i.test(sql) ? '1' : '0';
  if (/^(?:SET|MULTISET|LIST)$/.test(type)) return collectionConstant(sql);
  if (type.startsWith('BIT')) return sql.replace(/^'\\x([\da-f]*)'$/i, "X'$1'");
  const instant = /^(?:DATETIME|TIMESTAMP)/.test(type) && ISO_INSTANT.exec(sql);
  if (!instant) return sql;
  const offset = instant[3] === 'Z' ? '+00:00' : instant[3].padEnd(6, ':00');
  return `DATETIMELTZ'${instant[1]} ${instant[2]} ${offset}'`;
}

/** The DEFAULT for a JavaScript value in a column of this type. */
export function defaultValue(value: unknown, type: CatalogType | string): string {
  if (value === null) return 'NULL';
  const name = typeName(type);
  if (name === 'JSON' && typeof value !== 'string') value = JSON.stringify(value);
  // A number would pick an ENUM member by its position.
  if (name === 'ENUM' && typeof value === 'number') return stringLiteral(String(value));
  const sql = literal(value);
  return typeof value === 'string' && !name.startsWith('BIT') ? constant(sql, name) : sql;
}

/** `defaultExpression` without its refusal, for SQL that the server may already hold. */
export function spellDefault(sql: string, type: CatalogType | string): string {
  const text = unwrapped(sql);
  const column = typeName(type);
  const name = functionNamed(text);
  if (name === NOW && (column === 'DATE' || column === 'TIME')) return `CURRENT_${column}`;
  if (name) return name;
  const [, inner = '', format] = /^to_char\s*\(([^,]+)(?:,\s*('.*')\s*)?\)$/is.exec(text) ?? [];
  // CURRENT_TIMESTAMP and CURRENT_DATETIME take different formats.
  const formatted = /^current_timestamp$/i.test(inner.trim())
    ? 'CURRENT_TIMESTAMP'
    : functionNamed(inner.trim());
  if (formatted) return `TO_CHAR(${formatted}${format ? `, ${format}` : ''})`;
  return constant(text, column);
}

/** The DEFAULT or ON UPDATE for SQL that was written for CUBRID or for another database. */
export function defaultExpression(sql: string, type: CatalogType | string): string {
  const spelt = spellDefault(sql, type);
  if (functionNamed(spelt.replace(/^TO_CHAR\((\w+(?:\(\))?)(?:, '.*')?\)$/s, '$1'))) return spelt;
  // The server would work such a default out once, and give every row that one value.
  if (CHANGING.test(codeOf(spelt))) {
    throw notSupported(
      `A default in CUBRID is a constant, the present time or the user, so it cannot be ${sql}.`,
      'Give the value in each INSERT, or set it in a trigger.',
    );
  }
  return spelt;
}
