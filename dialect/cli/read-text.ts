import fs from 'node:fs';

/** A file's text without its byte order mark. Windows tools save UTF-16 unasked. */
export function readText(file: string): string {
  const bytes = fs.readFileSync(file);
  const mark = bytes.toString('hex', 0, 2);
  const encoding = mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding).decode(bytes);
}
