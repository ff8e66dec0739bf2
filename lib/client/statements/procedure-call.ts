import { CubridError } from '../../errors';
import { PrepareFlag, Type } from '../../protocol/constants';
import type { Reader } from '../../protocol/reader';
import { readBlockSize, readOutResultSet, ROW_HEADER_SIZE } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import { versionLacks } from '../../session/capabilities';
import { release, type Rows } from '../../session/statements/blocks';
import { execute } from '../../session/statements/execute';
import type { Operation } from '../../session/operation';
import { Reference } from '../../values/context';
import { decoderFor, readCell } from '../../values/decode';
import { RowReader } from '../../values/rows';
import type { RunningOptions } from './base-statement';
import { bufferedRows } from '../results/cursor';
import { readResult, runStatement } from './query';
import { resolveReferences } from '../results/references';
import { ResultSet } from '../results/result-set';
import type { Scope } from '../connection/scope';

export enum Direction {
  IN = 1,
  OUT = 2,
  INOUT = 3,
}

/**
 * The procedure has read on, so its cursor has to go back, which spoils the page that it comes from.
 * Coming from the last row, that matters only in a result of two pages, whose last row then differs.
 */
async function guardRewind(op: Operation, { handle, total }: Rows): Promise<Pick<Rows, 'onBlock'>> {
  const reply = await op.link.send(requests.fetch(handle, total));
  readBlockSize(reply);
  const last = reply.bytes(reply.remaining);
  let received = 0;
  const onBlock = (block: Reader): void => {
    received += readBlockSize(block.clone());
    const tail = block.buffer.subarray(block.end - last.length, block.end);
    if (received < total || tail.equals(last)) return;
    const cure = 'Select the rows with a query.';
    throw versionLacks(op.capabilities, `way to send this procedure's ${total} rows whole`, cure);
  };
  return { onBlock };
}

/** A procedure's cursor dies with its call, so it is read whole. */
async function readCursor(
  scope: Scope,
  op: Operation,
  { bytes }: Reference,
  options: RunningOptions,
): Promise<ResultSet> {
  const { link, context } = op;
  // It is asked for as it was named: by a 4-byte handle, or from protocol 11 by an 8-byte query id.
  const request = requests.outResultSet(
    bytes.length < 8 ? bytes.readInt32BE() : bytes.readBigInt64BE(),
  );
  const { handle, total, shape } = readOutResultSet(await link.send(request), link.text);
  try {
    const reader = new RowReader(shape.columns, context);
    const source = { handle, total, first: undefined, reader, arrays: true };
    const check = total > 1 && !op.capabilities.seeksResults && (await guardRewind(op, source));
    const { rows } = await readResult(scope, op, { ...source, ...check }, 'SELECT');
    if (options.maxRows) rows.splice(options.maxRows);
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

/** Resolves to a cell for each placeholder. */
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
        // The first cell is always NULL.
        const cells = Array.from({ length: directions.length + 1 }, () =>
          readCell(reply, decode, 1),
        ).slice(1);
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
