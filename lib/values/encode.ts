import { types } from 'node:util';
import { conversionError, CubridError, invalidArgument } from '../errors';
import { Type } from '../protocol/constants';
import type { Writer } from '../protocol/writer';
import { checkWellFormed, UTF_8 } from './charset';
import { Decimal, NationalText, REFERENCE, type Referring, type ValueContext } from './context';
import { isPlainObject, stringifyJson } from './json';
import { isAmbiguous, writeMoment } from './temporal';

const MAX_NUMERIC = 10n ** 38n;
const SHORT_TEXT = 64;

function numberType(value: number): number {
  if (!Number.isFinite(value))
    throw invalidArgument(`CUBRID has no ${value}. Bind null or a number.`);
  if (!Number.isSafeInteger(value) || Object.is(value, -0)) return Type.DOUBLE;
  return (value | 0) === value ? Type.INTEGER : Type.BIGINT;
}

function objectType(value: object, context: ValueContext): number {
  if (types.isDate(value)) {
    if (Number.isNaN(value.getTime())) throw invalidArgument('It is an invalid Date.');
    return isAmbiguous(value, context.zone) ? Type.DATETIMETZ : Type.DATETIME;
  }
  // The CAS takes a value of no bytes for NULL; an empty string converts to empty bits.
  if (types.isUint8Array(value)) return value.length > 0 ? Type['BIT VARYING'] : Type.VARCHAR;
  if (Array.isArray(value)) return Type.LIST;
  if (value instanceof Decimal) return Type.NUMERIC;
  if (value instanceof NationalText) return Type['NCHAR VARYING'];
  if (REFERENCE in value) return (value as Referring)[REFERENCE]().type;
  if (isPlainObject(value)) return Type.JSON;
  throw invalidArgument(
    `CUBRID has no type for an instance of ${value.constructor?.name}. Convert it to a string, a number or a plain object.`,
  );
}

function typeOf(value: unknown, context: ValueContext): number {
  switch (typeof value) {
    case 'string':
      return Type.VARCHAR;
    case 'number':
      return numberType(value);
    case 'boolean':
      return Type.INTEGER;
    case 'bigint':
      if (BigInt.asIntN(64, value) === value) return Type.BIGINT;
      if (value > -MAX_NUMERIC && value < MAX_NUMERIC) return Type.NUMERIC;
      throw conversionError('It has more than the 38 digits that a NUMERIC holds.');
    case 'object':
      return value === null ? Type.NULL : objectType(value, context);
    case 'undefined':
      throw invalidArgument('It is undefined. Bind null for NULL.');
    default:
      throw invalidArgument(`CUBRID has no type for a ${typeof value}.`);
  }
}

/**
 * Writes short text without a call into Node's encoder, which costs more than the work. It gives up
 * at a surrogate, and beyond ASCII unless the charset is UTF-8.
 */
function writeShortText(writer: Writer, text: string, utf8: boolean): boolean {
  const start = writer.reserve(4 + text.length * 3 + 1);
  const { buffer } = writer;
  let at = start + 4;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code < 0x80) {
      buffer[at++] = code;
      continue;
    }
    if (!utf8 || (code & 0xf800) === 0xd800) {
      writer.offset = start;
      return false;
    }
    if (code < 0x800) {
      buffer[at++] = 0xc0 | (code >> 6);
    } else {
      buffer[at++] = 0xe0 | (code >> 12);
      buffer[at++] = 0x80 | ((code >> 6) & 0x3f);
    }
    buffer[at++] = 0x80 | (code & 0x3f);
  }
  buffer[at++] = 0;
  writer.putInt(at - start - 4, start);
  writer.offset = at;
  return true;
}

function writeText(writer: Writer, text: string, { charset }: ValueContext): void {
  if (text.length <= SHORT_TEXT && writeShortText(writer, text, charset === UTF_8)) return;
  if (charset !== UTF_8) return void writer.string(charset.encode(text));
  checkWellFormed(text);
  const size = Buffer.byteLength(text);
  const at = writer.argument(size + 1);
  writer.buffer.write(text, at, size);
  writer.buffer[at + size] = 0;
}

