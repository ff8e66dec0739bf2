import type { CatalogType, CatalogTypeName } from '../../../lib';
import { keysAt, listAt, readString, textOf, tokenize } from '../../../lib/internal';
import { stringLiteral } from './literals';
import { invalidArgument, notSupported } from '../refusal';

/** The length of VARCHAR in characters, and of BIT VARYING in bits, where none is given. */
export const UNLIMITED = 1073741823;

export interface TypeOptions {
  /** Characters for text, bytes for `binary` and `varbinary`, bits for `bit` and `bit varying`. */
  length?: number | string | null;
  /** Digits for `decimal` and `float`; digits of a second for times. */
  precision?: number | null;
  scale?: number | null;
  members?: ReadonlyArray<string | number>;
  /** What a `set`, `multiset` or `list` holds. */
  elements?: CatalogType[];
}

type Mapping = (options: TypeOptions) => CatalogType;

function size(value: number | string, what: string, min: number, max: number): number {
  const number = value === 'max' || value === 'MAX' ? max : Number(value);
  if (!Number.isInteger(number) || number < min) {
    throw invalidArgument(`A ${what} must be a whole number of at least ${min}, not ${value}.`);
  }
  if (number > max) {
    throw notSupported(`CUBRID's greatest ${what} is ${max}.`, `Use that in place of ${number}.`);
  }
  return number;
}

function plain(name: CatalogTypeName): Mapping {
  return () => ({ name });
}

function sized(name: CatalogTypeName, fallback: number, unit: number = 1): Mapping {
  return ({ length }) => ({
    name,
    length: length ? size(length, 'length', 1, Math.floor(UNLIMITED / unit)) * unit : fallback,
  });
}

function fixedSize(name: CatalogTypeName, length: number): Mapping {
  return () => ({ name, length });
}

/** CUBRID's bare NUMERIC has no fraction, and would round PostgreSQL's 19.99 to 20. */
const numeric: Mapping = ({ precision, scale }) => {
  const digits = size(precision ?? 38, 'precision', 1, 38);
  const fraction = scale ?? (precision === undefined || precision === null ? 15 : 0);
  return { name: 'NUMERIC', precision: digits, scale: size(fraction, 'scale', 0, digits) };
};

/** CUBRID's TIMESTAMP types drop milliseconds, so only precision 0 asks for them. */
function instant(withMilliseconds: CatalogTypeName, wholeSeconds: CatalogTypeName): Mapping {
  return ({ precision }) => ({ name: precision === 0 ? wholeSeconds : withMilliseconds });
}

const time: Mapping = ({ precision }) => {
  if (precision) {
    throw notSupported(
      "CUBRID's TIME has whole seconds.",
      'Leave the precision out, or use datetime for milliseconds.',
    );
  }
  return { name: 'TIME' };
};

const enumeration: Mapping = ({ members }) => {
  if (!members?.length) throw invalidArgument('An enum needs at least one member.');
  const texts = members.map(String);
  if (texts.some((member) => member.endsWith(' '))) {
    throw notSupported(
      'CUBRID drops the spaces at the end of an enum member.',
      'Leave them out, or use varchar.',
    );
  }
  return { name: 'ENUM', members: texts };
};

function collection(name: CatalogTypeName): Mapping {
  return ({ elements = [], members }) => {
    if (members?.length) {
      throw notSupported(
        "CUBRID's SET is a collection of any values, and cannot be held to a list of members.",
        'Leave the members out, or use json.',
      );
    }
    return { name, elements };
  };
}

/** Tables outlive this package and are shared with other programs: never change a line here. */
const MAPPINGS: ReadonlyArray<[names: string, mapping: Mapping]> = [
  ['smallint, short, int2, tinyint, boolean, bool, year', plain('SMALLINT')],
  ['integer, int, int4, mediumint', plain('INTEGER')],
  ['bigint, int8', plain('BIGINT')],
  ['numeric, decimal, dec, fixed', numeric],
  ['float', ({ precision }) => ({ name: (precision ?? 0) > 7 ? 'DOUBLE' : 'FLOAT' })],
  ['real, float4', plain('FLOAT')],
  ['double, double precision, float8', plain('DOUBLE')],
  ['monetary', plain('MONETARY')],
  ['char, character, nchar, national char', sized('CHAR', 1)],
  [
    'varchar, character varying, char varying, nvarchar, national varchar, nchar varying',
    sized('VARCHAR', UNLIMITED),
  ],
  ['string, text, tinytext, mediumtext, longtext, ntext', fixedSize('VARCHAR', UNLIMITED)],
  ['uuid', fixedSize('VARCHAR', 36)],
  ['bit', sized('BIT', 1)],
  ['bit varying, varbit', sized('BIT VARYING', UNLIMITED)],
  [
    'binary',
    (o) => (o.length ? sized('BIT', 8, 8)(o) : { name: 'BIT VARYING', length: UNLIMITED }),
  ],
  ['varbinary', sized('BIT VARYING', UNLIMITED, 8)],
  ['bytea, tinyblob, mediumblob, longblob', fixedSize('BIT VARYING', UNLIMITED)],
  ['blob', plain('BLOB')],
  ['clob', plain('CLOB')],
  ['json, jsonb', plain('JSON')],
  ['enum', enumeration],
  ['date', plain('DATE')],
  ['time, time without time zone', time],
  ['datetime', plain('DATETIME')],
  ['datetimetz, datetime with time zone', plain('DATETIMETZ')],
  ['datetimeltz, datetime with local time zone', plain('DATETIMELTZ')],
  ['timestamp, timestamp without time zone', instant('DATETIME', 'TIMESTAMP')],
  ['timestamptz, timestamp with time zone', instant('DATETIMETZ', 'TIMESTAMPTZ')],
  ['timestampltz, timestamp with local time zone', instant('DATETIMELTZ', 'TIMESTAMPLTZ')],
  ['set', collection('SET')],
  ['multiset', collection('MULTISET')],
  ['list, sequence', collection('LIST')],
  ['object', plain('OBJECT')],
];

