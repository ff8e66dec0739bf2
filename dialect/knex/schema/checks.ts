// Turns Knex's check methods into named conditions.
import { readName } from '../../../lib/internal';
import {
  defaultValue,
  findNamed,
  invalidArgument,
  literal,
  mentionedColumns,
  quoteName,
  sameName,
  typeName,
  withCheck,
  type ColumnSpec,
  type ConstraintRules,
  type TableState,
} from '../../core';
import { isRaw, type Client, type ColumnBuilder } from '../internals';
import { inlined } from '../text';

export interface KnexCheck {
  expression: string;
  name?: string;
  /** Knex's own name for a check that `alter()` adds, where it has none. */
  defaultName?: string;
}

const COMPARISONS = ['=', '!=', '<>', '<', '<=', '>', '>='];

/** Knex writes a check's name as it is given, so it may come in quotes. */
export function checkName(given: unknown): string {
  const read = readName(String(given));
  return read?.parts.length === 1 && read.rest === '' ? read.parts[0] : String(given);
}

function named(expression: string, name: unknown): KnexCheck {
  return { expression, name: name ? checkName(name) : undefined };
}

export function readCheck(client: Client, [predicate, bindings, name]: unknown[]): KnexCheck {
  const raw = isRaw(predicate) ? predicate : client.raw(String(predicate), bindings ?? undefined);
  return named(inlined(raw.toSQL()), name);
}

function columnCheck(method: string, args: unknown[], { name, type }: ColumnSpec): KnexCheck {
  const column = quoteName(name);
  const [first, second, third] = args;
  const value = (given: unknown): string => {
    if (isRaw(given)) return inlined(given.toSQL());
    // Beside a number, the server would read text as a number and a member as its position.
    const asText = typeof given === 'number' && /CHAR|ENUM/.test(typeName(type));
    return defaultValue(asText ? String(given) : given, type);
  };
  switch (method) {
    case 'checkPositive':
      return named(`${column} > 0`, first);
    case 'checkNegative':
      return named(`${column} < 0`, first);
    case 'checkIn':
    case 'checkNotIn': {
      const list = (first as unknown[]).map(value).join(', ');
      if (list === '') throw invalidArgument(`${method}() of "${name}" needs at least one value.`);
      return named(`${column} ${method === 'checkIn' ? 'IN' : 'NOT IN'} (${list})`, second);
    }
    case 'checkBetween': {
      const ranges = (Array.isArray((first as unknown[])[0]) ? first : [first]) as unknown[][];
      const tests = ranges.map(
        ([low, high]) => `${column} BETWEEN ${value(low)} AND ${value(high)}`,
      );
      return named(tests.join(' OR '), second);
    }
    case 'checkLength':
      if (!COMPARISONS.includes(first as string) || !Number.isInteger(Number(second))) {
        throw invalidArgument(
          `checkLength() of "${name}" takes a comparison such as '<=', and a whole number.`,
        );
      }
      return named(
        `${typeName(type).startsWith('BIT') ? 'OCTET' : 'CHAR'}_LENGTH(${column}) ${first} ${Number(second)}`,
        third,
      );
    default:
      // Without BINARY, letter case would not count, as it does on PostgreSQL.
      return named(
        `${column} REGEXP BINARY ${literal(first instanceof RegExp ? first.source : first)}`,
        second,
      );
  }
}

export function readColumnChecks(
  client: Client,
  builder: ColumnBuilder,
  column: ColumnSpec,
): KnexCheck[] {
  return Object.entries(builder._modifiers)
    .filter(([method]) => method.startsWith('check'))
    .map(([method, args = []]) =>
      method === 'check' ? readCheck(client, args) : columnCheck(method, args, column),
    );
}

/** The name that PostgreSQL would give, by which a migration's `down` drops the check. */
function unusedName({ table, columns, checks }: TableState, expression: string): string {
  const mentioned = mentionedColumns(expression);
  const used = columns.filter(({ name }) => mentioned.some((other) => sameName(other, name)));
  const stem = [table.name, ...(used.length === 1 ? [used[0].name] : []), 'check'].join('_');
  for (let count = 0; ; count++) {
    const name = `${stem}${count || ''}`;
    if (!findNamed(checks, name)) return name;
  }
}

/** Without `rules`, for the text that `toSQL()` shows. */
export function withChecks(
  state: TableState,
  checks: readonly KnexCheck[],
  rules?: ConstraintRules,
): TableState {
  return checks.reduce((next, { expression, name, defaultName }) => {
    const free = defaultName && !findNamed(next.checks, defaultName) ? defaultName : undefined;
    const check = { name: name ?? free ?? unusedName(next, expression), expression };
    return (rules?.check(next.table, check) ?? [check]).reduce(withCheck, next);
  }, state);
}
