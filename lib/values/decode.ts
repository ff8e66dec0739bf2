import { conversionError, protocolError } from '../errors';
import { OID_SIZE, Type } from '../protocol/constants';
import { int32At, Reader } from '../protocol/reader';
import { TYPE_MARK, type WireColumn, type WireType, wireType } from '../protocol/replies';
import { type Charset, charsetOf, UTF_8 } from './charset';
import { Reference, type ValueContext } from './context';
import { parseJson } from './json';
import { momentReader, readDate, timeText } from './temporal';

/** Reads one value that is not NULL from the `size` bytes at `at`. */
export type Decoder = (buffer: Buffer, at: number, size: number) => unknown;

const MAX_NESTING = 32;

/** The fewest bytes that a value of each type has. */
const MIN_SIZES = new Map<number, number>([
  [Type.SMALLINT, 2],
  [Type.INTEGER, 4],
  [Type.FLOAT, 4],
  [Type.BIGINT, 8],
  [Type.DOUBLE, 8],
  [Type.MONETARY, 8],
  [Type.RESULTSET, 4],
  [Type.OBJECT, OID_SIZE],
  [Type.DATE, 6],
  [Type.TIME, 6],
  [Type.TIMESTAMP, 12],
  [Type.TIMESTAMPTZ, 14],
  [Type.TIMESTAMPLTZ, 14],
  [Type.DATETIME, 14],
  [Type.DATETIMETZ, 16],
  [Type.DATETIMELTZ, 16],
  [Type.BLOB, 16],
  [Type.CLOB, 16],
]);

export function minSizeOf(type: number): number {
  return MIN_SIZES.get(type) ?? 0;
}

/** Applies the `bigint` option to an integer. */
export function integerAs(value: bigint, mode: ValueContext['bigint']): number | string | bigint {
  if (mode === 'bigint') return value;
  return mode === 'auto' && Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

function bigintDecoder(mode: ValueContext['bigint']): Decoder {
  if (mode === 'bigint') return (buffer, at) => buffer.readBigInt64BE(at);
  return (buffer, at) => {
    const value = int32At(buffer, at) * 2 ** 32 + (int32At(buffer, at + 4) >>> 0);
    if (!Number.isSafeInteger(value)) return String(buffer.readBigInt64BE(at));
    return mode === 'auto' ? value : String(value);
  };
}

/** The server refuses a larger number, even one that would round to this. */
const MAX_FLOAT = 3.4028234663852886e38;

/** The shortest decimal that is the same FLOAT: 0.1, as it was written, not 0.10000000149. */
function readFloat(buffer: Buffer, at: number): number {
  const value = buffer.readFloatBE(at);
  for (let digits = 6; digits <= 9 && value !== 0; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value && Math.abs(short) <= MAX_FLOAT) return short;
  }
  return value;
}

function textCharset(codeset: number, context: ValueContext): Charset {
  return codeset === context.databaseCodeset ? context.charset : charsetOf(codeset);
}

function copy(buffer: Buffer, at: number, size: number): Buffer {
  const bytes = buffer.subarray(at, at + size);
  // A small value must not keep a whole reply alive; a large one is most of its reply.
  return size > 65_536 ? bytes : Buffer.from(bytes);
}

/** The broker cuts a string at its limit without a sign, so one that reaches it may not be whole. */
function uncut(decode: Decoder, terminator: number, { maxStringBytes }: ValueContext): Decoder {
  if (!maxStringBytes || maxStringBytes < 0 || maxStringBytes === Infinity) return decode;
  return (buffer, at, size) => {
    if (size - terminator < maxStringBytes) return decode(buffer, at, size);
    throw conversionError(
      `The broker's MAX_STRING_LENGTH cuts values at ${maxStringBytes} bytes, and this one reaches that. Raise it, or set it to -1.`,
    );
  };
}

/** Under oracle_compat_number_behavior the server leaves out a NUMERIC's trailing zeros. */
function numericDecoder(scale: number): Decoder {
  return (buffer, at, size) => {
    const text = buffer.toString('latin1', at, at + size - 1);
    if (scale <= 0 || text[text.length - scale - 1] === '.') return text;
    const [whole, fraction = ''] = text.split('.');
    return `${whole}.${fraction.padEnd(scale, '0')}`;
  };
}

