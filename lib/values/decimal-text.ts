/** An exact decimal number. `whole` has no leading zeros, and `fraction` no trailing ones. */
export interface Digits {
  negative: boolean;
  whole: string;
  fraction: string;
}

const DECIMAL = /^([+-]?)(?:(\d+)\.?(\d*)|\.(\d+))(?:e([+-]?\d{1,4}))?$/i;
const HEXADECIMAL = /^([+-]?)(0x[\da-f]{1,32})$/i;

function withoutTrailingZeros(text: string): string {
  let end = text.length;
  while (text[end - 1] === '0') end--;
  return text.slice(0, end);
}

function digitsAround(negative: boolean, all: string, point: number): Digits {
  const padded = point < 0 ? '0'.repeat(-point) + all : all.padEnd(point, '0');
  const whole = padded.slice(0, Math.max(0, point)).replace(/^0+/, '');
  const fraction = withoutTrailingZeros(padded.slice(Math.max(0, point)));
  return { negative: negative && (whole !== '' || fraction !== ''), whole, fraction };
}

/** Reads `-12.50`, `.5`, `1e3` or `0x1F`, with blanks around it or without. */
export function readDigits(text: string): Digits | undefined {
  const trimmed = text.trim();
  const match = trimmed.length <= 2000 && DECIMAL.exec(trimmed);
  if (!match) {
    const hex = HEXADECIMAL.exec(trimmed);
    return hex ? readDigits(`${hex[1]}${BigInt(hex[2])}`) : undefined;
  }
  const [, sign, whole = '', after, alone, exponent = '0'] = match;
  return digitsAround(sign === '-', whole + (after ?? alone), whole.length + Number(exponent));
}

/** Rounds half away from zero, as the server does. */
export function roundDigits(digits: Digits, scale: number): Digits {
  const { negative, whole, fraction } = digits;
  if (fraction.length <= scale) return digits;
  const kept = BigInt(`0${whole}${fraction.slice(0, scale)}`) + (fraction[scale] >= '5' ? 1n : 0n);
  const all = String(kept);
  return digitsAround(negative, all, all.length - scale);
}

export const MAX_DIGITS = 38;

export function digitsText({ negative, whole, fraction }: Digits): string {
  // The CAS counts a zero before the point as one of the 38 digits.
  const before = whole || (fraction.length < MAX_DIGITS ? '0' : '');
  return `${negative ? '-' : ''}${before}${fraction && `.${fraction}`}`;
}
