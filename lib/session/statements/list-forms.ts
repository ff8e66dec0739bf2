// Gives a statement's lists the form that suits their columns and their length. The columns' types
// come from the handle of the statement's outline, in which each long list has one item.
import { analyse, type Analysis } from '../../sql/analysis';
import { applyEdits, type Edit } from '../../sql/tokens';
import { comparisonsText, listText, type ValueList, valueListsIn } from '../../sql/value-lists';
import type { ValueTarget } from '../../values/column-type';
import { convert, describeTarget, within } from '../../values/conversions';
import { checkBindable } from '../../values/encode';
import { hashedList } from '../../values/hashed-lists';
import * as long from '../../values/long-lists';
import type { Places, TypedPlace } from '../../values/placed-values';
import { isUuid, uuidSpellings } from '../../values/uuids';
import type { Operation } from '../operation';
import { isUnindexed, readTextRules } from './column-probes';
import { allDone } from './premises';
import { isCached, prepareAfresh, type PrepareOptions, takeCached } from './prepare';

type Values = readonly unknown[];
export type Bound = readonly [Analysis, Values];

/** From these lengths on, one text is quicker than a placeholder for each value. */
const MANY_TUPLES = 50;
const MANY_VALUES = 256;
/** Beside an OR, only a plain list can use an index. */
const MANY_ALTERNATIVES = 2000;

function isLong({ tested, count, join, negated }: ValueList): boolean {
  if (tested.length > 1) return count >= MANY_TUPLES * tested.length;
  return count >= (join || negated ? MANY_VALUES : MANY_ALTERNATIVES);
}

/** An older server takes a list of one tuple for a list of its members, and 10 for unlike 10.00. */
function misread({ capabilities }: Operation, { tested }: ValueList): boolean {
  return tested.length > 1 && !capabilities.tupleSubqueries;
}

/** Writes the lists for which `form` gives a condition anew. */
function rewritten(
  [analysis, values]: Bound,
  lists: readonly ValueList[],
  form: (list: ValueList, at: number) => long.Condition | undefined,
  edits: Edit[] = [],
): Bound {
  const parts: Values[] = [];
  let next = 0;
  lists.forEach((list, at) => {
    const condition = form(list, at);
    if (!condition) return;
    edits.push({ start: list.start, end: list.end, text: ` ${condition.sql} ` });
    parts.push(values.slice(next, list.first), condition.values);
    next = list.first + list.count;
  });
  if (edits.length === 0) return [analysis, values];
  const bound = ([] as unknown[]).concat(...parts, values.slice(next));
  return [analyse(applyEdits(analysis.source, edits)), bound];
}

interface Outline {
  analysis: Analysis;
  lists: ValueList[];
  /** For each list, its first placeholder in the outline. */
  firsts: number[];
}

const outlines = new WeakMap<Analysis, Outline>();

function outlineOf(analysis: Analysis): Outline {
  let outline = outlines.get(analysis);
  if (outline) return outline;
  const lists = valueListsIn(analysis.source);
  let saved = 0;
  const firsts = lists.map((list) => {
    const first = list.first - saved;
    if (isLong(list)) saved += list.count - list.tested.length;
    return first;
  });
  const [short] = rewritten([analysis, []], lists, (list) =>
    isLong(list) ? { sql: listText(list, 1), values: [] } : undefined,
  );
  outlines.set(analysis, (outline = { analysis: short, lists, firsts }));
  return outline;
}

function itemsOf({ first, count, tested: { length } }: ValueList, values: Values): long.Item[] {
  const items: long.Item[] = [];
  for (let at = first; at < first + count; at += length) items.push(values.slice(at, at + length));
  return items;
}

function withSpellings(items: long.Item[], places: readonly TypedPlace[]): long.Item[] {
  places.forEach(({ target }, at) => {
    if (!target || !items.some((item) => isUuid(item[at]))) return;
    items = items.flatMap((item) =>
      uuidSpellings(item[at], target).map((spelling) => item.with(at, spelling)),
    );
  });
  return items;
}

/** Refuses the first value that is none of its column's type, by its place in the statement. */
function converted(
  { context }: Operation,
  { first }: ValueList,
  items: readonly long.Item[],
  targets: readonly ValueTarget[],
): long.Item[] {
  return items.map((item, row) =>
    item.map((value, at) => {
      try {
        checkBindable(value, context);
        return convert(value, targets[at], 'equal', context);
      } catch (error) {
        const place = first + row * targets.length + at + 1;
        throw within(`Value ${place} cannot be bound for ${describeTarget(targets[at])}.`, error);
      }
    }),
  );
}

function canPack({ target, textRules }: TypedPlace): boolean {
  return !!target && long.canPack(target) && (!long.isText(target) || !!textRules);
}

/** Where a subquery cannot give tuples, their first member is joined and all are looked up. */
function joinedForm(
  { context, capabilities }: Operation,
  tested: readonly long.Tested[],
  items: readonly long.Item[],
): long.Condition | undefined {
  if (tested.length === 1 || capabilities.tupleSubqueries) {
    return long.joinedList(tested, items, context);
  }
  const whole = items.filter((item) => !item.includes(null));
  const first = long.joinedList(
    [tested[0]],
    whole.map(([value]) => [value]),
    context,
  );
  const all = first && hashedList(tested, whole, false, context);
  return all && { sql: `(${first.sql} AND ${all.sql})`, values: [...first.values, ...all.values] };
}

