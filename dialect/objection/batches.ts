// Objection inserts several models at once only on the databases that it knows to return their ids.
import type { Model } from 'objection';
import {
  onCubrid,
  operationPrototype,
  passingForPostgres,
  Sample,
  wrap,
  type Builder,
} from './internals';

interface Insert {
  models: Model[];
}

export function allowBatchInserts(): void {
  const inserts = operationPrototype(Sample.query().insert({}), 'insert');
  if ('_hasIdsToReturn' in inserts) {
    // Objection 4 asks this only to refuse the batch.
    wrap<Insert, [Builder], boolean>(
      inserts,
      '_hasIdsToReturn',
      (insert, stock, builder) => !onCubrid(builder) && stock.call(insert, builder),
    );
    return;
  }
  wrap<Insert, [Builder, unknown], unknown>(
    inserts,
    'onBefore2',
    (insert, stock, builder, result) => {
      const run = (): unknown => stock.call(insert, builder, result);
      const batch = insert.models.length > 1 && onCubrid(builder);
      return batch ? passingForPostgres(builder, 'knex', run) : run();
    },
  );
}
