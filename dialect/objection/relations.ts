// The relations for which Objection has no SQL that CUBRID takes.
import { Model, type QueryBuilder } from 'objection';
import { notSupported } from '../core';
import { onCubrid, passingForPostgres, Sample, wrap, type Builder } from './internals';

type Query = QueryBuilder<Model> & Builder & { childQueryOf(parent: Builder): Query };
type Conditions = (join: object) => void;
type Join = [table: string, on: Conditions];

interface Relation {
  ownerModelClass: typeof Model & { getIdColumnArray(): string[] };
  ownerProp: { cols: string[] };
  relate(builder: unknown, owner: unknown): object;
  _applyModifyJoin(join: object, modify: unknown, aliases: object): void;
}

interface JoinOptions {
  joinOperation?: string;
  ownerTable?: string;
  relatedTableAlias?: string;
  joinTableAlias?: string;
  modifyJoin?: unknown;
}

type StockJoin = (this: Relation, builder: Query, options?: JoinOptions) => Query;

/** The two joins that Objection makes where there is no `modifyJoin`: the junction, and the table. */
function flatJoins(
  relation: Relation,
  stock: StockJoin,
  builder: Query,
  options: JoinOptions,
): Join[] {
  const joins: Join[] = [];
  const collector = Object.assign(Object.create(builder), {
    collect: (...join: Join) => joins.push(join),
  }) as Query;
  stock.call(relation, collector, { ...options, joinOperation: 'collect', modifyJoin: undefined });
  return joins;
}

/** A source is `table as alias`, or a subquery that knows its alias. */
function aliasOf(source: string | Query): string {
  if (typeof source === 'string') return source.split(' as ').at(-1)!;
  return (source as unknown as { findOperation(name: string): { args: string[] } }).findOperation(
    'as',
  ).args[0];
}

/** For `modifyJoin`, Objection writes `owner JOIN (junction JOIN table)`. CUBRID's joins are flat. */
function joinModified(
  relation: Relation,
  stock: StockJoin,
  builder: Query,
  options: JoinOptions,
): Query {
  const { ownerModelClass: Owner, ownerProp } = relation;
  const { joinOperation = 'join', ownerTable: owner = builder.tableRefFor(Owner) } = options;
  const [[junction, onOwner], [table, onJunction]] = flatJoins(relation, stock, builder, options);
  const aliases = { owner, related: aliasOf(table), joinTable: aliasOf(junction) };
  const onBoth: Conditions = (join) => {
    onJunction(join);
    relation._applyModifyJoin(join, options.modifyJoin, aliases);
  };
  if (['join', 'innerJoin'].includes(joinOperation)) {
    return builder.join(junction, onOwner).join(table, onBoth);
  }
  if (!joinOperation.startsWith('left')) {
    throw notSupported(
      `CUBRID has no nested joins, which modifyJoin() needs for ${joinOperation} of a many-to-many relation.`,
      'Use a left or inner join, starting from the other side of the relation.',
    );
  }
  // The junction is cut down to the rows that find a partner, so that the others leave no row of NULLs.
  const subquery = (): Query => (Sample.query() as Query).childQueryOf(builder);
  const oneRow = (): Query =>
    subquery()
      .select(1 as never)
      .from('db_root');
  const partners = oneRow();
  // An ON cannot name the junction outside. The dialect moves one with a subquery to the WHERE.
  const inWhere =
    (on: Conditions): Conditions =>
    (join) => {
      on(join);
      (join as { onExists(query: Query): unknown }).onExists(oneRow());
    };
  // The conditions may name the owner. Its id leads to the very row that the outer join has.
  if (ownerProp.cols.join() === Owner.getIdColumnArray().join()) {
    const name = builder.tableNameFor(Owner);
    partners.join(name === owner ? name : `${name} as ${owner}`, inWhere(onOwner));
  }
  const matched = subquery()
    .select(`${aliases.joinTable}.*`)
    .from(junction)
    .whereExists(partners.join(table, inWhere(onBoth)));
  return builder.leftJoin(matched.as(aliases.joinTable), onOwner).leftJoin(table, onBoth);
}

export function extendManyToMany(): void {
  const relations = (Model.ManyToManyRelation as unknown as { prototype: Relation }).prototype;
  wrap<Relation, [Query, JoinOptions?], Query>(
    relations,
    'join',
    (relation, stock, builder, options) =>
      options?.modifyJoin && onCubrid(builder)
        ? joinModified(relation, stock, builder, options)
        : stock.call(relation, builder, options),
  );

  // Relating for several owners is one insert of several rows, which the dialect has.
  const sample = Object.assign(Object.create(relations), {
    assertCanModifyJoinTable() {},
  }) as Relation;
  const relates: object = Object.getPrototypeOf(sample.relate(undefined, undefined));
  wrap<object, [Builder, unknown[]], boolean>(relates, 'onAdd', (relate, stock, builder, args) => {
    const run = (): boolean => stock.call(relate, builder, args);
    return onCubrid(builder) ? passingForPostgres(builder, 'unsafeKnex', run) : run();
  });
}

/** Objection 4's relation over a JSON array of keys. `translatedRaw` translates the test that it then writes. */
export function extendBelongsToMany(): void {
  const Class = Reflect.get(Model, 'BelongsToManyRelation') as { prototype: object } | undefined;
  if (!Class) return;
  for (const name of ['findQuery', 'joinOn']) {
    wrap<object, [Builder, { isModels?: boolean }, unknown?], unknown>(
      Class.prototype,
      name,
      (relation, stock, ...args) => {
        const [builder, owner] = args;
        const run = (): unknown => stock.call(relation, ...args);
        // The keys of models are at hand, and go into a plain list.
        return onCubrid(builder) && !owner.isModels
          ? passingForPostgres(builder, 'knex', run)
          : run();
      },
    );
  }
}
