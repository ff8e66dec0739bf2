import 'reflect-metadata';
import { expect } from 'chai';
import { CubridDataSource, type CubridDataSourceOptions } from 'cubrid-dialect/typeorm';
import { AbstractLogger, type LogLevel, type LogMessage } from 'typeorm';
import { truncateTable } from '../../../dialect/core';
import type { TestDatabase } from '../../support';

/** Keeps what TypeORM logs. */
export class MemoryLogger extends AbstractLogger {
  messages: LogMessage[] = [];

  constructor() {
    super(true);
  }

  get queries(): string[] {
    return this.messages.filter(({ type }) => type === 'query').map(({ message }) => `${message}`);
  }

  protected writeLog(_: LogLevel, message: LogMessage | LogMessage[]) {
    this.messages.push(...[message].flat());
  }
}

/**
 * A data source with the entities' tables, for the enclosing `describe`. One connection keeps
 * the conversation in one order. Each test starts with an empty log, and with empty tables
 * unless `keepRows` is set.
 */
export function useDataSource(
  server: TestDatabase,
  entities: CubridDataSourceOptions['entities'],
  { keepRows, ...options }: Partial<CubridDataSourceOptions> & { keepRows?: boolean } = {},
) {
  const context = { log: new MemoryLogger() } as { log: MemoryLogger; source: CubridDataSource };
  before('open the data source', async () => {
    context.source = new CubridDataSource({
      type: 'cubrid',
      url: server.url,
      entities,
      synchronize: true,
      poolSize: 1,
      logger: context.log,
      ...options,
    });
    await context.source.initialize();
  });
  beforeEach('clear the log', () => void (context.log.messages = []));
  afterEach('empty the tables', async () => {
    if (keepRows) return;
    await using db = await context.source.driver.obtainMasterConnection();
    for (const { tableType, tableName } of context.source.entityMetadatas) {
      if (tableType === 'view' || tableType === 'entity-child') continue;
      await truncateTable(db, { name: tableName }, { cascade: true });
    }
  });
  after('close the data source', async () => {
    if (!context.source?.isInitialized) return;
    await context.source.dropDatabase();
    await context.source.destroy();
  });
  return context;
}

/** The error that `work` ends in. */
export async function failure(work: Promise<unknown> | (() => unknown)): Promise<any> {
  try {
    await (typeof work === 'function' ? work() : work);
  } catch (error) {
    return error;
  }
  expect.fail('expected an error');
}

export async function expectRefusal(work: Promise<unknown> | (() => unknown), message: RegExp) {
  const error = await failure(work);
  expect(error.code, error.message).to.equal('NOT_SUPPORTED');
  expect(error.message).to.match(message);
}
