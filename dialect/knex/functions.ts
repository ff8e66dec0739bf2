import { NOW, UUID } from '../core';
import { FunctionHelper } from './internals';

/**
 * Supplies `knex.fn.now()` and `knex.fn.uuid()`. Knex gives a dialect no hook for them, so its
 * helper is wrapped. Clients of other dialects get what they got before.
 */
export function supplyFunctions(dialect: string): void {
  const { prototype } = FunctionHelper;
  const { now, uuid } = prototype;
  prototype.now = function (this: FunctionHelper, precision?: number) {
    if (this.client.dialect !== dialect) return now.call(this, precision);
    return this.client.raw(precision === 0 ? 'CURRENT_TIMESTAMP' : NOW);
  };
  prototype.uuid = function (this: FunctionHelper) {
    return this.client.dialect === dialect ? this.client.raw(UUID) : uuid.call(this);
  };
}
