import { bound, fragment, type Fragment } from './fragment';

/** Each letter beyond ASCII in the text, in each of its cases, with the one case to fold it to. */
function foldings(text: string): Map<string, string> {
  const found = new Map<string, string>();
  for (const letter of new Set(text.match(/[^\0-\x7f]/gu))) {
    const cases = [letter, letter.toLowerCase(), letter.toUpperCase()].filter(
      (one) => [...one].length === 1 && one > '\x7f',
    );
    const folded = cases.map((one) => found.get(one)).find(Boolean) ?? letter;
    if (new Set(cases).size > 1) for (const one of cases) found.set(one, folded);
  }
  return found;
}

/** TRANSLATE's two lists that bring the letters of these values into one case, if it takes any. */
export function caseFolding(values: readonly unknown[]): [string, string] | undefined {
  const folds = foldings(values.filter((value) => typeof value === 'string').join(''));
  return folds.size > 0 ? [[...folds.keys()].join(''), [...folds.values()].join('')] : undefined;
}

/** Both sides of a LIKE in one letter case. LOWER() knows only A to Z, so TRANSLATE does the rest. */
export function inOneCase(text: Fragment, pattern: Fragment): [Fragment, Fragment] {
  const [from, to] = caseFolding(pattern.values)?.map(bound) ?? [];
  const fold = (sql: Fragment): Fragment =>
    from ? fragment`lower(translate(${sql}, ${from}, ${to}))` : fragment`lower(${sql})`;
  return [fold(text), fold(pattern)];
}
