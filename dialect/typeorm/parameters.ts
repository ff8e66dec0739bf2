import type { ObjectLiteral } from 'typeorm';
import {
  applyEdits,
  keysAt,
  matchingBracket,
  shortenOrChains,
  tokenize,
  type Edit,
  type Token,
} from '../../lib/internal';
import {
  caseFolding,
  invalidArgument,
  replacePlaceholders,
  type Bind,
  type Fragment,
} from '../core';

/**
 * The parameter that carries `maxExecutionTime()`. Parameters are all that TypeORM hands on to
 * the paging and counting queries that it derives from a builder.
 */
export const TIMEOUT_PARAMETER = 'orm_max_execution_time';

const timeouts = new WeakMap<unknown[], { timeout: number }>();

/** The query options that go with a list of values made by `bindNamed`. */
export function timeoutOf(values: unknown[] | undefined): { timeout: number } | undefined {
  return values && timeouts.get(values);
}

/** A span of the text, and what to write in its place. Slots are filled in the order of the text. */
interface Slot {
  start: number;
  end: number;
  fill(parameters: ObjectLiteral, bind: Bind): string;
}

/** How TypeORM names the parts of a composite key when it loads a relation. */
const KEY_PART = /_entity_\d+_\d+$/;

function namedSlot({ text, start, end }: Token): Slot {
  const spread = text.startsWith(':...');
  const name = text.slice(spread ? 4 : 1);
  const fill: Slot['fill'] = (parameters, bind) => {
    if (!Object.hasOwn(parameters, name)) return text;
    const value: unknown = parameters[name];
    // An entity that is not saved has no key, and so nothing that is related to it.
    if (value === undefined && !KEY_PART.test(name)) {
      throw invalidArgument(`The parameter :${name} is undefined. Give null for NULL.`);
    }
    if (!spread) return bind(value ?? null);
    if (!Array.isArray(value)) throw invalidArgument(`:...${name} needs an array.`);
    return Array.from(value, (one) => bind(one ?? null)).join(', ');
  };
  return { start, end, fill };
}

function integerSlot({ text, start, end }: Token): Slot {
  const value = text.length < 16 ? Number(text) : BigInt(text);
  return { start, end, fill: (_, bind) => bind(value) };
}

const isInteger = (token?: Token): boolean => token?.kind === 'number' && /^\d+$/.test(token.text);

/** TypeORM writes the offset into the text, which would make each page a new prepared statement. */
function offsetSlots(tokens: readonly Token[]): Slot[] {
  const at = tokens.length - (keysAt(tokens, tokens.length - 2, 'FOR', 'UPDATE') ? 3 : 1);
  const paged = keysAt(tokens, at - 3, 'LIMIT', '', 'OFFSET') && isInteger(tokens[at]);
  return paged ? [integerSlot(tokens[at])] : [];
}

const MANY_KEYS = 256;

/** It writes keys that are numbers into the text too, and only a bound list is quick when it is long. */
function keySlots(tokens: readonly Token[], open: number): Slot[] {
  let at = open;
  while (isInteger(tokens[at + 1]) && (at === open || tokens[at].key === ',')) at += 2;
  if (at - open < 2 * MANY_KEYS || tokens[at]?.key !== ')') return [];
  return tokens.slice(open, at).filter(isInteger).map(integerSlot);
}

/** For `LOWER(text) LIKE LOWER(:pattern)`, in which the server would fold only A to Z. */
function foldingSlots(tokens: readonly Token[], like: number): Slot[] {
  const close = like - (tokens[like - 1]?.key === 'NOT' ? 2 : 1);
  const open = tokens[close]?.key === ')' ? matchingBracket(tokens, close) : -1;
  const pattern = tokens[like + 3];
  if (tokens[open - 1]?.key !== 'LOWER' || pattern.kind !== 'parameter') return [];
  const slot = (at: number, write: (letters: string[], bind: Bind) => string): Slot => ({
    start: at,
    end: at,
    fill(parameters, bind) {
      const letters = caseFolding([parameters[pattern.text.slice(1)]]);
      return letters ? write(letters, bind) : '';
    },
  });
  const around = (first: Token, last: Token): Slot[] => [
    slot(first.end, () => 'TRANSLATE('),
    slot(last.start, ([from, to], bind) => `, ${bind(from)}, ${bind(to)})`),
  ];
  return [...around(tokens[open], tokens[close]), ...around(tokens[like + 2], tokens[like + 4])];
}

function readSlots(sql: string): Slot[] {
  const tokens = tokenize(sql);
  const slots = tokens.flatMap((token, at) => {
    if (token.kind === 'parameter') return namedSlot(token);
    if (token.key === 'IN' && tokens[at + 1]?.key === '(') return keySlots(tokens, at + 1);
    const folds = token.key === 'LIKE' && keysAt(tokens, at + 1, 'LOWER', '(', '', ')');
    return folds ? foldingSlots(tokens, at) : [];
  });
  return [...slots, ...offsetSlots(tokens)].sort((a, b) => a.start - b.start || a.end - b.end);
}

const KEPT_TEXTS = 1000;
const LONGEST_KEPT_TEXT = 16_384;
const kept = new Map<string, Slot[]>();

function slotsOf(sql: string): Slot[] {
  let slots = kept.get(sql);
  if (slots) return slots;
  slots = readSlots(sql);
  if (kept.size >= KEPT_TEXTS) kept.clear();
  if (sql.length <= LONGEST_KEPT_TEXT) kept.set(sql, slots);
  return slots;
}

/** Turns `:name` and `:...list` into `?` marks and their values. Numbers are bound like the rest. */
export function bindNamed(sql: string, parameters: ObjectLiteral = {}): [string, unknown[]] {
  const values: unknown[] = [];
  const bind = (value: unknown): string => {
    values.push(value);
    return '?';
  };
  const edits = slotsOf(sql).map(({ start, end, fill }): Edit => ({
    start,
    end,
    text: fill(parameters, bind),
  }));
  const timeout: unknown = parameters[TIMEOUT_PARAMETER];
  if (typeof timeout === 'number' && timeout > 0) timeouts.set(values, { timeout });
  return [shortenOrChains(applyEdits(sql, edits)), values];
}

/** The other way: SQL with `?` marks, as a builder takes it. `name` makes each parameter. */
export function withNames({ sql, values }: Fragment, name: Bind): string {
  return replacePlaceholders(sql, (at) => name(values[at]));
}
