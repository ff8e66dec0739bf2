import { JdbcType, Nullability, ParameterMode, ProcedureType } from './constants';
import { matcher, type Pattern } from './patterns';
import type { ProcedureColumnRow, ProcedureIdentityRow, ProcedureRow } from './rows';
import { catalogType, jdbcTypeColumns } from './types';
import { compareText, groupBy, type CatalogViews } from './views';

interface RoutineRow {
  sp_name: string;
  sp_type: string;
  return_type: string;
  owner: string;
  comment: string | null;
}

interface ArgumentRow {
  /** Only where routines belong to owners, and so a name can repeat. */
  owner_name?: string;
  sp_name: string;
  index_of: number;
  arg_name: string;
  data_type: string;
  mode: 'IN' | 'OUT' | 'INOUT';
  comment: string | null;
}

async function routines(views: CatalogViews, owner: Pattern, name: Pattern): Promise<RoutineRow[]> {
  const rows = await views.query<RoutineRow>(
    'SELECT sp_name, sp_type, return_type, [owner], [comment] FROM db_stored_procedure',
  );
  const [ownerFits, nameFits] = [matcher(owner || null), matcher(name)];
  return rows
    .filter((row) => ownerFits(row.owner) && nameFits(row.sp_name))
    .sort((a, b) => compareText(a.sp_name, b.sp_name) || compareText(a.owner, b.owner));
}

function identity(routine: RoutineRow): ProcedureIdentityRow {
  return { PROCEDURE_CAT: null, PROCEDURE_SCHEM: null, PROCEDURE_NAME: routine.sp_name };
}

function typeColumns(dataType: string): Pick<ProcedureColumnRow, 'DATA_TYPE' | 'TYPE_NAME'> {
  if (dataType === 'CURSOR') return { DATA_TYPE: JdbcType.REF_CURSOR, TYPE_NAME: dataType };
  const { DATA_TYPE, TYPE_NAME } = jdbcTypeColumns(catalogType(dataType, 0, 0));
  return { DATA_TYPE, TYPE_NAME };
}

export async function procedureRows(
  views: CatalogViews,
  owner: Pattern,
  name: Pattern,
): Promise<ProcedureRow[]> {
  return (await routines(views, owner, name)).map((routine) => ({
    ...identity(routine),
    REMARKS: routine.comment || null,
    PROCEDURE_TYPE:
      routine.sp_type === 'FUNCTION' ? ProcedureType.RETURNS_RESULT : ProcedureType.NO_RESULT,
  }));
}

export async function procedureColumnRows(
  views: CatalogViews,
  owner: Pattern,
  name: Pattern,
  column: Pattern,
): Promise<ProcedureColumnRow[]> {
  const found = await routines(views, owner, name);
  const ownerColumn = views.capabilities.ownedRoutines ? ', owner_name' : '';
  const declared = await views.query<ArgumentRow>(
    `SELECT sp_name, index_of, arg_name, data_type, [mode], [comment]${ownerColumn} FROM db_stored_procedure_args ORDER BY index_of`,
  );
  const argumentsOf = groupBy(declared, (row) => row.sp_name);
  const columnFits = matcher(column);
  return found
    .flatMap((routine) => {
      const row = (argument: Omit<ArgumentRow, 'sp_name' | 'mode'>, mode: number) => ({
        ...identity(routine),
        COLUMN_NAME: argument.arg_name,
        COLUMN_TYPE: mode,
        ...typeColumns(argument.data_type),
        NULLABLE: Nullability.NULLABLE,
        REMARKS: argument.comment || null,
        ORDINAL_POSITION: argument.index_of + 1,
      });
      const result = { index_of: -1, arg_name: '', data_type: routine.return_type, comment: null };
      return [
        ...(routine.sp_type === 'FUNCTION' ? [row(result, ParameterMode.RETURN)] : []),
        ...(argumentsOf.get(routine.sp_name) ?? [])
          .filter((one) => (one.owner_name ?? routine.owner) === routine.owner)
          .map((one) => row(one, ParameterMode[one.mode])),
      ];
    })
    .filter((row) => columnFits(row.COLUMN_NAME));
}
