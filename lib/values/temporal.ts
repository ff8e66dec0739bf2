import { conversionError } from '../errors';
import { Type } from '../protocol/constants';
import type { Writer } from '../protocol/writer';
import type { ValueContext } from './context';
import { formatOffset, instantInZone, type Zone } from './zone';

// Dates and times travel as 2-byte fields: year, month, day, hour, minute, second, millisecond.

const DAY = 86_400_000;
const TWO_DIGITS = Array.from({ length: 100 }, (_, n) => String(n).padStart(2, '0'));

function field(buffer: Buffer, at: number): number {
  return (buffer[at] << 8) | buffer[at + 1];
}

function dateText(buffer: Buffer, at: number): string {
  const year = field(buffer, at);
  const digits = year < 1000 ? String(year).padStart(4, '0') : year;
  return `${digits}-${TWO_DIGITS[buffer[at + 3]]}-${TWO_DIGITS[buffer[at + 5]]}`;
}

export function timeText(buffer: Buffer, at: number): string {
  return `${TWO_DIGITS[buffer[at + 1]]}:${TWO_DIGITS[buffer[at + 3]]}:${TWO_DIGITS[buffer[at + 5]]}`;
}

/** Days since 1970. Date.UTC is slower, and takes years 0 to 99 for 1900 to 1999. */
function epochDay(year: number, month: number, day: number): number {
  const marchYear = month > 2 ? year : year - 1;
  const marchMonth = month > 2 ? month - 3 : month + 9;
  const leapDays = (marchYear >> 2) - ((marchYear / 100) | 0) + ((marchYear / 400) | 0);
  return marchYear * 365 + leapDays + (((153 * marchMonth + 2) / 5) | 0) + day - 719_469;
}

/** The reverse of `epochDay`, and far quicker than a Date's getters. */
function dateOfEpochDay(days: number): { year: number; month: number; day: number } {
  let marchYear = Math.floor((days + 719_469) / 365.2425) + 1;
  while (epochDay(marchYear, 3, 1) > days) marchYear--;
  const marchMonth = ((5 * (days - epochDay(marchYear, 3, 1)) + 2) / 153) | 0;
  const [year, month] =
    marchMonth < 10 ? [marchYear, marchMonth + 3] : [marchYear + 1, marchMonth - 9];
  return { year, month, day: days - epochDay(year, month, 1) + 1 };
}

function wallTime(buffer: Buffer, at: number): number {
  const seconds = buffer[at + 7] * 3600 + buffer[at + 9] * 60 + buffer[at + 11];
  return epochDay(field(buffer, at), buffer[at + 3], buffer[at + 5]) * DAY + seconds * 1000;
}

function zeroDate<T>(context: ValueContext, rounded: T): T | null {
  if (context.zeroDateTimeBehavior === 'round') return rounded;
  if (context.zeroDateTimeBehavior === 'convertToNull') return null;
  throw conversionError(
    'The date 0000-00-00 is no date. Set zeroDateTimeBehavior to convertToNull or round.',
  );
}

export function readDate(buffer: Buffer, at: number, context: ValueContext): string | null {
  return buffer[at + 3] === 0 ? zeroDate(context, '0001-01-01') : dateText(buffer, at);
}

/** Reads DATETIME (`millis`) or TIMESTAMP, each with the text of a zone after it or without. */
export function momentReader(
  millis: boolean,
  context: ValueContext,
): (buffer: Buffer, at: number, size: number) => Date | string | null {
  const fieldsSize = millis ? 14 : 12;
  const { zone, dateStrings } = context;

  const smallest = (): Date | string => {
    if (dateStrings) return millis ? '0001-01-01 00:00:00.000' : '1970-01-01 00:00:00';
    return new Date(millis ? zone.instantOf(epochDay(1, 1, 1) * DAY) : 0);
  };
  const zoneText = (buffer: Buffer, at: number, size: number): string =>
    buffer.toString('latin1', at + fieldsSize, at + size - 1);
  const text = (buffer: Buffer, at: number, size: number): string =>
    `${dateText(buffer, at)} ${timeText(buffer, at + 6)}` +
    (millis ? `.${String(field(buffer, at + 12)).padStart(3, '0')}` : '') +
    (size > fieldsSize ? ` ${zoneText(buffer, at, size)}` : '');

  return (buffer, at, size) => {
    if (buffer[at + 3] === 0) return zeroDate(context, smallest());
    if (dateStrings) return text(buffer, at, size);
    const wall = wallTime(buffer, at) + (millis ? field(buffer, at + 12) : 0);
    return new Date(
      size > fieldsSize ? instantInZone(wall, zoneText(buffer, at, size)) : zone.instantOf(wall),
    );
  };
}

/** Whether the wall clock alone would not say which instant a Date is. */
export function isAmbiguous(date: Date, zone: Zone): boolean {
  const wall = date.getTime() + zone.offsetAt(date.getTime());
  return zone.instantOf(wall) !== zone.instantOf(wall, true);
}

const FIRST_WALL = epochDay(1, 1, 1) * DAY;
const END_WALL = epochDay(10_000, 1, 1) * DAY;

/** What the clocks of `zone` showed, as the milliseconds that the same fields would mean in UTC. */
function wallOf(date: Date, zone: Zone): number {
  const wall = date.getTime() + zone.offsetAt(date.getTime());
  if (wall >= FIRST_WALL && wall < END_WALL) return wall;
  throw conversionError(`${date.toISOString()} is outside the years 1 to 9999 in ${zone.name}.`);
}

/** `2024-03-01 12:34:56.789` */
export function wallText(date: Date, zone: Zone): string {
  return new Date(wallOf(date, zone)).toISOString().slice(0, 23).replace('T', ' ');
}

/** Writes a Date as wall time in `zone`; for DATETIMETZ, with the offset after it. */
export function writeMoment(writer: Writer, date: Date, type: number, zone: Zone): void {
  const wall = wallOf(date, zone);
  const days = Math.floor(wall / DAY);
  const seconds = Math.floor((wall - days * DAY) / 1000);
  const { year, month, day } = dateOfEpochDay(days);
  const suffix = type === Type.DATETIMETZ ? formatOffset(wall - date.getTime()) : '';
  const at = writer.argument(14 + suffix.length);
  const { buffer } = writer;
  writer.putInt((year << 16) | month, at);
  writer.putInt((day << 16) | (seconds / 3600), at + 4);
  writer.putInt((((seconds / 60) % 60) << 16) | (seconds % 60), at + 8);
  buffer.writeInt16BE(wall - days * DAY - seconds * 1000, at + 12);
  if (suffix) buffer.write(suffix, at + 14, 'latin1');
}
