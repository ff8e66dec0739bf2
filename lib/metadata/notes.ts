// What CUBRID forgets is kept at the end of a comment, which renames, rollbacks, dumps and
// replication all carry: `The user's text [cubrid-dialect {"name":"firstName"}]`. It is a stored format.

/** What is noted on a column. */
export interface ColumnNotes {
  /** The name as it was declared, where that is not all in lower case. */
  name?: string;
  /** A default that CUBRID cannot have, and that a dialect fills in. */
  default?: 'uuid';
}

const OPENER = '[cubrid-dialect ';

function parsed(json: string): object | undefined {
  try {
    return json.startsWith('{') ? (JSON.parse(json) as object) : undefined;
  } catch {
    return undefined;
  }
}

/** A stored comment as the user's own text and the notes after it. */
export function splitNotes<T extends object>(
  stored: string | null,
): { comment: string | null; notes?: T } {
  const at = stored?.endsWith('}]') ? stored.lastIndexOf(OPENER) : -1;
  const apart = at === 0 || (at > 0 && stored![at - 1] === ' ');
  const notes = apart && parsed(stored!.slice(at + OPENER.length, -1));
  if (!notes) return { comment: stored || null };
  return { comment: stored!.slice(0, Math.max(0, at - 1)) || null, notes: notes as T };
}

/** The comment to store. A user's text that looks like notes gets empty ones, and so stays whole. */
export function withNotes(comment: string | null | undefined, notes: object = {}): string {
  const json = JSON.stringify(notes).replaceAll(OPENER, `\\u005b${OPENER.slice(1)}`);
  if (json === '{}' && !splitNotes(comment ?? null).notes) return comment ?? '';
  return `${comment ? `${comment} ` : ''}${OPENER}${json}]`;
}
