// Finds what each placeholder of a statement stands beside, so that its type can be asked for.
import { keys, nest, type Node, type Piece, piecesOf, splitNodes } from './operands';
import { contentOf, isName, textOf, tokenize } from './tokens';

/** The tables in which names are looked up, and those of the enclosing query. */
export interface Source {
  /** The statement's WITH clause and a space, or ''. */
  ctes: string;
  from: string;
  outer?: Source;
  /** What each alias of the select list stands for, by the alias in lower case. */
  aliases?: Map<string, string>;
}

/** SQL that can be selected from its source, and has the type that a placeholder needs. */
export interface Subject {
  sql: string;
  source: Source;
  /** For `*`, which of the columns. */
  position?: number;
  /** For a name that is an alias too, as one in HAVING may be: the SQL that has that alias. */
  aliased?: string;
}

export interface Place {
  role:
    | 'stored'
    | 'compared'
    | 'listed' // in IN (?, ?)
    | 'list' // all of a list: = ANY ?
    | 'pattern'
    | 'added'
    | 'multiplied'
    | 'cast'
    | 'alternative' // in COALESCE(column, ?), which may well be of another type
    | 'moment' // what a date function reads
    | 'counted';
  subject?: Subject;
  /** It is a branch of a CASE or a row of a UNION, for all of which the server picks one type. */
  merged?: boolean;
  /** It is compared by `<`, BETWEEN or the like. */
  ordered?: boolean;
}

/** A place for a value, or one for each member of a tuple or of a select list. */
type Wanted = Place | Array<Place | undefined> | undefined;

const COMPARISONS = keys('= <> != < <= > >= <=>');
const EQUALITIES = keys('= <> != <=> IN');
const QUANTIFIERS = keys('ANY SOME ALL');
const QUERIES = keys('SELECT WITH VALUES');
const STATEMENTS = keys('SELECT VALUES INSERT REPLACE UPDATE DELETE MERGE');
const SET_OPERATORS = keys('UNION EXCEPT DIFFERENCE INTERSECT INTERSECTION');
const CLAUSES = keys('WHERE GROUP HAVING ORDER LIMIT FOR CONNECT');
const ALTERNATIVES = keys('COALESCE NVL IFNULL GREATEST LEAST');
const BRANCHES = keys('IF NVL2');
const DATE_FUNCTIONS = keys(`ADDDATE ADDTIME ADD_MONTHS DATE DATEDIFF DATE_ADD DATE_FORMAT DATE_SUB
  DAY DAYOFMONTH DAYOFWEEK DAYOFYEAR EXTRACT FROM_TZ HOUR LAST_DAY MINUTE MONTH MONTHS_BETWEEN
  NEW_TIME QUARTER SECOND SUBDATE TIME TIMEDIFF TIMESTAMP TIME_FORMAT TIME_TO_SEC TO_DAYS
  UNIX_TIMESTAMP WEEK WEEKDAY YEAR`);

const COUNTED: Place = { role: 'counted' };
const MOMENT: Place = { role: 'moment' };
const NO_TABLE: Source = { ctes: '', from: 'db_root' };

function marked(wanted: Wanted, mark: Partial<Place>): Wanted {
  if (!Array.isArray(wanted)) return wanted && { ...wanted, ...mark };
  return wanted.map((place) => marked(place, mark) as Place | undefined);
}

const merged = (wanted: Wanted): Wanted => marked(wanted, { merged: true });

function isQuery(nodes: readonly Node[] | undefined): boolean {
  if (!nodes?.length) return false;
  if (nodes[0].key !== '(') return QUERIES.has(nodes[0].key);
  return isQuery(nodes[0].inner) && (nodes.length === 1 || SET_OPERATORS.has(nodes[1].key));
}

