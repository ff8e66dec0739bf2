// The server converts loosely and says nothing: '1.7' becomes 2, and text ends at an ISO "T". So
// each change of type has an expression for the new value, and conditions that prove it the same.
import type { CatalogType } from '../../../lib';
import { stringLiteral } from '../text/literals';
import { isIntegerType, typeSql, UNLIMITED } from '../text/types';
import * as patterns from './value-patterns';

export interface Conversion {
  /** The new value. */
  value: string;
  /** What each old value must meet, in order: a condition may be an error unless those before it hold. */
  proofs: string[];
  /** MODIFY makes this very value. */
  inPlace?: boolean;
}

type Convert = (sql: string, from: CatalogType, to: CatalogType) => Conversion;

const DOUBLE: CatalogType = { name: 'DOUBLE' };
const TEXT: CatalogType = { name: 'VARCHAR', length: UNLIMITED };
const INTEGER_BITS: Record<string, bigint> = { SMALLINT: 15n, INTEGER: 31n, BIGINT: 63n };

/** Only NULL has a counterpart. */
export const NO_CONVERSION: Conversion = { value: 'NULL', proofs: ['1 = 0'] };

const isText = ({ name }: CatalogType): boolean => name.includes('CHAR');
const isExact = (type: CatalogType): boolean => isIntegerType(type) || type.name === 'NUMERIC';
const isReal = ({ name }: CatalogType): boolean => ['FLOAT', 'DOUBLE', 'MONETARY'].includes(name);
const isNumber = (type: CatalogType): boolean => isExact(type) || isReal(type);
const isMoment = ({ name }: CatalogType): boolean => /^(DATE|TIMESTAMP)/.test(name);
const isWallTime = ({ name }: CatalogType): boolean => name === 'DATE' || name === 'DATETIME';
const isBytes = ({ name }: CatalogType): boolean => name.startsWith('BIT') || name === 'BLOB';

function cast(sql: string, type: CatalogType | string): string {
  return `CAST(${sql} AS ${typeof type === 'string' ? type : typeSql(type)})`;
}

function matches(text: string, pattern: string): string {
  return `${text} REGEXP BINARY '^(${pattern})$'`;
}

/** The server's regular expressions recurse, so no long text may reach them. */
function spelt(text: string, pattern: string): string[] {
  return [`CHAR_LENGTH(${text}) <= 400`, matches(text, pattern)];
}

export function inCharset(text: string, charset: string): string {
  return cast(text, `VARCHAR CHARSET ${stringLiteral(charset)}`);
}

/** A FLOAT as the shortest decimal that means it. The server's own cast stops at 7 digits. */
function asDouble(sql: string, { name }: CatalogType): string {
  const exact = cast(sql, DOUBLE);
  if (name !== 'FLOAT') return exact;
  const shorter = [5, 6, 7].map((places) => {
    // On 10.2, ROUND to some places can miss the nearest DOUBLE, as a division cannot.
    const unit = `POW(10, GREATEST(0, ${places} - FLOOR(LOG10(ABS(${exact})))))`;
    const rounded = `ROUND(${exact} * ${unit}) / ${unit}`;
    return `WHEN ${cast(rounded, 'FLOAT')} = ${sql} THEN ${rounded}`;
  });
  return `CASE WHEN ${sql} = 0 OR ABS(${sql}) >= 16777216 THEN ${exact} ${shorter.join(' ')} ELSE ${exact} END`;
}

/** A cast writes 16 digits of a DOUBLE, and JSON as many as it takes. */
function doubleText(sql: string): string {
  const [short, listed] = [cast(sql, TEXT), cast(`JSON_ARRAY(${sql})`, TEXT)];
  const whole = `RTRIM(LTRIM(${listed}, '['), ']')`;
  return `CASE WHEN ABS(${sql}) < 1e308 AND ${cast(short, DOUBLE)} = ${sql} THEN ${short} ELSE ${whole} END`;
}

function asBits(sql: string, from: CatalogType): string {
  if (from.name === 'BLOB') return `BLOB_TO_BIT(${sql})`;
  return isBytes(from) ? sql : cast(`HEX(${asText(sql, from)})`, 'BIT VARYING');
}

