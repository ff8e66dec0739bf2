import type { CatalogType } from '../../../lib';
import {
  asciiJson,
  findKeys,
  isKeys,
  isName,
  readCall,
  readString,
  textOf,
  type Token,
  tokenize,
  withoutBrackets,
} from '../../../lib/internal';
import { notSupported } from '../refusal';
import { NOW, UUID } from '../text/expressions';
import { literal, stringLiteral } from '../text/literals';
import { typeName } from '../text/types';

/** Each function that the server keeps as a default, and the ways to write it. */
const SPELLINGS = {
  [NOW]:
    'CURRENT_TIMESTAMP CURRENT_DATETIME LOCALTIMESTAMP LOCALTIME NOW() TRANSACTION_TIMESTAMP() STATEMENT_TIMESTAMP() CLOCK_TIMESTAMP()',
  CURRENT_DATE: 'CURRENT_DATE CURDATE()',
  CURRENT_TIME: 'CURRENT_TIME CURTIME()',
  SYS_DATETIME: 'SYS_DATETIME SYSDATETIME',
  SYS_TIMESTAMP: 'SYS_TIMESTAMP SYSTIMESTAMP',
  SYS_DATE: 'SYS_DATE SYSDATE',
  SYS_TIME: 'SYS_TIME SYSTIME',
  'UNIX_TIMESTAMP()': 'UNIX_TIMESTAMP()',
  'USER()': 'USER() SYSTEM_USER()',
  CURRENT_USER: 'CURRENT_USER USER',
};

const FUNCTIONS = new Map(
  Object.entries(SPELLINGS).flatMap(([name, all]) => all.split(' ').map((one) => [one, name])),
);

const NEW_UUID = /^(?:\w+\.)?(?:UUID(?:_GENERATE_)?(?:V\d)?|GEN_RANDOM_UUID|SYS_GUID)$/;
const CHANGING_CALL = /UUID|^(?:SYS_GUID|NEWID|D?RAND(?:OM)?|UTC_\w+)$/;
const SERIAL_STEPS = ['NEXTVAL', 'NEXT_VALUE', 'SERIAL_NEXT_VALUE'];

const ISO_INSTANT = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d(?::\d\d)?)$/;

/** Without the brackets that MySQL asks for, and the cast that PostgreSQL adds. */
function unwrapped(sql: string): string {
  const text = withoutBrackets(sql);
  const tokens = tokenize(text);
  const cast = tokens.findLastIndex(({ key }) => key === '::');
  const ofType = (token: Token): boolean =>
    isName(token) || token.kind === 'number' || ['(', ',', ')'].includes(token.key);
  const casts = cast > 0 && findKeys(tokens, '::') > 0 && tokens.slice(cast + 1).every(ofType);
  return casts ? unwrapped(textOf(text, tokens.slice(0, cast))) : text;
}

/** The kept function that starts at a token, with or without a precision, and its length. */
function functionAt(tokens: readonly Token[], at: number): [string, number] | undefined {
  const [word, open, next, last] = tokens.slice(at, at + 4);
  const hasPrecision = next?.kind === 'number' && next.text.length === 1 && last?.key === ')';
  const length = open?.key !== '(' ? 1 : next?.key === ')' ? 3 : hasPrecision ? 4 : 1;
  const name = (length > 1 && FUNCTIONS.get(`${word.key}()`)) || FUNCTIONS.get(word?.key);
  return name ? [name, length] : undefined;
}

function functionNamed(sql: string): string | undefined {
  const tokens = tokenize(sql);
  const [name, length] = functionAt(tokens, 0) ?? [];
  return length === tokens.length ? name : undefined;
}

/** Whether the expression can have another value each time that it is worked out. */
export function isChanging(sql: string): boolean {
  return tokenize(sql).some(({ kind, text }, at, tokens) => {
    const word = kind === 'word' ? text.toUpperCase() : '';
    const called = tokens[at + 1]?.key === '(';
    return (
      functionAt(tokens, at) || SERIAL_STEPS.includes(word) || (called && CHANGING_CALL.test(word))
    );
  });
}

/** Whether the SQL makes a new UUID, on CUBRID or on another database. No default can do that. */
export function makesUuid(sql: string): boolean {
  const call = readCall(unwrapped(sql));
  return sql === UUID || (call?.args.length === 0 && NEW_UUID.test(call.name));
}

/** MySQL's users write ON UPDATE into the default. */
export function splitOnUpdate(sql: string): [initial: string, onUpdate?: string] {
  const tokens = tokenize(sql);
  const at = findKeys(tokens, 'ON', 'UPDATE');
  return at < 1 ? [sql] : [textOf(sql, tokens.slice(0, at)), textOf(sql, tokens.slice(at + 2))];
}

