import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { PullCommand } from '../arguments';
import { readText } from '../read-text';

/** A file as it is on disk. */
export interface Existing {
  /** Without what git and editors change unasked. */
  text: string;
  crlf: boolean;
  /** Whether this command wrote it, and whether anyone has changed it since. */
  origin: 'pulled' | 'edited' | 'foreign';
}

export interface Change {
  file: string;
  action: 'create' | 'update' | 'remove';
  /** What to write. */
  text?: string;
  /** Set where the change would lose something that the user wrote. */
  loses?: 'edited' | 'foreign';
}

type Writer = PullCommand['name'];

// The first line is a stored format: later releases must know the files of earlier ones.
const STAMP = /^\/\/ Written by "cubrid-dialect (pull \w+)"\. Checksum: ([\da-f]+)\n/m;

function checksum(body: string): string {
  return createHash('sha256').update(body).digest('hex').slice(0, 16);
}

/** The text of a file, with a first line by which a later pull can tell that nobody changed it. */
export function stamped(writer: Writer, lines: readonly string[]): string {
  const body = `${lines.join('\n')}\n`;
  return `// Written by "cubrid-dialect ${writer}". Checksum: ${checksum(body)}\n${body}`;
}

export function readExisting(file: string, writer: Writer): Existing | undefined {
  if (!fs.existsSync(file)) return undefined;
  const saved = readText(file);
  // An empty file holds nothing to lose.
  if (!saved.trim()) return undefined;
  const lines = saved.trim().split(/\r*\n|\r/);
  const text = `${lines.map((line) => line.trimEnd()).join('\n')}\n`;
  const [stamp, by, sum] = STAMP.exec(text) ?? [];
  const intact = stamp && sum === checksum(text.slice(stamp.length));
  const origin = by !== writer ? 'foreign' : intact ? 'pulled' : 'edited';
  return { text, crlf: saved.includes('\r\n'), origin };
}

/** The folder's TypeScript files, by their paths. */
export function readFolder(folder: string, writer: Writer): Map<string, Existing> {
  const entries = fs.existsSync(folder) ? fs.readdirSync(folder, { withFileTypes: true }) : [];
  const files = entries.filter((entry) => !entry.isDirectory() && entry.name.endsWith('.ts'));
  return new Map(
    files
      .map(({ name }) => path.join(folder, name))
      .sort()
      .flatMap((file) => {
        const existing = readExisting(file, writer);
        return existing ? [[file, existing] as const] : [];
      }),
  );
}

/** What makes the files that are there into the wanted ones. Files that are not ours stay. */
export function changesFor(
  wanted: ReadonlyMap<string, string>,
  existing: ReadonlyMap<string, Existing>,
): Change[] {
  // On Windows and macOS, names that differ in case or in how Hangul is composed are one file.
  const keyOf = (file: string): string => file.normalize('NFC').toLowerCase();
  const wantedAs = new Map([...wanted.keys()].map((file) => [keyOf(file), file]));
  const removals: Change[] = [];
  const writes = new Map<string, Change>(
    [...wanted].map(([file, text]) => [file, { file, action: 'create', text }]),
  );
  for (const [file, { text, crlf, origin }] of existing) {
    const loses = origin === 'pulled' ? undefined : origin;
    const twin = wantedAs.get(keyOf(file));
    if (twin?.normalize('NFC') !== file.normalize('NFC')) {
      if (origin !== 'foreign' || twin) removals.push({ file, action: 'remove', loses });
    } else if (wanted.get(twin) === text) {
      writes.delete(twin);
    } else {
      const lines = wanted.get(twin)!.replaceAll('\n', crlf ? '\r\n' : '\n');
      writes.set(twin, { file, action: 'update', text: lines, loses });
    }
  }
  return [...removals, ...writes.values()];
}

export function applyChanges(changes: readonly Change[]): void {
  for (const { file, text } of changes) {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    if (text === undefined) fs.rmSync(file);
    else fs.writeFileSync(file, text);
  }
}

/** What a relative import ends in: an ES module needs `.js`, which ts-node's CommonJS cannot load. */
export function importSuffix(folder: string): string {
  const manifest = path.join(folder, 'package.json');
  if (!fs.existsSync(manifest)) {
    return path.dirname(folder) === folder ? '' : importSuffix(path.dirname(folder));
  }
  try {
    return JSON.parse(readText(manifest))?.type === 'module' ? '.js' : '';
  } catch (error) {
    throw new Error(`${manifest} cannot be read as JSON, so the kind of module is unknown.`, {
      cause: error,
    });
  }
}