/** CUBRID cannot read bytes as characters. Hex digits keep them, as PostgreSQL does. */
export function asText(sql: string, from: CatalogType): string {
  const { name } = from;
  if (name === 'VARCHAR') return sql;
  if (name === 'CHAR') return `RTRIM(${sql})`;
  if (name === 'CLOB') return `CLOB_TO_CHAR(${sql})`;
  if (isReal(from)) return doubleText(asDouble(sql, from));
  if (isBytes(from)) return cast(asBits(sql, from), TEXT);
  if (!isMoment(from) && name !== 'TIME') return cast(sql, TEXT);
  const format = [
    name === 'TIME' ? '' : 'YYYY-MM-DD',
    name === 'DATE' ? '' : `HH24:MI:SS${name.startsWith('DATETIME') ? '.FF' : ''}`,
    name.endsWith('TZ') ? 'TZH:TZM' : '',
  ];
  return `TO_CHAR(${sql}, '${format.join(' ').trim()}')`;
}

function wholeDigits({ name, precision = 0, scale = 0 }: CatalogType): number {
  return name in INTEGER_BITS ? String(2n ** INTEGER_BITS[name]).length : precision - scale;
}

function inRange(sql: string, { name, scale = 0 }: CatalogType, digits: number): string {
  const bits = INTEGER_BITS[name];
  if (bits) return `${sql} BETWEEN ${-(2n ** bits)} AND ${2n ** bits - 1n}`;
  // What rounds up to the next power of ten is out of range too.
  const limit = `${'9'.repeat(digits) || 0}.${'9'.repeat(scale)}5`;
  const bound = digits + scale < 38 ? limit : `1e${digits}`;
  return `${sql} > -${bound} AND ${sql} < ${bound}`;
}

/** A smaller scale rounds, as is documented. An integer takes no fraction. */
const numberToExact: Convert = (sql, from, to) => {
  const digits = wholeDigits(to);
  if (isReal(from)) {
    const double = asDouble(sql, from);
    const value = cast(isIntegerType(to) ? sql : double, to);
    const [range, back] = [cast(sql, DOUBLE), cast(value, DOUBLE)];
    const proofs = isIntegerType(to)
      ? [`ABS(${range}) < 9.2e18`, inRange(range, to, digits), `${back} = ${range}`]
      : [inRange(range, to, digits), `ABS(${back} - ${double}) <= 0.501 / 1e${to.scale ?? 0}`];
    return { value, proofs };
  }
  const rounds = (from.scale ?? 0) > (to.scale ?? 0);
  const widens =
    wholeDigits(from) + (rounds || (isIntegerType(to) && !isIntegerType(from)) ? 1 : 0) <= digits;
  const proofs = widens ? [] : [inRange(sql, to, digits)];
  const dropsFraction = rounds && isIntegerType(to);
  if (dropsFraction) proofs.push(`${sql} = FLOOR(${sql})`);
  return { value: cast(sql, to), proofs, inPlace: !dropsFraction };
};

const numberToReal: Convert = (sql, from, to) => {
  const value = cast(sql, to);
  const digits = wholeDigits(from) + (from.scale ?? 0);
  const fits = to.name === 'FLOAT' ? isExact(from) && digits <= 6 : isReal(from) || digits <= 15;
  if (fits) return { value, proofs: [], inPlace: true };
  const back = asDouble(value, to);
  if (isReal(from)) {
    const proofs = [
      `ABS(${sql}) <= 3.4028234e38`,
      `(${back} = ${sql} OR ${cast(value, DOUBLE)} = ${sql})`,
    ];
    return { value, proofs };
  }
  const wide = `NUMERIC(38,${from.scale ?? 0})`;
  const same = `${cast(back, wide)} = ${cast(sql, wide)}`;
  // A cast from DOUBLE has 16 digits, so it cannot prove an integer of 16 that is held exactly.
  const held =
    isIntegerType(from) &&
    `${sql} BETWEEN -${2 ** (to.name === 'FLOAT' ? 24 : 53)} AND ${2 ** (to.name === 'FLOAT' ? 24 : 53)}`;
  return { value, proofs: [held ? `(${held} OR ${same})` : same] };
};

