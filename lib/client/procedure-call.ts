import { CubridError, protocolError } from '../errors';
import { PrepareFlag, Type } from '../protocol/constants';
import { readBlockSize, readOutResultSet, ROW_HEADER_SIZE } from '../protocol/replies';
import * as requests from '../protocol/requests';
import { release } from '../session/blocks';
import { execute } from '../session/execute';
import type { Operation } from '../session/operation';
import { Reference } from '../values/context';
import { decoderFor, readCell } from '../values/decode';
import { RowReader } from '../values/rows';
import type { RunningOptions } from './base-statement';
import { bufferedRows } from './cursor';
import { runStatement } from './query';
import { resolveReferences } from './references';
import { ResultSet } from './result-set';
import type { Scope } from './scope';

export enum Direction {
  IN = 1,
  OUT = 2,
  INOUT = 3,
}

/** A procedure's cursor dies with its call, so it is read whole. Its length is not known before. */
async function readCursor(
  scope: Scope,
  op: Operation,
  { bytes }: Reference,
  options: RunningOptions,
): Promise<ResultSet> {
  const { link, context } = op;
  const { handle, shape } = readOutResultSet(
    await link.send(requests.outResultSet(bytes.readBigInt64BE())),
    link.text,
  );
  try {
    const reader = new RowReader(shape.columns, context);
    const limit = options.maxRows || Infinity;
    const rows: unknown[] = [];
    for (let last = false; !last && rows.length < limit;) {
      const block = await link.send(requests.fetch(handle, rows.length + 1));
      const count = readBlockSize(block);
      reader.readRows(block, count, true, rows);
      last = block.byte() === 1;
      if (count === 0 && !last) throw protocolError('a block has no rows, and is not the last');
      op.throwIfCancelled();
    }
    rows.length = Math.min(rows.length, limit);
    if (reader.mayRefer) await resolveReferences(rows, { scope, link, context });
    return new ResultSet(bufferedRows(reader.columns, rows), options.scrollable ?? false);
  } finally {
    link.post(requests.closeHandle(handle));
  }
}

function spread(directions: readonly Direction[], inputs: readonly unknown[]): unknown[] {
  const wanted = directions.filter((direction) => direction & Direction.IN).length;
  if (!Array.isArray(inputs) || inputs.length !== wanted) {
    const message = `The call takes an array of ${wanted} value(s): one for each IN or INOUT parameter.`;
    throw new CubridError('PARAMETER_COUNT', message);
  }
  let next = 0;
  return directions.map((direction): unknown => (direction & Direction.IN ? inputs[next++] : null));
}

/** Resolves to the return value, then a cell for each placeholder. */
export function callProcedure(
  outer: Scope,
  sql: string,
  directions: readonly Direction[],
  inputs: readonly unknown[],
  options: RunningOptions,
): Promise<unknown[]> {
  return runStatement(
    outer,
    sql,
    spread(directions, inputs),
    options,
    async (scope, op, analysis, values) => {
      const { link, context } = op;
      const modes = Uint8Array.from(directions);
      const execution = await execute(op, analysis, values, {
        prepareFlags: PrepareFlag.CALL,
        modes,
      });
      try {
        const reply = await link.send(requests.fetch(execution.prepared.handle, 1));
        readBlockSize(reply);
        reply.skip(ROW_HEADER_SIZE);
        const untyped = {
          type: Type.NULL,
          elementType: Type.NULL,
          codeset: context.databaseCodeset,
        };
        const decode = decoderFor(untyped, context);
        const cells = Array.from({ length: directions.length + 1 }, () =>
          readCell(reply, decode, 1),
        );
        await resolveReferences([cells], { scope, link, context });
        for (const [index, cell] of cells.entries()) {
          if (cell instanceof Reference) cells[index] = await readCursor(scope, op, cell, options);
        }
        return cells;
      } finally {
        release(link, execution, false);
      }
    },
  );
}
