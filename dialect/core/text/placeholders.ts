import { countPlaceholders, replaceTokens } from '../../../lib/internal';
import { literal } from './literals';
import { invalidArgument } from '../refusal';

export function replacePlaceholders(sql: string, replace: (index: number) => string): string {
  let index = 0;
  return replaceTokens(sql, ({ key }) => (key === '?' ? replace(index++) : undefined));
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
