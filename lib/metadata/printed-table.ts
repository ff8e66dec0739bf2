import { contentOf, findKeys, keysAt, listAt, type Token, tokenize } from '../sql/tokens';
import type { ReferentialAction } from './model';

// SHOW CREATE TABLE leaves the quotes in members and defaults unescaped, so its text cannot be read
// from the start. Each reader finds its own clause by a name that it knows, and reads on from there.

function tokensAfter(ddl: string, opening: string): Token[] {
  const at = ddl.indexOf(opening);
  return at < 0 ? [] : tokenize(ddl.slice(at + opening.length));
}

/** How many members each ENUM column seems to have. */
export function printedMemberCounts(
  ddl: string,
  columns: ReadonlyArray<{ name: string }>,
): number[] {
  return columns.map(
    ({ name }) => listAt(tokensAfter(ddl, `[${name}] ENUM`), 0)?.items.length || 1,
  );
}

export function printsMembers(ddl: string, column: string, members: readonly string[]): boolean {
  return ddl.includes(`[${column}] ENUM('${members.join("', '")}')`);
}

export function printsJsonDefault(ddl: string, column: string): boolean {
  return ddl.includes(`[${column}] JSON DEFAULT json '`);
}

export interface PrintedForeignKey {
  columns: string[];
  /** As the server names it: with its owner, where it has schemas. */
  target: string;
  referencedColumns: string[];
  onDelete: ReferentialAction;
  onUpdate: ReferentialAction;
}

function namesAt(tokens: readonly Token[], at: number): string[] {
  return listAt(tokens, at)?.items.map(([name]) => contentOf(name)) ?? [];
}

function actionOn(tokens: readonly Token[], event: string): ReferentialAction {
  const at = findKeys(tokens, 'ON', event) + 2;
  if (keysAt(tokens, at, 'SET')) return 'SET NULL';
  return keysAt(tokens, at, 'NO') ? 'NO ACTION' : (tokens[at].key as ReferentialAction);
}

export function printedForeignKey(ddl: string, name: string): PrintedForeignKey | undefined {
  const tokens = tokensAfter(ddl, `CONSTRAINT [${name}] FOREIGN KEY`);
  const references = findKeys(tokens, 'REFERENCES');
  if (references < 0) return undefined;
  return {
    columns: namesAt(tokens, 0),
    target: contentOf(tokens[references + 1]),
    referencedColumns: namesAt(tokens, references + 2),
    onDelete: actionOn(tokens, 'DELETE'),
    onUpdate: actionOn(tokens, 'UPDATE'),
  };
}
