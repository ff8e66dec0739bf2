/** A JDBC search pattern: `%` for any text, `_` for one character, `\` before a plain one. */
export type Pattern = string | null | undefined;

const ANY_TEXT = Symbol('%');
const ANY_CHARACTER = Symbol('_');

/** Tests names against a pattern, in any letter case. No pattern matches everything. */
export function matcher(pattern: Pattern): (name: string) => boolean {
  if (pattern === null || pattern === undefined) return () => true;
  const tokens = Array.from(pattern.toLowerCase().matchAll(/\\?./gsu), ([token]) => {
    if (token === '%') return ANY_TEXT;
    return token === '_' ? ANY_CHARACTER : token.replace(/^\\(?=.)/su, '');
  });
  // A regular expression would take exponential time over a pattern with many `%`.
  return (name) => {
    const characters = [...name.toLowerCase()];
    let reached = [true, ...characters.map(() => false)];
    for (const token of tokens) {
      const first = reached.indexOf(true);
      if (first < 0) return false;
      const before = reached;
      reached = before.map((_, end) =>
        token === ANY_TEXT
          ? end >= first
          : end > 0 &&
            before[end - 1] &&
            (token === ANY_CHARACTER || token === characters[end - 1]),
      );
    }
    return reached[characters.length];
  };
}
