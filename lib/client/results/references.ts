import { Oid } from '../oids/oid';
import { type Origin, replaceReferences } from './replace-references';

/** `replaceReferences` with `Oid` objects, which that file cannot import: an `Oid` reads rows too. */
export function resolveReferences(
  rows: readonly unknown[],
  origin: Omit<Origin, 'oidOf'>,
): Promise<void> {
  return replaceReferences(rows, { ...origin, oidOf: (bytes) => new Oid(origin.scope, bytes) });
}
