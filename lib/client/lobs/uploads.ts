import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { CubridError } from '../../errors';
import { Type } from '../../protocol/constants';
import { cancelled } from '../../session/operation';
import { atomically } from '../connection/atomically';
import { CubridBlob } from './blob';
import { CubridClob } from './clob';
import { LobFile } from './lob-file';
import type { Scope } from '../connection/scope';

export async function createBlob(scope: Scope): Promise<CubridBlob> {
  return new CubridBlob(await LobFile.create(scope, Type.BLOB));
}

export async function createClob(scope: Scope): Promise<CubridClob> {
  const file = await LobFile.create(scope, Type.CLOB);
  return new CubridClob(file, scope.session.settings.context.charset);
}

export function isStream(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value;
}

/** A stream that has ended looks like an empty one. */
const uploaded = new WeakSet<object>();

/** Bytes become a BLOB, and strings a CLOB. */
async function upload(
  scope: Scope,
  source: AsyncIterable<unknown>,
  signal?: AbortSignal,
): Promise<unknown> {
  const iterator = source[Symbol.asyncIterator]();
  if (source instanceof Readable || iterator === (source as object)) {
    if (uploaded.has(source)) {
      const message = 'A stream that was bound as a value has been read already. Bind a new one.';
      throw new CubridError('STREAM_FAILED', message);
    }
    uploaded.add(source);
  }
  try {
    const first = await iterator.next();
    if (first.done) return '';
    const lob = await (typeof first.value === 'string' ? createClob(scope) : createBlob(scope));
    const chunks = async function* (): AsyncGenerator<unknown> {
      yield first.value;
      yield* { [Symbol.asyncIterator]: () => iterator };
    };
    await pipeline(Readable.from(chunks(), { highWaterMark: 1 }), lob.createWriteStream(), {
      signal,
    });
    return lob;
  } catch (cause) {
    if (cause instanceof CubridError) throw cause;
    if (signal?.aborted) throw cancelled(signal.reason);
    const message = `A stream that was bound as a value failed: ${(cause as Error).message}`;
    throw new CubridError('STREAM_FAILED', message, { cause });
  }
}

/** Call at once: a stream that fails while it waits for its turn must not end the process. */
export function guardStreams(values: readonly unknown[]): Readable[] {
  const streams = Array.isArray(values) ? values.filter((value) => value instanceof Readable) : [];
  return streams.map((stream) => stream.on('error', () => undefined));
}

/**
 * Gives `work` its turn and its values, with each stream among them sent ahead as a LOB. A new LOB
 * lives as long as its transaction, so the statement then runs in one.
 */
export function withUploads<T>(
  scope: Scope,
  values: readonly unknown[],
  signal: AbortSignal | undefined,
  work: (scope: Scope, values: readonly unknown[]) => Promise<T>,
): Promise<T> {
  const copy = values.slice();
  if (!copy.some(isStream)) return scope.enter((own) => work(own, copy), signal);
  const streams = guardStreams(copy);
  const send = async (own: Scope): Promise<T> => {
    for (const [index, value] of copy.entries()) {
      if (isStream(value)) copy[index] = await upload(own, value, signal);
    }
    return work(own, copy);
  };
  const release = (): void => streams.forEach((stream) => stream.destroy());
  signal?.addEventListener('abort', release);
  return atomically(scope, send, undefined, signal).finally(() => {
    signal?.removeEventListener('abort', release);
    release();
  });
}
