import { protocolError } from '../../errors';
import * as requests from '../../protocol/requests';
import type { Link } from '../transport/link';

// A LOB's handle holds its type, its size in 8 bytes, and the name of its file on the server.
const SIZE_AT = 4;

/** The CAS answers a read from one buffer of 80 KiB. */
const PIECE = 65_536;
export const WINDOW = 8 * PIECE;

export function lobSize(handle: Buffer): number {
  const size = Number(handle.readBigInt64BE(SIZE_AT));
  if (size < 0) throw protocolError('a LOB has a negative size');
  return size;
}

async function readPiece(
  link: Link,
  handle: Buffer,
  start: number,
  end: number,
): Promise<Buffer[]> {
  const parts: Buffer[] = [];
  for (let at = start; at < end;) {
    const reply = await link.send(requests.lobRead(handle, at, end - at));
    const part = reply.bytes(reply.int());
    if (part.length === 0 || at + part.length > end) {
      throw protocolError(`a LOB of ${lobSize(handle)} bytes ends at ${at + part.length}`);
    }
    parts.push(part);
    at += part.length;
  }
  return parts;
}

/** Reads the bytes from `start` to `end`, with several requests under way at a time. */
export async function readLob(
  link: Link,
  handle: Buffer,
  start = 0,
  end = lobSize(handle),
): Promise<Buffer> {
  const parts: Buffer[] = [];
  for (let window = start; window < end; window += WINDOW) {
    const pieces: Array<Promise<Buffer[]>> = [];
    for (let at = window; at < Math.min(window + WINDOW, end); at += PIECE) {
      pieces.push(readPiece(link, handle, at, Math.min(at + PIECE, end)));
    }
    parts.push(...(await Promise.all(pieces)).flat());
  }
  return Buffer.concat(parts);
}

export async function createLob(link: Link, type: number): Promise<Buffer> {
  const reply = await link.send(requests.lobNew(type));
  const handle = Buffer.from(reply.bytes(reply.int()));
  if (handle.length < SIZE_AT + 8) throw protocolError('a LOB handle is too short');
  return handle.fill(0, SIZE_AT, SIZE_AT + 8);
}

/** Appends to a new LOB, and keeps the size in its handle true. */
export async function appendToLob(link: Link, handle: Buffer, data: Uint8Array): Promise<void> {
  for (let at = 0; at < data.length;) {
    const size = lobSize(handle);
    const part = data.subarray(at, at + WINDOW);
    const written = (await link.send(requests.lobWrite(handle, size, part))).int();
    if (written <= 0 || written > part.length) throw protocolError('a LOB took no data');
    handle.writeBigInt64BE(BigInt(size + written), SIZE_AT);
    at += written;
  }
}