const toNumber: Convert = (sql, from, to) => {
  if (isNumber(from)) return (isExact(to) ? numberToExact : numberToReal)(sql, from, to);
  const text = `TRIM(${asText(sql, from)})`;
  if (isExact(to)) {
    const proofs = spelt(text, patterns.decimalPattern(wholeDigits(to), to.scale ?? 0));
    if (isIntegerType(to)) proofs.push(inRange(cast(text, 'NUMERIC(38)'), to, 0));
    return { value: cast(isIntegerType(to) ? cast(text, 'NUMERIC(38)') : text, to), proofs };
  }
  const double = cast(text, DOUBLE);
  const held = `(${matches(text, patterns.FIFTEEN_DIGITS)} OR ${doubleText(double)} = ${text})`;
  const { value, proofs } = numberToReal(double, DOUBLE, to);
  return { value, proofs: [...spelt(text, patterns.REAL_NUMBER), held, ...proofs] };
};

/** A time with a zone becomes the session's wall time, as a bound Date does. */
const momentToMoment: Convert = (sql, from, to) => {
  if (isWallTime(from) && isWallTime(to)) {
    const value = cast(sql, to);
    if (from.name === 'DATE') return { value, proofs: [], inPlace: true };
    return { value, proofs: [`${cast(value, 'DATETIME')} = ${sql}`] };
  }
  const instant = cast(sql, 'DATETIMELTZ');
  const value = cast(isWallTime(to) ? instant : sql, to);
  const range = `${instant} BETWEEN DATETIMELTZ'1970-01-01 00:00:01 +00:00' AND DATETIMELTZ'2038-01-19 03:14:07 +00:00'`;
  const same = `${cast(value, 'DATETIMELTZ')} = ${instant}`;
  return { value, proofs: to.name.startsWith('TIMESTAMP') ? [range, same] : [same] };
};

const toMoment: Convert = (sql, from, to) => {
  if (isMoment(from)) return momentToMoment(sql, from, to);
  const text = `TRIM(${asText(sql, from)})`;
  const readable = `REPLACE(REPLACE(${text}, 'T', ' '), 'Z', '+00:00')`;
  const zoned = momentToMoment(cast(readable, 'DATETIMETZ'), { name: 'DATETIMETZ' }, to);
  const valid = spelt(text, patterns.MOMENT);
  if (!isWallTime(to)) return { value: zoned.value, proofs: [...valid, ...zoned.proofs] };
  // A wall time stays as it is written, even one that the session's clocks skipped.
  const wall = momentToMoment(cast(readable, 'DATETIME'), { name: 'DATETIME' }, to);
  const either = (withZone: string, without: string): string =>
    `CASE WHEN ${matches(text, patterns.ZONED_MOMENT)} THEN ${withZone} ELSE ${without} END`;
  const holds = ({ proofs }: Conversion): string => `IF(${proofs[0]}, 1, 0)`;
  return {
    value: either(zoned.value, wall.value),
    proofs: [...valid, `${either(holds(zoned), holds(wall))} = 1`],
  };
};

const toTime: Convert = (sql, from, to) => {
  const text = `TRIM(${asText(sql, from)})`;
  return { value: cast(text, to), proofs: spelt(text, patterns.CLOCK) };
};

const toText: Convert = (sql, from, to) => {
  // A cast would take the quotes off a JSON string.
  const value =
    from.name === 'JSON'
      ? `IF(JSON_TYPE(${sql}) = 'STRING', JSON_QUOTE(JSON_UNQUOTE(${sql})), ${cast(sql, TEXT)})`
      : asText(sql, from);
  if (to.name === 'CLOB') return { value: `CHAR_TO_CLOB(${value})`, proofs: [] };
  const length = to.length ?? UNLIMITED;
  const widens = length >= (isText(from) ? (from.length ?? UNLIMITED) : UNLIMITED);
  // MODIFY never shortens a fixed length.
  const inPlace = isText(from)
    ? widens || from.name === 'VARCHAR'
    : isExact(from) || from.name === 'ENUM';
  return { value, proofs: widens ? [] : [`CHAR_LENGTH(${value}) <= ${length}`], inPlace };
};

