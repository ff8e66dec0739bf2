import type { TablePrivilegeRow } from './rows';
import { compareText, type CatalogViews, type Listed } from './views';

export type Privilege = Pick<
  TablePrivilegeRow,
  'GRANTOR' | 'GRANTEE' | 'PRIVILEGE' | 'IS_GRANTABLE'
>;

interface GrantRow {
  grantor_name: string;
  grantee_name: string;
  auth_type: string;
  is_grantable: 'YES' | 'NO';
}

/** The catalog records grants only. An owner has all of these without one. */
const OWNER_PRIVILEGES = ['ALTER', 'DELETE', 'EXECUTE', 'INDEX', 'INSERT', 'SELECT', 'UPDATE'];

/** CUBRID grants on whole tables. These are the privileges that thereby hold for each column. */
export const COLUMN_PRIVILEGES: readonly string[] = ['INSERT', 'SELECT', 'UPDATE'];

/** Who may do what with each table, by privilege and grantee. */
export async function readPrivileges(
  views: CatalogViews,
  tables: readonly Listed[],
): Promise<(table: Listed) => Privilege[]> {
  const grantsOf = await views.rowsOf<GrantRow>(
    tables,
    'db_auth',
    'grantor_name, grantee_name, auth_type, is_grantable',
    views.capabilities.ownedRoutines
      ? { nameColumn: 'object_name', condition: "object_type IN ('CLASS', 'VCLASS')" }
      : {},
  );
  return (table) =>
    [
      ...OWNER_PRIVILEGES.map((PRIVILEGE): Privilege => ({
        GRANTOR: null,
        GRANTEE: table.owner,
        PRIVILEGE,
        IS_GRANTABLE: 'YES',
      })),
      ...grantsOf(table).map((row) => ({
        GRANTOR: row.grantor_name,
        GRANTEE: row.grantee_name,
        PRIVILEGE: row.auth_type,
        IS_GRANTABLE: row.is_grantable,
      })),
    ].sort((a, b) => compareText(a.PRIVILEGE, b.PRIVILEGE) || compareText(a.GRANTEE, b.GRANTEE));
}
