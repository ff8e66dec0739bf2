import { CubridError, invalidArgument } from '../errors';
import { scanSql, type SqlToken } from './scanner';
import { type InsertText, splitInsert } from './insert-text';

/** What the client has to know of a statement before it sends it. */
export interface Analysis {
  /** The text to send. */
  text: string;
  /** The first keyword of each statement in the text, in upper case. */
  commands: string[];
  placeholders: number;
  /** Whether the first statement gives rows, as against a count. */
  returnsRows: boolean;
  /** One SELECT, INSERT, UPDATE, DELETE, MERGE or REPLACE: worth caching, and no schema change. */
  plain: boolean;
  /** Plain, and with no effect that a rollback would leave behind, so safe to send again. */
  repeatable: boolean;
  /** It may end the transaction by itself. */
  mayCommit: boolean;
  /** It may change the session: its zone, isolation level, lock timeout or variables. */
  changesSession: boolean;
  changesSchema: boolean;
  /** A placeholder is added or subtracted, as those of LIMIT are too. */
  adds: boolean;
  /** The parts of an INSERT or a REPLACE. */
  insert: InsertText | undefined;
}

const PLAIN = new Set([
  'SELECT',
  'INSERT',
  'UPDATE',
  'DELETE',
  'MERGE',
  'REPLACE',
  'WITH',
  'VALUES',
]);
const QUERIES = new Set([
  'SELECT',
  'VALUES',
  'SHOW',
  'CALL',
  'EVALUATE',
  'GET',
  'EXPLAIN',
  'DESC',
  'DESCRIBE',
  'EXECUTE',
]);
const SCHEMA = new Set(['CREATE', 'ALTER', 'DROP', 'RENAME', 'TRUNCATE', 'GRANT', 'REVOKE']);

/** Words that a "(" may follow in a statement that calls nothing with an effect of its own. */
const HARMLESS = new Set(
  `select from where and or not in on as by join exists any all some values value using union
  except intersect difference distinct having when then else case between like is limit over set
  with key update prior recursive count sum avg min max group_concat stddev variance median
  row_number rank dense_rank lag lead ntile first_value last_value cast coalesce nvl nvl2 ifnull
  nullif isnull if decode greatest least abs ceil floor round trunc mod power sqrt sign lower
  upper lcase ucase length char_length octet_length concat concat_ws substr substring trim ltrim
  rtrim lpad rpad left right replace instr locate position repeat hex md5 to_char to_date
  to_datetime to_number to_timestamp date_format date_add date_sub adddate datediff extract year
  month day hour minute second date time now char varchar varying numeric decimal bit sys_guid
  sessiontimezone version clob_to_char char_to_clob blob_to_bit bit_to_blob`.split(/\s+/),
);

/** Serials, session variables and stored functions act outside the transaction, or may. */
function hasOwnEffects(code: string): boolean {
  if (/:=|\bnext_?val/i.test(code)) return true;
  const calls = code
    .replace(/\binto\s+[^\s(]+/gi, 'values')
    .matchAll(/(?<![\p{L}\w"])([\p{L}\w"]+)\s*\(/gu);
  for (const [, name] of calls) {
    if (!HARMLESS.has(name.toLowerCase()) && !/^json_/i.test(name)) return true;
  }
  return false;
}

/**
 * The CAS counts placeholders with a scanner that knows no quoted names. After a name that would
 * leave it inside a string or a comment, this adds a comment that brings it out again.
 */
function shielded({ kind, text }: SqlToken): string {
  if (kind !== 'name') return text;
  const open = text.replace(
    /'[^']*'|\/\*.*?\*\/|(?:--|\/\/).*\n|('.*|\/\*.*|--.*|\/\/.*)/gs,
    (_, rest?: string) => (rest ? `\0${rest.slice(0, 2)}` : ''),
  );
  const opener = open.split('\0')[1];
  if (opener === undefined) return text;
  return text + (opener[0] === "'" ? "/*'*/ " : opener === '/*' ? '/**/ ' : '\n');
}

/** A common table expression is a query, so any other of these keywords is the statement's own. */
function commandAfterWith(code: string): string {
  return /(?<!\bfor\s+)\b(update|delete)\b/i.exec(code)?.[1].toUpperCase() ?? 'SELECT';
}

const STAND_INS = { string: "''", name: '"n"', comment: ' ', placeholder: '?' } as const;

function examine(sql: string): Analysis {
  if (sql.includes('\0')) {
    throw invalidArgument('The broker cuts SQL at a NUL character. Bind that text as a value.');
  }
  const tokens = scanSql(sql);
  const code = tokens.map(({ kind, text }) => (kind === 'code' ? text : STAND_INS[kind])).join('');
  const statements = code.split(';').filter((statement) => statement.trim() !== '');
  if (statements.length === 0) throw invalidArgument('The SQL text is empty.');
  if (statements.some((statement) => /^\s*set\s+names\b/i.test(statement))) {
    throw new CubridError(
      'NOT_SUPPORTED',
      "SET NAMES would change how the server reads text behind the client's back. Text already goes in the database's charset; see the charSet property.",
    );
  }
  const commands = statements.map((text) => /[a-z]+/i.exec(text)?.[0].toUpperCase() ?? '');
  const plain = commands.length === 1 && PLAIN.has(commands[0]);
  const text = tokens.map(shielded).join('');
  return {
    text,
    adds: /([+-]|\blimit(\s+\d+\s*,)?|\boffset)\s*\?|\?\s*[+-]/i.test(code),
    insert: plain && /^(INSERT|REPLACE)$/.test(commands[0]) ? splitInsert(text) : undefined,
    commands,
    placeholders: tokens.reduce((count, { kind }) => count + +(kind === 'placeholder'), 0),
    returnsRows: QUERIES.has(
      commands[0] === 'WITH' ? commandAfterWith(statements[0]) : commands[0],
    ),
    plain,
    repeatable: plain && !hasOwnEffects(code),
    mayCommit: commands.includes('COMMIT'),
    changesSession: commands.includes('SET') || commands.includes('PREPARE') || code.includes(':='),
    changesSchema: commands.some((command) => SCHEMA.has(command)),
  };
}

const MAX_REMEMBERED_TEXT = 4 * 2 ** 20;
const remembered = new Map<string, Analysis>();
let rememberedText = 0;

export function analyse(sql: string): Analysis {
  let analysis = remembered.get(sql);
  if (analysis) return analysis;
  if (typeof sql !== 'string') throw invalidArgument(`SQL is a string, not ${typeof sql}.`);
  analysis = examine(sql);
  if (rememberedText + sql.length > MAX_REMEMBERED_TEXT || remembered.size >= 4096) {
    remembered.clear();
    rememberedText = 0;
  }
  if (sql.length < MAX_REMEMBERED_TEXT) {
    remembered.set(sql, analysis);
    rememberedText += sql.length;
  }
  return analysis;
}

export function checkValues({ placeholders }: Analysis, values: readonly unknown[]): void {
  if (!Array.isArray(values)) throw invalidArgument('Give the values as an array.');
  if (values.length !== placeholders) {
    throw new CubridError(
      'PARAMETER_COUNT',
      `The statement has ${placeholders} placeholder(s), and ${values.length} value(s) were given.`,
    );
  }
}
