import { readBriefColumns } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import { readAllRows } from '../../session/statements/blocks';
import type { Operation } from '../../session/operation';
import { type Row, RowReader } from '../../values/rows';

/** The broker's own catalog queries, which know what the catalog views do not. */
export async function schemaInfo(
  op: Operation,
  type: number,
  names: [string | null, string | null],
  flags: number,
): Promise<Row[]> {
  const { link, context } = op;
  const [first, second] = names.map((name) =>
    name === null ? null : context.charset.encode(name),
  );
  const reply = await link.send(requests.schemaInfo(type, first, second, flags));
  const handle = reply.int();
  try {
    const total = reply.int();
    // These columns state no usable charset of their own.
    const columns = readBriefColumns(reply, link.text).map((column) => ({
      ...column,
      codeset: context.databaseCodeset,
    }));
    const reader = new RowReader(columns, context);
    return (await readAllRows(op, {
      handle,
      total,
      first: undefined,
      reader,
      arrays: false,
    })) as Row[];
  } finally {
    link.post(requests.closeHandle(handle));
  }
}
