import { CubridError, invalidArgument } from '../errors';
import { type InsertText, splitInsert } from './insert-text';
import {
  countLines,
  splitStatements,
  withoutCarriageReturns,
  withoutFileMarks,
} from './script-text';
import {
  applyEdits,
  depthChange,
  type Edit,
  isName,
  keysAt,
  nameAt,
  textOf,
  type Token,
  tokenize,
} from './tokens';

/** One of the statements of a text that has several. */
export interface ScriptStatement {
  sql: string;
  /** Where it starts in the text, from 1. */
  line: number;
}

/** A placeholder that stands for a whole list, and its span in the source with any brackets. */
export interface ListPlace {
  ordinal: number;
  start: number;
  end: number;
}

/** What the client has to know of a statement before it sends it. */
export interface Analysis {
  /** The text as it was given, but for a byte order mark. */
  source: string;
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
  lists: ListPlace[];
  /** For a text that is to run as a script, its statements. */
  script: ScriptStatement[] | undefined;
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

const NEXT_VALUES = new Set(['NEXT_VALUE', 'NEXTVAL']);

/** Serials, session variables and stored functions act outside the transaction, or may. */
function hasOwnEffects(tokens: readonly Token[]): boolean {
  let table = -1;
  return tokens.some((token, at) => {
    if (token.key === 'INTO') table = nameAt(tokens, at + 1)?.next ?? -1;
    if (!isName(token)) return token.key === ':=';
    if (tokens[at - 1]?.key === '.' && NEXT_VALUES.has(token.text.toUpperCase())) return true;
    if (tokens[at + 1]?.key !== '(' || at + 1 === table) return false;
    return !HARMLESS.has(token.key.toLowerCase()) && !token.key.startsWith('JSON_');
  });
}

/**
 * The CAS counts placeholders with a scanner that knows no quoted names. After a name that would
 * leave it inside a string or a comment, this adds a comment that brings it out again.
 */
function shield({ text, end }: Token): Edit[] {
  if (!/['/-]/.test(text)) return [];
  const open = text.replace(
    /'[^']*'|\/\*.*?\*\/|(?:--|\/\/).*\n|('.*|\/\*.*|--.*|\/\/.*)/gs,
    (_, rest?: string) => (rest ? `\0${rest.slice(0, 2)}` : ''),
  );
  const opener = open.split('\0')[1];
  if (opener === undefined) return [];
  return [
    { start: end, end, text: opener[0] === "'" ? "/*'*/ " : opener === '/*' ? '/**/ ' : '\n' },
  ];
}

/** A common table expression is a query, so any other of these keywords is the statement's own. */
function commandAfterWith(tokens: readonly Token[]): string {
  const isWrite = ({ key }: Token, at: number): boolean =>
    (key === 'UPDATE' || key === 'DELETE') && tokens[at - 1].key !== 'FOR';
  return tokens.find(isWrite)?.key ?? 'SELECT';
}

const OPENINGS = new Map([
  ['INSERT', ['INTO']],
  ['DELETE', ['FROM']],
  ['CREATE', ['TABLE', 'CLASS', 'VIEW', 'INDEX', 'UNIQUE', 'SERIAL', 'OR', 'USER']],
  ['ALTER', ['TABLE', 'VIEW', 'SERIAL']],
  ['DROP', ['TABLE', 'VIEW', 'SERIAL']],
]);
const HOLDING_STATEMENTS = new Set(['WITH', 'MERGE', 'SHOW', 'GRANT', 'REVOKE']);

/** Before 11.0 a statement needs no semicolon, and would be left out unless all are asked for. */
function commandsOf(tokens: readonly Token[]): string[] {
  const first = tokens.findIndex(({ kind }) => kind === 'word');
  const commands = [tokens[first]?.key ?? ''];
  if (HOLDING_STATEMENTS.has(commands[0])) return commands;
  for (let at = 0, depth = 0; at < tokens.length; depth += depthChange(tokens[at++])) {
    const { key } = tokens[at];
    if (at <= first || depth > 0 || key === '') continue;
    if (key === 'TRIGGER' || key === 'PROCEDURE' || key === 'FUNCTION') break;
    const update = key === 'UPDATE' && !['ON', 'KEY', 'FOR'].includes(tokens[at - 1].key);
    if (update || key === 'COMMIT' || OPENINGS.get(key)?.includes(tokens[at + 1]?.key)) {
      commands.push(key);
    }
  }
  return commands;
}

const BEFORE_LIST = new Set(['ANY', 'SOME', 'ALL']);

function listsOf(tokens: readonly Token[]): ListPlace[] {
  const lists: ListPlace[] = [];
  let ordinal = 0;
  tokens.forEach(({ key, end }, at) => {
    if (key === '?') return void ordinal++;
    const quantifier = BEFORE_LIST.has(key) && tokens[at - 1]?.kind === 'symbol';
    if (!quantifier && key !== 'IN') return;
    const last = quantifier && keysAt(tokens, at + 1, '(', '?', ')') ? at + 3 : at + 1;
    if (last > at + 1 || tokens[last]?.key === '?') {
      lists.push({ ordinal, start: end, end: tokens[last].end });
    }
  });
  return lists;
}

function scriptOf(sql: string, statements: readonly Token[][]): ScriptStatement[] {
  let line = 1;
  let counted = 0;
  return statements.map((tokens) => {
    line += countLines(sql, counted, (counted = tokens[0].start));
    return { sql: textOf(sql, tokens), line };
  });
}

function summarise(sql: string, statements: readonly Token[][], isScript: boolean): Analysis {
  if (statements.some((tokens) => keysAt(tokens, 0, 'SET', 'NAMES'))) {
    throw new CubridError(
      'NOT_SUPPORTED',
      "SET NAMES would change how the server reads text behind the client's back. Text already goes in the database's charset; see the charSet property.",
    );
  }
  const [first] = statements;
  const tokens = statements.length === 1 ? first : statements.flat();
  const commands = statements.flatMap(commandsOf);
  const plain = commands.length === 1 && PLAIN.has(commands[0]);
  const shields = tokens.filter(({ kind }) => kind === 'name').flatMap(shield);
  const text = applyEdits(sql, shields);
  const inserts = plain && (commands[0] === 'INSERT' || commands[0] === 'REPLACE');
  const has = (wanted: string): boolean => tokens.some(({ key }) => key === wanted);
  return {
    source: sql,
    text,
    insert: inserts
      ? splitInsert(text, shields.length > 0 ? splitStatements(text)[0] : first)
      : undefined,
    commands,
    placeholders: tokens.reduce((count, { key }) => count + +(key === '?'), 0),
    lists: listsOf(tokens),
    script: isScript ? scriptOf(sql, statements) : undefined,
    returnsRows: QUERIES.has(commands[0] === 'WITH' ? commandAfterWith(first) : commands[0]),
    plain,
    repeatable: plain && !hasOwnEffects(tokens),
    mayCommit: commands.includes('COMMIT'),
    changesSession: commands.includes('SET') || commands.includes('PREPARE') || has(':='),
    changesSchema: commands.some((command) => SCHEMA.has(command)),
  };
}

function examine(given: string): Analysis {
  if (given.includes('\0')) {
    throw invalidArgument(
      'The broker cuts SQL at a NUL character. Bind that text as a value; or, for a file saved as UTF-16, read it as that.',
    );
  }
  const sql = withoutFileMarks(given);
  const statements = splitStatements(sql);
  if (statements.length === 0) throw invalidArgument('The SQL text is empty.');
  // What is outside a lone statement goes with it, unless that is a command of csql's.
  const [first] = statements;
  const outside = (): Token[] =>
    tokenize(sql.slice(0, first[0].start) + sql.slice(first.at(-1)?.end));
  if (statements.length === 1 && outside().every(({ key }) => key === ';')) {
    return summarise(sql, statements, false);
  }
  const lines = withoutCarriageReturns(sql);
  return summarise(lines, lines === sql ? statements : splitStatements(lines), true);
}

/** For one statement of a script, which is not worth remembering. */
export function analysePart({ sql }: ScriptStatement): Analysis {
  return summarise(sql, [tokenize(sql)], false);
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
