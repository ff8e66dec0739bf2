// A UUID has no letter case, but the VARCHAR that holds one has. Conditions find a key in any case.
// `save()` and `remove()` then compare the keys themselves, and would take the entity for a new one.
import type { EntityMetadata, ObjectLiteral, QueryRunner } from 'typeorm';
import type { Subject } from 'typeorm/persistence/Subject';
import { SubjectDatabaseEntityLoader } from 'typeorm/persistence/SubjectDatabaseEntityLoader';
import { Broadcaster } from 'typeorm/subscriber/Broadcaster';
import type { BroadcasterResult } from 'typeorm/subscriber/BroadcasterResult';
import { isUuid } from '../../lib/internal';

type Loader = { queryRunner: QueryRunner; subjects: Subject[] };
type Listener = (metadata: EntityMetadata, entities: ObjectLiteral[]) => void;

/** The key with its UUIDs in one case, or undefined if it has none. */
function foldedKey(metadata: EntityMetadata, entity: ObjectLiteral): string | undefined {
  const values: unknown[] = metadata.primaryColumns.map((column) => column.getEntityValue(entity));
  if (!values.some(isUuid)) return undefined;
  const folded = values.map((value) => (isUuid(value) ? value.toLowerCase() : String(value)));
  return JSON.stringify([metadata.tablePath, folded]);
}

/** The entity takes the stored spelling, which is the one that foreign keys must have. */
function pair(subject: Subject, stored: ObjectLiteral): void {
  for (const column of subject.metadata.primaryColumns) {
    const value: unknown = column.getEntityValue(stored);
    if (isUuid(value) && subject.entity) column.setEntityValue(subject.entity, value);
  }
  subject.databaseEntity = stored;
  subject.recompute();
}

let wrapped = false;

/** TypeORM has no hook here. For other databases the loader does what it did before. */
function wrapLoader(): void {
  const { prototype } = SubjectDatabaseEntityLoader;
  const { load } = prototype;
  prototype.load = async function (operation) {
    const { queryRunner, subjects } = this as unknown as Loader;
    const { broadcaster } = queryRunner;
    if (!(broadcaster instanceof CubridBroadcaster)) return load.call(this, operation);
    const loaded = new Map<string | undefined, ObjectLiteral>();
    const listener: Listener = (metadata, entities) => {
      for (const entity of entities) loaded.set(foldedKey(metadata, entity), entity);
    };
    broadcaster.loading.add(listener);
    await load.call(this, operation).finally(() => broadcaster.loading.delete(listener));
    for (const subject of subjects) {
      if (subject.databaseEntity || !subject.identifier) continue;
      const key = foldedKey(subject.metadata, subject.identifier);
      if (key && loaded.has(key)) pair(subject, loaded.get(key)!);
    }
  };
}

/** Lets the loader of `save()` see the entities that it has read and could not pair. */
export class CubridBroadcaster extends Broadcaster {
  readonly loading = new Set<Listener>();

  constructor(queryRunner: QueryRunner) {
    super(queryRunner);
    if (!wrapped) wrapLoader();
    wrapped = true;
  }

  override broadcastLoadEvent(
    result: BroadcasterResult,
    metadata: EntityMetadata,
    entities: ObjectLiteral[],
  ): void {
    for (const listener of this.loading) listener(metadata, entities);
    super.broadcastLoadEvent(result, metadata, entities);
  }
}
