import { notSupported } from '../../core';
import { BaseTableBuilder } from '../internals';

/** The table options that Knex keeps for MySQL and PostgreSQL. */
export class CubridTableBuilder extends BaseTableBuilder {
  charset(name: string): void {
    this._single.charset = name;
  }

  collate(name: string): void {
    this._single.collate = name;
  }

  /** InnoDB stands for transactions and foreign keys, which every CUBRID table has. */
  engine(name: string): void {
    if (/^innodb$/i.test(name)) return;
    throw notSupported(`CUBRID has one storage engine, and no ${name}.`, 'Leave engine() out.');
  }

  inherits(): void {
    throw notSupported(
      "CUBRID's inheritance is not PostgreSQL's: a query on the parent leaves its children out.",
      'Use createTableLike(), or CREATE TABLE ... UNDER in a raw statement.',
    );
  }
}
