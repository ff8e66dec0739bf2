import { CubridError } from '../errors';
import type { TypeName } from '../protocol/constants';
import type { ValueContext } from './context';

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
  /** For a result's column, its table as the server names it. */
  table?: string;
  /** The server states that it is part of a primary, unique or foreign key. */
  keyed?: boolean;
}

/**
 * A value is stored in the column, or compared with it by any operator. `equal` is for `=` and
 * lists: it gives a value that the column could hold, or NO_MATCH where none equals it.
 */
export type ValueUse = 'store' | 'compare' | 'equal';

export const NO_MATCH = Symbol('no match');

/** The kinds of value that have a row in the table of conversions. */
export interface Kinds {
  text: string;
  number: number;
  bigint: bigint;
  boolean: boolean;
  date: Date;
  bytes: Uint8Array;
  array: readonly unknown[];
  object: object;
}

export type Convert<T> = (
  value: T,
  target: ValueTarget,
  use: ValueUse,
  context: ValueContext,
) => unknown;

/** What one family of types does with each kind of value. A kind that it leaves out is refused. */
export type Family = { [Kind in keyof Kinds]?: Convert<Kinds[Kind]> } & {
  /** What it takes, for the message that refuses another kind. */
  takes: string;
};

export const unchanged = <T>(value: T): T => value;

/** The cause alone: whoever knows the value's place adds that. It never quotes the value. */
export function refusal(cause: string): CubridError {
  return new CubridError('CONVERSION_FAILED', cause);
}

const UNLIMITED = 1_073_741_823;

export function typeText({ name, length, precision, scale }: ValueType): string {
  if (precision !== undefined) return `${name}(${precision},${scale ?? 0})`;
  return length !== undefined && length < UNLIMITED ? `${name}(${length})` : name;
}
