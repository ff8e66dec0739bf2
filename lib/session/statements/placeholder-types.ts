import { CubridError } from '../../errors';
import { Codeset } from '../../protocol/constants';
import { readParameterTypes } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import type { ValueContext } from '../../values/context';
import { mayBeWideJson, mayNeedRetyping, type Place, retype } from '../../values/retype';
import { maskSql } from '../../sql/scanner';
import type { Analysis } from '../../sql/analysis';
import type { Link } from '../transport/link';
import type { Prepared } from './statement-cache';

const TOKEN = /[<>=!:]+|[\p{L}\w#]+|\S/gu;
const COMPARISON = /^([<>=!]+|between|and)$/i;

function rolesOf(sql: string): Array<Place['role']> {
  const tokens: string[] = maskSql(sql).match(TOKEN) ?? [];
  const roles: Array<Place['role']> = [];
  const inLists: boolean[] = [];
  tokens.forEach((token, at) => {
    if (token === '(') inLists.push(/^in$/i.test(tokens[at - 1]));
    if (token === ')') inLists.pop();
    if (token !== '?') return;
    const beside = (operator: RegExp): boolean =>
      [-1, 1].some(
        (side) =>
          operator.test(tokens[at + side] ?? '') &&
          (tokens[at + 2 * side] !== '?' || /^and$/i.test(tokens[at + side])),
      );
    const listed = inLists.at(-1) && /^[(,]$/.test(tokens[at - 1]) && /^[,)]$/.test(tokens[at + 1]);
    const counted = /^(limit|offset)$/i.test(tokens[tokens[at - 1] === ',' ? at - 3 : at - 1]);
    if (counted) return void roles.push('counted');
    roles.push(beside(/^[+-]$/) ? 'added' : listed || beside(COMPARISON) ? 'compared' : undefined);
  });
  return roles;
}

export function needsPlaces(
  { adds, plain }: Analysis,
  values: readonly unknown[],
  { databaseCodeset }: ValueContext,
): boolean {
  for (const value of values) if (mayNeedRetyping(value, adds)) return plain;
  return plain && databaseCodeset !== Codeset.UTF_8 && values.some(mayBeWideJson);
}

/** Asks the server, once for each handle, what types it expects. */
export async function placesOf(
  link: Link,
  analysis: Analysis,
  prepared: Prepared,
): Promise<Place[]> {
  if (prepared.places) return prepared.places;
  const types = readParameterTypes(await link.send(requests.parameterInfo(prepared.handle)));
  // It leaves out placeholders that it has optimised away, and does not say which they were.
  const complete = types.length >= analysis.placeholders;
  return (prepared.places = rolesOf(analysis.text).map((role, at) => ({
    ...(complete && types[at]),
    role,
  })));
}

export function retypeValues(values: readonly unknown[], places: readonly Place[]): unknown[] {
  return values.map((value, at) => {
    try {
      return retype(value, places[at]);
    } catch (error) {
      const { code, message } = error as CubridError;
      throw new CubridError(code, `Value ${at + 1} cannot be bound. ${message}`);
    }
  });
}
