import {
  CubridError,
  type CatalogCounter,
  type CatalogTable,
  type Connection,
  type RunOptions,
  type TableName,
} from '../../../lib';
import type { CatalogTrigger, Witness } from '../../../lib/internal';
import { foldName, quoteTable } from '../text/names';

/** What a dialect knows of a table or view. Many statements share it, so it is never changed. */
export interface TableDescription extends CatalogTable {
  triggers: CatalogTrigger[];
  /** Without its next value, which every insert changes. */
  counter: Omit<CatalogCounter, 'next'> | undefined;
}

/** A description, and what shows whether it still holds. */
export interface KnownTable {
  /** Undefined for a name that means nothing that the user may read. */
  description: TableDescription | undefined;
  witness: Witness;
  evidence: string;
  /** It came from a transaction's snapshot, which may be older than the evidence. */
  doubtful: boolean;
}

const TRIGGERS =
  'SELECT trigger_name, [comment] FROM db_trig WHERE target_class_name = ? ORDER BY 1, 2';

/** For a broker whose MAX_STRING_LENGTH may cut the printed definition. */
const PARTS = [
  'SELECT MD5(CONCAT_WS(0, attr_name, [collation], [comment])) FROM db_attribute WHERE class_name = ? ORDER BY 1',
  'SELECT MD5(CONCAT_WS(0, index_name, key_attr_name)) FROM db_index_key WHERE class_name = ? ORDER BY 1',
];

function witnessOf(db: Connection, table: TableName): Witness {
  const shown = quoteTable(db.capabilities.schemas ? table : { name: table.name });
  const byName = db.capabilities.maxStringBytes < Infinity ? [TRIGGERS, ...PARTS] : [TRIGGERS];
  return {
    sentinel: `SELECT * FROM ${quoteTable(table)} WHERE 1 = 0`,
    queries: [
      { sql: `SHOW CREATE TABLE ${shown}`, values: [] },
      ...byName.map((sql) => ({ sql, values: [foldName(table.name)] })),
    ],
  };
}

async function describe(db: Connection, table: TableName): Promise<TableDescription | undefined> {
  const catalog = db.getMetaData().getCatalogReader();
  const found = await catalog.readTable(table);
  if (!found) return undefined;
  const triggers = (await catalog.readTriggers([found]))(found);
  const counted = found.columns.some(({ autoIncrement }) => autoIncrement);
  return { ...found, triggers, counter: counted ? await catalog.readCounter(found) : undefined };
}

/** Statements run on the table as it is now, whatever snapshot their transaction reads from. */
async function checkSnapshot(db: Connection, { description, witness }: KnownTable): Promise<void> {
  if (description?.kind !== 'table') return;
  const { columns } = await db.query(witness.sentinel);
  const same = ({ name, type }: CatalogTable['columns'][number]): boolean =>
    columns.some((column) => column.name === name && column.type === type.name);
  if (columns.length === description.columns.length && description.columns.every(same)) return;
  throw new CubridError(
    'SERIALIZATION_FAILURE',
    `${quoteTable(description)} was altered after this transaction began. Roll back, and run it again.`,
  );
}

/** The evidence comes first, so that a change during the reading shows as a change after it. */
export async function readKnownTable(
  db: Connection,
  table: TableName,
  options: RunOptions | undefined,
): Promise<KnownTable> {
  const doubtful = db.readsSnapshot;
  const witness = witnessOf(db, table);
  const [evidence] = await db.readEvidence([witness], options);
  const known = { description: await describe(db, table), witness, evidence, doubtful };
  if (doubtful) await checkSnapshot(db, known);
  return known;
}
