/** The part of node-cubrid that the benchmark calls. The package has no types. */
declare module 'node-cubrid' {
  interface Client {
    connect(): Promise<void>;
    close(): Promise<void>;
    beginTransaction(): Promise<void>;
    commit(): Promise<void>;
    queryAllAsObjects<Row>(sql: string, values?: unknown[]): Promise<Row[]>;
    batchExecuteNoQuery(texts: string[]): Promise<void>;
  }
  export function createConnection(options: object): Client;
  export const Helpers: { _sqlFormat(sql: string, values: unknown[]): string };
}
