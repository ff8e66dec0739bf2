import { DataSource } from 'typeorm';
import { invalidArgument } from '../core';
import { extendDriverFactory } from './driver-factory';
import { cubridOptions, type CubridDataSourceOptions } from './options';

/** A TypeORM `DataSource` for CUBRID. Other databases in the process are not affected. */
export class CubridDataSource extends DataSource {
  constructor(options: CubridDataSourceOptions) {
    if (options?.type !== 'cubrid') {
      throw invalidArgument(`CubridDataSource needs type: 'cubrid', not ${String(options?.type)}.`);
    }
    const restore = extendDriverFactory();
    try {
      super(cubridOptions(options));
    } finally {
      restore();
    }
  }
}

// typeorm-transactional knows a data source by the name of its class.
Object.defineProperty(CubridDataSource, 'name', { value: DataSource.name });
