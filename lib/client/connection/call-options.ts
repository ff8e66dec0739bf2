import { CubridError, invalidArgument, redact } from '../../errors';
import { numeric, readProperties, type Rule, VALUE_RULES } from '../../session/options/properties';
import type { Premise } from '../../session/statements/premises';
import type { RunOptions } from '../../session/session';
import type { ValueContext, ValueOptions } from '../../values/context';

export interface StreamOptions extends RunOptions, ValueOptions {
  /** Rows as objects keyed by label (the default), or as arrays. */
  rowMode?: 'object' | 'array';
  /** The server sends at most this many rows; 0 is no limit. */
  maxRows?: number;
  /** @internal */
  premises?: readonly Premise[];
}

export interface QueryOptions extends StreamOptions {
  /** Also return the AUTO_INCREMENT values that an INSERT generated. */
  generatedKeys?: boolean;
  /** @internal */
  triggerless?: boolean;
}

function rule(expects: string, test: (value: unknown) => boolean): Rule {
  return { expects, read: (value) => (test(value) ? value : undefined) };
}

export const BOOLEAN = rule('true or false', (value) => typeof value === 'boolean');

export const RUN_RULES: Record<keyof RunOptions, Rule> = {
  timeout: numeric(0, 2_000_000_000, false),
  signal: rule('an AbortSignal', (value) => typeof (value as AbortSignal).aborted === 'boolean'),
};

export const STREAM_RULES: Record<keyof StreamOptions, Rule> = {
  ...RUN_RULES,
  ...VALUE_RULES,
  rowMode: rule('object or array', (value) => value === 'object' || value === 'array'),
  premises: rule('a list', Array.isArray),
  maxRows: numeric(0, 2 ** 31 - 1),
};

export const QUERY_RULES: Record<keyof QueryOptions, Rule> = {
  ...STREAM_RULES,
  generatedKeys: BOOLEAN,
  triggerless: BOOLEAN,
};

const NO_OPTIONS = Object.freeze({});

/** A checked copy, so that no misspelt option is ignored. */
export function checkOptions<T extends object>(
  options: T | undefined,
  rules: Record<keyof T, Rule>,
): T {
  if (options === undefined) return NO_OPTIONS as T;
  if (typeof options !== 'object' || options === null)
    throw invalidArgument('Options are an object.');
  return readProperties(Object.entries(options), rules, 'INVALID_ARGUMENT') as T;
}

const variants = new WeakMap<ValueContext, Map<string, ValueContext>>();

const VALUE_OPTIONS = Object.keys(VALUE_RULES) as Array<keyof ValueOptions>;

/** The same overrides give the same object, for which a cached statement keeps its decoders. */
export function withOverrides(base: ValueContext, options: ValueOptions): ValueContext {
  if (options === NO_OPTIONS) return base;
  const changes = VALUE_OPTIONS.filter((name) => (options[name] ?? base[name]) !== base[name]).map(
    (name) => [name, options[name]],
  );
  if (changes.length === 0) return base;
  const key = changes.join();
  let known = variants.get(base);
  if (!known) variants.set(base, (known = new Map()));
  let context = known.get(key);
  if (!context) known.set(key, (context = { ...base, ...Object.fromEntries(changes) }));
  return context!;
}

/**
 * An error that is made where a reply is read has the socket's stack. Call this after an `await`
 * in the public method, where the stack leads to the caller.
 */
export function blame(error: unknown, sql?: unknown): unknown {
  if (error instanceof CubridError) {
    if (typeof sql === 'string') error.sql ??= redact(sql);
    Error.captureStackTrace(error, blame);
  }
  return error;
}

export async function blaming<T>(work: () => Promise<T>, sql?: unknown): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw blame(error, sql);
  }
}
