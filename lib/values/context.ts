import type { Charset } from './charset';
import type { Zone } from './zone';

/** How values are read. A connection sets them, and one statement can override them. */
export interface ValueOptions {
  /** BIGINT as a number when it is safe and else a string (`auto`), or always as one type. */
  bigint?: 'auto' | 'string' | 'bigint';
  /** Read DATETIME, TIMESTAMP and their zoned forms as text. */
  dateStrings?: boolean;
  /** Read JSON parsed, or as its text. */
  json?: 'parse' | 'text';
  /** Read BLOB and CLOB whole, or as handles that can be streamed. */
  lobs?: 'value' | 'handle';
  /** What a date of 0000-00-00 becomes. */
  zeroDateTimeBehavior?: 'exception' | 'round' | 'convertToNull';
  /** Convert a bound value for its column exactly, or refuse it. False leaves that to the server. */
  strictValues?: boolean;
  /** A UUID equals its lower and upper case in a VARCHAR(36) column. The dialects turn it on. */
  ignoreUuidCase?: boolean;
}

/** All that converting a value depends on. A change makes a new object. */
export interface ValueContext extends Required<ValueOptions> {
  /** The charset of SQL, of bound text, and of columns in the database's own codeset. */
  charset: Charset;
  databaseCodeset: number;
  zone: Zone;
  /** The server has oracle_style_empty_string=yes. */
  emptyStringIsNull?: boolean;
  /** The broker's MAX_STRING_LENGTH, at which it cuts the strings of a result. */
  maxStringBytes?: number;
}

/** Decimal text that is to be bound as a NUMERIC. */
export class Decimal {
  constructor(readonly text: string) {}

  toString(): string {
    return this.text;
  }

  toJSON(): string {
    return this.text;
  }
}

/** Text that is to be bound as an NCHAR VARYING, to which the server converts no other text. */
export class NationalText {
  constructor(readonly text: string) {}
}

/** A value that stays on the server: an OID, a LOB or a procedure's result set. */
export class Reference {
  constructor(
    readonly type: number,
    readonly bytes: Buffer,
  ) {}
}

/** The method through which an OID or a LOB handle gives its reference to be bound. */
export const REFERENCE = Symbol('reference');

export interface Referring {
  [REFERENCE](): Reference;
}
