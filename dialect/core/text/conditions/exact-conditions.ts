import type { Connection } from '../../../../lib';
import type { Fragment } from '../fragment';

/** Adds to a whole statement what its conditions need beyond the client's own conversions. */
export function exactConditions(_db: Connection, statement: Fragment): Fragment {
  return statement;
}
