import { CubridError } from '../errors';
import { CatalogReader } from './catalog-reader';
import { readColumns } from './columns';
import { Deferrability, IndexType, Nullability } from './constants';
import { ACTIONS, readForeignKeys } from './foreign-keys';
import { readIndexes } from './indexes';
import type { CatalogColumn, CatalogForeignKey } from './model';
import { matcher, type Pattern } from './patterns';
import { COLUMN_PRIVILEGES, readPrivileges } from './privileges';
import { procedureColumnRows, procedureRows } from './stored-routines';
import { ProductMetaData } from './product';
import type * as Rows from './rows';
import type { MetadataSource } from './source';
import { typeInfoRows } from './type-info';
import { jdbcTypeColumns } from './types';
import {
  CatalogViews,
  compareText,
  foldName,
  splitName,
  type Listed,
  type OwnedName,
} from './views';

type Name = string | null | undefined;

function tableType({ system, kind }: Listed): Rows.TableType {
  return system ? 'SYSTEM TABLE' : kind === 'view' ? 'VIEW' : 'TABLE';
}

function specialColumn(column: CatalogColumn, scope: number | null): Rows.SpecialColumnRow {
  const { DECIMAL_DIGITS, ...type } = jdbcTypeColumns(column.type);
  return {
    SCOPE: scope,
    COLUMN_NAME: column.name,
    ...type,
    BUFFER_LENGTH: null,
    DECIMAL_DIGITS,
    PSEUDO_COLUMN: 1,
  };
}

/**
 * JDBC's DatabaseMetaData, with arrays of rows in place of result sets. CUBRID has no catalogs, so
 * that argument is unused. A schema is a user, given as the schema argument or as `owner.table`.
 * Without one, a table's name means the connected user's, and a pattern matches every user's.
 */
export class DatabaseMetaData extends ProductMetaData {
  readonly #views: CatalogViews;

  /** @internal */
  constructor(source: MetadataSource) {
    super(source);
    this.#views = new CatalogViews(source);
  }

