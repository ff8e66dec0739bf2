// DDL that a migration has written as text declares spellings too. They go into its comments.
import type { Connection } from '../../../lib';
import {
  applyEdits,
  contentOf,
  declaredColumns,
  firstKeyword,
  queryColumns,
  renamedColumn,
  splitNotes,
  withNotes,
  type DdlSubject,
  type DeclaredColumn,
  type Edit,
} from '../../../lib/internal';
import {
  caseless,
  literal,
  quoteName,
  quoteTable,
  sameName,
  type SpellingOptions,
} from '../../core';
import type { Client } from '../internals';
import { labelsOfSelect } from './select';

function isMixed(name: string): boolean {
  return name !== caseless(name);
}

function noteOn({ name, comment, end }: DeclaredColumn): Edit {
  const { comment: text, notes } = splitNotes(comment ? contentOf(comment) : null);
  const noted = literal(withNotes(text, { name, ...notes }));
  return comment ? { ...comment, text: noted } : { start: end, end, text: ` COMMENT ${noted}` };
}

function listed(name: string): string {
  const note = isMixed(name) ? ` COMMENT ${literal(withNotes(null, { name }))}` : '';
  return quoteName(name) + note;
}

/** Whether the text may give columns names that are to be noted. */
export function mayDeclare({ columnCase }: SpellingOptions, sql: string): boolean {
  return columnCase === 'declared' && ['CREATE', 'ALTER', 'DROP'].includes(firstKeyword(sql));
}

/** For the statements that have no place for a comment. */
async function noteAfterwards(
  client: Client,
  db: Connection,
  { table, view }: DdlSubject,
  names: string[],
): Promise<void> {
  if (!db.capabilities.commentsOnColumns) {
    client.logger.warn(
      `CUBRID ${db.capabilities.version} cannot note the spelling of ${names.join(', ')} after this statement. State it in columnNames.`,
    );
    return;
  }
  const described = await db.getMetaData().getCatalogReader().readTable(table);
  const comments = (described?.columns ?? []).flatMap(({ name: stored, comment, notes }) => {
    const name = names.find((one) => sameName(one, stored));
    return name ? `${quoteName(stored)} = ${literal(withNotes(comment, { ...notes, name }))}` : [];
  });
  if (comments.length === 0) return;
  await db.query(
    `ALTER ${view ? 'VIEW' : 'TABLE'} ${quoteTable(table)} COMMENT ON COLUMN ${comments.join(', ')}`,
  );
}

/** Has `run` send the DDL, and notes each new column whose name is quoted and has capitals. */
export async function withNamesNoted<T>(
  client: Client,
  db: Connection,
  sql: string,
  run: (sql: string) => Promise<T>,
): Promise<T> {
  const made = queryColumns(sql);
  const renamed = renamedColumn(sql);
  const subject = made ?? renamed;
  if (!subject) {
    return run(
      applyEdits(
        sql,
        declaredColumns(sql)
          .filter(({ name }) => isMixed(name))
          .map(noteOn),
      ),
    );
  }
  // A query that the server refuses is left for the statement itself to report.
  const names = made
    ? await labelsOfSelect(client.config, db, made.query).catch(() => [])
    : [renamed!.name];
  if (!names.some(isMixed)) return run(sql);
  if (made?.view) {
    const text = `(${names.map(listed).join(', ')}) `;
    return run(applyEdits(sql, [{ start: made.listAt, end: made.listAt, text }]));
  }
  return db.transaction(async () => {
    const result = await run(sql);
    await noteAfterwards(client, db, subject, names.filter(isMixed));
    return result;
  });
}