/** Types that one collection may mix, each from the narrowest to the widest. */
const WIDENINGS: number[][] = [
  [Type.INTEGER, Type.BIGINT, Type.NUMERIC],
  [Type.DATETIME, Type.DATETIMETZ],
];

function elementType(elements: readonly unknown[], context: ValueContext): number {
  const used = new Set(Array.from(elements, (element) => typeOf(element, context)));
  used.delete(Type.NULL);
  if (used.has(Type.LIST) || used.has(Type.JSON)) {
    throw invalidArgument('A collection holds no arrays or objects. For JSON, bind its text.');
  }
  if (used.size <= 1) return [...used][0] ?? Type.INTEGER;
  if (
    used.has(Type.DOUBLE) &&
    elements.every((item) => item === null || typeof item === 'number')
  ) {
    return Type.DOUBLE;
  }
  const family = WIDENINGS.find((members) => [...used].every((type) => members.includes(type)));
  const widest = family?.findLast((type) => used.has(type));
  if (widest !== undefined) return widest;
  throw invalidArgument(
    'The elements of a collection must have one type. For JSON, bind its text.',
  );
}

function writeCollection(
  writer: Writer,
  elements: readonly unknown[],
  context: ValueContext,
): void {
  const type = elementType(elements, context);
  const at = writer.argument(1);
  writer.buffer[at] = type;
  for (const element of elements) {
    writeAs(writer, element, element === null ? Type.NULL : type, context);
  }
  writer.putInt(writer.offset - at, at - 4);
}

function writeAs(writer: Writer, value: unknown, type: number, context: ValueContext): unknown {
  switch (type) {
    case Type.NULL:
      return writer.empty();
    case Type.INTEGER:
      return writer.int(Number(value));
    case Type.BIGINT:
      return writer.long(BigInt(value as number | bigint));
    case Type.DOUBLE:
      return writer.double(value as number);
    case Type.NUMERIC:
      return writeText(
        writer,
        value instanceof Decimal ? value.text : String(BigInt(value as number | bigint)),
        context,
      );
    case Type.VARCHAR:
      return writeText(writer, typeof value === 'string' ? value : '', context);
    case Type['NCHAR VARYING']:
      return writeText(writer, (value as NationalText).text, context);
    case Type['BIT VARYING']:
      return writer.bytes(value as Uint8Array);
    case Type.DATETIME:
    case Type.DATETIMETZ:
      return writeMoment(writer, value as Date, type, context.zone);
    case Type.LIST:
      return writeCollection(writer, value as unknown[], context);
    case Type.JSON:
      return writeText(writer, stringifyJson(value as object), context);
    default:
      return writer.bytes((value as Referring)[REFERENCE]().bytes);
  }
}

function refuseEmpty(value: unknown): void {
  if (Array.isArray(value)) return value.forEach(refuseEmpty);
  if (value instanceof NationalText) return refuseEmpty(value.text);
  if (value !== '' && !(types.isUint8Array(value) && value.length === 0)) return;
  throw conversionError(
    "It is empty, and the server's oracle_style_empty_string=yes makes that NULL. Bind null, or set strictValues: false.",
  );
}

/** Throws what binding the value would throw for its kind. */
export function checkBindable(value: unknown, context: ValueContext): void {
  if (typeOf(value, context) === Type.LIST) elementType(value as unknown[], context);
}

/** Writes one value as its two arguments: the type and the content. */
export function writeValue(writer: Writer, value: unknown, context: ValueContext): void {
  const type = typeOf(value, context);
  if (context.emptyStringIsNull && context.strictValues) refuseEmpty(value);
  // An object goes as its JSON text, which suits both a JSON column and a string column.
  writer.byte(type === Type.JSON ? Type.VARCHAR : type);
  writeAs(writer, value, type, context);
}

export function writeValues(
  writer: Writer,
  values: readonly unknown[],
  context: ValueContext,
): void {
  let index = 0;
  try {
    for (; index < values.length; index++) writeValue(writer, values[index], context);
  } catch (error) {
    if (!(error instanceof CubridError)) throw error;
    throw new CubridError(error.code, `Value ${index + 1} cannot be bound. ${error.message}`);
  }
}
