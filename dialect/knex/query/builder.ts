import { BaseQueryBuilder, type Values } from '../internals';
import { inlined } from '../text';

export class CubridQueryBuilder extends BaseQueryBuilder {
  /** Updates the row that has the same primary or unique key, and never deletes it as REPLACE would. */
  override upsert(values: unknown, returning?: unknown, options?: unknown): this {
    this.insert(values, returning, options).onConflict().merge();
    return this;
  }

  updateFrom(tables: unknown): this {
    this._single.updateFrom = tables;
    return this;
  }

  override using(tables: unknown): this {
    this._single.using = tables;
    return this;
  }

  /** CUBRID materializes every CTE. */
  override withMaterialized(...args: unknown[]): this {
    return this.with(...args);
  }

  /** It is a hint, which changes no result. */
  override withNotMaterialized(...args: unknown[]): this {
    return this.with(...args);
  }

  /** Knex copies the values by assignment, which loses a column named `__proto__`. */
  override update(...args: unknown[]): this {
    super.update(...args);
    const [first, second] = args;
    const values = (typeof first === 'string' ? { [first]: second } : first) as Values;
    if (Object.hasOwn(values, '__proto__')) {
      this._single.update = { ...this._single.update, ['__proto__']: values['__proto__'] };
    }
    return this;
  }

  override _counter(column: string, amount: unknown): this {
    this._single.counter = Object.assign(Object.create(null), this._single.counter);
    return super._counter(column, amount);
  }

  /** Knex's own version would take a `?` inside a raw string for a placeholder. */
  override toQuery(): string {
    return inlined(this.toSQL());
  }
}
