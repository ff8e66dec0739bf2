import { DataSource } from 'typeorm';
import { invalidArgument } from '../core';
import { extendDriverFactory } from './driver-factory';
import { cubridOptions, type CubridDataSourceOptions } from './options';

/** A TypeORM `DataSource` for CUBRID. It leaves the rest of TypeORM as it found it. */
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
