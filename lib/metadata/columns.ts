import { readCounters } from './counters';
import { fromHex, readDefaults } from './defaults';
import { readEnumMembers } from './enums';
import type { CatalogColumn } from './model';
import { type ColumnNotes, splitNotes } from './notes';
import { readTriggers } from './triggers';
import { catalogType } from './types';
import type { CatalogViews, Listed } from './views';

interface TypeRow {
  attr_name: string;
  data_type: string;
  prec: number;
  scale: number;
}

interface AttributeRow extends TypeRow {
  def_order: number;
  charset: string | null;
  collation: string | null;
  /** In hex: its bytes are in the column's charset, and may end in mid-character. */
  printed: string | null;
  is_nullable: string;
  comment: string | null;
}

/** Class attributes belong to the table as a whole, and are not columns of its rows. */
const OF_ROWS = { condition: "attr_type <> 'CLASS'" };

function applicable(text: string | null): string | null {
  return text === 'Not applicable' ? null : text;
}

function toColumn(row: AttributeRow): CatalogColumn {
  return {
    name: row.attr_name,
    type: catalogType(row.data_type, row.prec, row.scale),
    nullable: row.is_nullable === 'YES',
    default: row.printed === null ? null : fromHex(row.printed),
    onUpdate: null,
    autoIncrement: false,
    charset: applicable(row.charset),
    collation: applicable(row.collation),
    ...splitNotes<ColumnNotes>(row.comment),
  };
}

export async function readColumns(
  views: CatalogViews,
  tables: readonly Listed[],
): Promise<(table: Listed) => CatalogColumn[]> {
  const attributesOf = await views.rowsOf<AttributeRow>(
    tables,
    'db_attribute',
    'attr_name, def_order, data_type, prec, [scale], [charset], [collation], HEX(default_value) AS printed, is_nullable, [comment]',
    OF_ROWS,
  );
  const columns = new Map(
    tables.map((table) => {
      const rows = attributesOf(table).sort((a, b) => a.def_order - b.def_order);
      return [table, rows.map(toColumn)];
    }),
  );
  const columnsOf = (table: Listed): CatalogColumn[] => columns.get(table) ?? [];

  const countersOf = await readCounters(views, tables);
  const elementsOf = await views.rowsOf<TypeRow>(
    tables.filter((table) => columnsOf(table).some(({ type }) => type.elements)),
    'db_attr_setdomain_elm',
    'attr_name, data_type, prec, [scale]',
    OF_ROWS,
  );
  let triggers: ReturnType<typeof readTriggers> | undefined;
  const readDefinition = async (table: Listed): Promise<string | undefined> => {
    const triggersOf = await (triggers ??= readTriggers(views, tables));
    return views.legibleDefinitionOf(table, triggersOf(table).length === 0);
  };
  for (const table of tables) {
    const counted = countersOf(table).map(({ column }) => column);
    for (const column of columnsOf(table)) {
      column.autoIncrement = counted.includes(column.name);
      for (const row of elementsOf(table)) {
        if (row.attr_name !== column.name) continue;
        column.type.elements?.push(catalogType(row.data_type, row.prec, row.scale));
      }
    }
    let printed: Promise<string | undefined> | undefined;
    const definition = (): Promise<string | undefined> => (printed ??= readDefinition(table));
    await readDefaults(views, table, columnsOf(table), definition);
    await readEnumMembers(views, table, columnsOf(table), definition);
  }
  return columnsOf;
}
