// Decides what each table becomes, and what everything in it is called.
import type { CatalogColumn, CatalogForeignKey, CatalogIndex } from '../../../lib';
import { spellingOf } from '../../core';
import { camelCase, capitalized, Namespace, pascalCase, plural } from './identifiers';
import { keyOf, type Pulled } from './selection';

export interface Property {
  column: CatalogColumn;
  /** The column's name as it was declared. */
  spelling: string;
  name: string;
}

/** One foreign key, as a property on each of its ends. */
export interface Link {
  key: CatalogForeignKey;
  source: EntityModel;
  target: EntityModel;
  oneToOne: boolean;
  name: string;
  inverseName: string;
}

export interface EntityModel {
  table: Pulled;
  className: string;
  /** What tells its rows apart. Without one it can only be a view entity. */
  identity: CatalogIndex | undefined;
  /** By the column's stored name. */
  properties: Map<string, Property>;
  names: Namespace;
  outgoing: Link[];
  incoming: Link[];
}

/** What an entity's file imports or its compiled code uses, and what Windows takes for a device. */
const RESERVED_CLASSES = [
  ...['Check', 'Column', 'ColumnType', 'Entity', 'Index', 'JoinColumn', 'ManyToOne', 'OneToMany'],
  ...['OneToOne', 'PrimaryColumn', 'PrimaryGeneratedColumn', 'Relation', 'Unique', 'ViewEntity'],
  ...['VirtualColumn', 'CubridBlob', 'CubridClob', 'Oid', 'Array', 'BigInt', 'Boolean', 'Buffer'],
  ...['Date', 'Function', 'Number', 'Object', 'Promise', 'Reflect', 'String', 'Symbol'],
  ...['Aux', 'Con', 'Nul', 'Prn', ...[...'123456789'].flatMap((n) => [`Com${n}`, `Lpt${n}`])],
];

const RESERVED_PROPERTIES = [...Object.getOwnPropertyNames(Object.prototype), 'toJSON'];

export function columnsOf(index: CatalogIndex): string[] {
  return index.keys.map(({ column }) => column ?? '');
}

/** The primary key, or else the shortest unique key in which no column can be NULL. */
function identityOf({ indexes, columns }: Pulled): CatalogIndex | undefined {
  const required = columns.filter(({ nullable }) => !nullable).map(({ name }) => name);
  const usable = indexes
    .filter((index) => index.kind === 'unique' && !index.where)
    .filter((index) => columnsOf(index).every((column) => required.includes(column)))
    .sort((a, b) => a.keys.length - b.keys.length);
  return indexes.find(({ kind }) => kind === 'primary') ?? usable[0];
}

function modelOf(table: Pulled, classNames: Namespace): EntityModel {
  const plain = pascalCase(table.bareNames[0] ?? table.name);
  const names = new Namespace(RESERVED_PROPERTIES);
  const properties = table.columns.map((column): [string, Property] => {
    const spelling = spellingOf({ columnCase: 'declared' }, table, column);
    const name = camelCase(spelling);
    const wanted = RESERVED_PROPERTIES.includes(name) ? `${name}Column` : name;
    return [column.name, { column, spelling, name: names.claim(wanted) }];
  });
  return {
    table,
    className: classNames.claim(plain, table.schema ? pascalCase(table.path) : `${plain}Table`),
    identity: identityOf(table),
    properties: new Map(properties),
    names,
    outgoing: [],
    incoming: [],
  };
}

function isUnique({ indexes }: Pulled, columns: readonly string[]): boolean {
  return indexes.some(
    (index) =>
      index.kind !== 'index' &&
      index.keys.length === columns.length &&
      columnsOf(index).every((column) => columns.includes(column)),
  );
}

/** `author_id` gives `author`, and the other end `books`, or `booksByAuthor` beside another key. */
function linkOf(key: CatalogForeignKey, source: EntityModel, target: EntityModel): Link {
  const own = key.columns.map((column) => source.properties.get(column)!.name);
  const stem = own.length === 1 ? /^(.+?)(?:Id|Code|Cd|No|Key|Seq)$/.exec(own[0])?.[1] : undefined;
  const role = stem ?? own.map((name, at) => (at ? capitalized(name) : name)).join('');
  const twins = source.table.foreignKeys.filter(
    ({ referencedTable }) => keyOf(referencedTable) === keyOf(target.table),
  );
  const plain = twins.length === 1 && source !== target;
  const oneToOne = isUnique(source.table, key.columns);
  const inverse = oneToOne ? camelCase(source.className) : plural(camelCase(source.className));
  const name = source.names.claim(
    ...(stem ? [stem] : []),
    ...(plain ? [camelCase(target.className)] : []),
    role + target.className,
  );
  const inverseName = target.names.claim(
    ...(plain ? [inverse] : []),
    `${inverse}By${capitalized(role)}`,
  );
  return { key, source, target, oneToOne, name, inverseName };
}

export function entityModels(tables: readonly Pulled[]): EntityModel[] {
  // Each class has a file of its name, and some file systems ignore case.
  const classNames = new Namespace(RESERVED_CLASSES, (name) => name.toLowerCase());
  const models = new Map(tables.map((table) => [keyOf(table), modelOf(table, classNames)]));
  for (const source of models.values()) {
    for (const key of source.identity ? source.table.foreignKeys : []) {
      const target = models.get(keyOf(key.referencedTable));
      if (!target?.identity) continue;
      const link = linkOf(key, source, target);
      source.outgoing.push(link);
      target.incoming.push(link);
    }
  }
  return [...models.values()];
}
