import { isAscii, isUtf8 } from 'node:buffer';
import { type Charset, decodeLoosely, EUC_KR, UTF_8 } from '../../values/charset';

const HANGUL = /^[가-힣]+$/;
const ASIAN = /^[\u3000-\uffef]+$/;

/** A run of bytes that are not ASCII. */
function decodeRun(charset: Charset, run: Buffer): string {
  if (isUtf8(run) && (charset === UTF_8 || ASIAN.test(run.toString()))) return run.toString();
  const korean = decodeLoosely(EUC_KR, run);
  const inEucKr = HANGUL.test(korean) && run.every((byte) => byte > 0xa0);
  return inEucKr ? korean : decodeLoosely(charset, run);
}

/**
 * An error's text. Its own words are in the charset of CUBRID_MSG_LANG, which the server does not
 * state, and the names and values between them are in the database's.
 */
export function decodeMessage(charset: Charset, bytes: Buffer): string {
  if (isAscii(bytes) || (charset.name === 'MS949' && !isUtf8(bytes)))
    return decodeLoosely(charset, bytes);
  return bytes
    .toString('latin1')
    .replace(/[\x80-\xff]+/g, (run) => decodeRun(charset, Buffer.from(run, 'latin1')));
}
