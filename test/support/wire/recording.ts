import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import { oldestPeers, ROOT, typeormLine } from '../packages';
import { type Direction, type Message, textOf } from './messages';

export interface RecordedEvent {
  connection: number;
  /** `close` is the broker closing the socket. */
  type: Direction | 'close';
  bytes: Buffer;
}

/** All that clients and a real broker said to each other, in the order in which it happened. */
export interface Recording {
  serverVersion: string;
  database: string;
  dba: string;
  events: RecordedEvent[];
}

export const RECORDINGS = process.env.CUBRID_RECORDINGS || path.join(ROOT, 'fixtures/recordings');

const LOGIN = { user: 32, password: 64, url: 96, session: 608 };

/** A request without what belongs to one machine or one run: addresses and the DBA's password. */
export function neutral({ name, bytes }: Message, dba: string): Buffer {
  // A QC cancel names the client's own port.
  if (name === 'CANCEL' && bytes[0] === 0x51) return Buffer.from(bytes).fill(0, 6);
  if (name !== 'LOGIN') return bytes;
  const isDba = textOf(bytes.subarray(LOGIN.user)).toLowerCase() === dba.toLowerCase();
  return Buffer.from(bytes).fill(0, isDba ? LOGIN.password : LOGIN.url, LOGIN.session);
}

/** The release whose recordings cover every suite. Another's are in a folder named for it. */
const MAIN_RELEASE = '11.3';

/** The files that may hold `name`, the one of this run's peers first. */
function filesOf(name: string, release: string): string[] {
  const folder = path.join(RECORDINGS, release === MAIN_RELEASE ? '' : release);
  const suffixes = [
    ...(oldestPeers ? ['.oldest'] : []),
    ...(typeormLine === '1' ? [] : [`.typeorm-${typeormLine}`]),
    '',
  ];
  return suffixes.map((suffix) => path.join(folder, `${name}${suffix}.json.br`));
}

export function readRecording(file: string): Recording {
  const json = zlib.brotliDecompressSync(fs.readFileSync(file)).toString();
  return JSON.parse(json, (key, value) => (key === 'bytes' ? Buffer.from(value, 'latin1') : value));
}

export function loadRecording(name: string): Recording {
  const release = process.env.CUBRID_RELEASE || MAIN_RELEASE;
  const file = filesOf(name, release).find((candidate) => fs.existsSync(candidate));
  if (file) return readRecording(file);
  throw new Error(
    `There is no recording of ${name} on ${release}. Run "npm run test:record" with a server.`,
  );
}

function requestsOf({ events }: Recording): Buffer {
  const requests = events.filter((event) => event.type === 'request');
  return Buffer.concat(requests.map(({ bytes }) => bytes));
}

export function saveRecording(name: string, recording: Recording): void {
  const [file, ...others] = filesOf(name, recording.serverVersion.split('.', 2).join('.'));
  // Older peers need a recording of their own only where they send something else.
  const shared = others.find((other) => fs.existsSync(other));
  if (shared) {
    const same = requestsOf(readRecording(shared)).equals(requestsOf(recording));
    if (same) return fs.rmSync(file, { force: true });
  }
  const events = recording.events.map((e) => ({ ...e, bytes: e.bytes.toString('latin1') }));
  const params = {
    [zlib.constants.BROTLI_PARAM_QUALITY]: 9,
    [zlib.constants.BROTLI_PARAM_LGWIN]: 24,
  };
  const json = JSON.stringify({ ...recording, events });
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, zlib.brotliCompressSync(json, { params }));
}