const BY_NAME = new Map(
  MAPPINGS.flatMap(([names, mapping]) => names.split(', ').map((name) => [name, mapping] as const)),
);

/** Every name that `mapType` takes, in lower case. */
export const TYPE_NAMES: readonly string[] = [...BY_NAME.keys()];

/**
 * The CUBRID type for a type name of CUBRID, PostgreSQL or MySQL. `unsigned` keeps the signed
 * type, because a foreign key must have exactly the type of the key that it refers to.
 */
export function mapType(name: string, options: TypeOptions = {}): CatalogType {
  const words = name.toLowerCase().trim().split(/\s+/);
  const mapping = BY_NAME.get(words.filter((word) => word !== 'unsigned').join(' '));
  if (!mapping) {
    throw notSupported(
      `CUBRID has no type like "${name}".`,
      'Store the value as varchar, json or varbinary.',
    );
  }
  return mapping(options);
}

/** The type as DDL spells it. Two types are the same exactly when their texts are. */
export function typeSql(type: CatalogType): string {
  const { name, length, precision, scale, members, elements } = type;
  if (members) return `${name}(${members.map(stringLiteral).join(', ')})`;
  if (elements?.length) return `${name}(${elements.map(typeSql).join(', ')})`;
  if (precision !== undefined) return `${name}(${precision},${scale ?? 0})`;
  return length === undefined || length === UNLIMITED ? name : `${name}(${length})`;
}

/** A type as it was written: `decimal(10, 2)`, `time(0) without time zone`, `text[]`. */
export interface WrittenType {
  /** Its words in lower case, without `unsigned`. */
  name: string;
  /** The SQL of each item in its brackets. */
  args: string[];
  isArray: boolean;
  /** What follows the type, such as a collation. */
  rest: string;
}

const AFTER_A_TYPE = 'OF CHARSET COLLATE NOT NULL DEFAULT PRIMARY UNIQUE AUTO_INCREMENT'.split(' ');

export function readType(sql: string): WrittenType {
  const tokens = tokenize(sql);
  const type: WrittenType = { name: '', args: [], isArray: false, rest: '' };
  let at = 0;
  for (; at < tokens.length; at++) {
    const { kind, key, text } = tokens[at];
    const list = key === '(' && type.args.length === 0 ? listAt(tokens, at) : undefined;
    if (AFTER_A_TYPE.includes(key) || keysAt(tokens, at, 'CHARACTER', 'SET')) break;
    if (list) {
      type.args = list.items.map((item) => textOf(sql, item));
      at = list.next - 1;
    } else if (text === '[]') type.isArray = true;
    else if (kind !== 'word' && key !== '-') break;
    else if (key !== 'UNSIGNED') {
      const apart = at > 0 && key !== '-' && tokens[at - 1].key !== '-';
      type.name += (apart ? ' ' : '') + text.toLowerCase();
    }
  }
  return { ...type, rest: textOf(sql, tokens.slice(at)) };
}

/** What the server makes of a type that is given as SQL; undefined where that cannot be told. */
export function nativeType(type: CatalogType | string): CatalogType | undefined {
  if (typeof type !== 'string') return type;
  const { name, args } = readType(type);
  const mapping = BY_NAME.get(name);
  const [first, second] = args.map(Number);
  try {
    if (mapping === enumeration) {
      return mapping({ members: args.map((member) => readString(member)?.text ?? member) });
    }
    if (mapping === numeric) return mapping({ precision: first ?? 15, scale: second });
    const precision = name.startsWith('timestamp') ? 0 : first;
    const elements = args.flatMap((element) => nativeType(element) ?? []);
    return mapping?.({ length: first, precision, elements });
  } catch {
    return undefined;
  }
}

/** The CUBRID name of a type, also of one that is given as SQL; '' for SQL that has none. */
export function typeName(type: CatalogType | string): string {
  return nativeType(type)?.name ?? '';
}

export function isIntegerType(type: CatalogType | string): boolean {
  return ['SMALLINT', 'INTEGER', 'BIGINT'].includes(typeName(type));
}
