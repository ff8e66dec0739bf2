// TypeORM finds entities by key, and links to remove, by one OR for each. The server nests a level
// for each OR, refuses more than 400, and takes quadratic time for fewer.
import { keys, nest, type Node, splitNodes } from './operands';
import { applyEdits, type Edit, keysAt, nameAt, textOf, tokenize } from './tokens';

const LONGEST_CHAIN = 64;

/** Whatever may end a condition, so that the ORs on its two sides belong to different ones. */
const ENDINGS = keys(`, ; SELECT FROM JOIN ON WHERE GROUP ORDER BY HAVING LIMIT WHEN THEN ELSE SET
  WITH FOR UPDATE DELETE INSERT UNION`);

/** The columns of `a = ? AND b = ?`, with any brackets. Undefined for any other condition. */
function keyColumns(sql: string, nodes: readonly Node[]): string[] | undefined {
  if (nodes.length === 1 && nodes[0].key === '(') return keyColumns(sql, nodes[0].inner ?? []);
  const parts = splitNodes(nodes, 'AND');
  if (parts.length > 1) {
    const columns = parts.map((part) => keyColumns(sql, part));
    return columns.includes(undefined) ? undefined : (columns as string[][]).flat();
  }
  const sign = nameAt(nodes, 0)?.next ?? -1;
  const equality = nodes.length === sign + 2 && keysAt(nodes, sign, '=', '?');
  return equality ? [textOf(sql, nodes.slice(0, sign))] : undefined;
}

/** One list in place of operands that all test the same columns. Its placeholders keep their order. */
function asList(sql: string, operands: readonly Node[][]): Edit | undefined {
  const tuple = (members?: string[]): string | undefined =>
    members && members.length > 1 ? `(${members.join(', ')})` : members?.[0];
  const columns = keyColumns(sql, operands[0]);
  const tested = tuple(columns);
  if (!tested || operands.some((one) => tuple(keyColumns(sql, one)) !== tested)) return undefined;
  const items = new Array(operands.length).fill(tuple(columns?.map(() => '?')));
  const [start, end] = [operands[0][0].start, operands.at(-1)!.at(-1)!.end];
  return { start, end, text: ` ${tested} IN (${items.join(', ')}) ` };
}

/** Puts the operands in brackets, and then each half of them. */
function group(operands: readonly Node[][], edits: Edit[]): void {
  if (operands.length < 2) return;
  const [start, end] = [operands[0][0].start, operands.at(-1)!.at(-1)!.end];
  edits.push({ start, end: start, text: '(' }, { start: end, end, text: ')' });
  group(operands.slice(0, operands.length >> 1), edits);
  group(operands.slice(operands.length >> 1), edits);
}

function shorten(sql: string, nodes: readonly Node[], edits: Edit[]): void {
  for (const condition of splitNodes(nodes, ENDINGS)) {
    const operands = splitNodes(condition, 'OR');
    if (operands.length > LONGEST_CHAIN && operands.every(({ length }) => length > 0)) {
      const list = asList(sql, operands);
      if (list) {
        edits.push(list);
        continue;
      }
      // Only operands between two ORs are grouped, so there is no need to know where a chain starts.
      group(operands.slice(1, -1), edits);
    }
    for (const { inner } of condition) if (inner) shorten(sql, inner, edits);
  }
}

/** Makes each long chain of ORs a list, or else a balanced tree. */
export function shortenOrChains(sql: string): string {
  if (sql.split(' OR ', LONGEST_CHAIN + 1).length <= LONGEST_CHAIN) return sql;
  const edits: Edit[] = [];
  shorten(sql, nest(tokenize(sql)), edits);
  return applyEdits(sql, edits);
}
