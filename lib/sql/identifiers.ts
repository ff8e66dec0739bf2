import { CubridError } from '../errors';

/** An unquoted name as the catalog holds it. The server folds only A to Z. */
export function storedName(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

const MAX_NAME_BYTES = 254;

/** Quotes one table, column or other name. A dot in it is part of the name. */
export function quoteIdentifier(name: string): string {
  if (name === '' || /[[\]\0]/.test(name)) {
    throw new CubridError(
      'INVALID_ARGUMENT',
      `CUBRID cannot use ${JSON.stringify(name)} as a name: a name is not empty and holds no "[", "]" or NUL. Choose another name.`,
    );
  }
  if (name.length * 3 > MAX_NAME_BYTES && Buffer.byteLength(name) > MAX_NAME_BYTES) {
    throw new CubridError(
      'INVALID_ARGUMENT',
      `CUBRID cuts a name at ${MAX_NAME_BYTES} bytes, and "${name.slice(0, 40)}..." is longer. Choose a shorter name.`,
    );
  }
  return `"${name.includes('"') ? name.replaceAll('"', '""') : name}"`;
}
