// Finds where a query uses names as standard SQL allows and CUBRID refuses.
import { keys, nest, type Node, splitNodes } from './operands';
import { type SelectSource, outlineSelect } from './select-sources';
import { quoteIdentifier, storedName } from './identifiers';
import { contentOf, type Edit, isName, keysAt, nameAt, textOf, tokenize } from './tokens';

/** A doubt that the labels of `query` settle. It is prepared, and never run. */
export interface Question {
  query: string;
  edits(labels: readonly string[]): Edit[];
}

export interface NameRepairs {
  edits: Edit[];
  questions: Question[];
}

const SET_OPERATORS = keys('UNION EXCEPT DIFFERENCE INTERSECT INTERSECTION');
const AFTER_FROM = keys('WHERE GROUP HAVING ORDER LIMIT FOR CONNECT ;');
const AFTER_ORDER = keys('LIMIT FOR ; SEPARATOR');
const DIRECTIONS = keys('ASC DESC NULLS');

function indexOf(nodes: readonly Node[], wanted: Set<string>, from: number): number {
  while (from < nodes.length && !wanted.has(nodes[from].key)) from++;
  return from;
}

interface SortKey {
  nodes: Node[];
  /** Its name, if it is just that. */
  parts?: string[];
}

function sortKeys(nodes: readonly Node[]): SortKey[] {
  const at = nodes.findIndex((_, at) => keysAt(nodes, at, 'ORDER', 'BY')) + 2;
  if (at < 2) return [];
  return splitNodes(nodes.slice(at, indexOf(nodes, AFTER_ORDER, at)), ',').map((key) => {
    const name = nameAt(key, 0);
    const plain = name?.next === indexOf(key, DIRECTIONS, 0);
    return { nodes: key, parts: plain ? name.parts.map(storedName) : undefined };
  });
}

class RepairReader implements NameRepairs {
  readonly edits: Edit[] = [];
  readonly questions: Question[] = [];

  constructor(private readonly sql: string) {}

  read(nodes: readonly Node[], outerCtes: string): void {
    const start = nodes.findIndex(({ key }) => key === 'SELECT');
    const ctes =
      nodes[0]?.key === 'WITH' ? `${textOf(this.sql, nodes.slice(0, start))} ` : outerCtes;
    const parts = splitNodes(nodes.slice(Math.max(0, start)), SET_OPERATORS);
    const order = this.#distinctKeys(parts[parts.length - 1]);
    for (const part of parts) {
      const block = part.slice(part[0]?.key === 'ALL' ? 1 : 0);
      if (block[0]?.key === 'SELECT') this.#select(block, ctes, parts.length > 1 ? [] : order);
    }
    for (const { inner } of nodes) if (inner) this.read(inner, ctes);
  }

  /** A key that comes again changes nothing, but the server refuses it in the other direction. */
  #distinctKeys(nodes: readonly Node[]): SortKey[] {
    const seen = new Set<string>();
    return sortKeys(nodes).filter(({ nodes: key, parts }, at, all) => {
      const name = parts?.join(']');
      if (name === undefined || !seen.has(name)) return seen.add(name ?? '');
      const [start, end] = [all[at - 1].nodes.at(-1)!.end, key.at(-1)!.end];
      this.edits.push({ start, end, text: '' });
      return false;
    });
  }

  #select(nodes: Node[], ctes: string, order: SortKey[]): void {
    const from = nodes.findIndex(({ key }) => key === 'FROM');
    if (from < 0) return;
    const items = splitNodes(nodes.slice(nodes[1].key === 'DISTINCT' ? 2 : 1, from), ',');
    const end = indexOf(nodes, AFTER_FROM, from);
    const tables = nodes.slice(from + 1, end);
    const source = textOf(this.sql, tables);
    const stars = items.filter((item) => item.at(-1)?.key === '*');
    for (const [star] of stars.filter((item) => item.length === 1 && item !== items[0])) {
      this.#spellStar(star, outlineSelect(`SELECT * FROM ${source}`)?.sources ?? []);
    }
    if (tables.some(({ key }) => key === 'JOIN' || key === ',')) {
      const unlisted = order.filter(
        (key) => key.parts?.length === 1 && !this.#isListed(key, items),
      );
      if (stars.length === 1) this.#qualify(stars[0], unlisted, ctes, source);
    }
    const counts = items.every(([name, args]) => name?.key === 'COUNT' && isAnyRow(args));
    if (counts && [undefined, 'LIMIT', ';'].includes(nodes[end]?.key)) this.#rename(tables, ctes);
  }

  /** A bare `*` can only come first. */
  #spellStar({ start, end }: Node, sources: readonly SelectSource[]): void {
    if (sources.length === 0 || sources.some(({ alias }) => !alias)) return;
    const text = sources.map(({ alias }) => `${quoteIdentifier(alias!)}.*`).join(', ');
    this.edits.push({ start, end, text });
  }

  /** In ORDER BY a name means the selected column, but the server looks only among the aliases. */
  #isListed({ nodes: [{ start }], parts }: SortKey, items: readonly Node[][]): boolean {
    const [item, another] = items.filter(
      (one) => isName(one.at(-1)) && storedName(contentOf(one.at(-1)!)) === parts![0],
    );
    if (item && !another && item.length === 3 && item[1].key === '.') {
      this.edits.push({ start, end: start, text: `${item[0].text}.` });
    }
    return item !== undefined;
  }

  /** The same for the columns of `t.*`. */
  #qualify(star: Node[], order: SortKey[], ctes: string, source: string): void {
    if (star.length === 1 || order.length === 0) return;
    const text = textOf(this.sql, star.slice(0, -1));
    const edits = (labels: readonly string[]): Edit[] =>
      order
        .filter(({ parts }) => labels.includes(parts![0]))
        .map(({ nodes: [{ start }] }) => ({ start, end: start, text }));
    this.questions.push({ query: `${ctes}SELECT ${text}* FROM ${source}`, edits });
  }

  /** The rows of a subquery can be counted though two of its columns have one name. */
  #rename(tables: readonly Node[], ctes: string): void {
    const [{ inner } = {} as Node, ...alias] = tables;
    const named = alias.length === (alias[0]?.key === 'AS' ? 2 : 1);
    if (!inner || !named) return;
    const { end } = alias[alias.length - 1];
    const edits = (labels: readonly string[]): Edit[] => {
      if (new Set(labels).size === labels.length) return [];
      return [{ start: end, end, text: ` (${labels.map((_, at) => `c${at}`).join(', ')})` }];
    };
    const query = (inner[0]?.key === 'WITH' ? '' : ctes) + textOf(this.sql, inner);
    this.questions.push({ query, edits });
  }
}

/** Whether the node is the `(*)` or `(1)` of a count. */
function isAnyRow(node: Node | undefined): boolean {
  const [only, more] = node?.inner ?? [];
  return !more && (only?.key === '*' || only?.kind === 'number');
}

/** It spares most texts the reading. */
const MAY_NEED_REPAIR = /[.,]\s*\*|count\s*\(|order\s+by/i;

/** Undefined for a text that needs none. */
export function nameRepairsOf(sql: string): NameRepairs | undefined {
  if (!MAY_NEED_REPAIR.test(sql)) return undefined;
  const nodes = nest(tokenize(sql));
  const single = !nodes.slice(0, -1).some(({ key }) => key === ';');
  if (!single || !['SELECT', 'WITH', '('].includes(nodes[0]?.key)) return undefined;
  const reader = new RepairReader(sql);
  reader.read(nodes, '');
  const { edits, questions } = reader;
  return edits.length + questions.length > 0 ? { edits, questions } : undefined;
}
