import { conversionError } from '../errors';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const MAX_CACHED_DAYS = 100_000;

/** Wall times are handled as the milliseconds that the same fields would mean in UTC. */
export interface Zone {
  readonly name: string;
  /** Milliseconds east of UTC at an instant. */
  offsetAt(instant: number): number;
  /**
   * The instant that a wall time means. Where the clock showed it twice, that is the earlier one
   * unless `later` is set. Where the clock skipped it, the offset before the change holds, as in Java.
   */
  instantOf(wall: number, later?: boolean): number;
}

/** Reads `+09:00`, `-03` or `+0530`, with seconds or without. */
export function parseOffset(text: string): number | undefined {
  const match = /^([+\-−])(\d\d?)(?::?(\d\d))?(?::?(\d\d))?$/.exec(text);
  if (!match) return undefined;
  const seconds = +match[2] * 3600 + +(match[3] ?? 0) * 60 + +(match[4] ?? 0);
  return (match[1] === '+' ? seconds : -seconds) * 1000;
}

export function formatOffset(offset: number): string {
  const clock = new Date(Math.abs(offset)).toISOString().slice(11, offset % 60_000 ? 19 : 16);
  return (offset < 0 ? '-' : '+') + clock;
}

function fixedZone(name: string, offset: number): Zone {
  return { name, offsetAt: () => offset, instantOf: (wall) => wall - offset };
}

/** Intl takes microseconds for one offset, so it is asked once a day, or near a change once an hour. */
class Region implements Zone {
  readonly #format: Intl.DateTimeFormat;
  readonly #onTheHour = new Map<number, number>();
  /** For a day of wall time, its one offset, or NaN when a clock change is near. */
  readonly #steady = new Map<number, number>();

  constructor(readonly name: string) {
    this.#format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  }

  offsetAt(instant: number): number {
    const offset = this.#steadyOffset(Math.floor(instant / DAY));
    return Number.isNaN(offset) ? this.#nearChange(instant) : offset;
  }

  instantOf(wall: number, later = false): number {
    const day = Math.floor(wall / DAY);
    const steady = this.#steadyOffset(day);
    if (!Number.isNaN(steady)) return wall - steady;
    const before = this.#midnight(day - 1);
    const offsets = [before, this.#midnight(day + 2)];
    if (later) offsets.reverse();
    return wall - (offsets.find((offset) => this.#nearChange(wall - offset) === offset) ?? before);
  }

  #steadyOffset(day: number): number {
    let offset = this.#steady.get(day);
    if (offset === undefined) {
      if (this.#steady.size >= MAX_CACHED_DAYS) {
        this.#steady.clear();
        this.#onTheHour.clear();
      }
      offset = this.#midnight(day - 1);
      if (offset !== this.#midnight(day + 2)) offset = NaN;
      this.#steady.set(day, offset);
    }
    return offset;
  }

  #midnight(day: number): number {
    return this.#atHour(day * 24);
  }

  #nearChange(instant: number): number {
    const hour = Math.floor(instant / HOUR);
    const offset = this.#atHour(hour);
    return offset === this.#atHour(hour + 1) ? offset : this.#ask(instant);
  }

  #atHour(hour: number): number {
    let offset = this.#onTheHour.get(hour);
    if (offset === undefined) this.#onTheHour.set(hour, (offset = this.#ask(hour * HOUR)));
    return offset;
  }

  #ask(instant: number): number {
    const text = this.#format.format(instant);
    return parseOffset(text.slice(text.indexOf('GMT') + 3)) ?? 0;
  }
}

const zones = new Map<string, Zone>();

/** A zone by CUBRID's name for it: a region such as `Asia/Seoul`, or an offset. */
export function zoneNamed(name: string): Zone {
  let zone = zones.get(name);
  if (!zone) {
    const offset = /^(Etc\/)?(UTC|GMT)$/i.test(name) ? 0 : parseOffset(name);
    try {
      zone = offset === undefined ? new Region(name) : fixedZone(name, offset);
    } catch {
      throw conversionError(
        `Node does not know the time zone "${name}". Use a region such as Asia/Seoul, or an offset such as +09:00.`,
      );
    }
    if (zones.size < 2000) zones.set(name, zone);
  }
  return zone;
}

/** The instant of a wall time that carries CUBRID's zone text: `+09:00` or `Asia/Seoul KST`. */
export function instantInZone(wall: number, zoneText: string): number {
  const [name, abbreviation = ''] = zoneText.split(' ');
  const zone = zoneNamed(name);
  const earlier = zone.instantOf(wall);
  const later = zone.instantOf(wall, true);
  if (earlier === later) return earlier;
  // Only the abbreviation tells the two passes through a repeated hour apart.
  const offset = parseOffset(abbreviation);
  if (offset !== undefined) return wall - offset;
  const summer =
    /DT$|^([CEWM]E|B)ST$|^MSD$/.test(abbreviation) ||
    (abbreviation === 'IST' && /Dublin|Eire/.test(name));
  return summer ? earlier : later;
}