/** The list's new condition. `hint` is called if it has become a join. */
function formOf(
  op: Operation,
  list: ValueList,
  values: Values,
  places: readonly TypedPlace[],
  hint: () => void,
): long.Condition | undefined {
  const { context } = op;
  const given = itemsOf(list, values);
  const spelt = (items: long.Item[]): long.Item[] =>
    context.ignoreUuidCase ? withSpellings(items, places) : items;
  const refusedAsNull = context.emptyStringIsNull && given.some((item) => item.includes(''));
  if (isLong(list) && places.length > 0 && places.every(canPack) && !refusedAsNull) {
    const targets = places.map(({ target }) => target!);
    const items = spelt(converted(op, list, given, targets));
    const tested = list.tested.map((sql, at) => ({
      sql,
      target: targets[at],
      rules: places[at].textRules ?? undefined,
    }));
    const hashed = (): long.Condition | undefined =>
      hashedList(tested, items, list.negated, context);
    // The server takes the list for five rows, and without an index may read the table for each.
    const lookedUp =
      !list.join || places.every(({ unindexed }) => unindexed) ? hashed() : undefined;
    if (lookedUp) return lookedUp;
    const joined = list.join && joinedForm(op, tested, items);
    if (joined) hint();
    const packed = joined ?? (list.join && hashed());
    if (packed) return packed;
  }
  // The server nests a level for each value of an ENUM's list, which so few members need not have.
  const few = isLong(list) && places.length === 1 && places[0].target?.type.name === 'ENUM';
  const items = few ? [...new Set(given.flat())].map((value) => [value]) : spelt(given);
  const compared = (isLong(list) && list.tested.length > 1 && !list.join) || misread(op, list);
  if (!compared && items.length === given.length) return undefined;
  return { sql: (compared ? comparisonsText : listText)(list, items.length), values: items.flat() };
}

function reformed(op: Operation, given: Bound, outline: Outline, places?: Places): Bound {
  const hints: Edit[] = [];
  const form = (list: ValueList, at: number): long.Condition | undefined => {
    const first = outline.firsts[at];
    const own = places?.each.slice(first, first + list.tested.length) ?? [];
    return formOf(op, list, given[1], own, () => {
      const start = list.join?.hintAt;
      if (start === undefined || hints.some((edit) => edit.start === start)) return;
      // Until its statistics are updated, the server takes a table for empty, and would scan it.
      const methods = op.capabilities.hashesSubqueries ? 'USE_IDX' : 'USE_IDX USE_MERGE';
      hints.push({ start, end: start, text: ` /*+ ${methods} */ ` });
    });
  };
  return rewritten(given, outline.lists, form, hints);
}

/** What has yet to be asked about the columns of long lists. */
function openQuestions(
  op: Operation,
  { lists, firsts }: Outline,
  { each }: Places,
): Array<() => Promise<unknown>> {
  const questions: Array<() => Promise<unknown>> = [];
  lists.forEach((list, at) => {
    const places = isLong(list) ? each.slice(firsts[at], firsts[at] + list.tested.length) : [];
    for (const place of places) {
      if (place.target && long.isText(place.target) && place.textRules === undefined) {
        questions.push(async () => (place.textRules = await readTextRules(op, place)));
      }
      if (list.join && place.unindexed === undefined) {
        questions.push(async () => (place.unindexed = await isUnindexed(op, place)));
      }
    }
  });
  return questions;
}

/** The statement by the types that are known, if a handle vouches for them. */
function fromCache(
  op: Operation,
  given: Bound,
  outline: Outline,
  options: PrepareOptions,
): Bound | undefined {
  const known = takeCached(op, outline.analysis, options);
  if (!known) return undefined;
  op.link.statements.release(known);
  if (!known.places || openQuestions(op, outline, known.places).length > 0) return undefined;
  try {
    const bound = reformed(op, given, outline, known.places);
    return isCached(op, bound[0], options) ? bound : undefined;
  } catch {
    // The column may have changed since. Fresh types give the final word.
    return undefined;
  }
}

async function afresh(
  op: Operation,
  given: Bound,
  outline: Outline,
  options: PrepareOptions,
): Promise<Bound> {
  const old = takeCached(op, outline.analysis, options);
  if (old) op.link.statements.discard(old);
  const prepared = await prepareAfresh(op, outline.analysis, options);
  op.link.statements.release(prepared);
  const { places } = prepared;
  if (places) await allDone(openQuestions(op, outline, places).map((ask) => ask()));
  return reformed(op, given, outline, places);
}

/**
 * The statement to run in place of the given one, which for nearly all is that. Call it again when
 * its handle turns out to be stale. It gives a promise only where it has to ask the server.
 */
export function withListForms(
  op: Operation,
  analysis: Analysis,
  values: Values,
  options: PrepareOptions,
): Bound | Promise<Bound> {
  const given: Bound = [analysis, values];
  const { strictValues, ignoreUuidCase } = op.context;
  const hasUuid = (own: Values): boolean => strictValues && ignoreUuidCase && own.some(isUuid);
  const fewest = op.capabilities.tupleSubqueries ? 2 * MANY_TUPLES : 2;
  if (values.length < fewest && !hasUuid(values)) return given;
  if (!analysis.plain || analysis.insert?.tuples.length || options.untyped) return given;
  const outline = outlineOf(analysis);
  const concerned = (list: ValueList): boolean =>
    isLong(list) || misread(op, list) || hasUuid(values.slice(list.first, list.first + list.count));
  // A SHARD proxy routes by the placeholders as they are written.
  if (op.link.info.proxy || !outline.lists.some(concerned)) return given;
  if (!strictValues) return reformed(op, given, outline);
  return fromCache(op, given, outline, options) ?? afresh(op, given, outline, options);
}
