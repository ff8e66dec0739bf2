// The server reads as much of a date's text as it understands, and drops the rest without a word.
// This reads all of it or nothing.
import { parseOffset } from './zone';

/** A date, a time of day or both, as they were written. */
export interface MomentText {
  /** `2024-03-01` */
  date?: string;
  /** `12:34:56` */
  time?: string;
  /** Three digits. */
  millis: string;
  /** Milliseconds east of UTC, or a name such as `Asia/Seoul KST`. */
  zone?: number | string;
}

export const ZERO_DATE = '0000-00-00';
/** A region, which a column that keeps zones tells from +00:00. */
export const UTC = 'UTC';
const MAX_LENGTH = 100;
const MAX_OFFSET = 24 * 3_600_000;

const DATES = [
  String.raw`(?<y>\d{4})(?<s>[-/_]|\. ?)(?<m>\d\d?)\k<s>(?<d>\d\d?)\.?`,
  String.raw`(?<m>\d\d?)/(?<d>\d\d?)/(?<y>\d{4}|\d\d)`,
  String.raw`(?<y>\d\d)(?<s>[-.])(?<m>\d\d?)\k<s>(?<d>\d\d?)`,
  String.raw`(?<y>\d{4}|\d\d)(?<m>\d\d)(?<d>\d\d)`,
];
const FRACTION = String.raw`(?:[.,](?<f>\d+))?`;
const HALF = String.raw`(?: ?(?<half>[ap]m))?`;
const CLOCK = String.raw`(?<h>\d\d?):(?<i>\d\d?)(?::(?<c>\d\d?)${FRACTION})?${HALF}`;
const COMPACT_CLOCK = String.raw`(?<h>\d\d)(?<i>\d\d)(?<c>\d\d)${FRACTION}${HALF}`;
const CLOCKS_AFTER_DATE = [
  CLOCK,
  COMPACT_CLOCK,
  String.raw`(?<h>\d\d?)(?<t>[-.])(?<i>\d\d)\k<t>(?<c>\d\d)${FRACTION}${HALF}`,
  String.raw`(?<h>\d\d?)${HALF}`,
];
const ZONE = String.raw`(?: ?(?:utc|gmt)?(?<offset>[+-]\d[\d:]*)| ?(?<utc>z|utc|gmt)(?: utc| gmt)?| (?<region>[a-z][\w/+-]*(?: [\w+-]+)?))?`;

const whole = (source: string): RegExp => new RegExp(`^${source}$`, 'i');

const WITH_DATE = [
  ...CLOCKS_AFTER_DATE.flatMap((clock) =>
    DATES.map((date) => `${date}(?:[T_-]|,? )${clock}${ZONE}`),
  ),
  ...DATES.map((date) => `${CLOCK} ${date}${ZONE}`),
  // Twelve digits that start with a century could as well be a date and a time without seconds.
  String.raw`(?<y>\d{4}|(?!19|20)\d\d)(?<m>\d\d)(?<d>\d\d)${COMPACT_CLOCK}${ZONE}`,
]
  .toSpliced(1, 0, ...DATES)
  .map(whole);
const TIMES = [CLOCK, COMPACT_CLOCK].map(whole);

type Fields = Partial<Record<string, string>>;

const two = (field: string | number): string => String(field).padStart(2, '0');

function dateOf({ y = '', m = '', d = '' }: Fields): string | undefined {
  if (+y + +m + +d === 0) return ZERO_DATE;
  const year = y.length === 4 ? +y : +y + (+y < 70 ? 2000 : 1900);
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const days = [31, leap ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][+m - 1];
  if (!(year >= 1 && +d >= 1 && +d <= days)) return undefined;
  return `${String(year).padStart(4, '0')}-${two(m)}-${two(d)}`;
}

function timeOf({ h = '', i = '0', c = '0', half }: Fields): string | undefined {
  const afternoon = half?.toLowerCase() === 'pm';
  if (+h > (half && !afternoon ? 12 : 23) || +i > 59 || +c > 59) return undefined;
  return `${two(half ? (+h % 12) + (afternoon ? 12 : 0) : h)}:${two(i)}:${two(c)}`;
}

function read(text: string, patterns: readonly RegExp[]): MomentText | undefined {
  const trimmed = text.trim();
  if (trimmed.length > MAX_LENGTH) return undefined;
  const spaced = trimmed.replace(/\s+/g, ' ');
  for (const pattern of patterns) {
    const fields: Fields | undefined = pattern.exec(spaced)?.groups;
    if (!fields) continue;
    const { y, h, f = '', offset, utc, region } = fields;
    const date = y && dateOf(fields);
    const time = h && timeOf(fields);
    const east = offset === undefined ? undefined : parseOffset(offset);
    if ((y && !date) || (h && !time)) return undefined;
    if (offset && !(Math.abs(east ?? NaN) < MAX_OFFSET)) return undefined;
    const zone = utc ? (utc.toUpperCase() === 'UTC' ? UTC : 0) : (east ?? region);
    return { date, time, millis: f.slice(0, 3).padEnd(3, '0'), zone };
  }
  return undefined;
}

/** Reads a date, with a time and a zone or without, in ISO 8601's spellings and in CUBRID's. */
export function readMoment(text: string): MomentText | undefined {
  return read(text, WITH_DATE);
}

/** Reads a time of day by itself. */
export function readClock(text: string): MomentText | undefined {
  return read(text, TIMES);
}
