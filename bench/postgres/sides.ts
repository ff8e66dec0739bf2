// The same Knex and TypeORM, on either server.
import { CubridClient } from 'cubrid-dialect/knex';
import { CubridDataSource } from 'cubrid-dialect/typeorm';
import { knex as createKnex, type Knex } from 'knex';
import { Column, DataSource, Entity, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import type { Login } from '../../test/support/server/login';

@Entity('members')
export class Member {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { length: 60, unique: true }) email!: string;
  @Column('varchar', { length: 40 }) name!: string;
  @Column('int', { default: 0 }) visits!: number;
  @Column('varchar', { length: 10, default: 'new' }) status!: string;
}

@Entity('codes')
export class Code {
  @PrimaryColumn('int') id!: number;
  @Column('varchar', { length: 20, unique: true }) code!: string;
}

export interface Side {
  knex: Knex;
  source: DataSource;
  close(): Promise<unknown>;
}

/** Each has one connection. TypeORM creates the tables. */
export async function openSide(server: 'cubrid' | 'postgres', login: Login): Promise<Side> {
  const client = server === 'cubrid' ? CubridClient : 'pg';
  const knex = createKnex({ client, connection: { ...login }, pool: { min: 1, max: 1 } });
  const { user: username, ...rest } = login;
  const options = { ...rest, username, entities: [Member, Code], synchronize: true, poolSize: 1 };
  const source =
    server === 'cubrid'
      ? new CubridDataSource({ type: server, ...options })
      : new DataSource({ type: server, ...options });
  await source.initialize();
  return { knex, source, close: () => Promise.all([knex.destroy(), source.destroy()]) };
}

export async function millisecondsOf(work: () => PromiseLike<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}