/** The items of `(a, b)`, if the nodes are just that. */
function itemsOf(nodes: readonly Node[] | undefined): Node[][] | undefined {
  const inner = nodes?.length === 1 && nodes[0].key !== 'CASE' ? nodes[0].inner : undefined;
  return inner && !isQuery(inner) ? splitNodes(inner, ',') : undefined;
}

function indexOf(nodes: readonly Node[], key: string, from = 0): number {
  while (from < nodes.length && nodes[from].key !== key) from++;
  return from;
}

function endOfTables(nodes: readonly Node[], from: number): number {
  for (; from < nodes.length; from++) {
    const pair = `${nodes[from].key} ${nodes[from + 1]?.key}`;
    if (pair === 'USING INDEX' || pair === 'START WITH' || pair === 'ON DUPLICATE') break;
    if (CLAUSES.has(nodes[from].key)) break;
  }
  return from;
}

class PlaceReader {
  readonly places: Array<Place | undefined> = [];

  constructor(private readonly sql: string) {}

  statement(nodes: Node[], outer: Source, wanted?: Wanted): void {
    if (nodes[0]?.key === 'WITH') {
      const main = nodes.findIndex(({ key }) => STATEMENTS.has(key));
      if (main < 0) return;
      const source = { ...outer, ctes: `${textOf(this.sql, nodes.slice(0, main))} ` };
      this.#clauses(nodes.slice(1, main), source);
      return this.statement(nodes.slice(main), source, wanted);
    }
    switch (nodes[0]?.key) {
      case 'INSERT':
      case 'REPLACE':
        return this.#insert(nodes, outer);
      case 'UPDATE':
        return this.#update(nodes, outer);
      case 'MERGE':
        return this.#merge(nodes, outer);
      case 'DELETE': {
        const end = endOfTables(nodes, 1);
        const last = nodes.slice(0, end).findIndex(({ key }) => key === 'FROM');
        return this.#clauses(nodes, this.#source(nodes.slice(Math.max(last, 0) + 1, end), outer));
      }
      default: {
        const parts = splitNodes(nodes, SET_OPERATORS);
        const places = parts.length > 1 ? merged(wanted) : wanted;
        for (const part of parts) this.#select(part, outer, places);
      }
    }
  }

