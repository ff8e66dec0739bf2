import type { CatalogIndex, ReferentialAction, ValueOptions } from '../../../lib';
import { compareText } from '../../../lib/internal';
import { type Check, unqualified } from '../../core';
import { visible } from '../terminal';
import { columnDecorator } from './entity-columns';
import { isManageable, isUnmanaged } from './entity-gaps';
import { columnsOf, type EntityModel, type Link, type Property } from './entity-model';
import {
  type Decorator,
  decoratorLines,
  docComment,
  laidOut,
  listLines,
  memberLines,
  quoted,
  spaced,
} from './source-text';
import { clientTypesIn, readType, type Union } from './value-types';

export interface EntityOptions {
  values: ValueOptions;
  synchronize: boolean;
  importSuffix: string;
}

/** What is known of a table beside its catalog entry. */
export interface Extras {
  checks: readonly Check[];
  gaps: readonly string[];
}

interface Member {
  comment: string | null;
  decorators: Decorator[];
  /** The name with its `!` or `?`. */
  head: string;
  type: Union;
}

const TABLE_LINE = /^\/\/ Table: (".*")$/m;

/** The path of the table that an entity's file was written for. */
export function tableOfFile(text: string): string | undefined {
  try {
    return JSON.parse(TABLE_LINE.exec(text)?.[1] ?? '') as string;
  } catch {
    return undefined;
  }
}

function columnMember(model: EntityModel, property: Property, values: ValueOptions): Member {
  const { table, identity, outgoing, incoming } = model;
  const { column, spelling, name } = property;
  const keyed = identity ? columnsOf(identity) : [];
  const primary = keyed.includes(column.name)
    ? { name: identity?.kind === 'primary' ? identity.name : undefined, alone: keyed.length === 1 }
    : undefined;
  const decorator = columnDecorator(column, {
    name: spelling,
    tableCollation: table.collation,
    readOnly: !identity,
    primary,
    joined:
      outgoing.some(({ key }) => key.columns.includes(column.name)) ||
      (primary !== undefined && incoming.length > 0),
  });
  // TypeORM's driver parses JSON itself where the client gives text.
  const type = readType(column, { ...values, json: 'parse' });
  return { comment: column.comment, decorators: [decorator], head: `${name}!`, type };
}

function relation(name: string, other: EntityModel, inverse: string): Decorator {
  return { name, args: [`() => ${other.className}`, `(other) => other.${inverse}`] };
}

function rule(action: ReferentialAction): string | undefined {
  return action === 'NO ACTION' ? undefined : quoted(action);
}

function owningMember({ key, source, target, oneToOne, name, inverseName }: Link): Member {
  const own = key.columns.map((column) => source.properties.get(column)!);
  const joins = own.map(({ spelling }, at) => ({
    name: quoted(spelling),
    referencedColumnName: quoted(target.properties.get(key.referencedColumns[at])!.name),
    foreignKeyConstraintName: at === 0 ? quoted(key.name) : undefined,
  }));
  const decorator = relation(oneToOne ? 'OneToOne' : 'ManyToOne', target, inverseName);
  decorator.args.push({ onDelete: rule(key.onDelete), onUpdate: rule(key.onUpdate) });
  return {
    comment: null,
    decorators: [decorator, { name: 'JoinColumn', args: [joins.length > 1 ? joins : joins[0]] }],
    head: `${name}?`,
    // `Relation` keeps the class out of decorator metadata, where a cycle of imports would break it.
    type: [
      `Relation<${target.className}>`,
      ...(own.some((p) => p.column.nullable) ? ['null'] : []),
    ],
  };
}

function inverseMember({ source, oneToOne, name, inverseName }: Link): Member {
  return {
    comment: null,
    decorators: [relation(oneToOne ? 'OneToOne' : 'OneToMany', source, name)],
    head: `${inverseName}?`,
    type: oneToOne ? [`Relation<${source.className}>`, 'null'] : [`${source.className}[]`],
  };
}

