import type { DataSource, Driver } from 'typeorm';
import { DriverFactory } from 'typeorm/driver/DriverFactory';
import { CubridDriver } from './driver';

/**
 * Adds the type 'cubrid' to TypeORM's driver factory, a closed switch with no hook of its own.
 * Other types are passed on untouched. Returns the function that undoes it.
 */
export function extendDriverFactory(): () => void {
  const { prototype } = DriverFactory;
  const stock = prototype.create;
  prototype.create = function create(this: DriverFactory, dataSource: DataSource): Driver {
    if ((dataSource.options.type as string) !== 'cubrid') return stock.call(this, dataSource);
    return new CubridDriver(dataSource) as unknown as Driver;
  };
  return () => {
    prototype.create = stock;
  };
}