/** PostgreSQL's `ARRAY[1, 2]` and `'{a,"b c"}'`. */
function collectionConstant(sql: string, text: string | undefined): string {
  const [first, second] = tokenize(sql);
  if (first?.key === 'ARRAY' && second?.text[0] === '[')
    return `{${sql.slice(second.start + 1, -1)}}`;
  if (!text?.startsWith('{') || !text.endsWith('}')) return sql;
  const elements = Array.from(
    text.slice(1, -1).matchAll(/"((?:\\.|[^"])*)"|[^,\s][^,]*/gs),
    ([bare, quoted]) => {
      if (quoted !== undefined) return quoted.replace(/\\(.)/gs, '$1');
      return bare.trim().toUpperCase() === 'NULL' ? null : bare.trim();
    },
  );
  return literal(elements);
}

/** A default is the one place where the server does not take a plain string as JSON. */
function jsonConstant(sql: string): string {
  const call = readCall(sql);
  const empty = call?.args.length === 0 && /^JSONB?_(?:BUILD_)?(ARRAY|OBJECT)$/.exec(call.name);
  if (empty) return empty[1] === 'ARRAY' ? "JSON'[]'" : "JSON'{}'";
  if (isKeys(sql, 'TRUE') || isKeys(sql, 'FALSE') || Number.isFinite(Number(sql))) {
    return `JSON'${sql.toLowerCase()}'`;
  }
  const quoted = readString(sql);
  if (!quoted || !['', 'JSON'].includes(quoted.prefix)) return sql;
  return `JSON${stringLiteral(asciiJson(quoted.text))}`;
}

/** A constant of another database, as CUBRID writes it for a column of this type. */
function constant(sql: string, type: string): string {
  if (type === 'JSON') return jsonConstant(sql);
  if (isKeys(sql, 'TRUE')) return '1';
  if (isKeys(sql, 'FALSE')) return '0';
  const quoted = readString(sql);
  const text = quoted?.prefix === '' ? quoted.text : undefined;
  if (['SET', 'MULTISET', 'LIST'].includes(type)) return collectionConstant(sql, text);
  if (text === undefined) return sql;
  if (type === 'SMALLINT' && /^(?:t|true|f|false)$/i.test(text)) return /t/i.test(text) ? '1' : '0';
  if (type.startsWith('BIT')) return /^\\x[\da-f]*$/i.test(text) ? `X'${text.slice(2)}'` : sql;
  const instant = /^(?:DATETIME|TIMESTAMP)/.test(type) && ISO_INSTANT.exec(text);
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

/** `TO_CHAR` of a kept function, which the server keeps too. */
function formattedFunction(sql: string): string | undefined {
  const call = readCall(sql);
  if (call?.name !== 'TO_CHAR' || !call.args.length) return undefined;
  const [value, ...format] = call.args;
  // CURRENT_TIMESTAMP and CURRENT_DATETIME take different formats.
  const name = isKeys(value, 'CURRENT_TIMESTAMP') ? 'CURRENT_TIMESTAMP' : functionNamed(value);
  return name && format.every(readString) ? `TO_CHAR(${[name, ...format].join(', ')})` : undefined;
}

/** `defaultExpression` without its refusal, for SQL that the server may already hold. */
export function spellDefault(sql: string, type: CatalogType | string): string {
  const text = unwrapped(sql);
  const column = typeName(type);
  const name = functionNamed(text);
  if (name === NOW && (column === 'DATE' || column === 'TIME')) return `CURRENT_${column}`;
  return name ?? formattedFunction(text) ?? constant(text, column);
}

/** The DEFAULT or ON UPDATE for SQL that was written for CUBRID or for another database. */
export function defaultExpression(sql: string, type: CatalogType | string): string {
  const spelt = spellDefault(sql, type);
  // The server would work such a default out once, and give every row that one value.
  if (!functionNamed(spelt) && !formattedFunction(spelt) && isChanging(spelt)) {
    throw notSupported(
      `A default in CUBRID is a constant, the present time or the user, so it cannot be ${sql}.`,
      'Give the value in each INSERT, or set it in a trigger.',
    );
  }
  return spelt;
}

/** `migration:generate --pretty` puts spaces into `X'ff'` and `1e-7`, so they are spelt otherwise. */
export function printableDefault(sql: string): string {
  const { prefix, text } = readString(sql) ?? {};
  if (text && (prefix === 'X' || prefix === 'B')) return `0${prefix.toLowerCase()}${text}`;
  const signed = ['e+', 'e-'].some((exponent) => sql.toLowerCase().includes(exponent));
  return signed && Number.isFinite(Number(sql)) ? `'${sql}'` : sql;
}
