import { notSupported, typeName, type ColumnSpec } from '../../core';
import { bareType } from './columns';
import type { Change } from './plan';
import { findNamed, sameTable, tablePath, type ForeignKey, type TableState } from './table-state';

// In CUBRID a foreign key's columns have the very types of the key that it refers to.

/** The key's columns whose types differ from the columns that they refer to, with those. */
function mismatches(
  state: TableState,
  key: ForeignKey,
  target: TableState,
): Array<[own: ColumnSpec, referenced: ColumnSpec]> {
  return key.columns.flatMap((name, at) => {
    const own = findNamed(state.columns, name);
    const referenced = findNamed(target.columns, key.referencedColumns[at]);
    const differ = own && referenced && typeName(own.type) !== typeName(referenced.type);
    return differ ? [[own, referenced] as [ColumnSpec, ColumnSpec]] : [];
  });
}

/**
 * The change, with the columns that refer to `target` taking its new types. Other databases let a
 * migration widen one end and then the other; here the second step finds its work done.
 */
export function followingTypes({ from, to }: Change, target: TableState): Change {
  if (!from || !to) return { from, to };
  const pairs = to.foreignKeys
    .filter((key) => sameTable(key.referencedTable, target.table))
    .filter((key) => findNamed(from.foreignKeys, key.name))
    .flatMap((key) => mismatches(to, key, target))
    .filter(([own]) => from.columns.includes(own));
  if (pairs.length === 0) return { from, to };
  const columns = to.columns.map((column) => {
    const referenced = pairs.find(([own]) => own === column)?.[1];
    if (!referenced) return column;
    const { type, charset, collation } = referenced;
    return { ...column, type, charset, collation };
  });
  return { from, to: { ...to, columns } };
}

export function assertKeyTypes(state: TableState, key: ForeignKey, target: TableState): void {
  for (const [own, referenced] of mismatches(state, key, target)) {
    throw notSupported(
      `A CUBRID foreign key has the type of the key that it refers to, but "${own.name}" of "${tablePath(state.table)}" would be ${bareType(own)} and "${referenced.name}" of "${tablePath(target.table)}" ${bareType(referenced)}.`,
      'Give both one type. To change it, change the primary key first: the columns that refer to it follow.',
    );
  }
}
