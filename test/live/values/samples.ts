// What each value means, and so what each column must hold for it. None of this uses the product.
// The expected values are model-labelled, and were compared with what PostgreSQL 15 stores.

export const ZONE = 'Asia/Seoul';
const EAST = 9 * 3_600_000;

export interface Sample {
  value: unknown;
  /** As a plain decimal. */
  number?: string;
  /** What a SMALLINT, which stands in for BOOLEAN, takes it for. */
  truth?: string;
  /** Wall time in ZONE, as `2024-03-01 12:34:56.789`. */
  wall?: string;
  day?: string;
  time?: string;
}

export function seeded(seed: number): (below: number) => number {
  return (below) => (seed = (seed * 48_271) % 2_147_483_647) % below;
}

const number = (value: unknown, plain = String(value)): Sample => ({ value, number: plain });
const wallOf = (instant: number): string =>
  new Date(instant + EAST).toISOString().slice(0, 23).replace('T', ' ');

function wall(value: unknown, text: string): Sample {
  const full = text + '0000-00-00 00:00:00.000'.slice(text.length);
  const time = text.length > 10 ? full.slice(11, 19) : undefined;
  return { value, wall: full, day: full.slice(0, 10), time };
}

/** Text with a zone: a DATE takes the day as written, and a TIME has no zone. */
function zoned(value: string, iso: string, day: string): Sample {
  return { value, wall: wallOf(Date.parse(iso)), day };
}

const date = (iso: string): Sample => wall(new Date(iso), wallOf(Date.parse(iso)));

const FIXED: Sample[] = [
  ...[0, 1, 2, 7, -7, 1.5, -2.5, 0.1, 1.005, 32_768, 3e9, 0.1 + 0.2].map((n) => number(n)),
  number(1e21, '1000000000000000000000'),
  number(1e-7, '0.0000001'),
  ...[7n, 9_007_199_254_740_993n, 2n ** 63n].map((n) => number(n)),
  ...['0', '1', '7', '1.5', '-2.5', '0.1', '32768', '3000000000'].map((text) => number(text)),
  ...['9007199254740992', '9007199254740993', '12345678901234567890.01'].map((n) => number(n)),
  ...['007', ' 7', '7 ', '+7', '7.', '7.00', '0.7e1', '7\r\n', '0x7'].map((n) => number(n, '7')),
  number('.5', '0.5'),
  number('-0', '0'),
  number(true, '1'),
  number(false, '0'),
  { value: 'true', truth: '1' },
  { value: 'FALSE', truth: '0' },
  ...[
    '',
    ' ',
    'NaN',
    'Infinity',
    '-inf',
    'null',
    'abc',
    'a',
    '7abc',
    '1,000',
    '7 7',
    '-',
    '.',
    '1e',
  ].map((value) => ({ value })),
  ...[
    '１２',
    '가나다',
    '😀😀😀😀😀',
    'abcdefg',
    '2024-02-30',
    '2024-13-01',
    '2024-03',
    '03/01',
  ].map((value) => ({ value })),
  ...[
    '2024-03-01 noon',
    '2024-03-01T',
    '2024-03-01 25:00',
    '2024-03-01T12:00:00 09:00',
    '24:00:01',
  ].map((value) => ({ value })),
  ...['2024-03-01', '2024-3-1', '03/01/2024', '2024.03.01', '2024/03/01', ' 2024-03-01 '].map(
    (text) => wall(text, '2024-03-01'),
  ),
  { ...wall('20240301', '2024-03-01'), number: '20240301' },
  { ...wall('20240301153000', '2024-03-01 15:30:00'), number: '20240301153000' },
  ...[
    '2024-03-01 15:30',
    '2024-03-01T15:30',
    '2024-03-01t15:30:00',
    '20240301 15:30:00',
    '20240301T153000',
    '03/01/2024 3:30:00 PM',
    '3/1/2024, 3:30:00\u202fPM',
    '03:30:00.000 PM 03/01/2024',
  ].map((text) => wall(text, '2024-03-01 15:30:00')),
  wall('2024-03-01 15:30:00.456789', '2024-03-01 15:30:00.456'),
  wall('2040-01-01 00:00:00', '2040-01-01 00:00:00'),
  ...[' 2024-03-01T15:30:00Z', '2024-03-01 15:30:00 UTC', '2024-03-01T10:30-0500'].map((text) =>
    zoned(text, '2024-03-01T15:30:00Z', '2024-03-01'),
  ),
  zoned('2024-03-01 10:30:00.5 America/New_York', '2024-03-01T15:30:00.5Z', '2024-03-01'),
  ...['15:30', '15:30:00', '3:30 pm', '15:30:00.9'].map((value) => ({ value, time: '15:30:00' })),
  date('2024-02-29T15:00:00Z'),
  date('2024-03-01T06:30:00Z'),
  date('2024-03-01T15:30:00.500Z'),
  date('2040-01-01T00:00:00Z'),
  { value: Buffer.from('7') },
  { value: [7] },
];

function randomNumber(random: (below: number) => number): Sample {
  const digits = (count: number): string =>
    Array.from({ length: count }, () => 1 + random(9)).join('');
  const plain = `${['', '-'][random(2)]}${digits(1 + random(4) * 5)}`;
  const fraction = digits(random(4));
  const text = fraction ? `${plain}.${fraction}` : plain;
  const spellings = [
    text,
    ` ${text}\t`,
    `${plain}${fraction}e-${fraction.length}`,
    `${plain}.${fraction}0`,
  ];
  // Short digits would also read as a date or a time of day.
  return number(
    spellings[1 + random(3)]
      .replace(/^ (\d{6}|\d{8})\t$/, '$1.0e0')
      .replace(/^(\d{6}\.\d+)$/, '$1e0'),
    text,
  );
}

