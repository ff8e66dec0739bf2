// The little grammar that the reader of places needs: brackets, and operands between keywords.
import { isName, type Token } from './tokens';

/** A token, or a group: brackets or CASE ... END, with the key of its opener and all that it holds. */
export interface Node extends Token {
  inner?: Node[];
  /** For a placeholder, which one it is, from 0. */
  ordinal?: number;
}

const CLOSERS = new Map([
  ['(', ')'],
  ['{', '}'],
  ['CASE', 'END'],
]);

/** Deeper text is beyond the server, and would be beyond the stack. */
const MAX_DEPTH = 1000;

export function nest(tokens: readonly Token[]): Node[] {
  const top: Node[] = [];
  const open: Node[] = [];
  let ordinal = 0;
  for (const token of tokens) {
    const group = open.at(-1);
    if (group && token.key === CLOSERS.get(group.key)) {
      group.end = token.end;
      open.pop();
      continue;
    }
    const node: Node = token;
    (group?.inner ?? top).push(node);
    if (node.key === '?') node.ordinal = ordinal++;
    if (!CLOSERS.has(node.key)) continue;
    node.inner = [];
    if (open.push(node) > MAX_DEPTH) return [];
  }
  return top;
}

export const keys = (words: string): Set<string> => new Set(words.trim().split(/\s+/));

export function splitNodes(nodes: readonly Node[], separators: string | Set<string>): Node[][] {
  const parts: Node[][] = [[]];
  for (const node of nodes) {
    if (typeof separators === 'string' ? node.key === separators : separators.has(node.key)) {
      parts.push([]);
    } else parts[parts.length - 1].push(node);
  }
  return parts;
}

/** Reserved words that are never part of an operand, even before a bracket. */
const KEYWORDS = keys(`SELECT DISTINCT ALL ANY SOME FROM JOIN ON USING WHERE HAVING BY LIMIT SET
  VALUES AS AND OR XOR NOT IN BETWEEN LIKE ESCAPE IS EXISTS WHEN THEN ELSE WITH UNION UPDATE OFFSET
  INTERVAL PRIOR`);
const OPERATORS = keys('+ - * / % || | & ^ << >> -> ->> DIV MOD COLLATE');
const SIGNS = keys('+ - ~');

/** The index after the name, literal, call or group that starts at `at`; `at` if none does. */
function endOfTerm(nodes: readonly Node[], at: number): number {
  let end = at;
  while (SIGNS.has(nodes[end]?.key)) end++;
  const node = nodes[end++];
  if (!node || KEYWORDS.has(node.key) || (node.kind === 'symbol' && !node.inner)) return at;
  if (node.inner || !isName(node)) return end;
  while (nodes[end]?.key === '.' && isName(nodes[end + 1])) end += 2;
  return nodes[end]?.key === '(' || nodes[end]?.kind === 'string' ? end + 1 : end;
}

/** Terms and the operators between them, or else one keyword or symbol. */
export interface Piece {
  /** '' for an operand. */
  key: string;
  nodes: Node[];
  terms: Node[][];
  operators: string[];
}

export function piecesOf(nodes: readonly Node[]): Piece[] {
  const pieces: Piece[] = [];
  for (let at = 0; at < nodes.length;) {
    const start = at;
    const terms: Node[][] = [];
    const operators: string[] = [];
    for (let from = at, end; (end = endOfTerm(nodes, from)) > from; from = at + 1) {
      if (terms.length > 0) operators.push(nodes[at].key);
      terms.push(nodes.slice(from, end));
      at = end;
      if (!OPERATORS.has(nodes[at]?.key)) break;
    }
    const key = terms.length > 0 ? '' : nodes[at++].key || ' ';
    pieces.push({ key, nodes: nodes.slice(start, at), terms, operators });
  }
  return pieces;
}
