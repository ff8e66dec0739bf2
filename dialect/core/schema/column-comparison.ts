import { charsetName, collationName } from '../text/collations';
import { bareType, storedComment, type ColumnSpec } from './columns';
import { sameDefault } from './same-default';
import { findNamed, type TableState } from './table-state';

type Surroundings = Pick<TableState, 'collation' | 'timezone'>;

export function collationOf(
  { charset, collation }: ColumnSpec,
  table: Surroundings,
): string | null {
  if (collation) return collationName(collation);
  if (!charset) return table.collation;
  return charsetName(charset) === 'binary' ? 'binary' : `${charsetName(charset)}_bin`;
}

export function sameType(a: ColumnSpec, b: ColumnSpec, table: Surroundings): boolean {
  return bareType(a) === bareType(b) && collationOf(a, table) === collationOf(b, table);
}

/** Whether the server would hold the same column for both, in this table. */
export function sameColumn(a: ColumnSpec, b: ColumnSpec, table: Surroundings): boolean {
  return (
    a === b ||
    (sameType(a, b, table) &&
      (a.nullable !== false) === (b.nullable !== false) &&
      Boolean(a.autoIncrement) === Boolean(b.autoIncrement) &&
      storedComment(a) === storedComment(b) &&
      sameDefault(a.default, b.default, a.type, table.timezone) &&
      sameDefault(a.onUpdate, b.onUpdate, a.type))
  );
}

/** The columns of both tables that are in another place in `to`, as few as will explain it. */
export function movedColumns(from: TableState, to: TableState): ColumnSpec[] {
  const after = to.columns.filter(({ name }) => findNamed(from.columns, name));
  const before = from.columns.flatMap(({ name }) => findNamed(after, name) ?? []);
  const agreeWithout = (moved?: ColumnSpec): boolean => {
    const others = after.filter((column) => column !== moved);
    return before.filter((column) => column !== moved).every((column, at) => column === others[at]);
  };
  if (agreeWithout()) return [];
  const single = after.find(agreeWithout);
  return single ? [single] : after;
}

/** Whether one of these columns comes, goes, moves or changes. */
export function altersAny(from: TableState, to: TableState, columns: readonly string[]): boolean {
  const moved = movedColumns(from, to);
  return columns.some((name) => {
    const [before, after] = [findNamed(from.columns, name), findNamed(to.columns, name)];
    return !before || !after || moved.includes(after) || !sameColumn(before, after, from);
  });
}
