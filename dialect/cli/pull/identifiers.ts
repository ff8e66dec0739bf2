/** A file's name has at most 255 bytes, and a Korean letter takes three of them, or nine on macOS. */
const MAX_TYPE_NAME_BYTES = 80;

function wordsOf(name: string): string[] {
  // Letters beyond the basic plane are often newer than a compiler's tables.
  const basic = name.normalize('NFC').replace(/[\u{10000}-\u{10ffff}]/gu, ' ');
  const words = basic.match(/[\p{L}\p{Nd}][\p{L}\p{Nd}\p{Mn}\p{Mc}]*/gu) ?? [];
  return words.map((word) => (word === word.toUpperCase() ? word.toLowerCase() : word));
}

function withFirst(word: string, change: 'toUpperCase' | 'toLowerCase'): string {
  // Only where the letter stays one letter, which İ and ß do not.
  return word.replace(/^./u, (first) =>
    first[change]().length === first.length ? first[change]() : first,
  );
}

export function capitalized(word: string): string {
  return withFirst(word, 'toUpperCase');
}

function joined(words: readonly string[], fallback: string): string {
  // Korean has no capitals to show where a word starts, so there the underscore stays.
  const text = words.reduce(
    (all, word) => all + (all && /^\p{Lo}/u.test(word) ? '_' : '') + capitalized(word),
    '',
  );
  return text.replace(/[^\p{ID_Continue}]/gu, '').replace(/^(?=\P{ID_Start})/u, '_') || fallback;
}

export function pascalCase(name: string): string {
  const letters = [...joined(wordsOf(name), 'Unnamed')];
  while (Buffer.byteLength(letters.join('')) > MAX_TYPE_NAME_BYTES) letters.pop();
  return letters.join('');
}

export function camelCase(name: string): string {
  return withFirst(joined(wordsOf(name), 'Unnamed'), 'toLowerCase');
}

/** By the regular rules of English. A name in another script gets `List`. */
export function plural(name: string): string {
  if (!/[a-z]$/.test(name)) return `${name}List`;
  if (/(ss|us|x|z|ch|sh)$/.test(name)) return `${name}es`;
  return name.endsWith('s') ? name : `${name.replace(/([^aeiou])y$/, '$1ie')}s`;
}

/** Hands out names that differ from one another, and from the reserved ones. */
export class Namespace {
  readonly #taken: Set<string>;

  /** `keyOf` says which names count as the same. */
  constructor(
    reserved: readonly string[] = [],
    private readonly keyOf = (name: string): string => name,
  ) {
    this.#taken = new Set(reserved.map(keyOf));
  }

  /** The first free one, or else the last with a number. */
  claim(...wanted: string[]): string {
    const isFree = (name: string): boolean => !this.#taken.has(this.keyOf(name));
    let name = wanted.find(isFree);
    for (let number = 2; name === undefined; number++) {
      name = [`${wanted[wanted.length - 1]}_${number}`].find(isFree);
    }
    this.#taken.add(this.keyOf(name));
    return name;
  }
}
