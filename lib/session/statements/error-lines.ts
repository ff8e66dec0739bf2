// A CAS never resets its count of lines, so a syntax error in line 2 comes as one in line 2591.
import { CubridError } from '../../errors';
import * as requests from '../../protocol/requests';
import type { Operation } from '../operation';

/** The server has these words in English only. */
const LINE = /(?<=\bIn line )\d+(?=, column \d)/;

function lineOf(error: unknown): number {
  return error instanceof CubridError ? Number(LINE.exec(error.message)?.[0]) : NaN;
}

/** Moves the line that a syntax error names by `lines`. */
export function shiftLine(error: CubridError, lines: number): void {
  error.message = error.message.replace(LINE, (line) => String(Number(line) + lines));
}

/** The line of the error in `text`, by preparing it again behind a line that fails too. */
async function measureLine({ link, context }: Operation, text: string): Promise<number> {
  const failingLine = (sql: string): Promise<number> =>
    link.send(requests.prepare(context.charset.encode(sql), 0)).then((reply) => {
      link.post(requests.closeHandle(reply.int()));
      return NaN;
    }, lineOf);
  const [first, failed] = await Promise.all([failingLine(')'), failingLine(text)]);
  return failed - first + 1;
}

/** Makes the error of a PREPARE name the line in the text that was sent. Others pass unchanged. */
export async function withTrueLine<E>(op: Operation, text: string, error: E): Promise<E> {
  const stated = lineOf(error);
  if (Number.isNaN(stated) || stated === 1) return error;
  const measurable = text.includes('\n') && !op.link.info.proxy;
  const line = measurable ? await measureLine(op, text) : text.includes('\n') ? NaN : 1;
  if (line >= 1) shiftLine(error as CubridError, line - stated);
  return error;
}
