// DDL that a migration has written as text declares spellings too. They go into its comments.
import type { Connection } from '../../../lib';
import {
  applyEdits,
  contentOf,
  declaredColumns,
  firstKeyword,
  splitNotes,
  unlistedView,
  withNotes,
  type DeclaredColumn,
  type Edit,
} from '../../../lib/internal';
import { caseless, literal, quoteName, type SpellingOptions } from '../../core';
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

/** Whether `notedDdl` may have something to add to the text. */
export function mayDeclare({ columnCase }: SpellingOptions, sql: string): boolean {
  return columnCase === 'declared' && ['CREATE', 'ALTER', 'DROP'].includes(firstKeyword(sql));
}

/** The text, with a note on each new column whose name is quoted and has capitals. */
export async function notedDdl(
  config: SpellingOptions,
  db: Connection,
  sql: string,
): Promise<string> {
  if (!mayDeclare(config, sql)) return sql;
  const view = unlistedView(sql);
  if (!view) {
    return applyEdits(
      sql,
      declaredColumns(sql)
        .filter(({ name }) => isMixed(name))
        .map(noteOn),
    );
  }
  // A query that the server refuses is left for the CREATE VIEW to report.
  const labels = await labelsOfSelect(config, db, view.query).catch(() => []);
  if (!labels.some(isMixed)) return sql;
  const text = `(${labels.map(listed).join(', ')}) `;
  return applyEdits(sql, [{ start: view.listAt, end: view.listAt, text }]);
}
