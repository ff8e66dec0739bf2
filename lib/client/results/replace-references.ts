import { Type } from '../../protocol/constants';
import type { Link } from '../../session/transport/link';
import { readLob } from '../../session/statements/lob-transfer';
import { Reference, type ValueContext } from '../../values/context';
import type { Row } from '../../values/rows';
import { CubridBlob } from '../lobs/blob';
import { CubridClob } from '../lobs/clob';
import { LobFile } from '../lobs/lob-file';
import type { Scope } from '../connection/scope';

/** Where rows came from, and so where their references lead. */
export interface Origin {
  scope: Scope;
  link: Link;
  context: ValueContext;
  oidOf(bytes: Buffer): unknown;
}

async function resolve(
  reference: Reference,
  { scope, link, context, oidOf }: Origin,
): Promise<unknown> {
  const { type, bytes } = reference;
  if (type === Type.OBJECT) return oidOf(bytes);
  // Only a callable statement gets a result set, and it reads that itself.
  if (type === Type.RESULTSET) return reference;
  if (context.lobs === 'handle') {
    const file = new LobFile(scope, reference);
    return type === Type.BLOB ? new CubridBlob(file) : new CubridClob(file, context.charset);
  }
  const content = await readLob(link, bytes);
  return type === Type.BLOB ? content : context.charset.decode(content, 0, content.length);
}

async function resolveIn(cells: Row, origin: Origin): Promise<void> {
  for (const key in cells) {
    const cell = cells[key];
    if (cell instanceof Reference) cells[key] = await resolve(cell, origin);
    else if (holdsReference(cell)) await resolveIn(cell as unknown as Row, origin);
  }
}

function holdsReference(cell: unknown): cell is unknown[] {
  return Array.isArray(cell) && cell.some((element) => element instanceof Reference);
}

/** How many rows have their LOBs asked for in one round trip. */
const ROWS_AT_ONCE = 16;

/** Replaces each Reference in the rows with its OID, a LOB's content or a LOB handle. */
export async function replaceReferences(rows: readonly unknown[], origin: Origin): Promise<void> {
  for (let start = 0; start < rows.length; start += ROWS_AT_ONCE) {
    const group = rows.slice(start, start + ROWS_AT_ONCE);
    const outcomes = await Promise.allSettled(group.map((row) => resolveIn(row as Row, origin)));
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }
}
