import {
  DeleteQueryBuilder,
  InsertQueryBuilder,
  RelationQueryBuilder,
  SelectQueryBuilder,
  UpdateQueryBuilder,
  type DataSource,
  type EntityTarget,
  type ObjectLiteral,
  type QueryRunner,
} from 'typeorm';
import { DriverUtils } from 'typeorm/driver/DriverUtils';
import { SoftDeleteQueryBuilder } from 'typeorm/query-builder/SoftDeleteQueryBuilder';
import { forCubrid, replaceBuilder } from './common';
import { CubridInsertBuilder } from './insert';
import { CubridSelectBuilder } from './select';
import { CubridDeleteBuilder, CubridSoftDeleteBuilder, CubridUpdateBuilder } from './update';

replaceBuilder(SelectQueryBuilder, CubridSelectBuilder);
replaceBuilder(InsertQueryBuilder, CubridInsertBuilder);
replaceBuilder(UpdateQueryBuilder, CubridUpdateBuilder);
replaceBuilder(DeleteQueryBuilder, CubridDeleteBuilder);
replaceBuilder(SoftDeleteQueryBuilder, CubridSoftDeleteBuilder);
replaceBuilder(RelationQueryBuilder, forCubrid(RelationQueryBuilder));

/**
 * Makes one data source, and so its managers and repositories, build queries with our builders.
 * TypeORM's own registry of builders is shared by every database in the process.
 */
export function useCubridBuilders(dataSource: DataSource): void {
  function createQueryBuilder(
    target?: EntityTarget<ObjectLiteral> | QueryRunner,
    alias?: string,
    runner?: QueryRunner,
  ): SelectQueryBuilder<ObjectLiteral> {
    if (!alias) return new CubridSelectBuilder(dataSource, target as QueryRunner | undefined);
    const name = DriverUtils.buildAlias(dataSource.driver, undefined, alias);
    const metadata = dataSource.getMetadata(target as EntityTarget<ObjectLiteral>);
    return new CubridSelectBuilder(dataSource, runner).select(name).from(metadata.target, name);
  }
  Object.defineProperty(dataSource, 'createQueryBuilder', {
    value: createQueryBuilder,
    writable: true,
    configurable: true,
  });
}
