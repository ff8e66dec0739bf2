import { CubridError } from '../../errors';
import { Errno } from '../../protocol/constants';
import { readParameterTypes, type WireColumn } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import type { Analysis } from '../../sql/analysis';
import { type Place, placesIn } from '../../sql/placeholder-places';
import { replaceTokens } from '../../sql/readers';
import { typeText } from '../../values/column-type';
import type { ValueContext } from '../../values/context';
import { describeTarget, within } from '../../values/conversions';
import {
  isFragile,
  memberToCheck,
  type Places,
  placeValue,
  type TypedPlace,
} from '../../values/placed-values';
import type { Operation } from '../operation';
import { readPositions } from './column-probes';
import type { Prepared } from './statement-cache';
import { describeSubjects, targetOf } from './subject-types';

type Values = readonly unknown[];

const readPlaces = new WeakMap<Analysis, Array<Place | undefined>>();

function placesOf(analysis: Analysis): Array<Place | undefined> {
  let places = readPlaces.get(analysis);
  if (!places) readPlaces.set(analysis, (places = placesIn(analysis.text)));
  return places;
}

/** Gives the places in ENUM columns their known positions, which those of one column share. */
function enumsAmong(each: readonly TypedPlace[]): number[] {
  const columns = new Map<unknown, TypedPlace['positions']>();
  return each.flatMap((place, at) => {
    const { target, subject } = place;
    if (target?.type.name !== 'ENUM' || place.guessed) return [];
    const column = target.table ? `${target.table}]${target.name}` : (subject ?? place);
    columns.set(column, (place.positions ??= columns.get(column) ?? new Map()));
    return [at];
  });
}

const UNCAST = new Set([
  'CHAR',
  'VARCHAR',
  'NCHAR',
  'NCHAR VARYING',
  'ENUM',
  'BIT',
  'BIT VARYING',
  'BLOB',
  'CLOB',
  'JSON',
  'SET',
  'MULTISET',
  'LIST',
  'OBJECT',
]);

/**
 * For `CASE WHEN ... THEN ? ELSE bigint_column END` the server picks DOUBLE, and so damages even the
 * rows that were to stay as they are. In a UNION it refuses values that differ in their digits.
 */
function castTextOf(
  { text }: Analysis,
  places: ReadonlyArray<Place | undefined>,
  each: readonly TypedPlace[],
): string | undefined {
  const types = each.map(({ role, target }, at) =>
    role === 'stored' && places[at]?.merged && target && !UNCAST.has(target.type.name)
      ? typeText(target.type)
      : undefined,
  );
  if (!types.some(Boolean)) return undefined;
  let next = 0;
  return replaceTokens(text, ({ key }) => {
    const type = key === '?' ? types[next++] : undefined;
    return type && ` CAST(? AS ${type})`;
  });
}

async function ask(op: Operation, analysis: Analysis): Promise<Places> {
  const places = placesOf(analysis);
  const subjects = new Set(places.flatMap((place) => place?.subject ?? []));
  const targets = await describeSubjects(op, subjects);
  const each = Array.from({ length: analysis.placeholders }, (_, at): TypedPlace => {
    const { role, subject, ordered } = places[at] ?? {};
    return { role, subject, ordered, target: subject && targets.get(subject) };
  });
  const open = each.flatMap(({ role, target }, at) =>
    target || role === 'counted' || role === 'moment' ? [] : [at],
  );
  const enums = enumsAmong(each);
  return { each, open, enums, castText: castTextOf(analysis, places, each), askedBy: op };
}

/**
 * Call it right after sending a statement's PREPARE, so that its requests share that flight, and
 * keep the result as the handle's `places`.
 */
export function askPlaces(op: Operation, analysis: Analysis): Promise<Places> | undefined {
  if (!analysis.plain || analysis.placeholders === 0 || !op.context.strictValues) return undefined;
  const asked = ask(op, analysis);
  // If the PREPARE fails, nobody waits for this.
  asked.catch(() => undefined);
  return asked;
}

/** The server's own types serve a user who may insert but not select, and the arguments of functions. */
async function askParameterTypes(op: Operation, handle: number, places: Places): Promise<void> {
  const types = readParameterTypes(await op.link.send(requests.parameterInfo(handle)));
  // It leaves out placeholders that it has optimised away, and does not say which they were.
  for (const at of types.length >= places.each.length ? places.open : []) {
    const { role } = places.each[at];
    const { type, size } = types[at];
    const guessed = role !== 'stored';
    places.each[at] = {
      role,
      target: targetOf('', guessed ? type : { ...type, ...size }),
      guessed,
    };
  }
  places.enums = enumsAmong(places.each);
  places.open = [];
}

/** `values` may be those of many rows. */
function needsParameterTypes({ open, each }: Places, values: Values): boolean {
  for (const at of open) {
    const { role } = each[at];
    for (let index = at; index < values.length; index += each.length) {
      const value = values[index];
      if (role === 'stored' ? value !== null : value === '' || isFragile(value, role)) return true;
    }
  }
  return false;
}

/** The first place in an ENUM with texts whose positions it needs and lacks, and all of its column's. */
function unaskedMembers(
  { enums, each }: Places,
  values: Values,
  context: ValueContext,
): [TypedPlace, Set<string>] | undefined {
  let found: [TypedPlace, Set<string>] | undefined;
  for (const at of context.strictValues ? enums : []) {
    const place = each[at];
    if (found && found[0].positions !== place.positions) continue;
    for (let index = at; index < values.length; index += each.length) {
      const text = memberToCheck(values[index], place);
      if (text === undefined || place.positions?.has(text)) continue;
      (found ??= [place, new Set()])[1].add(text);
    }
  }
  return found;
}