function indexDecorator(index: CatalogIndex, { properties }: EntityModel): Decorator {
  const name = quoted(index.name);
  if (isUnmanaged(index)) return { name: 'Index', args: [name, { synchronize: 'false' }] };
  const columns = columnsOf(index).map((column) => quoted(properties.get(column)!.name));
  if (index.kind === 'unique') return { name: 'Unique', args: [name, columns] };
  const { where } = unqualified(index);
  return { name: 'Index', args: [name, columns, { where: where ? quoted(where) : undefined }] };
}

function classDecorators(model: EntityModel, { checks }: Extras, options: EntityOptions) {
  const { table, identity } = model;
  const place = {
    name: quoted(table.name),
    schema: table.schema && quoted(table.schema),
    synchronize: options.synchronize && isManageable(model) ? undefined : 'false',
  };
  if (!identity) return [{ name: 'ViewEntity', args: [place] }];
  const indexes = table.indexes.filter((index) => index !== identity);
  return [
    {
      name: 'Entity',
      args: [{ ...place, comment: table.comment ? quoted(table.comment) : undefined }],
    },
    ...indexes.map((index) => indexDecorator(index, model)),
    ...checks.map((check) => ({ name: 'Check', args: [check.name, check.expression].map(quoted) })),
  ];
}

/** TypeORM tells a view entity's rows apart by all their values. A setter leaves no property behind. */
function rowNumberLines({ names }: EntityModel): string[] {
  return [
    '  /** Without a number for each row, TypeORM would read equal rows as one. */',
    "  @VirtualColumn({ type: 'bigint', query: () => 'ROWNUM' })",
    `  protected set ${names.claim('rowNumber')}(_number: string) {}`,
  ];
}

function importLines(model: EntityModel, members: Member[], used: Decorator[], suffix: string) {
  const names = new Set(used.map(({ name }) => name));
  if (!model.identity) names.add('VirtualColumn');
  const casts = used.some(({ args: [options] }) =>
    (options as { type?: string }).type?.endsWith(' as ColumnType'),
  );
  if (casts) names.add('type ColumnType');
  if (members.some(({ type }) => type[0].startsWith('Relation<'))) names.add('type Relation');
  const sorted = [...names].sort((a, b) => compareText(a.split(' ').pop()!, b.split(' ').pop()!));
  const ours = clientTypesIn(members.map(({ type }) => type));
  const others = [...model.outgoing, ...model.incoming].flatMap((link) => [
    link.source,
    link.target,
  ]);
  const classes = new Set(others.filter((other) => other !== model).map((o) => o.className));
  return [
    ...(ours.length > 0 ? [`import type { ${ours.join(', ')} } from 'cubrid-dialect';`] : []),
    ...listLines('import { ', sorted, " } from 'typeorm';"),
    ...[...classes].sort().map((name) => importLine(name, suffix)),
  ];
}

function importLine(className: string, suffix: string): string {
  return `import { ${className} } from './${className}${suffix}';`;
}

export function entityFile(model: EntityModel, extras: Extras, options: EntityOptions): string[] {
  const { table, className } = model;
  const members = [
    ...[...model.properties.values()].map((one) => columnMember(model, one, options.values)),
    ...model.outgoing.map(owningMember),
    ...model.incoming.map(inverseMember),
  ];
  const onClass: Decorator[] = classDecorators(model, extras, options);
  const used = [...onClass, ...members.flatMap(({ decorators }) => decorators)];
  const body = members.map(({ comment, decorators, head, type }) => [
    ...docComment([comment], '  '),
    ...decorators.flatMap((decorator) => decoratorLines(decorator, '  ')),
    ...memberLines(head, type),
  ]);
  return [
    `// Table: ${visible(JSON.stringify(table.path))}`,
    ...importLines(model, members, used, options.importSuffix),
    '',
    ...docComment([table.comment, extras.gaps.join('\n')]),
    ...onClass.flatMap((decorator) => decoratorLines(decorator)),
    `export class ${className} {`,
    ...spaced([...body, model.identity ? [] : rowNumberLines(model)]),
    '}',
  ];
}

export function indexFile(models: readonly EntityModel[], suffix: string): string[] {
  const classes = models.map(({ className }) => className).sort();
  return spaced([
    classes.map((name) => importLine(name, suffix)),
    listLines('export { ', classes, ' };'),
    laidOut('export const entities = ', classes, ';'),
  ]);
}
