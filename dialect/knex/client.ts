import type { Transform } from 'node:stream';
import { knex, type Knex } from 'knex';
import { connect, type Connection, type Pool } from '../../lib';
import { literal, quoteName, shareDescriptions } from '../core';
import { checkedConfig, connectionOptions, type CubridKnexConfig } from './config';
import { cancelExpired, execute, pipeRows } from './execute';
import { supplyFunctions } from './functions';
import type { Client, Query } from './internals';
import { labelViolation, mayDeclare, withNamesNoted } from './labels';
import { CubridQueryBuilder } from './query/builder';
import { CubridQueryCompiler } from './query/compiler';
import { CubridRunner } from './runner';
import { CubridSchemaCompiler } from './schema/compiler';
import { CubridTableBuilder } from './schema/table-builder';
import { CubridTableCompiler } from './schema/table-compiler';
import { CubridViewBuilder, CubridViewCompiler } from './schema/view';
import { fromKnexText } from './text';
import { CubridTransaction } from './transaction';

const DIALECT = 'cubrid';

type AfterCreate = (db: Connection, done: (error?: unknown, db?: Connection) => void) => unknown;

/** Knex would leave the connection open when the hook fails, and wait for ever when it rejects. */
function guarded(afterCreate: AfterCreate): AfterCreate {
  return (db, done) =>
    new Promise<void>((resolve, reject) => {
      const result = afterCreate(db, (error) => (error ? reject(error) : resolve()));
      // A hook that takes no callback is done when its promise is.
      Promise.resolve(result).then(() => afterCreate.length < 2 && resolve(), reject);
    }).then(
      () => done(null, db),
      async (error: unknown) => {
        await db.close().catch(() => {});
        done(error);
      },
    );
}

/**
 * The Knex dialect for CUBRID: `{ client: CubridClient, connection: url }`.
 *
 * It keeps no state of its own, because Knex makes a transaction's client from the prototype.
 */
export class CubridClient extends knex.Client {
  constructor(config: Knex.Config) {
    super(checkedConfig(config as CubridKnexConfig));
  }

  /** @internal */
  _driver(): object {
    return { connect };
  }

  /** @internal */
  override async acquireRawConnection(): Promise<Connection> {
    const db = await connect({
      ignoreUuidCase: true,
      ...connectionOptions(this.connectionSettings),
    });
    shareDescriptions(db, this);
    this.version ??= db.serverVersion;
    return db;
  }

  /** @internal */
  override destroyRawConnection(db: Connection): Promise<void> {
    return db.close();
  }

  /**
   * Asks the server nothing: the connection itself reconnects when its idle socket has closed.
   * @internal
   */
  override async validateConnection(db: Connection): Promise<boolean> {
    return !db.closed && !db.inTransaction;
  }

  /** @internal */
  override getPoolSettings(pool: { afterCreate?: AfterCreate } | undefined): unknown {
    // Knex 3.1 hands an `afterCreate` of undefined on to a pool that refuses the key.
    const { afterCreate, ...others } = pool ?? {};
    return super.getPoolSettings({
      ...others,
      ...(afterCreate && { afterCreate: guarded(afterCreate) }),
    });
  }

  /**
   * Lets `connectionPool` be a pool from `createPool`.
   * @internal
   */
  wrapNativePool(pool: Pool): object {
    return {
      acquire: () => ({ promise: pool.getConnection(), abort: () => {} }),
      release: (db: Connection) => {
        db.close().catch((error) => this.logger.warn?.(`Connection Error: ${error}`));
        return true;
      },
    };
  }

  /** @internal */
  _query(db: Connection, query: Query): Promise<unknown> {
    const client = this as unknown as Client;
    const { config } = client;
    if (config.columnCase !== 'declared') return execute(client, db, query);
    const response =
      !query.procedure && mayDeclare(config, query.sql)
        ? db.alone(() =>
            withNamesNoted(client, db, query.sql, (sql) => execute(client, db, { ...query, sql })),
          )
        : execute(client, db, query);
    return response.catch((error: unknown) => labelViolation(config, db, error));
  }

  /** @internal */
  _stream(db: Connection, query: Query, stream: Transform): Promise<void> {
    return pipeRows(this as unknown as Client, db, query, stream);
  }

  /** @internal */
  processResponse(response: unknown): unknown {
    return response;
  }

  /** @internal */
  override cancelQuery(db?: Connection): Promise<void> {
    return cancelExpired(db!);
  }

  /** @internal */
  override wrapIdentifierImpl(name: string): string {
    if (name === '*') return name;
    return name.includes('?') ? quoteName(name).replaceAll('?', '\\?') : quoteName(name);
  }

  /** @internal */
  override positionBindings(sql: string): string {
    return fromKnexText(sql);
  }

  /**
   * Knex also calls this to word an error, which a second error must not replace. So a value that
   * has no literal stays a placeholder.
   * @internal
   */
  _escapeBinding(value: unknown): string {
    try {
      const text = literal(value);
      return text.startsWith('-') ? `(${text})` : text;
    } catch {
      return '?';
    }
  }
}

function factory(Product: new (...args: unknown[]) => unknown): (...args: unknown[]) => unknown {
  return function (this: CubridClient, ...args: unknown[]) {
    return new Product(this, ...args);
  };
}

Object.assign(CubridClient.prototype, {
  dialect: DIALECT,
  driverName: DIALECT,
  canCancelQuery: true,
  queryBuilder: factory(CubridQueryBuilder),
  queryCompiler: factory(CubridQueryCompiler),
  schemaCompiler: factory(CubridSchemaCompiler),
  tableBuilder: factory(CubridTableBuilder),
  tableCompiler: factory(CubridTableCompiler),
  viewBuilder: factory(CubridViewBuilder),
  viewCompiler: factory(CubridViewCompiler),
  runner: factory(CubridRunner),
  transaction: factory(CubridTransaction),
});

supplyFunctions(DIALECT);