  #source(tables: readonly Node[], outer: Source): Source {
    if (tables.length === 0) return outer;
    const enclosing = outer.from === NO_TABLE.from ? undefined : outer;
    return { ctes: outer.ctes, from: textOf(this.sql, tables), outer: enclosing };
  }

  #select(given: Node[], outer: Source, wanted: Wanted): void {
    const nodes = given[0]?.key === 'ALL' || given[0]?.key === 'DISTINCT' ? given.slice(1) : given;
    if (nodes[0]?.key === 'VALUES') return this.#rows(nodes.slice(1), outer, merged(wanted));
    if (nodes[0]?.key === '(') this.statement(nodes[0].inner ?? [], outer, wanted);
    if (nodes[0]?.key !== 'SELECT') return this.#clauses(nodes.slice(1), outer);
    const listEnd = Math.min(indexOf(nodes, 'FROM'), endOfTables(nodes, 1));
    const tables =
      nodes[listEnd]?.key === 'FROM' ? nodes.slice(listEnd + 1, endOfTables(nodes, listEnd)) : [];
    const source = this.#source(tables, outer);
    const items = splitNodes(nodes.slice(nodes[1]?.key === 'DISTINCT' ? 2 : 1, listEnd), ',');
    let places = Array.isArray(wanted) ? wanted : [wanted];
    const aliases = new Map<string, string>();
    items.forEach((item, at) => {
      if (item.at(-1)?.key === '*') places = [];
      const [value, ...rest] = piecesOf(item);
      const aliased = rest.length <= 2 && rest.every(({ key }) => key === '' || key === 'AS');
      if (value && aliased) this.#operand(value, source, places[at]);
      else this.#clauses(item, source);
      if (!aliased || rest.length === 0) return;
      aliases.set(contentOf(item[item.length - 1]).toLowerCase(), textOf(this.sql, value.nodes));
    });
    const having = indexOf(nodes, 'HAVING', listEnd);
    this.#clauses(nodes.slice(listEnd, having), source);
    this.#clauses(nodes.slice(having), { ...source, aliases });
  }

  #rows(nodes: Node[], source: Source, wanted: Wanted): void {
    const places = Array.isArray(wanted) ? wanted : [wanted];
    for (const row of nodes) {
      itemsOf([row])?.forEach((item, at) => this.#clauses(item, source, places[at]));
    }
  }

  /** The places of the listed columns of a table, or of its first `width` columns. */
  #columns(list: Node | undefined, source: Source, body: readonly Node[]): Place[] {
    const stored = (subject: Subject): Place => ({ role: 'stored', subject });
    const names = list && itemsOf([list]);
    if (names) return names.map((name) => stored({ sql: textOf(this.sql, name), source }));
    const width = (nodes: readonly Node[]): number =>
      Math.max(splitNodes(nodes, ',').length, nodes[0]?.inner ? width(nodes[0].inner) : 0);
    const length = body[0]?.key.startsWith('VALUE') ? width(body.slice(1, 2)) : width(body);
    return Array.from({ length }, (_, position) => stored({ sql: '*', source, position }));
  }

  #insert(nodes: Node[], outer: Source): void {
    const start = nodes[1]?.key === 'INTO' ? 2 : 1;
    const end = nodes[start + 1]?.key === '.' ? start + 3 : start + 1;
    const table = this.#source(nodes.slice(start, end), NO_TABLE);
    const upsert = nodes.findIndex(
      ({ key }, at) => key === 'ON' && nodes[at + 1]?.key === 'DUPLICATE',
    );
    this.#inserted(nodes.slice(end, upsert < 0 ? undefined : upsert), table, outer);
    if (upsert >= 0) this.#assignments(nodes.slice(upsert + 4), table, table);
  }

  #inserted(nodes: Node[], table: Source, source: Source): void {
    const list = nodes[0]?.key === '(' && !isQuery(nodes[0].inner) ? nodes[0] : undefined;
    const body = nodes.slice(list ? 1 : 0);
    if (body[0]?.key === 'SET') return this.#assignments(body.slice(1), table, table);
    const columns = this.#columns(list, table, body);
    if (body[0]?.key.startsWith('VALUE')) this.#rows(body.slice(1), source, columns);
    else this.statement(body, source, columns);
  }

  #update(nodes: Node[], outer: Source): void {
    const set = indexOf(nodes, 'SET');
    const source = this.#source(nodes.slice(1, set), outer);
    this.#clauses(nodes.slice(1, set), source);
    this.#assignments(nodes.slice(set + 1), source, source);
  }

  #merge(nodes: Node[], outer: Source): void {
    const using = indexOf(nodes, 'USING');
    const on = indexOf(nodes, 'ON', using);
    const table = this.#source(nodes.slice(2, using), outer);
    const from = `${table.from}, ${textOf(this.sql, nodes.slice(using + 1, on))}`;
    const both = { ...table, from };
    const [head, ...branches] = splitNodes(nodes.slice(using + 1), 'WHEN');
    this.#clauses(head, both);
    for (const branch of branches) {
      const [action, ...rest] = branch.slice(indexOf(branch, 'THEN') + 1);
      if (action?.key === 'UPDATE') {
        this.#assignments(rest.slice(1), table, both);
        continue;
      }
      const where = indexOf(rest, 'WHERE');
      this.#inserted(rest.slice(0, where), table, both);
      this.#clauses(rest.slice(where), both);
    }
  }

  /** `a = ?, (b, c) = (?, ?)`, and the clauses after them. */
  #assignments(nodes: Node[], table: Source, source: Source): void {
    const end = Math.min(endOfTables(nodes, 0), indexOf(nodes, 'DELETE'));
    for (const assignment of splitNodes(nodes.slice(0, end), ',')) {
      const sign = indexOf(assignment, '=');
      const columns = this.#beside('stored', assignment.slice(0, sign), table);
      this.#clauses(assignment.slice(sign + 1), source, columns);
    }
    this.#clauses(nodes.slice(end), source);
  }

  /** The place that has the type of these nodes. A literal's type says nothing of a value. */
  #beside(role: Place['role'], nodes: Node[] | undefined, source: Source): Wanted {
    if (!nodes?.length) return { role };
    const items = itemsOf(nodes);
    if (items && items.length > 1 && nodes[0].key === '(') {
      return items.map((item) => this.#beside(role, item, source) as Place);
    }
    if (nodes.length === 1 && nodes[0].key === '?') return undefined;
    if (nodes.length === 1 && !nodes[0].inner && !isName(nodes[0])) return { role };
    const alias = nodes.length === 1 ? contentOf(nodes[0]).toLowerCase() : '';
    const aliased = source.aliases?.get(alias);
    return { role, subject: { sql: textOf(this.sql, nodes), source, aliased } };
  }

  /** Any run of clauses and conditions. `wanted` is for one that turns out to be a single operand. */
  #clauses(nodes: Node[], source: Source, wanted?: Wanted): void {
    if (nodes.length === 1 && !nodes[0].inner) return this.#term(nodes, source, wanted);
    const pieces = piecesOf(nodes);
    pieces.forEach((piece, at) => {
      if (piece.key !== '' || !piece.nodes.some(({ key, inner }) => key === '?' || inner)) return;
      if (pieces.length === 1) this.#operand(piece, source, wanted);
      else this.#among(pieces, at, source);
    });
  }

  /** An operand, by the keywords and the operands around it. */
  #among(pieces: readonly Piece[], at: number, source: Source): void {
    const piece = pieces[at];
    const key = (step: number): string | undefined => pieces[at + step]?.key;
    const operand = (step: number): Node[] | undefined =>
      key(step) === '' ? pieces[at + step].nodes : undefined;
    const before = (step: number): Node[] | undefined =>
      operand(key(step) === 'NOT' ? step - 1 : step);
    const by = (operator: string | undefined, wanted: Wanted): Wanted =>
      EQUALITIES.has(operator ?? '') ? wanted : marked(wanted, { ordered: true });
    const visit = (role: Place['role'], other: Node[] | undefined, operator = '='): void =>
      this.#operand(piece, source, by(operator, this.#beside(role, other, source)));

    const quantified = QUANTIFIERS.has(key(-1) ?? '') && COMPARISONS.has(key(-2) ?? '');
    if (key(-1) === 'IN' || quantified) {
      const left = quantified ? operand(-3) : before(-2);
      const items = itemsOf(piece.nodes);
      if (!items) return visit(piece.nodes[0].key === '?' ? 'list' : 'compared', left);
      const listed = by(key(quantified ? -2 : -1), this.#beside('listed', left, source));
      return items.forEach((item) => this.#clauses(item, source, listed));
    }
    if (COMPARISONS.has(key(-1) ?? '')) return visit('compared', operand(-2), key(-1));
    if (key(-1) === 'BETWEEN') return visit('compared', before(-2), '<');
    if (key(-1) === 'AND' && key(-3) === 'BETWEEN') return visit('compared', before(-4), '<');
    if (key(-1) === 'LIKE') return visit('pattern', before(-2));
    if (key(-1) === 'LIMIT' || key(-1) === 'OFFSET' || (key(-1) === ',' && key(-3) === 'LIMIT')) {
      return this.#operand(piece, source, COUNTED);
    }
    const next = key(1) === 'NOT' ? 2 : 1;
    if (COMPARISONS.has(key(1) ?? '') && operand(2)) return visit('compared', operand(2), key(1));
    if (key(next) === 'BETWEEN') return visit('compared', operand(next + 1));
    if (key(next) === 'IN' && operand(next + 1)?.[0].key === '(') {
      return visit('compared', itemsOf(operand(next + 1))?.[0] ?? operand(next + 1));
    }
    this.#operand(piece, source, undefined);
  }

  #operand({ terms, operators }: Piece, source: Source, wanted: Wanted): void {
    if (terms.length === 1) return this.#term(terms[0], source, wanted);
    terms.forEach((term, at) => {
      const [left, right] = [operators[at - 1], operators[at]];
      const side = ['*', '/', '%'].includes(right) || left === undefined ? 1 : -1;
      const operator = side > 0 ? right : left;
      const role = '+-'.includes(operator) ? 'added' : '*/%'.includes(operator) && 'multiplied';
      this.#term(term, source, role ? this.#beside(role, terms[at + side], source) : undefined);
    });
  }

  #term(nodes: Node[], source: Source, wanted: Wanted): void {
    const { key, inner, ordinal } = nodes[nodes.length - 1];
    const whole = nodes.length === 1 ? wanted : undefined;
    if (ordinal !== undefined && !Array.isArray(whole)) this.places[ordinal] = whole;
    if (!inner) return;
    if (key === 'CASE') return this.#case(inner, source, merged(whole));
    if (isQuery(inner)) return this.statement(inner, source, whole);
    const items = splitNodes(inner, ',');
    if (nodes.length === 2 && isName(nodes[0])) return this.#call(nodes, items, source, wanted);
    items.forEach((item, at) => {
      const place = items.length === 1 ? whole : Array.isArray(whole) ? whole[at] : undefined;
      this.#clauses(item, source, key === '(' ? place : undefined);
    });
  }

  #call(nodes: Node[], args: Node[][], source: Source, wanted: Wanted): void {
    const name = nodes[0].key;
    if (name === 'CAST' && args[0][0]?.key === '?' && args[0][1]?.key === 'AS') {
      return this.#term(args[0].slice(0, 1), source, this.#beside('cast', nodes, NO_TABLE));
    }
    if (name === 'EXTRACT') return this.#clauses(args[0].slice(2), source, MOMENT);
    const known = args.find((arg) => isName(arg[0]));
    const typed = Array.isArray(wanted) || wanted?.subject;
    const alternative = (): Wanted => (typed ? wanted : this.#beside('alternative', known, source));
    args.forEach((arg, at) => {
      if (ALTERNATIVES.has(name)) this.#clauses(arg, source, alternative());
      else if (BRANCHES.has(name) && at > 0) this.#clauses(arg, source, merged(wanted));
      else if (name === 'DECODE' && at > 0) {
        const sought = at % 2 === 1 && at < args.length - 1;
        this.#clauses(
          arg,
          source,
          sought ? this.#beside('compared', args[0], source) : merged(wanted),
        );
      } else this.#clauses(arg, source, DATE_FUNCTIONS.has(name) ? MOMENT : undefined);
    });
  }

  #case(nodes: Node[], source: Source, wanted: Wanted): void {
    const [branches, otherwise = []] = splitNodes(nodes, 'ELSE');
    const [value, ...whens] = splitNodes(branches, 'WHEN');
    const compared = value.length > 0 ? this.#beside('compared', value, source) : undefined;
    this.#clauses(value, source);
    for (const [test, result = []] of whens.map((when) => splitNodes(when, 'THEN'))) {
      this.#clauses(test, source, compared);
      this.#clauses(result, source, wanted);
    }
    this.#clauses(otherwise, source, wanted);
  }
}

/** For each placeholder of one SELECT or write, its place; undefined where the text tells nothing. */
export function placesIn(sql: string): Array<Place | undefined> {
  const reader = new PlaceReader(sql);
  reader.statement(
    splitNodes(nest(tokenize(sql)), ';').find(({ length }) => length > 0) ?? [],
    NO_TABLE,
  );
  return reader.places;
}
