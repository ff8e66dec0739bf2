/** What the metadata classes need from a connection. */
export interface MetadataSource {
  query<R>(
    sql: string,
    values?: unknown[],
    hints?: { triggerless?: boolean },
  ): Promise<{ rows: R[] }>;
  /** The broker's SCHEMA_INFO request. Rows are keyed by the server's column names. */
  schemaInfo(
    type: number,
    arg1: string | null,
    arg2: string | null,
    flags: number,
  ): Promise<Array<Record<string, unknown>>>;
  /** Upper case, as the catalog holds it. */
  readonly user: string;
  readonly serverVersion: string;
  /** Without the password. */
  readonly url: string;
}
