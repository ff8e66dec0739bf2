import { isAscii, isUtf8 } from 'node:buffer';
import type Iconv from 'iconv-lite';
import { conversionError, type CubridError } from '../errors';
import { Codeset } from '../protocol/constants';

/** Converts text exactly, or throws. */
export interface Charset {
  readonly name: string;
  encode(text: string): Buffer;
  decode(buffer: Buffer, start: number, end: number): string;
  /** How many leading bytes of a chunk make whole characters. */
  wholeLength(chunk: Buffer): number;
}

const REPLACEMENT = '\ufffd';

function cannotHold(character: string, charset: string, cure: string): CubridError {
  const point = character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0');
  return conversionError(`${charset} has no character U+${point}. ${cure}`);
}

function notValid(charset: string): CubridError {
  return conversionError(
    `The server sent text that is not valid ${charset}. Check the charSet property against what was stored, or select HEX(column) to see the bytes.`,
  );
}

const LONE_SURROGATE = /\p{Surrogate}/u;

export function checkWellFormed(text: string): void {
  const lone = LONE_SURROGATE.exec(text);
  if (lone) throw cannotHold(lone[0], 'UTF-8', 'It is half of a pair: the string was cut badly.');
}

export const UTF_8: Charset = {
  name: 'UTF-8',
  encode(text) {
    checkWellFormed(text);
    return Buffer.from(text);
  },
  decode(buffer, start, end) {
    const text = buffer.toString(undefined, start, end);
    if (text.includes(REPLACEMENT) && !isUtf8(buffer.subarray(start, end))) throw notValid('UTF-8');
    return text;
  },
  wholeLength(chunk) {
    let lead = chunk.length - 1;
    while (lead > 0 && chunk.length - lead < 4 && (chunk[lead] & 0xc0) === 0x80) lead--;
    const size = chunk[lead] >= 0xf0 ? 4 : chunk[lead] >= 0xe0 ? 3 : chunk[lead] >= 0xc0 ? 2 : 1;
    return lead + size > chunk.length ? lead : chunk.length;
  },
};

export const ISO_8859_1: Charset = {
  name: 'ISO-8859-1',
  encode(text) {
    const wide = /[\u{100}-\u{10ffff}]/u.exec(text);
    if (wide) {
      throw cannotHold(
        wide[0],
        'ISO-8859-1',
        'If this database holds UTF-8 bytes, as many ISO-8859-1 databases do, connect with charSet=utf-8.',
      );
    }
    return Buffer.from(text, 'latin1');
  },
  decode: (buffer, start, end) => buffer.toString('latin1', start, end),
  wholeLength: (chunk) => chunk.length,
};

let loadedIconv: typeof Iconv | undefined;

function iconv(): typeof Iconv {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- its tables load on first use
  return (loadedIconv ??= require('iconv-lite') as typeof Iconv);
}

/** Windows-949 is EUC-KR and 8,822 more syllables, which an EUC-KR database misreads. */
function korean(name: string, extended: boolean): Charset {
  const tryEncode = (text: string): Buffer | undefined => {
    const bytes = iconv().encode(text, 'cp949');
    if (iconv().decode(bytes, 'cp949') !== text) return undefined;
    for (let at = 0; !extended && at < bytes.length; at++) {
      if (bytes[at] >= 0x80 && (bytes[at] < 0xa1 || bytes[++at] < 0xa1)) return undefined;
    }
    return bytes;
  };
  return {
    name,
    encode(text) {
      if (Buffer.byteLength(text) === text.length) return Buffer.from(text, 'latin1');
      const bytes = tryEncode(text);
      if (bytes) return bytes;
      const culprit = [...new Set(text)].find((character) => !tryEncode(character));
      throw cannotHold(culprit ?? text, name, 'Store it in UTF-8, or leave it out.');
    },
    decode(buffer, start, end) {
      const bytes = buffer.subarray(start, end);
      if (isAscii(bytes)) return bytes.toString('latin1');
      const text = iconv().decode(bytes, 'cp949');
      if (text.includes(REPLACEMENT)) throw notValid(name);
      return text;
    },
    wholeLength(chunk) {
      let at = 0;
      while (at < chunk.length) at += chunk[at] < 0x80 ? 1 : 2;
      return at > chunk.length ? chunk.length - 1 : at;
    },
  };
}

export const EUC_KR = korean('EUC-KR', false);
const MS949 = korean('MS949', true);

const BY_NAME = new Map([
  ['utf8', UTF_8],
  ['euckr', EUC_KR],
  ['ksc5601', EUC_KR],
  ['ms949', MS949],
  ['cp949', MS949],
  ['windows949', MS949],
  ['iso88591', ISO_8859_1],
  ['88591', ISO_8859_1],
  ['latin1', ISO_8859_1],
]);

export function charsetNamed(name: string): Charset | undefined {
  return BY_NAME.get(name) ?? BY_NAME.get(name.toLowerCase().replace(/[-_ ]/g, ''));
}

export function charsetOf(codeset: number): Charset {
  if (codeset === Codeset.UTF_8) return UTF_8;
  return codeset === Codeset.EUC_KR ? EUC_KR : ISO_8859_1;
}

/** For names and messages, which the server may cut in mid-character. It never throws. */
export function decodeLoosely(charset: Charset, bytes: Buffer): string {
  if (charset === ISO_8859_1) return bytes.toString('latin1');
  return charset === UTF_8 || isAscii(bytes) ? bytes.toString() : iconv().decode(bytes, 'cp949');
}
