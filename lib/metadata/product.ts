import { capabilitiesOf } from '../session/capabilities';
import type { MetadataSource } from './source';

/** The version in package.json, which a bundled application does not carry. A test ties the two. */
const DRIVER_VERSION = '0.2.0';

const ISOLATION_LEVELS = ['READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'];

function versionPart(version: string, index: number): number {
  return Number.parseInt(version.split('.')[index], 10);
}

/** The part of DatabaseMetaData that needs no query: versions, and what every CUBRID does. */
export class ProductMetaData {
  readonly #source: MetadataSource;

  /** @internal */
  constructor(source: MetadataSource) {
    this.#source = source;
  }

  /** The connection's URL, without the password. */
  getURL(): string {
    return this.#source.url;
  }

  getUserName(): string {
    return this.#source.user;
  }

  getDatabaseProductName(): string {
    return 'CUBRID';
  }

  getDatabaseProductVersion(): string {
    return this.#source.serverVersion;
  }

  getDatabaseMajorVersion(): number {
    return versionPart(this.#source.serverVersion, 0);
  }

  getDatabaseMinorVersion(): number {
    return versionPart(this.#source.serverVersion, 1);
  }

  getDriverName(): string {
    return 'cubrid-dialect';
  }

  getDriverVersion(): string {
    return DRIVER_VERSION;
  }

  getDriverMajorVersion(): number {
    return versionPart(DRIVER_VERSION, 0);
  }

  getDriverMinorVersion(): number {
    return versionPart(DRIVER_VERSION, 1);
  }

  getIdentifierQuoteString(): string {
    return '"';
  }

  /** What goes before a `%` or `_` that stands for itself in a search pattern. */
  getSearchStringEscape(): string {
    return '\\';
  }

  storesLowerCaseIdentifiers(): boolean {
    return true;
  }

  storesLowerCaseQuotedIdentifiers(): boolean {
    return true;
  }

  /** In bytes. From 11.2 the owner's name takes the rest of the 254. */
  getMaxTableNameLength(): number {
    return capabilitiesOf(this.#source.serverVersion).maxTableNameBytes;
  }

  /** In bytes. */
  getMaxColumnNameLength(): number {
    return 254;
  }

  nullsAreSortedLow(): boolean {
    return true;
  }

  supportsTransactions(): boolean {
    return true;
  }

  getDefaultTransactionIsolation(): 'READ COMMITTED' {
    return 'READ COMMITTED';
  }

  supportsTransactionIsolationLevel(level: string): boolean {
    return ISOLATION_LEVELS.includes(level);
  }

  supportsDataDefinitionAndDataManipulationTransactions(): boolean {
    return true;
  }

  dataDefinitionCausesTransactionCommit(): boolean {
    return false;
  }

  supportsSavepoints(): boolean {
    return true;
  }

  supportsBatchUpdates(): boolean {
    return true;
  }

  supportsGetGeneratedKeys(): boolean {
    return true;
  }

  supportsMultipleResultSets(): boolean {
    return true;
  }

  supportsStoredProcedures(): boolean {
    return true;
  }

  supportsOpenCursorsAcrossCommit(): boolean {
    return true;
  }

  supportsOpenCursorsAcrossRollback(): boolean {
    return false;
  }
}
