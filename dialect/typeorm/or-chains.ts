// TypeORM finds entities with composite keys, and links to remove, by one OR for each. The server
// nests a level for each OR and refuses more than 400, so long chains are regrouped as trees.
import { scanSql } from '../../lib';

const LONGEST_CHAIN = 64;

/** Whatever may end a condition, so that the ORs on its two sides belong to different ones. */
const ENDINGS =
  'SELECT|FROM|JOIN|ON|WHERE|BY|HAVING|CASE|WHEN|THEN|ELSE|END|SET|WITH|FOR|UPDATE|DELETE|INSERT';
const TOKEN = new RegExp(
  String.raw`[(),;]|(?<![\p{L}\p{N}_#@.])(?:OR|${ENDINGS})(?![\p{L}\p{N}_#])`,
  'giu',
);

/** Text to insert, by position. */
type Marks = Map<number, string>;

/** Puts what lies between `ors[first]` and `ors[last]` in parentheses, and then each half of it. */
function group(ors: number[], first: number, last: number, marks: Marks): void {
  if (last - first < 2) return;
  const [start, end] = [ors[first] + 'OR'.length, ors[last]];
  marks.set(start, `${marks.get(start) ?? ''} (`);
  marks.set(end, `${marks.get(end) ?? ''}) `);
  const middle = (first + last) >> 1;
  group(ors, first, middle, marks);
  group(ors, middle, last, marks);
}

/** Only operands between two ORs are grouped, so there is no need to know where a chain starts. */
export function balanceOrChains(sql: string): string {
  if (sql.split(' OR ', LONGEST_CHAIN + 1).length <= LONGEST_CHAIN) return sql;
  const marks: Marks = new Map();
  /** The positions of the ORs of the open chain, at each depth of parentheses. */
  const chains: number[][] = [[]];
  const endChain = (): void => {
    const ors = chains.pop() ?? [];
    if (ors.length >= LONGEST_CHAIN) group(ors, 0, ors.length - 1, marks);
  };

  let offset = 0;
  for (const { kind, text } of scanSql(sql)) {
    for (const { 0: token, index } of kind === 'code' ? text.matchAll(TOKEN) : []) {
      if (token.toUpperCase() === 'OR') {
        chains.at(-1)?.push(offset + index);
        continue;
      }
      if (token !== '(') endChain();
      if (token !== ')') chains.push([]);
    }
    offset += text.length;
  }
  endChain();

  const cuts = [...marks.keys()].sort((a, b) => a - b);
  const pieces = cuts.map((cut, at) => sql.slice(cuts[at - 1] ?? 0, cut) + marks.get(cut));
  return pieces.join('') + sql.slice(cuts.at(-1) ?? 0);
}
