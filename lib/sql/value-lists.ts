// Finds the conditions that test something against bound values, so that they can be written otherwise.
import { keys, nest, type Node, type Piece, piecesOf, splitNodes } from './operands';
import { nameAt, textOf, tokenize } from './tokens';

/** `a IN (?, ?)`, `(a, b) NOT IN ((?, ?))`, `a = ANY {?, ?}`, or a list of one: `a = ?`. */
export interface ValueList {
  /** The span of the whole condition. */
  start: number;
  end: number;
  /** The SQL that is tested, one for each member of a tuple. It has no placeholder. */
  tested: string[];
  negated: boolean;
  /** Which placeholder is its first, from 0, and how many it has. */
  first: number;
  count: number;
  /** Present if the server would make a join of a subquery in the list's place. */
  join?: QueryBlock;
}

/** One SELECT, UPDATE or DELETE. */
export interface QueryBlock {
  /** Where a hint goes; undefined if it has one of its own. */
  hintAt: number | undefined;
}

const BLOCKS = keys('SELECT UPDATE DELETE');
const CLAUSES = keys(`SELECT UPDATE DELETE SET FROM JOIN ON WHERE GROUP HAVING ORDER CONNECT START
  LIMIT UNION EXCEPT DIFFERENCE INTERSECT INTERSECTION`);
const ASSIGNING = keys('SET UPDATE');
const ALTERNATIVES = keys('OR XOR ||');
/** After these an operand is all of the left side of its test. */
const OPENERS = keys('WHERE HAVING ON WHEN AND OR XOR NOT SELECT BY , =');
const OPERATORS = new Map([
  ['IN', false],
  ['NOT IN', true],
  ['= ANY', false],
  ['= SOME', false],
  ['<> ALL', true],
  ['!= ALL', true],
  ['=', false],
  ['<>', true],
  ['!=', true],
]);

/** GROUP and the like are no keywords to `piecesOf`. */
function keyOf(piece: Piece | undefined): string | undefined {
  return piece && (piece.key || (piece.nodes.length === 1 ? piece.nodes[0].key : ''));
}

function hasPlaceholder(nodes: readonly Node[]): boolean {
  return nodes.some(({ key, inner }) => key === '?' || (inner && hasPlaceholder(inner)));
}

/** Whether the nodes are `count` items with commas between them. */
function isSeries(nodes: readonly Node[], isItem: (node: Node) => boolean): boolean {
  const fits = (node: Node, at: number): boolean => (at % 2 ? node.key === ',' : isItem(node));
  return nodes.length % 2 === 1 && nodes.every(fits);
}

const isPlaceholder = ({ key }: Node): boolean => key === '?';

/** The first placeholder and their number, if the node holds nothing but items of that width. */
function placeholdersOf({ inner = [] }: Node, width: number): [Node, number] | undefined {
  const isTuple = ({ key, inner }: Node): boolean =>
    key === '(' && inner?.length === 2 * width - 1 && isSeries(inner, isPlaceholder);
  if (!isSeries(inner, width === 1 ? isPlaceholder : isTuple)) return undefined;
  return [inner[0].inner?.[0] ?? inner[0], (width * (inner.length + 1)) / 2];
}

function membersOf(nodes: Node[]): Node[][] {
  const inner = nodes.length === 1 && nodes[0].key === '(' ? nodes[0].inner : undefined;
  return inner && inner[0]?.key !== 'SELECT' ? splitNodes(inner, ',') : [nodes];
}

class ListReader {
  readonly lists: ValueList[] = [];

  constructor(
    private readonly sql: string,
    private readonly joins: boolean,
  ) {}

  /** `required` is the block whose rows must all meet these nodes, if there is one. */
  read(nodes: readonly Node[], required?: QueryBlock): void {
    const pieces = piecesOf(nodes);
    let block: QueryBlock | undefined;
    for (let start = 0, end = 1; start < pieces.length; start = end++) {
      while (end < pieces.length && !CLAUSES.has(keyOf(pieces[end])!)) end++;
      const key = keyOf(pieces[start])!;
      if (BLOCKS.has(key) && keyOf(pieces[start - 1]) !== 'KEY') {
        const at = pieces[start].nodes[0].end;
        const hinted = this.sql.slice(at, pieces[start + 1]?.nodes[0].start).includes('+');
        block = this.joins ? { hintAt: hinted ? undefined : at } : undefined;
      }
      const met = key === 'WHERE' ? block : CLAUSES.has(key) ? undefined : required;
      this.#clause(pieces.slice(start, end), met, ASSIGNING.has(key));
    }
  }