  /** Whole tables as nested objects, with what JDBC's rows have no place for. */
  getCatalogReader(): CatalogReader {
    return new CatalogReader(this.#views.source);
  }

  async getCatalogs(): Promise<Array<{ TABLE_CAT: string }>> {
    return [];
  }

  /** The connected user, and the owners of the tables that this user can see. */
  async getSchemas(): Promise<Array<{ TABLE_SCHEM: string; TABLE_CATALOG: null }>> {
    const owners = (await this.#views.list()).filter((t) => !t.system).map((t) => t.owner);
    return [...new Set([this.getUserName(), ...owners])]
      .map(foldName)
      .sort()
      .map((TABLE_SCHEM) => ({ TABLE_SCHEM, TABLE_CATALOG: null }));
  }

  async getTableTypes(): Promise<Array<{ TABLE_TYPE: Rows.TableType }>> {
    return [{ TABLE_TYPE: 'SYSTEM TABLE' }, { TABLE_TYPE: 'TABLE' }, { TABLE_TYPE: 'VIEW' }];
  }

  async getTypeInfo(): Promise<Rows.TypeInfoRow[]> {
    return typeInfoRows();
  }

  /** Sorted by TABLE_TYPE and TABLE_NAME. */
  async getTables(
    _catalog?: Name,
    schemaPattern?: Pattern,
    tablePattern?: Pattern,
    types?: readonly string[] | null,
  ): Promise<Rows.TableRow[]> {
    const wanted = types?.map((type) => type.toUpperCase());
    return (await this.#matching(schemaPattern, tablePattern))
      .map((t) => ({ ...this.#identity(t), TABLE_TYPE: tableType(t), REMARKS: t.comment }))
      .filter((row) => wanted?.includes(row.TABLE_TYPE) ?? true)
      .sort((a, b) => compareText(a.TABLE_TYPE, b.TABLE_TYPE));
  }

  /** The tables that each table inherits from directly. */
  async getSuperTables(
    _catalog?: Name,
    schemaPattern?: Pattern,
    tablePattern?: Pattern,
  ): Promise<Rows.SuperTableRow[]> {
    const tables = await this.#matching(schemaPattern, tablePattern);
    const owner = this.#views.hasSchemas ? 'super_owner_name' : 'CURRENT_USER';
    const parentsOf = await this.#views.rowsOf<OwnedName>(
      tables,
      'db_direct_super_class',
      `${owner} AS [owner], super_class_name AS [name]`,
    );
    return tables.flatMap((table) =>
      parentsOf(table).map((parent) => ({
        ...this.#identity(table),
        SUPERTABLE_NAME: this.#shown(parent),
      })),
    );
  }

  /** Sorted by TABLE_NAME and ORDINAL_POSITION. */
  async getColumns(
    _catalog?: Name,
    schemaPattern?: Pattern,
    tablePattern?: Pattern,
    columnPattern?: Pattern,
  ): Promise<Rows.ColumnRow[]> {
    const tables = await this.#matching(schemaPattern, tablePattern);
    const columnsOf = await readColumns(this.#views, tables);
    const fits = matcher(columnPattern);
    const rows = tables.flatMap((table) =>
      columnsOf(table).map((column, index): Rows.ColumnRow => {
        const { DECIMAL_DIGITS, ...type } = jdbcTypeColumns(column.type);
        return {
          ...this.#identity(table),
          COLUMN_NAME: column.name,
          ...type,
          BUFFER_LENGTH: null,
          DECIMAL_DIGITS,
          NUM_PREC_RADIX: 10,
          NULLABLE: column.nullable ? Nullability.NULLABLE : Nullability.NO_NULLS,
          REMARKS: column.comment ?? '',
          COLUMN_DEF: column.default,
          SQL_DATA_TYPE: null,
          SQL_DATETIME_SUB: null,
          CHAR_OCTET_LENGTH: type.COLUMN_SIZE,
          ORDINAL_POSITION: index + 1,
          IS_NULLABLE: column.nullable ? 'YES' : 'NO',
        };
      }),
    );
    return rows.filter((row) => fits(row.COLUMN_NAME));
  }

  /** Sorted by COLUMN_NAME, as JDBC asks. KEY_SEQ gives the key's own order. */
  async getPrimaryKeys(_catalog: Name, schema: Name, table: string): Promise<Rows.PrimaryKeyRow[]> {
    const found = await this.#named(schema, table);
    if (!found) return [];
    const { declared } = (await readIndexes(this.#views, [found]))(found);
    return declared
      .filter(({ kind }) => kind === 'primary')
      .flatMap(({ name, keys }) =>
        keys.map(({ column = '' }, index) => ({
          ...this.#identity(found),
          COLUMN_NAME: column,
          KEY_SEQ: index + 1,
          PK_NAME: name,
        })),
      )
      .sort((a, b) => compareText(a.COLUMN_NAME, b.COLUMN_NAME));
  }

  /** The table's foreign keys, sorted by PKTABLE_NAME and KEY_SEQ. */
  async getImportedKeys(
    _catalog: Name,
    schema: Name,
    table: string,
  ): Promise<Rows.ForeignKeyRow[]> {
    return this.#keyRows(await this.#keys(schema, table, 'imported'), 'PKTABLE_NAME');
  }

  /** The foreign keys that refer to the table, sorted by FKTABLE_NAME and KEY_SEQ. */
  async getExportedKeys(
    _catalog: Name,
    schema: Name,
    table: string,
  ): Promise<Rows.ForeignKeyRow[]> {
    return this.#keyRows(await this.#keys(schema, table, 'exported'), 'FKTABLE_NAME');
  }

  /** The foreign keys of `foreignTable` that refer to `parentTable`, sorted by KEY_SEQ. */
  async getCrossReference(
    _parentCatalog: Name,
    parentSchema: Name,
    parentTable: string,
    _foreignCatalog: Name,
    foreignSchema: Name,
    foreignTable: string,
  ): Promise<Rows.ForeignKeyRow[]> {
    const parent = await this.#named(parentSchema, parentTable);
    const keys = (await this.#keys(foreignSchema, foreignTable, 'imported')).filter(
      ({ referencedTable: { owner, name } }) => owner === parent?.owner && name === parent.name,
    );
    return this.#keyRows(keys, 'PKTABLE_NAME');
  }

  /**
   * Every index, those of primary and foreign keys too, sorted by NON_UNIQUE, INDEX_NAME and
   * ORDINAL_POSITION. CARDINALITY is the server's estimate, whatever `approximate` says.
   */
  async getIndexInfo(
    _catalog: Name,
    schema: Name,
    table: string,
    unique: boolean = false,
    _approximate?: boolean,
  ): Promise<Rows.IndexInfoRow[]> {
    const found = await this.#named(schema, table);
    if (found?.kind !== 'table') return [];
    const { declared, ofForeignKeys } = (await readIndexes(this.#views, [found]))(found);
    const counts = await this.#views.query<{
      Key_name: string;
      Seq_in_index: number;
      Cardinality: number | null;
    }>(`SHOW INDEX FROM ${this.#views.sqlName(found)}`);
    return [...declared, ...ofForeignKeys]
      .filter(({ kind }) => !unique || kind !== 'index')
      .flatMap(({ name, kind, keys, where }) =>
        keys.map((key, index): Rows.IndexInfoRow => {
          const count = counts.find((c) => c.Key_name === name && c.Seq_in_index === index + 1);
          return {
            ...this.#identity(found),
            NON_UNIQUE: kind === 'index',
            INDEX_QUALIFIER: null,
            INDEX_NAME: name,
            TYPE: IndexType.OTHER,
            ORDINAL_POSITION: index + 1,
            COLUMN_NAME: key.expression ?? key.column ?? '',
            ASC_OR_DESC: key.descending ? 'D' : 'A',
            CARDINALITY: count?.Cardinality ?? null,
            PAGES: null,
            FILTER_CONDITION: where,
          };
        }),
      )
      .sort(
        (a, b) =>
          Number(a.NON_UNIQUE) - Number(b.NON_UNIQUE) || compareText(a.INDEX_NAME, b.INDEX_NAME),
      );
  }

  /** The primary key's columns, or else the shortest unique key's. Any scope is met. */
  async getBestRowIdentifier(
    _catalog: Name,
    schema: Name,
    table: string,
    _scope?: number,
    nullable: boolean = false,
  ): Promise<Rows.SpecialColumnRow[]> {
    const found = await this.#named(schema, table);
    if (!found) return [];
    const columns = (await readColumns(this.#views, [found]))(found);
    const { declared } = (await readIndexes(this.#views, [found]))(found);
    const candidates = declared
      .filter(({ kind }) => kind !== 'index')
      .sort((a, b) => compareText(a.kind, b.kind) || a.keys.length - b.keys.length)
      .map(({ keys }) => keys.flatMap((key) => columns.filter(({ name }) => name === key.column)));
    const best = candidates.find((key) => nullable || key.every((column) => !column.nullable));
    return best?.map((column) => specialColumn(column, 2)) ?? [];
  }

  /** The columns declared ON UPDATE, which the server sets whenever a row changes. */
  async getVersionColumns(
    _catalog: Name,
    schema: Name,
    table: string,
  ): Promise<Rows.SpecialColumnRow[]> {
    const columns = await this.#columns(await this.#named(schema, table));
    return columns.filter(({ onUpdate }) => onUpdate).map((column) => specialColumn(column, null));
  }

  /** Sorted by TABLE_NAME and PRIVILEGE. */
  async getTablePrivileges(
    _catalog?: Name,
    schemaPattern?: Pattern,
    tablePattern?: Pattern,
  ): Promise<Rows.TablePrivilegeRow[]> {
    const tables = await this.#matching(schemaPattern, tablePattern);
    const privilegesOf = await readPrivileges(this.#views, tables);
    return tables.flatMap((table) =>
      privilegesOf(table).map((privilege) => ({ ...this.#identity(table), ...privilege })),
    );
  }

  /** Sorted by COLUMN_NAME and PRIVILEGE. */
  async getColumnPrivileges(
    _catalog: Name,
    schema: Name,
    table: string,
    columnPattern?: Pattern,
  ): Promise<Rows.ColumnPrivilegeRow[]> {
    const found = await this.#named(schema, table);
    if (!found) return [];
    const privileges = (await readPrivileges(this.#views, [found]))(found).filter(({ PRIVILEGE }) =>
      COLUMN_PRIVILEGES.includes(PRIVILEGE),
    );
    const names = (await this.#columns(found)).map(({ name }) => name);
    return names
      .filter(matcher(columnPattern))
      .sort()
      .flatMap((COLUMN_NAME) =>
        privileges.map((privilege) => ({ ...this.#identity(found), COLUMN_NAME, ...privilege })),
      );
  }

  /** Stored procedures and functions, sorted by name. */
  async getProcedures(
    _catalog?: Name,
    schemaPattern?: Pattern,
    procedurePattern?: Pattern,
  ): Promise<Rows.ProcedureRow[]> {
    return procedureRows(this.#views, schemaPattern, procedurePattern);
  }

  /** Each routine's return value, if it has one, and then its parameters in order. */
  async getProcedureColumns(
    _catalog?: Name,
    schemaPattern?: Pattern,
    procedurePattern?: Pattern,
    columnPattern?: Pattern,
  ): Promise<Rows.ProcedureColumnRow[]> {
    return procedureColumnRows(this.#views, schemaPattern, procedurePattern, columnPattern);
  }

  #shown({ owner, name, system }: OwnedName & { system?: boolean }): string {
    const bare = system || owner === this.getUserName() || !this.#views.hasSchemas;
    return bare ? name : `${foldName(owner)}.${name}`;
  }

  #identity(table: Listed): Rows.TableIdentityRow {
    return { TABLE_CAT: null, TABLE_SCHEM: null, TABLE_NAME: this.#shown(table) };
  }

  async #matching(schemaPattern: Pattern, tablePattern: Pattern): Promise<Listed[]> {
    const { owner = schemaPattern, name } = splitName(tablePattern ?? '%');
    const [ownerFits, nameFits] = [matcher(owner || null), matcher(name)];
    return (await this.#views.list())
      .filter((table) => ownerFits(table.owner) && nameFits(table.name))
      .sort((a, b) => compareText(this.#shown(a), this.#shown(b)));
  }

  async #named(schema: Name, table: string): Promise<Listed | undefined> {
    if (typeof table !== 'string') {
      throw new CubridError(
        'INVALID_ARGUMENT',
        "The table's name is missing. It follows the catalog and the schema, as in (null, null, 'orders').",
      );
    }
    const { owner = schema ?? undefined, name } = splitName(table);
    return (await this.#views.find([{ owner, name }]))[0];
  }

  async #columns(table: Listed | undefined): Promise<CatalogColumn[]> {
    return table ? (await readColumns(this.#views, [table]))(table) : [];
  }

  async #keys(
    schema: Name,
    table: string,
    direction: 'imported' | 'exported',
  ): Promise<CatalogForeignKey[]> {
    const found = await this.#named(schema, table);
    return found?.kind === 'table' && !found.system
      ? readForeignKeys(this.#views, found, direction)
      : [];
  }

  #keyRows(
    keys: readonly CatalogForeignKey[],
    order: 'PKTABLE_NAME' | 'FKTABLE_NAME',
  ): Rows.ForeignKeyRow[] {
    return keys
      .flatMap((key) =>
        key.columns.map((column, index) => ({
          PKTABLE_CAT: null,
          PKTABLE_SCHEM: null,
          PKTABLE_NAME: this.#shown(key.referencedTable),
          PKCOLUMN_NAME: key.referencedColumns[index],
          FKTABLE_CAT: null,
          FKTABLE_SCHEM: null,
          FKTABLE_NAME: this.#shown(key.table),
          FKCOLUMN_NAME: column,
          KEY_SEQ: index + 1,
          UPDATE_RULE: ACTIONS.indexOf(key.onUpdate),
          DELETE_RULE: ACTIONS.indexOf(key.onDelete),
          FK_NAME: key.name,
          PK_NAME: key.referencedKey,
          DEFERRABILITY: Deferrability.INITIALLY_IMMEDIATE,
        })),
      )
      .sort((a, b) => compareText(a[order], b[order]) || a.KEY_SEQ - b.KEY_SEQ);
  }
}
