import type { TableForeignKey } from 'typeorm';
import type { Connection, TableName } from '../../../lib';
import { ConstraintRules, SchemaChange, type KnownTables, type TableState } from '../../core';
import { Declarations } from './declarations';
import type { DriverContext } from './driver-context';
import type { Naming } from './naming';
import { Views } from './views';

/** The planner, with the names that TypeORM gives and expects. */
export class TypeOrmChange extends SchemaChange {
  readonly declare: Declarations;
  readonly views: Views;
  protected override readonly portable = true;

  constructor(
    db: Connection,
    driver: DriverContext,
    readonly naming: Naming,
    known: KnownTables,
  ) {
    const warn = (message: string): void => void driver.dataSource.logger.log('warn', message);
    super(db, new ConstraintRules(driver.options.unenforceable, warn), known);
    this.declare = new Declarations(this.rules, naming);
    this.views = new Views(db, driver, naming, this);
  }

  async withForeignKeys(state: TableState, keys: readonly TableForeignKey[]): Promise<TableState> {
    for (const key of keys) {
      state = await this.withForeignKey(state, this.declare.foreignKey(state.table, key));
    }
    return state;
  }

  protected override respell(state: TableState, asked: TableName): TableState {
    this.naming.learn(asked, []);
    return this.naming.respell(state);
  }

  protected override withFollowingNames(before: TableState, after: TableState): TableState {
    return this.naming.withFollowingNames(before, after);
  }

  protected override remember(state: TableState): void {
    super.remember(state);
    this.naming.learnState(state);
  }
}