/** Reads a length and a value, or NULL. */
export function readCell(reader: Reader, decode: Decoder, minSize: number): unknown {
  const size = reader.int();
  if (size < 0) return null;
  if (size < minSize) throw protocolError('a value is too short for its type');
  return decode(reader.buffer, reader.skip(size), size);
}

function collectionDecoder(codeset: number, context: ValueContext, depth: number): Decoder {
  return (buffer, at, size) => {
    if (depth >= MAX_NESTING) throw protocolError(`it nests over ${MAX_NESTING} collections`);
    const reader = new Reader(buffer, at, at + size);
    const type = reader.byte();
    const decode = decoderFor({ type, elementType: Type.NULL, codeset }, context, depth + 1);
    return Array.from({ length: reader.count(4) }, () => readCell(reader, decode, minSizeOf(type)));
  };
}

/** For a column whose type is not known in advance, as in `SELECT ?`: each cell states its own. */
function selfTypedDecoder(context: ValueContext, depth: number): Decoder {
  const decoders = new Map<number, [Decoder, number]>();
  const json = decoderFor({ type: Type.JSON, elementType: Type.NULL, codeset: 0 }, context);
  return (buffer, at, size) => {
    // The CAS leaves the type out for JSON, whose text never starts with the type's mark.
    if (!(buffer[at] & TYPE_MARK)) return json(buffer, at, size);
    const key = (buffer[at] << 8) | buffer[at + 1];
    let known = decoders.get(key);
    if (!known) {
      const type = wireType(buffer[at], buffer[at + 1]);
      if (type.type === Type.NULL) throw protocolError('a value has no type');
      decoders.set(key, (known = [decoderFor(type, context, depth), minSizeOf(type.type)]));
    }
    if (size - 2 < known[1]) throw protocolError('a value is too short for its type');
    return known[0](buffer, at + 2, size - 2);
  };
}

export function decoderFor(
  { type, codeset, table, scale = 0 }: WireType & Partial<WireColumn>,
  context: ValueContext,
  depth = 0,
): Decoder {
  switch (type) {
    case Type.INTEGER:
      return int32At;
    case Type.SMALLINT:
      return (buffer, at) => buffer.readInt16BE(at);
    case Type.BIGINT:
      return bigintDecoder(context.bigint);
    case Type.FLOAT:
      return readFloat;
    case Type.DOUBLE:
    case Type.MONETARY:
      return (buffer, at) => buffer.readDoubleBE(at);
    case Type.NUMERIC:
      return numericDecoder(table ? scale : 0);
    case Type.CHAR:
    case Type.VARCHAR:
    case Type.NCHAR:
    case Type['NCHAR VARYING']:
    case Type.ENUM: {
      const { decode } = textCharset(codeset, context);
      return uncut((buffer, at, size) => decode(buffer, at, at + size - 1), 1, context);
    }
    case Type.JSON: {
      const text: Decoder = (buffer, at, size) => UTF_8.decode(buffer, at, at + size - 1);
      if (context.json === 'text') return text;
      return (buffer, at, size) => parseJson(text(buffer, at, size) as string);
    }
    case Type.BIT:
    case Type['BIT VARYING']:
      return uncut(copy, 0, context);
    case Type.DATE:
      return (buffer, at) => readDate(buffer, at, context);
    case Type.TIME:
      return timeText;
    case Type.TIMESTAMP:
    case Type.TIMESTAMPTZ:
    case Type.TIMESTAMPLTZ:
      return momentReader(false, context);
    case Type.DATETIME:
    case Type.DATETIMETZ:
    case Type.DATETIMELTZ:
      return momentReader(true, context);
    case Type.SET:
    case Type.MULTISET:
    case Type.LIST:
      return collectionDecoder(codeset, context, depth);
    case Type.OBJECT:
    case Type.BLOB:
    case Type.CLOB:
    case Type.RESULTSET:
      return (buffer, at, size) => new Reference(type, copy(buffer, at, size));
    case Type.NULL:
      return selfTypedDecoder(context, depth);
    default:
      throw protocolError(`it uses the unknown type ${type}`);
  }
}
