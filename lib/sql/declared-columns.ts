// Finds the columns to which a CREATE or an ALTER of a table or view gives names.
import {
  contentOf,
  findKeys,
  keysAt,
  listAt,
  nameAt,
  splitTokens,
  textOf,
  type Token,
  tokenize,
} from './tokens';

/** A column whose name is quoted. */
export interface DeclaredColumn {
  name: string;
  /** The string after COMMENT. */
  comment?: Token;
  /** Where a COMMENT can be put. */
  end: number;
}

/** The table or view that a statement makes or alters. */
export interface DdlSubject {
  table: { owner?: string; name: string };
  view: boolean;
}

/** A table or view that has no list of columns, and so takes their names from a query. */
export interface QueryColumns extends DdlSubject {
  /** Where the list can be put. */
  listAt: number;
  query: string;
}

interface Head extends DdlSubject {
  verb: string;
  /** The index after the name. */
  next: number;
}

function readColumn(definition: Token[]): DeclaredColumn[] {
  if (definition[0]?.kind !== 'name') return [];
  const place =
    definition.at(-1)!.key === 'FIRST' ? -1 : definition.at(-2)?.key === 'AFTER' ? -2 : undefined;
  const tokens = definition.slice(0, place);
  const at = findKeys(tokens, 'COMMENT');
  const comment = at < 0 ? undefined : tokens.slice(at).find(({ kind }) => kind === 'string');
  return [{ name: contentOf(tokens[0]), comment, end: tokens.at(-1)!.end }];
}

function subjectOf(tokens: Token[]): Head | undefined {
  let at = keysAt(tokens, 1, 'OR', 'REPLACE') ? 3 : 1;
  const kind = tokens[at++]?.key;
  if (keysAt(tokens, at, 'IF', 'NOT', 'EXISTS')) at += 3;
  const path = ['TABLE', 'CLASS', 'VIEW', 'VCLASS'].includes(kind) ? nameAt(tokens, at) : undefined;
  if (!path) return undefined;
  const [name, owner] = path.parts.toReversed();
  return {
    verb: tokens[0].key,
    view: kind.startsWith('V'),
    table: { owner, name },
    next: path.next,
  };
}

function listedAt(tokens: Token[], at: number): Token[][] | undefined {
  return tokens[at]?.key === '(' ? listAt(tokens, at)?.items : undefined;
}

function definitionsOf(tokens: Token[]): Token[][] {
  const subject = subjectOf(tokens);
  if (subject?.verb === 'CREATE') return listedAt(tokens, subject.next) ?? [];
  if (subject?.verb !== 'ALTER') return [];
  // One ADD may be followed by several columns.
  let adding = false;
  return splitTokens(tokens.slice(subject.next)).flatMap((clause) => {
    if (clause[0]?.kind === 'name') return adding ? [clause] : [];
    adding = clause[0]?.key === 'ADD';
    const at = ['COLUMN', 'ATTRIBUTE'].includes(clause[1]?.key) ? 2 : 1;
    return adding ? (listedAt(clause, at) ?? [clause.slice(at)]) : [];
  });
}

/** The new columns with quoted names, in all statements of a text. */
export function declaredColumns(sql: string): DeclaredColumn[] {
  return splitTokens(tokenize(sql), ';').flatMap(definitionsOf).flatMap(readColumn);
}

/** The tokens of a text that is one statement, or else none. */
function soleStatement(sql: string): Token[] {
  const statements = splitTokens(tokenize(sql), ';').filter(({ length }) => length > 0);
  return statements.length === 1 ? statements[0] : [];
}

function before(tokens: Token[], keyword: string): Token[] {
  return tokens.slice(
    0,
    tokens.findLastIndex(({ key }) => key === keyword),
  );
}

/** Undefined unless the text is one `CREATE TABLE t AS` or `CREATE VIEW v AS`. */
export function queryColumns(sql: string): QueryColumns | undefined {
  const tokens = soleStatement(sql);
  const subject = subjectOf(tokens);
  if (subject?.verb !== 'CREATE' || tokens[subject.next]?.key !== 'AS') return undefined;
  let query = tokens.slice(subject.next + 1);
  const commented =
    subject.view && query.at(-1)?.kind === 'string' && query.at(-2)?.key === 'COMMENT';
  if (commented) query = before(query, 'COMMENT');
  if (query.at(-1)?.key === 'OPTION') query = before(query, 'WITH');
  return { ...subject, listAt: tokens[subject.next].start, query: textOf(sql, query) };
}

/** Undefined unless the text is one ALTER that ends by renaming a column to a quoted name. */
export function renamedColumn(sql: string): (DdlSubject & { name: string }) | undefined {
  const tokens = soleStatement(sql);
  const subject = subjectOf(tokens);
  const last = tokens.at(-1);
  const renames = subject?.verb === 'ALTER' && keysAt(tokens, subject.next, 'RENAME', 'COLUMN');
  return renames && last?.kind === 'name' ? { ...subject, name: contentOf(last) } : undefined;
}
