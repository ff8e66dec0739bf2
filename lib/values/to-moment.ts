import { type Convert, type Family, refusal } from './column-type';
import type { ValueContext } from './context';
import { type MomentText, readClock, readMoment, UTC, ZERO_DATE } from './moment-text';
import { wallText } from './temporal';
import { formatOffset, instantInZone } from './zone';

function momentOf(text: string): MomentText {
  const moment = readMoment(text);
  if (moment) return moment;
  throw refusal(
    text.trim() === ''
      ? 'It is blank text, which is not a date. Bind null for no value.'
      : "It is not a date, nor a date and time. Write it as '2024-03-01' or '2024-03-01 12:34:56.789', with a zone after it or without.",
  );
}

const TAKES = 'a Date or text';

export const DATE: Family = {
  takes: TAKES,
  text: (value) => momentOf(value).date,
  date: (value, _, __, { zone }) => wallText(value, zone).slice(0, 10),
};

export const TIME: Family = {
  takes: TAKES,
  text: (value) => {
    const moment = readClock(value) ?? readMoment(value);
    if (moment?.time && moment.zone === undefined) return moment.time;
    throw refusal("It is not a time of day. Write it as '12:34:56', without a zone.");
  },
  date: (value, _, __, { zone }) => wallText(value, zone).slice(11, 19),
};

function plainText({ date, time = '00:00:00', millis }: MomentText, whole: boolean): string {
  return `${date} ${time}${whole || millis === '000' ? '' : `.${millis}`}`;
}

function instantOf(moment: MomentText, context: ValueContext): number {
  const { date, time = '00:00:00', millis, zone } = moment;
  const wall = Date.parse(`${date}T${time}.${millis}Z`);
  if (zone === undefined) return context.zone.instantOf(wall);
  if (typeof zone === 'number') return wall - zone;
  if (zone === UTC) return wall;
  // Node knows some abbreviations, and not always as people mean them: its BST is Bangladesh's.
  if (zone.includes('/')) return instantInZone(wall, zone);
  throw refusal('Its zone is neither an offset such as +09:00 nor a region such as Asia/Seoul.');
}

/** A date and time in a form that the server reads whole: wall time as text, an instant as a Date. */
export function readableMoment(moment: MomentText, context: ValueContext): string | Date {
  if (moment.zone === undefined || moment.date === ZERO_DATE) return plainText(moment, false);
  return new Date(instantOf(moment, context));
}

function checkTimestamp(instant: number): void {
  // Second 0 is CUBRID's 0000-00-00.
  if (instant >= 1000 && instant < 2 ** 31 * 1000) return;
  throw refusal(
    'It is out of range: a TIMESTAMP holds 1970-01-01 00:00:01 to 2038-01-19 03:14:07 UTC. A DATETIME holds more.',
  );
}

/** A `timestamp` has whole seconds, and a type that `keepsZone` stores the one that was written. */
export function moments(timestamp: boolean, keepsZone: boolean): Family {
  const date: Convert<Date> = (value, _, use) => {
    if (!timestamp) return value;
    if (use === 'store') checkTimestamp(value.getTime());
    const millis = value.getUTCMilliseconds();
    return millis === 0 ? value : new Date(value.getTime() - millis);
  };
  const text: Convert<string> = (value, target, use, context) => {
    const moment = momentOf(value);
    const { zone } = moment;
    const plain = plainText(moment, timestamp);
    if (moment.date === ZERO_DATE) return plain;
    if (zone !== undefined && !(keepsZone && use === 'store')) {
      return date(new Date(instantOf(moment, context)), target, use, context);
    }
    if (timestamp && use === 'store' && (zone === UTC || typeof zone !== 'string')) {
      checkTimestamp(instantOf(moment, context));
    }
    if (zone === undefined) return plain;
    return `${plain} ${typeof zone === 'number' ? formatOffset(zone) : zone}`;
  };
  return { takes: TAKES, date, text };
}