  #clause(pieces: readonly Piece[], block: QueryBlock | undefined, assigns: boolean): void {
    const plain = !pieces.some(({ key, operators }) =>
      [key, ...operators].some((one) => ALTERNATIVES.has(one)),
    );
    const required = (first: number, last: number): QueryBlock | undefined => {
      const alone = first === 0 || ['WHERE', 'AND'].includes(pieces[first - 1].key);
      return plain && alone && pieces[last + 1]?.key !== 'IS' ? block : undefined;
    };
    for (let at = 0; at < pieces.length; at++) {
      const { key, nodes } = pieces[at];
      if (key !== '') continue;
      const opens = at === 0 || OPENERS.has(pieces[at - 1].key);
      const last = opens && !assigns && this.#list(pieces, at, required);
      if (last) at = last;
      else {
        const brackets = nodes.length === 1 && nodes[0].key === '(';
        for (const { inner } of nodes) {
          if (inner) this.read(inner, brackets ? required(at, at) : undefined);
        }
      }
    }
  }

  /** Reads the list whose left side is at `at`, and gives the index of its last piece. */
  #list(
    pieces: readonly Piece[],
    at: number,
    required: (first: number, last: number) => QueryBlock | undefined,
  ): number | undefined {
    const last = pieces[at + 2]?.key ? at + 3 : at + 2;
    const operator = pieces.slice(at + 1, last).map(({ key }) => key);
    const negated = OPERATORS.get(operator.join(' '));
    const [left, right] = [pieces[at].nodes, pieces[last]?.nodes];
    if (negated === undefined || right?.length !== 1 || hasPlaceholder(left)) return undefined;
    const members = membersOf(left);
    const single = operator.length === 1 && operator[0] !== 'IN';
    const found = single
      ? members.length === 1 && isPlaceholder(right[0]) && ([right[0], 1] as const)
      : placeholdersOf(right[0], members.length);
    if (!found) return undefined;
    const columns = members.every((member) => nameAt(member, 0)?.next === member.length);
    this.lists.push({
      start: left[0].start,
      end: right[0].end,
      tested: members.map((member) => textOf(this.sql, member)),
      negated,
      first: found[0].ordinal!,
      count: found[1],
      join: columns && !negated ? required(at, last) : undefined,
    });
    return last;
  }
}

/** In the order of the text. */
export function valueListsIn(sql: string): ValueList[] {
  const tokens = tokenize(sql);
  // A join would change what these two mean.
  const joins = tokens[0]?.key !== 'MERGE' && !tokens.some(({ key }) => key === 'CONNECT');
  const reader = new ListReader(sql, joins);
  reader.read(nest(tokens));
  return reader.lists;
}

/** The list's condition for so many items. */
export function listText({ tested, negated }: ValueList, items: number): string {
  const tuple = (members: string[]): string =>
    members.length === 1 ? members[0] : `(${members.join(', ')})`;
  const list = new Array<string>(items).fill(tuple(tested.map(() => '?'))).join(', ');
  return `${tuple(tested)} ${negated ? 'NOT IN' : 'IN'} (${list})`;
}

/** Joins tests by AND or OR. CUBRID refuses an expression that is 400 deep, as a long chain is. */
export function balanced(tests: readonly string[], operator: string): string {
  if (tests.length === 1) return `(${tests[0]})`;
  const halves = [tests.slice(0, tests.length >> 1), tests.slice(tests.length >> 1)];
  return `(${halves.map((half) => balanced(half, operator)).join(` ${operator} `)})`;
}

/** The same as single comparisons. CUBRID's tuples stop at the first NULL, though a later part may differ. */
export function comparisonsText({ tested, negated }: ValueList, items: number): string {
  const test = tested.map((sql) => `${sql} = ?`).join(' AND ');
  const any = balanced(new Array<string>(items).fill(test), 'OR');
  return negated ? `(NOT ${any})` : any;
}