function randomMoment(random: (below: number) => number): Sample {
  const instant = Date.UTC(1990, 0, 1) + random(17_000) * 86_400_000 + random(86_400_000);
  const [iso, local] = [new Date(instant).toISOString(), wallOf(instant)];
  return [
    date(iso),
    zoned(iso, iso, iso.slice(0, 10)),
    zoned(`${local.replace(' ', 'T')}+09:00`, iso, local.slice(0, 10)),
    wall(local, local),
    wall(`${local.replace(' ', 'T')}\n`, local),
  ][random(5)];
}

export function samples(seed: number): Sample[] {
  const random = seeded(seed);
  const some = (make: typeof randomNumber): Sample[] =>
    Array.from({ length: 6 }, () => make(random));
  return [...FIXED, ...some(randomNumber), ...some(randomMoment)];
}

/** A decimal in units of 10^-20, so that it can be compared and rounded. */
function units(plain: string): bigint {
  const [whole, fraction = ''] = plain.split('.');
  return BigInt(whole + fraction.padEnd(20, '0'));
}

function rounded(plain: string, scale: number): string {
  const step = 10n ** BigInt(20 - scale);
  const value = units(plain);
  const steps = ((value < 0n ? -value : value) + step / 2n) / step;
  const digits = String(steps).padStart(scale + 1, '0');
  const text = scale ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits;
  return value < 0n && steps > 0n ? `-${text}` : text;
}

type Key = bigint | number | string;

export interface ColumnType {
  ddl: string;
  /** What the column holds for the sample, as text; undefined where it must be refused. */
  stored(sample: Sample): string | undefined;
  /** What the sample is compared as; undefined where it must be refused. */
  compared(sample: Sample): Key | undefined;
  /** What a stored value is compared as. */
  key(stored: string): Key;
  /** Whether `<` means here what it means for the keys. */
  ordered: boolean;
}

function exact(ddl: string, scale: number, limit: bigint): ColumnType {
  const meaning = (sample: Sample) =>
    sample.number ?? (ddl === 'smallint' ? sample.truth : undefined);
  return {
    ddl,
    ordered: true,
    key: units,
    compared: (sample) => (meaning(sample) ? units(meaning(sample)!) : undefined),
    stored(sample) {
      const text = meaning(sample) && rounded(meaning(sample)!, scale);
      const whole = text ? units(text) / 10n ** 20n : limit;
      return whole >= -limit && whole < limit ? text : undefined;
    },
  };
}

function floating(ddl: string, narrow: (value: number) => number): ColumnType {
  const compared = ({ number }: Sample) => (number ? narrow(Number(number)) : undefined);
  const stored = (sample: Sample) => compared(sample)?.toString();
  return { ddl, ordered: true, key: Number, compared, stored };
}

function textOf({ value }: Sample): string | undefined {
  if (typeof value === 'object') return undefined;
  return String(typeof value === 'boolean' ? Number(value) : value);
}

function text(ddl: string, holds: (text: string) => string | undefined): ColumnType {
  const key = (text: string) => (ddl.startsWith('char') ? text.replace(/ +$/, '') : text);
  const use =
    <T>(convert: (text: string) => T) =>
    (sample: Sample) =>
      textOf(sample) === undefined ? undefined : convert(textOf(sample)!);
  return { ddl, ordered: false, key, compared: use(key), stored: use(holds) };
}

function temporal(ddl: string, pick: (sample: Sample) => string | undefined): ColumnType {
  const fits = (text?: string) => !ddl.startsWith('timestamp') || (text ?? '') < '2038';
  const stored = (sample: Sample) => (fits(pick(sample)) ? pick(sample) : undefined);
  return { ddl, ordered: true, key: String, compared: pick, stored };
}

const size = (text: string): number => [...text].length;
const seconds = ({ wall }: Sample) => wall && `${wall.slice(0, 19)}.000`;

export const MEMBERS = ['2', '1', '0', 'a', '가나다'];

function enumeration(): ColumnType {
  const stored = (sample: Sample) => MEMBERS.find((member) => member === textOf(sample));
  const key = (member: string) => MEMBERS.indexOf(member);
  return {
    ddl: `enum(${MEMBERS.map((member) => `'${member}'`).join(', ')})`,
    ordered: true,
    key,
    stored,
    compared: (sample) => (stored(sample) === undefined ? undefined : key(stored(sample)!)),
  };
}

export const TYPES: ColumnType[] = [
  exact('smallint', 0, 2n ** 15n),
  exact('int', 0, 2n ** 31n),
  exact('bigint', 0, 2n ** 63n),
  exact('numeric(10,2)', 2, 10n ** 8n),
  exact('numeric(38,17)', 17, 10n ** 21n),
  floating('float', Math.fround),
  floating('double', Number),
  text('varchar(5)', (text) => (size(text) <= 5 ? text : undefined)),
  text('varchar(60)', (text) => text),
  text('char(5)', (text) => {
    const bare = text.replace(/ +$/, '');
    return size(bare) <= 5 ? bare + ' '.repeat(5 - size(bare)) : undefined;
  }),
  enumeration(),
  temporal('date', ({ day }) => day),
  temporal('time', ({ time }) => time),
  temporal('datetime', ({ wall }) => wall),
  temporal('datetimetz', ({ wall }) => wall),
  temporal('datetimeltz', ({ wall }) => wall),
  temporal('timestamp', seconds),
  temporal('timestamptz', seconds),
];

/** A value that was read, in the form that `stored` has. */
export function asStored(type: ColumnType, read: unknown): string {
  if (read instanceof Date) return wallOf(read.getTime());
  return String(type.ddl === 'float' && read !== null ? Math.fround(read as number) : read);
}
