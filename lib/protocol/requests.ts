import { Fn } from './constants';
import { HEADER_SIZE } from './frames';
import { Writer } from './writer';

/** When the server built a result: 8 bytes that only the server interprets. */
const NO_CACHE_TIME = Buffer.alloc(8);

/** The first arguments of a finished request. */
export function argumentsOf(message: Buffer, limit: number): Buffer[] {
  const found: Buffer[] = [];
  for (let at = HEADER_SIZE + 1; at < message.length && found.length < limit;) {
    const start = at + 4;
    at = start + message.readInt32BE(at);
    found.push(message.subarray(start, at));
  }
  return found;
}

export function prepare(sql: Buffer, flags: number): Writer {
  return new Writer(Fn.PREPARE, sql.length + 64).string(sql).byte(flags).byte(false);
}

export interface Execution {
  handle: number;
  flags: number;
  maxRows: number;
  /** Whether the reply is to carry the first rows. */
  fetch: boolean;
  /** Whether the CAS is to commit, and close the cursor, as soon as the last row is sent. */
  commit: boolean;
  timeout: number;
  /** For a procedure call, one direction for each parameter. */
  modes?: Uint8Array;
}

/** The values follow, each as a type argument and a value argument. */
export function execute(execution: Execution): Writer {
  const request = new Writer(Fn.EXECUTE)
    .int(execution.handle)
    .byte(execution.flags)
    .int(0)
    .int(execution.maxRows);
  return (execution.modes ? request.bytes(execution.modes) : request.empty())
    .byte(execution.fetch)
    .byte(execution.commit)
    .byte(execution.commit)
    .bytes(NO_CACHE_TIME)
    .int(execution.timeout);
}

/** Fills in the cache time of an EXECUTE request whose values start at `valuesAt`. */
export function setCacheTime(request: Writer, valuesAt: number, time: Buffer): void {
  time.copy(request.buffer, valuesAt - 8 - NO_CACHE_TIME.length);
}

/** The values of all rows follow. */
export function executeArray(handle: number, timeout: number, commit: boolean): Writer {
  return new Writer(Fn.EXECUTE_ARRAY).int(handle).int(timeout).byte(commit);
}

export function executeBatch(texts: readonly Buffer[], timeout: number, commit: boolean): Writer {
  const request = new Writer(Fn.EXECUTE_BATCH).byte(commit).int(timeout);
  for (const text of texts) request.string(text);
  return request;
}

/** Asks for the rows from `position` (1-based) on. A query's reply is about 16 KiB of rows. */
export function fetch(handle: number, position: number): Writer {
  return new Writer(Fn.FETCH, 64).int(handle).int(position).int(1000).byte(0).int(0);
}

/** Keeps the current result: the CAS miscounts its holdable results if it ends one here. */
export function nextResult(handle: number): Writer {
  return new Writer(Fn.NEXT_RESULT, 32).int(handle).byte(1);
}

export function parameterInfo(handle: number): Writer {
  return new Writer(Fn.PARAMETER_INFO, 32).int(handle);
}

export function generatedKeys(handle: number): Writer {
  return new Writer(Fn.GENERATED_KEYS, 32).int(handle);
}

export function lastInsertId(): Writer {
  return new Writer(Fn.LAST_INSERT_ID, 16);
}

/** From protocol 11 a procedure's cursor is a query id of 8 bytes, and before it a handle of 4. */
export function outResultSet(cursor: bigint | number): Writer {
  const request = new Writer(Fn.OUT_RESULT_SET, 32);
  return typeof cursor === 'bigint' ? request.long(cursor) : request.int(cursor);
}

export function closeCursor(handle: number): Writer {
  return new Writer(Fn.CLOSE_CURSOR, 32).int(handle);
}

export function closeHandle(handle: number): Writer {
  return new Writer(Fn.CLOSE_HANDLE, 32).int(handle).byte(false);
}

export const COMMIT = 1;
const ROLLBACK = 2;

export function endTransaction(commit: boolean): Writer {
  return new Writer(Fn.END_TRAN, 32).byte(commit ? COMMIT : ROLLBACK);
}

export function savepoint(name: Buffer, action: 'set' | 'rollback'): Writer {
  return new Writer(Fn.SAVEPOINT).byte(action === 'set' ? 1 : 2).string(name);
}

export function getParameter(parameter: number): Writer {
  return new Writer(Fn.GET_PARAMETER, 32).int(parameter);
}

export function setParameter(parameter: number, value: number): Writer {
  return new Writer(Fn.SET_PARAMETER, 32).int(parameter).int(value);
}

export function getVersion(): Writer {
  return new Writer(Fn.GET_VERSION, 32).byte(false);
}

export function shardInfo(): Writer {
  return new Writer(Fn.SHARD_INFO, 16);
}

export function checkCas(): Writer {
  return new Writer(Fn.CHECK_CAS, 16);
}

export function close(): Writer {
  return new Writer(Fn.CLOSE, 16);
}

export function schemaInfo(
  type: number,
  first: Buffer | null,
  second: Buffer | null,
  flags: number,
): Writer {
  return new Writer(Fn.SCHEMA_INFO).int(type).string(first).string(second).byte(flags).int(0);
}

export function lobNew(type: number): Writer {
  return new Writer(Fn.LOB_NEW, 32).int(type);
}

export function lobWrite(handle: Buffer, offset: number, data: Uint8Array): Writer {
  return new Writer(Fn.LOB_WRITE, handle.length + data.length + 64)
    .bytes(handle)
    .long(BigInt(offset))
    .bytes(data);
}

export function lobRead(handle: Buffer, offset: number, size: number): Writer {
  return new Writer(Fn.LOB_READ).bytes(handle).long(BigInt(offset)).int(size);
}

export function oidGet(oid: Buffer, attributes: readonly Buffer[]): Writer {
  const request = new Writer(Fn.OID_GET).bytes(oid);
  for (const attribute of attributes) request.string(attribute);
  return request;
}

/** A name and a value follow for each attribute. */
export function oidPut(oid: Buffer): Writer {
  return new Writer(Fn.OID_PUT).bytes(oid);
}

export const OidCommand = { DROP: 1, EXISTS: 2, READ_LOCK: 3, WRITE_LOCK: 4, TABLE: 5 } as const;

export function oidCommand(oid: Buffer, command: number): Writer {
  return new Writer(Fn.OID_COMMAND, 32).byte(command).bytes(oid);
}

export const CollectionCommand = {
  REMOVE: 3,
  ADD: 4,
  REMOVE_AT: 5,
  INSERT_AT: 6,
  PUT_AT: 7,
} as const;

/** The element follows, where the command has one. */
export function collection(
  oid: Buffer,
  command: number,
  attribute: Buffer,
  index?: number,
): Writer {
  const request = new Writer(Fn.COLLECTION).byte(command).bytes(oid);
  if (index !== undefined) request.int(index);
  return request.string(attribute);
}
