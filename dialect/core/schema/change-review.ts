// What a user must be told of a change: what this server cannot hold, and what holds with a catch.
import { type Capabilities, readString, tokenize, versionLacks } from '../../../lib/internal';
import { notSupported } from '../refusal';
import { nativeType, typeName } from '../text/types';
import { placeIn } from './constraint-rules';
import { sameKeys } from './indexes';
import {
  emptyTable,
  findNamed,
  indexColumns,
  primaryIndex,
  tablePath,
  type Index,
  type TableChange,
  type TableState,
} from './table-state';

function hasRichPattern(sql: string): boolean {
  const tokens = tokenize(sql);
  return tokens.some(({ kind, text }, at) => {
    const operator = tokens[at - (tokens[at - 1]?.key === 'BINARY' ? 2 : 1)]?.key;
    return (
      kind === 'string' &&
      ['REGEXP', 'RLIKE'].includes(operator) &&
      /\\[a-z]|\(\?|\P{ASCII}/iu.test(text)
    );
  });
}

export function assertServerHolds({ from, to }: TableChange, server: Capabilities): void {
  if (!to) return;
  const { maxCharLength, maxTableNameBytes } = server;
  if (Buffer.byteLength(to.table.name) > maxTableNameBytes) {
    throw versionLacks(
      server,
      `table names over ${maxTableNameBytes} bytes`,
      `Shorten "${to.table.name}".`,
    );
  }
  for (const check of server.richRegexp
    ? []
    : to.checks.filter((one) => !from?.checks.includes(one))) {
    if (!hasRichPattern(check.expression)) continue;
    const cure = `Write the pattern of the check "${check.name}" in ASCII, with [0-9] and the like.`;
    throw versionLacks(
      server,
      'regular expressions with \\d, (?...) or letters beyond ASCII',
      cure,
    );
  }
  for (const index of server.filteredTwins ? [] : to.indexes.filter(({ where }) => where)) {
    if (!to.indexes.some((other) => other !== index && sameKeys(other, index))) continue;
    const cure = `Leave out the index "${index.name}": the other one does its work.`;
    throw versionLacks(
      server,
      `room for one more index on ${placeIn(to.table, indexColumns(index))}`,
      cure,
    );
  }
  for (const column of to.columns.filter((one) => !from?.columns.includes(one))) {
    const place = `"${column.name}" of "${tablePath(to.table)}"`;
    const { name, length = 0, members } = nativeType(column.type) ?? {};
    if (name === 'CHAR' && length > maxCharLength) {
      throw versionLacks(
        server,
        `CHAR of more than ${maxCharLength} characters`,
        `Make ${place} a varchar.`,
      );
    }
    if (
      server.emptyStringIsNull &&
      (readString(column.default ?? '')?.text === '' || members?.includes(''))
    ) {
      throw notSupported(
        `This server has oracle_style_empty_string=yes, so the empty default or member of ${place} would be NULL.`,
        'Leave it out, and let the column take NULL.',
      );
    }
  }
}

function countsNull(state: TableState, index: Index | undefined): boolean {
  const columns = index?.kind === 'unique' ? indexColumns(index) : [];
  return columns.length > 1 && columns.some((name) => findNamed(state.columns, name)?.nullable);
}

export function warningsFor({ from, to }: TableChange, { ha }: Capabilities): string[] {
  if (!to) return [];
  const before = from ?? emptyTable(to.table);
  const table = tablePath(to.table);
  const warnings: string[] = [];
  for (const index of to.indexes) {
    if (!countsNull(to, index) || countsNull(before, findNamed(before.indexes, index.name)))
      continue;
    warnings.push(
      `The unique key on ${placeIn(to.table, indexColumns(index))} has a nullable column, and in CUBRID NULL counts as a value there: (1, NULL) can be stored only once.`,
    );
  }
  for (const key of to.foreignKeys) {
    if (!key.lostCascade || findNamed(before.foreignKeys, key.name)) continue;
    warnings.push(
      `CUBRID has no ON UPDATE CASCADE, so the foreign key on ${placeIn(to.table, key.columns)} is made without it. A key of "${tablePath(key.referencedTable)}" cannot change while rows refer to it.`,
    );
  }
  for (const { name, type, notes } of to.columns) {
    const old = findNamed(before.columns, name);
    if (notes?.default === 'uuid' && old?.notes?.default !== 'uuid') {
      warnings.push(
        `CUBRID has no default that makes a UUID, so the dialect fills in "${name}" of "${table}" on insert. Raw SQL and other programs must give the value.`,
      );
    }
    if (ha && typeName(type).endsWith('LOB') && typeName(old?.type ?? '') !== typeName(type)) {
      warnings.push(
        `HA does not replicate the contents of the ${typeName(type)} column "${name}" of "${table}". Use VARCHAR or BIT VARYING.`,
      );
    }
  }
  if (ha && !primaryIndex(to) && (!from || primaryIndex(from))) {
    warnings.push(
      `HA does not replicate the rows of "${table}" while it has no primary key. Give it one.`,
    );
  }
  return warnings;
}
