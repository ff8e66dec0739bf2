// What an entity cannot say about its table.
import type { CatalogIndex } from '../../../lib';
import { columnsOf, type EntityModel } from './entity-model';

/** Whether `@Index` cannot make this index. It is then named, so that no migration drops it. */
export function isUnmanaged({ keys }: CatalogIndex): boolean {
  return keys.some((key) => key.expression !== undefined || key.prefixLength !== undefined);
}

function unlinkedKeys({ table, outgoing }: EntityModel): string[] {
  const linked = outgoing.map(({ key }) => key);
  return table.foreignKeys.filter((key) => !linked.includes(key)).map(({ name }) => name);
}

/** Whether TypeORM can take charge of the table without changing it, or taking it from its owner. */
export function isManageable(model: EntityModel): boolean {
  const { table, identity } = model;
  return !table.schema && identity?.kind === 'primary' && unlinkedKeys(model).length === 0;
}

function* keyGaps(model: EntityModel): Iterable<string> {
  const { table, identity } = model;
  if (!identity) {
    yield 'It has no primary key, so it is a view entity: it has no relations, and save() cannot write it.';
    return;
  }
  if (identity.kind !== 'primary') {
    yield `It has no primary key. The unique key ${identity.name} stands in for one, and the table is not synchronized.`;
  }
  for (const name of unlinkedKeys(model)) {
    yield `The foreign key ${name} refers to a table that you may not read. It has no relation, and the table is not synchronized.`;
  }
  const keyed = columnsOf(identity);
  const inTableOrder = table.columns.filter(({ name }) => keyed.includes(name));
  if (isManageable(model) && inTableOrder.some(({ name }, at) => name !== keyed[at])) {
    yield `The primary key has the order (${keyed.join(', ')}), which a table made from the entity would not.`;
  }
}

function* sharedColumns({ outgoing, properties }: EntityModel): Iterable<string> {
  for (const { column, name } of properties.values()) {
    const [first, ...rest] = outgoing.filter(({ key }) => key.columns.includes(column.name));
    if (rest.length === 0) continue;
    yield `TypeORM fills in ${name} from the relation ${first.name} alone. Set ${name} too when you set ${rest.map((link) => link.name).join(' or ')}.`;
  }
}

function* indexGaps({ table }: EntityModel): Iterable<string> {
  for (const index of table.indexes) {
    if (isUnmanaged(index)) {
      yield `The index ${index.name} is on an expression or a prefix. It is kept, but would not be made again.`;
    } else if (index.keys.some(({ descending }) => descending)) {
      yield `The index ${index.name} has a descending column. It is kept, but would be made ascending.`;
    }
  }
}

/** `triggers` are those that enforce no check. */
export function gapsOf(model: EntityModel, triggers: readonly string[]): string[] {
  if (model.table.kind === 'view') return [];
  const managed = isManageable(model);
  return [
    ...keyGaps(model),
    ...sharedColumns(model),
    ...(managed ? indexGaps(model) : []),
    ...(managed ? triggers : []).map(
      (name) => `The trigger ${name} is kept, but would not be made again.`,
    ),
  ];
}
