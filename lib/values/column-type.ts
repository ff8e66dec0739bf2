import type { TypeName } from '../protocol/constants';

/** A type as the catalog describes it, or as much of that as the server states for a placeholder. */
export interface ValueType {
  name: TypeName;
  length?: number;
  precision?: number;
  scale?: number;
  members?: readonly string[];
  elements?: readonly ValueType[];
}

/** Where a value goes. A column of the catalog is one. */
export interface ValueTarget {
  name: string;
  type: ValueType;
  charset?: string | null;
}

/**
 * A value is stored in the column, or compared with it by any operator. `equal` is for `=` and
 * lists: it gives a value that the column could hold, or NO_MATCH where none equals it.
 */
export type ValueUse = 'store' | 'compare' | 'equal';

export const NO_MATCH = Symbol('no match');
