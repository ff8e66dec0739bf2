// Finds the columns that a CREATE TABLE, an ALTER TABLE ... ADD or a CREATE VIEW declares.
import {
  contentOf,
  findKeys,
  keysAt,
  listAt,
  nameAt,
  splitTokens,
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

/** A view that has no list of columns, and so takes their names from its query. */
export interface UnlistedView {
  /** Where the list can be put. */
  listAt: number;
  query: string;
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

/** What a statement makes or alters, and the index after its name. */
function subjectOf(tokens: Token[]): { verb: string; view: boolean; next: number } | undefined {
  let at = keysAt(tokens, 1, 'OR', 'REPLACE') ? 3 : 1;
  const kind = tokens[at++]?.key;
  if (keysAt(tokens, at, 'IF', 'NOT', 'EXISTS')) at += 3;
  const name = ['TABLE', 'CLASS', 'VIEW', 'VCLASS'].includes(kind) ? nameAt(tokens, at) : undefined;
  return name && { verb: tokens[0].key, view: kind.startsWith('V'), next: name.next };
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

/** Undefined unless the text is one CREATE VIEW without a list of columns. */
export function unlistedView(sql: string): UnlistedView | undefined {
  const [tokens = [], ...others] = splitTokens(tokenize(sql), ';').filter(
    ({ length }) => length > 0,
  );
  const subject = others.length === 0 ? subjectOf(tokens) : undefined;
  if (subject?.verb !== 'CREATE' || !subject.view || tokens[subject.next]?.key !== 'AS')
    return undefined;
  let query = tokens.slice(subject.next + 1);
  const commented =
    query.at(-1)?.kind === 'string' && query.slice(-3).some(({ key }) => key === 'COMMENT');
  if (commented)
    query = query.slice(
      0,
      query.findLastIndex(({ key }) => key === 'COMMENT'),
    );
  if (query.at(-1)?.key === 'OPTION')
    query = query.slice(
      0,
      query.findLastIndex(({ key }) => key === 'WITH'),
    );
  if (query.length === 0) return undefined;
  return {
    listAt: tokens[subject.next].start,
    query: sql.slice(query[0].start, query.at(-1)!.end),
  };
}
