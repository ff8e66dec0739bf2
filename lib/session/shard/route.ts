import { AsyncLocalStorage } from 'node:async_hooks';
import { invalidArgument } from '../../errors';

/** A shard, by a value of the shard key, which the proxy hashes, or by its number. */
export type Shard = { key: number | bigint | string; id?: never } | { id: number; key?: never };

/** Where statements are to go. */
export interface Route {
  hint: string;
  id?: number;
  /** Any shard would do, so a transaction's own comes first. */
  any?: boolean;
}

export const MAX_SHARD_ID = 255;
const routes = new AsyncLocalStorage<Route>();

export function idRoute(id: number): Route {
  return { hint: `/*+ shard_id(${id}) */`, id };
}

export const ANY_SHARD: Route = { ...idRoute(0), any: true };

function keyText(key: unknown): string {
  if (Number.isSafeInteger(key) || (typeof key === 'bigint' && BigInt.asIntN(64, key) === key)) {
    return String(key);
  }
  // The proxy reads a hint with no way to escape, so only harmless characters can be in one.
  if (typeof key === 'string' && /^[\p{L}\p{N}_.:@+-]+$/u.test(key)) return `'${key}'`;
  throw invalidArgument(
    'A shard key is a whole number, a bigint, or a string of letters, digits and "_.:@+-". Bind any other after a /*+ shard_key */ hint.',
  );
}

/** The hint with a key such as '42' as a number. */
export function withNumericKey(hint: string): string {
  return hint.replace(/\('(0|-?[1-9]\d{0,18})'\)/, '($1)');
}

function routeTo(shard: Shard): Route {
  const names = Object.keys(shard ?? {}).join();
  if (names === 'key') return { hint: `/*+ shard_val(${keyText(shard.key)}) */` };
  const id = shard?.id as number;
  if (names === 'id' && Number.isInteger(id) && id >= 0 && id <= MAX_SHARD_ID) return idRoute(id);
  throw invalidArgument(`Name a shard as { key: value }, or as { id: 0 to ${MAX_SHARD_ID} }.`);
}

/**
 * Sends the statements that `work` runs on a SHARD proxy to one shard, through any connection,
 * pool or Knex instance. Other brokers have one database, and are not affected.
 */
export async function onShard<T>(shard: Shard, work: () => T | PromiseLike<T>): Promise<T> {
  const route = routeTo(shard);
  if (typeof work !== 'function') throw invalidArgument('onShard() takes a shard and a function.');
  // A query builder runs when it is awaited, which must happen inside.
  return routes.run(route, async () => await work());
}

/** For the client's own questions, to which every shard has the same answer. */
export function onAnyShard<T>(work: () => T): T {
  return routes.run(ANY_SHARD, work);
}

export function currentRoute(): Route | undefined {
  return routes.getStore();
}
