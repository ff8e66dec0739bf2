interface Stream {
  write(text: string): unknown;
  isTTY?: boolean;
  columns?: number;
}

export interface Streams {
  stdout: Stream;
  stderr: Stream;
}

const CLEAR_LINE = '\r\x1b[K';

/** Text with its control characters spelt out, so that a name can neither end a line nor steer a terminal. */
export function visible(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufeff]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

/** The first few, for a message that is to stay one line. */
export function some(names: readonly string[], most = 5): string {
  const more = names.length > most ? ` and ${names.length - most} more` : '';
  return names.slice(0, most).join(', ') + more;
}

/** Results go to standard output. Failures go to standard error, as does progress on a terminal. */
export class Terminal {
  #showsProgress = false;

  constructor(private readonly streams: Streams) {}

  progress(text: string): void {
    const { stderr } = this.streams;
    if (!stderr.isTTY) return;
    stderr.write(CLEAR_LINE + visible(`${text}...`).slice(0, (stderr.columns || 80) - 1));
    this.#showsProgress = true;
  }

  print(lines: readonly string[]): void {
    this.#write(this.streams.stdout, lines);
  }

  warn(lines: readonly string[]): void {
    this.#write(this.streams.stderr, lines);
  }

  #write(stream: Stream, lines: readonly string[]): void {
    if (this.#showsProgress) this.streams.stderr.write(CLEAR_LINE);
    this.#showsProgress = false;
    stream.write(lines.map((line) => `${visible(line)}\n`).join(''));
  }
}