async function askPositions(op: Operation, place: TypedPlace, texts: string[]): Promise<void> {
  const positions = await readPositions(op, place, texts);
  texts.forEach((text, at) => place.positions?.set(text, positions[at]));
}

/** Without `strictValues`, only a value that is right, and that the server would damage, is converted. */
function repair(value: unknown, place: TypedPlace, context: ValueContext): unknown {
  try {
    return isFragile(value, place.role) ? placeValue(value, place, context) : value;
  } catch {
    return value;
  }
}

/** Converts one row of values. */
export function placeValues(values: Values, { each }: Places, context: ValueContext): Values {
  const place = context.strictValues ? placeValue : repair;
  const placed = new Array<unknown>(values.length);
  let at = 0;
  try {
    for (; at < values.length; at++) placed[at] = place(values[at], each[at], context);
    return placed;
  } catch (error) {
    const { target } = each[at];
    const where = target && target.type.name !== 'NULL' ? ` for ${describeTarget(target)}` : '';
    throw within(`Value ${at + 1} cannot be bound${where}.`, error);
  }
}

/** Converts a value that is stored through an OID, without SQL. */
export async function placeColumn(
  op: Operation,
  value: unknown,
  column: WireColumn,
): Promise<unknown> {
  const { context } = op;
  const target = targetOf(column.label, column);
  const place: TypedPlace = { role: 'stored', target };
  if (value === '' && enumsAmong([place]).length > 0) await askPositions(op, place, [value]);
  try {
    return (context.strictValues ? placeValue : repair)(value, place, context);
  } catch (error) {
    throw within(`A value cannot be stored in column ${describeTarget(target)}.`, error);
  }
}

export function needsPlaces({ context }: Operation, analysis: Analysis, values: Values): boolean {
  if (!analysis.plain || values.length === 0) return false;
  if (context.strictValues) return true;
  const places = placesOf(analysis);
  return values.some((value, at) => isFragile(value, places[at % analysis.placeholders]?.role));
}

/** It makes the caller prepare the statement again. */
function stale(cause?: unknown): CubridError {
  const message = 'The types of the statement may have changed.';
  return new CubridError('SERVER_ERROR', message, { errno: Errno.STALE_HANDLE, cause });
}

/** All that must be known to convert these values, which may be those of many rows. */
export async function completePlaces(
  op: Operation,
  analysis: Analysis,
  prepared: Prepared,
  values: Values,
): Promise<Places> {
  const places = prepared.places ?? (await ask(op, analysis));
  // The handle was prepared without its types, and so without its casts.
  if (!prepared.places && places.castText && op.context.strictValues) throw stale();
  if (!places.castText) prepared.places = places;
  if (needsParameterTypes(places, values)) await askParameterTypes(op, prepared.handle, places);
  for (let unasked; (unasked = unaskedMembers(places, values, op.context));) {
    await askPositions(op, unasked[0], [...unasked[1]]);
  }
  return places;
}

function placeOrDoubt(op: Operation, places: Places, values: Values): Values {
  try {
    return placeValues(values, places, op.context);
  } catch (cause) {
    if (places.askedBy === op) throw cause;
    // Only an EXECUTE would show that another connection has changed the column since.
    throw stale(cause);
  }
}

/**
 * The values as they are to be written. It gives a promise only where it has to ask the server.
 * A refusal by types from an earlier call comes as STALE_HANDLE: prepare again, and it is final.
 */
export function bindValues(
  op: Operation,
  analysis: Analysis,
  prepared: Prepared,
  values: Values,
): Values | Promise<Values> {
  if (!needsPlaces(op, analysis, values)) return values;
  const { places } = prepared;
  if (places && !needsParameterTypes(places, values) && !unaskedMembers(places, values, op.context))
    return placeOrDoubt(op, places, values);
  return completePlaces(op, analysis, prepared, values).then((complete) =>
    placeOrDoubt(op, complete, values),
  );
}

/** The server's names for the types whose members or elements it does not state, and so checks itself. */
const CHECKED_BY_SERVER = new Map<string, [RegExp, string]>([
  ['ENUM', [/\benum\b/i, 'is not a member']],
  ['SET', [/\bset\b/, 'has an element that does not fit']],
  ['MULTISET', [/\bmultiset\b/, 'has an element that does not fit']],
  ['LIST', [/\bsequence\b/, 'has an element that does not fit']],
]);

/** Adds the place to a refusal of the server's, which names only the type. */
export function explainRefusal(error: unknown, places: Places | undefined): void {
  if (!places || !(error instanceof CubridError) || error.code !== 'CONVERSION_FAILED') return;
  if (error.errno < -20_000) return;
  const suspects = new Set<string>();
  for (const { role, target } of places.each) {
    const checked = role === 'stored' && target && CHECKED_BY_SERVER.get(target.type.name);
    if (checked && checked[0].test(error.message)) {
      suspects.add(`value for ${describeTarget(target)} ${checked[1]}`);
    }
  }
  if (suspects.size > 0) error.message = `A ${[...suspects].join(', or a ')}. ${error.message}`;
}
