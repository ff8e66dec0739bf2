import type { CatalogColumn, CatalogType, CatalogTypeName, ValueOptions } from '../../../lib';
import { quoted } from './source-text';

/** The members of a TypeScript union. */
export type Union = string[];

/** The types that the output imports from this package, where it names them. */
export function clientTypesIn(unions: readonly Union[]): string[] {
  const named = new Set(
    unions.flat().flatMap((type) => (/^['"]/.test(type) ? [] : type.split(/\W/))),
  );
  return ['CubridBlob', 'CubridClob', 'Oid'].filter((name) => named.has(name));
}

const BIGINTS = { auto: ['number', 'string'], string: ['string'], bigint: ['bigint'] };

function isMoment(name: CatalogTypeName): boolean {
  return name.startsWith('DATETIME') || name.startsWith('TIMESTAMP');
}

function elementsOf({ elements = [] }: CatalogType, typesOf: (type: CatalogType) => Union): string {
  if (elements.length === 0) return 'unknown[]';
  return `Array<${[...new Set([...elements.flatMap(typesOf), 'null'])].join(' | ')}>`;
}

function readAs(type: CatalogType, options: ValueOptions): Union {
  const { name, members, elements } = type;
  if (members) return members.map(quoted);
  if (elements) return [elementsOf(type, (element) => readAs(element, options))];
  if (isMoment(name)) return [options.dateStrings ? 'string' : 'Date'];
  const handles = options.lobs === 'handle';
  switch (name) {
    case 'SMALLINT':
    case 'INTEGER':
    case 'FLOAT':
    case 'DOUBLE':
    case 'MONETARY':
      return ['number'];
    case 'BIGINT':
      return BIGINTS[options.bigint ?? 'auto'];
    case 'NUMERIC':
    case 'CHAR':
    case 'VARCHAR':
    case 'NCHAR':
    case 'NCHAR VARYING':
    case 'DATE':
    case 'TIME':
      return ['string'];
    case 'BIT':
    case 'BIT VARYING':
      return ['Buffer'];
    case 'BLOB':
      return [handles ? 'CubridBlob' : 'Buffer'];
    case 'CLOB':
      return [handles ? 'CubridClob' : 'string'];
    case 'JSON':
      return [options.json === 'text' ? 'string' : 'unknown'];
    case 'OBJECT':
      return ['Oid'];
    default:
      return ['unknown'];
  }
}

function writtenAs(type: CatalogType, options: ValueOptions): Union {
  const { name, elements } = type;
  if (elements) return [elementsOf(type, (element) => writtenAs(element, options))];
  if (isMoment(name) || name === 'DATE' || name === 'TIME') return ['Date', 'string'];
  const read = readAs(type, options);
  switch (name) {
    case 'SMALLINT':
      return ['number', 'boolean'];
    case 'BIGINT':
    case 'NUMERIC':
      return ['number', 'string', 'bigint'];
    case 'BIT':
    case 'BIT VARYING':
      return ['Uint8Array'];
    case 'BLOB':
      return ['Uint8Array', ...read.filter((one) => one !== 'Buffer')];
    case 'CLOB':
      return [...new Set(['string', ...read])];
    default:
      return read;
  }
}

function orNull(union: Union, nullable: boolean): Union {
  return nullable && !union.includes('unknown') ? [...union, 'null'] : union;
}

/** What reading the column gives under these options. */
export function readType({ type, nullable }: CatalogColumn, options: ValueOptions): Union {
  const zeroIsNull =
    options.zeroDateTimeBehavior === 'convertToNull' &&
    (type.name === 'DATE' || isMoment(type.name));
  return orNull(readAs(type, options), nullable || zeroIsNull);
}

/** What can be bound for the column. */
export function writtenType({ type, nullable }: CatalogColumn, options: ValueOptions): Union {
  return orNull(writtenAs(type, options), nullable);
}
