import { scanSql } from '../../../lib';
import { literal } from './literals';
import { invalidArgument } from '../refusal';

/** Counts each `?` that is outside strings, quoted names and comments. */
function countPlaceholders(sql: string): number {
  return scanSql(sql).filter((piece) => piece.kind === 'placeholder').length;
}

export function replacePlaceholders(sql: string, replace: (index: number) => string): string {
  let index = 0;
  return scanSql(sql)
    .map((piece) => (piece.kind === 'placeholder' ? replace(index++) : piece.text))
    .join('');
}

/** Rewrites the stretches of code and leaves strings, quoted names and comments as they are. */
export function replaceInCode(sql: string, replace: (code: string) => string): string {
  return scanSql(sql)
    .map((piece) => (piece.kind === 'code' ? replace(piece.text) : piece.text))
    .join('');
}

/** Writes the values into the text, for display and for DDL, which cannot bind. */
export function inlineValues(sql: string, values: readonly unknown[]): string {
  const count = countPlaceholders(sql);
  if (count !== values.length) {
    throw invalidArgument(`The SQL has ${count} placeholders, but ${values.length} values came.`);
  }
  return replacePlaceholders(sql, (index) => {
    const text = literal(values[index]);
    // After a minus sign, a bare negative number would start a comment.
    return text.startsWith('-') ? `(${text})` : text;
  });
}
