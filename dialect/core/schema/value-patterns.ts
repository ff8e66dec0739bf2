// Regular expressions, for the server, of the texts that it converts without loss. They have no
// backslash and no shorthand class, so every version and setting reads them alike.

const SIGN = '[+-]?';

/** A leading zero would be lost, as in a postal code. */
export function decimalPattern(wholeDigits: number, scale: number): string {
  const whole = wholeDigits > 0 ? `(0|[1-9][0-9]{0,${wholeDigits - 1}})` : '0';
  if (scale === 0) return `${SIGN}${whole}([.]0*)?`;
  return `${SIGN}(${whole}([.][0-9]{0,${scale}}0*)?|[.][0-9]{1,${scale}}0*)`;
}

const EXPONENT = '([eE][+-]?([12]?[0-9])?[0-9])?';

export const REAL_NUMBER = `${SIGN}((0|[1-9][0-9]*)([.][0-9]*)?|[.][0-9]+)${EXPONENT}`;

/** A DOUBLE holds any number of this many digits. */
export const FIFTEEN_DIGITS = `${SIGN}[0.]*([0-9][.]?){0,15}[0.]*${EXPONENT}`;

/** The days of the calendar, as year, month and day. `zero` is how a leading zero is written. */
function calendar(mark: string, zero: string): string {
  const upTo28 = `${zero}[1-9]|1[0-9]|2[0-8]`;
  const days = [
    `(${zero}[1-9]|1[0-2])${mark}(${upTo28})`,
    `(${zero}[13-9]|1[0-2])${mark}(29|30)`,
    `(${zero}[13578]|1[02])${mark}31`,
  ];
  const leapYear = '[0-9]{2}(0[48]|[2468][048]|[13579][26])|([02468][048]|[13579][26])00';
  return `([0-9]{4}${mark}(${days.join('|')})|(${leapYear})${mark}${zero}2${mark}29)`;
}

const HOUR = '([01]?[0-9]|2[0-3])';

export const CLOCK = `${HOUR}:[0-5][0-9](:[0-5][0-9]([.]0+)?)?`;

const TIME = `${HOUR}:[0-5][0-9](:[0-5][0-9]([.][0-9]{1,3}0*)?)?`;
const ZONE = ' ?(Z|[+-][01][0-9](:[0-5][0-9])?)';
const AMERICAN_DAY = '(0?[1-9]|1[0-2])/(0?[1-9]|[12][0-9]|3[01])/[0-9]{4}';

export const MOMENT = [
  `(${calendar('-', '0?')}|${AMERICAN_DAY})([ T]${TIME}(${ZONE})?)?`,
  `${calendar('', '0')}(([01][0-9]|2[0-3])[0-5][0-9][0-5][0-9])?`,
].join('|');

/** Among the texts that match MOMENT. */
export const ZONED_MOMENT = `.*:[0-9.]+${ZONE}`;

/** JSON keeps a longer number as a DOUBLE. */
export const LONG_NUMBER = '[0-9]{19}|[0-9.]{21}';
