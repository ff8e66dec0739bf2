import { invalidArgument, notSupported } from '../refusal';

/** A backslash is an ordinary character in CUBRID, so only the quote needs escaping. */
export function stringLiteral(text: string): string {
  if (text.includes('\0')) {
    throw notSupported(
      'CUBRID ends SQL text at a NUL character, so a literal cannot hold one.',
      'Bind the value, or leave the character out.',
    );
  }
  if (/\p{Surrogate}/u.test(text)) {
    throw invalidArgument('The text holds half of a surrogate pair, which no charset can store.');
  }
  return `'${text.replaceAll("'", "''")}'`;
}

function numberLiteral(value: number): string {
  if (!Number.isFinite(value)) throw invalidArgument(`CUBRID has no value for ${value}.`);
  // Without an exponent the server would read the shortest digits as an exact integer.
  return Number.isInteger(value) && !Number.isSafeInteger(value)
    ? value.toExponential()
    : String(value);
}

/** An LTZ value turns into the session's wall time where it meets a column without a zone. */
function dateLiteral(value: Date): string {
  const year = value.getUTCFullYear();
  if (Number.isNaN(year)) throw invalidArgument('The value is an invalid Date.');
  if (year < 1 || year > 9999) {
    throw invalidArgument(`CUBRID holds the years 1 to 9999, and the Date is in ${year}.`);
  }
  return `DATETIMELTZ'${value.toISOString().replace('T', ' ').replace('Z', ' +00:00')}'`;
}

/** SQL text for a value, meaning what the value would mean if it were bound. */
export function literal(value: unknown): string {
  if (value === null) return 'NULL';
  switch (typeof value) {
    case 'string':
      return stringLiteral(value);
    case 'number':
      return numberLiteral(value);
    case 'bigint':
      return String(value);
    case 'boolean':
      return value ? '1' : '0';
    case 'object':
      return objectLiteral(value);
    default:
      throw invalidArgument(`SQL has no value for ${typeof value}. Use null for NULL.`);
  }
}

function objectLiteral(value: object): string {
  if (value instanceof Date) return dateLiteral(value);
  if (value instanceof Uint8Array) return `X'${Buffer.from(value).toString('hex')}'`;
  if (Array.isArray(value)) return `{${Array.from(value, literal).join(', ')}}`;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === null || prototype === Object.prototype) {
    return stringLiteral(JSON.stringify(value));
  }
  throw invalidArgument(
    `A ${value.constructor.name} cannot be written as SQL text. Convert it to a string first.`,
  );
}
