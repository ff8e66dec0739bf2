// In CUBRID a foreign key's columns have the very types of the key that it refers to.
import { notSupported } from '../refusal';
import { isIntegerType, typeName } from '../text/types';
import { bareType, type ColumnSpec } from './columns';
import {
  findNamed,
  sameTable,
  tablePath,
  type ForeignKey,
  type TableChange,
  type TableState,
} from './table-state';

type Mismatch = [own: ColumnSpec, referenced: ColumnSpec];

/** The key's columns whose types differ from the columns that they refer to, with those. */
function mismatches(state: TableState, key: ForeignKey, target: TableState): Mismatch[] {
  return key.columns.flatMap((name, at): Mismatch[] => {
    const own = findNamed(state.columns, name);
    const referenced = findNamed(target.columns, key.referencedColumns[at] ?? '');
    const differ = own && referenced && typeName(own.type) !== typeName(referenced.type);
    return differ ? [[own, referenced]] : [];
  });
}

function retyped(state: TableState, pairs: readonly Mismatch[]): TableState {
  if (pairs.length === 0) return state;
  const columns = state.columns.map((column) => {
    const referenced = pairs.find(([own]) => own === column)?.[1];
    if (!referenced) return column;
    const { type, charset, collation } = referenced;
    return { ...column, type, charset, collation };
  });
  return { ...state, columns };
}

/**
 * PostgreSQL lets an integer refer to a bigint. The target's type holds every value that the key
 * allows, so the column takes it.
 */
export function withKeyWidths(state: TableState, key: ForeignKey, target: TableState): TableState {
  const pairs = mismatches(state, key, target);
  return retyped(
    state,
    pairs.filter((pair) => pair.every(({ type }) => isIntegerType(type))),
  );
}

/**
 * The change, with the columns that refer to `target` taking its new types. Other databases let a
 * migration widen one end and then the other; here the second step finds its work done.
 */
export function followingTypes({ from, to }: TableChange, target: TableState): TableChange {
  if (!from || !to) return { from, to };
  const pairs = to.foreignKeys
    .filter((key) => sameTable(key.referencedTable, target.table))
    .filter((key) => findNamed(from.foreignKeys, key.name))
    .flatMap((key) => mismatches(to, key, target))
    .filter(([own]) => from.columns.includes(own));
  return { from, to: retyped(to, pairs) };
}

export function assertKeyTypes(state: TableState, key: ForeignKey, target: TableState): void {
  for (const [own, referenced] of mismatches(state, key, target)) {
    throw notSupported(
      `A CUBRID foreign key has the type of the key that it refers to, but "${own.name}" of "${tablePath(state.table)}" would be ${bareType(own)} and "${referenced.name}" of "${tablePath(target.table)}" ${bareType(referenced)}.`,
      'Give both one type. To change it, change the primary key first: the columns that refer to it follow.',
    );
  }
}