const toEnum: Convert = (sql, from, { members = [] }) => {
  const value = asText(sql, from);
  if (from.members?.every((member) => members.includes(member))) {
    return { value, proofs: [], inPlace: true };
  }
  // In UTF-8's own collation, so that letter case counts.
  const listed = `${inCharset(value, 'utf8')} IN (${members.map(stringLiteral).join(', ')})`;
  return { value, proofs: [listed, `CHAR_LENGTH(${value}) = CHAR_LENGTH(RTRIM(${value}))`] };
};

const toBytes: Convert = (sql, from, to) => {
  const value = asBits(sql, from);
  if (to.name === 'BLOB') return { value: `BIT_TO_BLOB(${value})`, proofs: [] };
  const length = to.length ?? UNLIMITED;
  // A fixed length would add zeros.
  if (to.name === 'BIT') return { value, proofs: [`BIT_LENGTH(${value}) = ${length}`] };
  const inPlace = from.name.startsWith('BIT') && length >= (from.length ?? UNLIMITED);
  const proofs = inPlace || length === UNLIMITED ? [] : [`BIT_LENGTH(${value}) <= ${length}`];
  return { value, proofs, inPlace };
};

function listAsJson(sql: string, { elements = [] }: CatalogType): string {
  const [type = TEXT] = elements;
  const element = isExact(type) ? 'e' : isReal(type) ? asDouble('e', type) : asText('e', type);
  const listed = `(SELECT JSON_ARRAYAGG(${element}) FROM TABLE(${sql}) AS elements(e))`;
  return `CASE WHEN ${sql} = {} THEN JSON_ARRAY() ELSE ${listed} END`;
}

const toJson: Convert = (sql, from) => {
  if (from.elements) {
    if (from.elements.length !== 1) return NO_CONVERSION;
    const value = listAsJson(sql, from);
    return {
      value,
      proofs: [`JSON_LENGTH(${value}) = (SELECT COUNT(*) FROM TABLE(${sql}) AS elements(e))`],
    };
  }
  const text = asText(sql, from);
  const value = cast(text, 'JSON');
  const bare = (json: string): string => `REPLACE(${json}, ' ', '')`;
  const digitsKept = `(${text} NOT REGEXP '${patterns.LONG_NUMBER}' OR ${bare(cast(value, TEXT))} = ${bare(text)})`;
  return { value, proofs: [`JSON_VALID(${text}) = 1`, digitsKept] };
};

const toCollection: Convert = (sql, from, to) => {
  if (from.elements) {
    const value = cast(sql, to);
    return { value, proofs: [`${cast(value, from)} = ${sql}`] };
  }
  if (from.name !== 'JSON' || to.elements?.length !== 1) return NO_CONVERSION;
  const items = `JSON_TABLE(${sql}, '$[*]' COLUMNS (e VARCHAR PATH '$')) AS items`;
  const value = cast(`LIST(SELECT e FROM ${items})`, to);
  const same = `${cast(listAsJson(value, to), TEXT)} = ${cast(sql, TEXT)}`;
  return { value, proofs: [`JSON_TYPE(${sql}) = 'JSON_ARRAY'`, same] };
};

/** How the value `sql` of one type becomes one of another. */
export function conversionOf(sql: string, from: CatalogType, to: CatalogType): Conversion {
  if (typeSql(from) === typeSql(to)) {
    return { value: to.name === 'ENUM' ? asText(sql, from) : sql, proofs: [], inPlace: true };
  }
  if (to.elements) return toCollection(sql, from, to);
  if (from.name === 'OBJECT' || to.name === 'OBJECT') return NO_CONVERSION;
  if (to.name === 'JSON') return toJson(sql, from, to);
  if (from.elements) return NO_CONVERSION;
  if (isNumber(to)) return toNumber(sql, from, to);
  if (isMoment(to)) return toMoment(sql, from, to);
  if (isBytes(to)) return toBytes(sql, from, to);
  if (to.name === 'TIME') return toTime(sql, from, to);
  return (to.name === 'ENUM' ? toEnum : toText)(sql, from, to);
}
