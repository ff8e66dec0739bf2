import { type CubridError, protocolError, serverError } from '../errors';
import { Codeset, OID_SIZE, Type } from './constants';
import { int32At, type Reader } from './reader';

/** Turns names and messages, which come in the database's charset, into text. */
export type Text = (bytes: Buffer) => string;

export interface WireType {
  type: number;
  /** For a collection, the type of its elements. */
  elementType: number;
  codeset: number;
}

export interface WireColumn extends WireType {
  label: string;
  precision: number;
  scale: number;
  column: string;
  table: string;
  notNull: boolean;
  defaultValue: string;
  autoIncrement: boolean;
  unique: boolean;
  primaryKey: boolean;
  foreignKey: boolean;
}

/** A reply that starts with a negative number is an error. Some good replies are empty. */
export function readError(reply: Reader, text: Text): CubridError | undefined {
  if (reply.remaining < 4 || int32At(reply.buffer, reply.offset) >= 0) return undefined;
  const first = reply.int();
  if (reply.remaining < 4) return serverError(first, '');
  return serverError(reply.int(), text(reply.rest()));
}

export const TYPE_MARK = 0x80;

export function wireType(first: number, second: number): WireType {
  const collection = (first >> 5) & 3;
  return {
    type: collection ? Type.SET + collection - 1 : second,
    elementType: collection ? second : Type.NULL,
    codeset: first & 7,
  };
}

/** The short form of a column, as schema information, OIDs and generated keys have it. */
function readBriefColumn(reply: Reader, text: Text): WireColumn {
  const first = reply.byte();
  const type =
    first & TYPE_MARK
      ? wireType(first, reply.byte())
      : { type: first, elementType: Type.NULL, codeset: Codeset.ISO_8859_1 };
  return {
    ...type,
    scale: reply.short(),
    precision: reply.int(),
    label: text(reply.string()),
    column: '',
    table: '',
    notNull: false,
    defaultValue: '',
    autoIncrement: false,
    unique: false,
    primaryKey: false,
    foreignKey: false,
  };
}

export function readBriefColumns(reply: Reader, text: Text): WireColumn[] {
  return Array.from({ length: reply.count(11) }, () => readBriefColumn(reply, text));
}

function readColumn(reply: Reader, text: Text): WireColumn {
  const column = readBriefColumn(reply, text);
  column.column = text(reply.string());
  column.table = text(reply.string());
  column.notNull = reply.byte() === 1;
  column.defaultValue = text(reply.string());
  const flags = reply.bytes(7);
  column.autoIncrement = flags[0] === 1;
  column.unique = flags[1] === 1;
  column.primaryKey = flags[2] === 1;
  column.foreignKey = flags[5] === 1;
  return column;
}

export interface Shape {
  statementType: number;
  updatable: boolean;
  columns: WireColumn[];
}

function readShape(reply: Reader, statementType: number, text: Text): Shape {
  const updatable = reply.byte() === 1;
  const columns = Array.from({ length: reply.count(31) }, () => readColumn(reply, text));
  return { statementType, updatable, columns };
}

export interface Description {
  shape: Shape;
  /** How many values the CAS expects. */
  markers: number;
  /** Whether the broker lets the client keep results (JDBC_CACHE). */
  cacheable: boolean;
}

function readDescription(reply: Reader, text: Text): Description {
  const cacheable = reply.int() >= 0;
  const statementType = reply.byte();
  const markers = reply.int();
  return { cacheable, markers, shape: readShape(reply, statementType, text) };
}

export function readPrepared(reply: Reader, text: Text): Description & { handle: number } {
  const handle = reply.int();
  return { handle, ...readDescription(reply, text) };
}

const PARAMETER_SIZE = 9;

/** The types of the placeholders that the compiled statement still has, in their order. */
export function readParameterTypes(reply: Reader): ParameterType[] {
  const types: ParameterType[] = [];
  for (let left = reply.count(PARAMETER_SIZE); left > 0; left--) {
    const bytes = reply.bytes(PARAMETER_SIZE);
    const [known, first, second] = bytes;
    const size = { scale: bytes.readInt16BE(3), precision: bytes.readInt32BE(5) };
    if (known) types.push({ type: wireType(first, second), size });
  }
  return types;
}

export interface ParameterType {
  type: WireType;
  /** The column's own, only where the value is stored in one. */
  size: { precision: number; scale: number };
}

export interface Executed {
  /** The rows that the first statement returned or changed. */
  count: number;
  /** How many statements ran; 0 when the client's cached result is still right. */
  statements: number;
  /** Where the first statement's OID and cache time are in the reply. */
  detailsAt: number;
  /** The first statement's columns, where the CAS states them again. */
  shape?: Shape;
}

const STATEMENT_INFO_SIZE = 1 + 4 + OID_SIZE + 8;

/** Leaves the reader at the first block of rows, if one was asked for. */
export function readExecuted(reply: Reader, text: Text): Executed {
  const count = reply.int();
  if (reply.byte() === 1) return { count, statements: 0, detailsAt: 0 };
  const statements = reply.count(STATEMENT_INFO_SIZE);
  if (statements === 0) throw protocolError('it reports no statement');
  const detailsAt = reply.skip(statements * STATEMENT_INFO_SIZE) + 5;
  const shape = reply.byte() === 1 ? readDescription(reply, text).shape : undefined;
  reply.skip(4);
  return { count, statements, detailsAt, shape };
}

export function cacheTime(reply: Reader, { detailsAt }: Executed): Buffer {
  return reply.buffer.subarray(detailsAt + OID_SIZE, detailsAt + OID_SIZE + 8);
}

export function readNextResult(reply: Reader, text: Text): { count: number; shape: Shape } {
  reply.skip(4);
  const count = reply.int();
  return { count, shape: readShape(reply, reply.byte(), text) };
}

export function readOutResultSet(
  reply: Reader,
  text: Text,
): { handle: number; total: number; shape: Shape } {
  reply.skip(4);
  const handle = reply.int();
  const statementType = reply.byte();
  const total = reply.int();
  return { handle, total, shape: readShape(reply, statementType, text) };
}

/** Each row starts with its position and its OID. */
export const ROW_HEADER_SIZE = 4 + OID_SIZE;

/** Reads the head of a block of rows, and returns how many it holds. */
export function readBlockSize(reply: Reader): number {
  reply.skip(4);
  return reply.count(ROW_HEADER_SIZE);
}

/** One count or error for each entry that the CAS reached. `typed` is for a batch of texts. */
export function readBatch(reply: Reader, typed: boolean, text: Text): Array<number | CubridError> {
  reply.skip(4);
  return Array.from({ length: reply.count(12) }, () => {
    if (typed) reply.skip(1);
    const count = reply.int();
    if (count < 0) return serverError(reply.int(), text(reply.string()));
    reply.skip(OID_SIZE);
    return count;
  });
}
