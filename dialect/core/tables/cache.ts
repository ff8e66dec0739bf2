import type { Connection, TableName } from '../../../lib';
import { foldName } from '../text/names';
import type { KnownTable } from './description';

const MAX_TABLES = 5000;

/** The descriptions that the connections of one pool share. */
export class Descriptions {
  /** By the name in lower case. */
  readonly #known = new Map<string, KnownTable>();

  get(table: TableName): KnownTable | undefined {
    const key = keyOf(table);
    return this.#known.get(key) ?? this.#known.get(foldName(key));
  }

  set(table: TableName, known: KnownTable): void {
    if (this.#known.size >= MAX_TABLES) this.#known.clear();
    this.#known.set(foldName(keyOf(table)), known);
  }

  /** Another connection may have read the table again already. */
  forget(table: TableName, known: KnownTable): void {
    if (this.get(table) === known) this.#known.delete(foldName(keyOf(table)));
  }
}

function keyOf({ owner, name }: TableName): string {
  return owner ? `${owner}]${name}` : name;
}

const caches = new WeakMap<object, Descriptions>();

function cacheOf(key: object): Descriptions {
  let cache = caches.get(key);
  if (!cache) caches.set(key, (cache = new Descriptions()));
  return cache;
}

export function descriptionsOf(db: Connection): Descriptions {
  return cacheOf(db.family);
}

/** For connections that another library pools: those with the same `pool` share descriptions. */
export function shareDescriptions(db: Connection, pool: object): void {
  caches.set(db.family, cacheOf(pool));
}
