import { CubridError } from '../errors';
import { OID_SIZE, Type, TYPE_NAMES, type TypeName } from '../protocol/constants';
import type { Reader } from '../protocol/reader';
import { ROW_HEADER_SIZE, type WireColumn } from '../protocol/replies';
import type { ValueContext } from './context';
import { type Decoder, decoderFor, minSizeOf, readCell } from './decode';

/** One column of a result. */
export interface Column {
  /** The label: the alias, or else the column's name. */
  readonly name: string;
  /** `NULL` where the server cannot tell before it runs the statement, as for `SELECT ?`. */
  readonly type: TypeName;
  /** For SET, MULTISET and LIST, the type of the elements. */
  readonly elementType?: TypeName;
  readonly precision: number;
  readonly scale: number;
  readonly nullable: boolean;
  /** The table that the value comes from, or '' for an expression. */
  readonly table: string;
  /** The column's own name, or '' where the server does not state it. */
  readonly column: string;
  readonly autoIncrement: boolean;
  readonly primaryKey: boolean;
  readonly unique: boolean;
  readonly foreignKey: boolean;
}

export type Row = Record<string, unknown>;

function describe(column: WireColumn): Column {
  const { label, precision, scale, table, autoIncrement, primaryKey, unique, foreignKey } = column;
  return Object.freeze({
    name: label,
    type: TYPE_NAMES.get(column.type) ?? 'NULL',
    ...(column.elementType !== Type.NULL && { elementType: TYPE_NAMES.get(column.elementType) }),
    precision,
    scale,
    nullable: !column.notNull,
    table,
    column: column.column,
    autoIncrement,
    primaryKey,
    unique,
    foreignKey,
  });
}

function mayRefer({ type, elementType }: WireColumn): boolean {
  const isCollection = type >= Type.SET && type <= Type.LIST;
  const inner = isCollection ? elementType : type;
  return inner === Type.NULL || inner === Type.OBJECT || inner === Type.BLOB || inner === Type.CLOB;
}

/** Decodes the rows of one result shape. The decoders are chosen once. */
export class RowReader {
  readonly columns: Column[];
  /** Whether a cell can be a Reference, which the client has yet to resolve. */
  readonly mayRefer: boolean;
  readonly #names: string[];
  readonly #decoders: Decoder[];
  readonly #minSizes: number[];
  readonly #template: Row;

  constructor(
    columns: readonly WireColumn[],
    readonly context: ValueContext,
  ) {
    this.columns = columns.map(describe);
    this.mayRefer = columns.some(mayRefer);
    this.#names = columns.map((column) => column.label);
    this.#decoders = columns.map((column) => decoderFor(column, context));
    this.#minSizes = columns.map((column) => minSizeOf(column.type));
    // Copies share one hidden class, and own every name, so `__proto__` is only a column.
    // JSON.parse sizes the object to hold all its fields, which spares the collector a second one.
    const nulls = Object.fromEntries(this.#names.map((name) => [name, null]));
    this.#template = JSON.parse(JSON.stringify(nulls)) as Row;
  }

  /** Appends `count` rows to `rows`, and their OIDs to `oids`. */
  readRows(reader: Reader, count: number, arrays: boolean, rows: unknown[], oids?: Buffer[]): void {
    for (let row = 0; row < count; row++) {
      const oidAt = reader.skip(ROW_HEADER_SIZE) + 4;
      oids?.push(Buffer.from(reader.buffer.subarray(oidAt, oidAt + OID_SIZE)));
      rows.push(this.readCells(reader, arrays));
    }
  }

  skipRows(reader: Reader, count: number): void {
    for (let row = 0; row < count; row++) {
      reader.skip(ROW_HEADER_SIZE);
      for (let cells = this.#names.length; cells > 0; cells--)
        reader.skip(Math.max(0, reader.int()));
    }
  }

  readCells(reader: Reader, arrays: boolean): Row | unknown[] {
    const names = this.#names;
    const decoders = this.#decoders;
    const minSizes = this.#minSizes;
    let index = 0;
    try {
      if (arrays) {
        const cells = new Array<unknown>(names.length);
        for (; index < names.length; index++) {
          cells[index] = readCell(reader, decoders[index], minSizes[index]);
        }
        return cells;
      }
      const row = { ...this.#template };
      for (; index < names.length; index++) {
        row[names[index]] = readCell(reader, decoders[index], minSizes[index]);
      }
      return row;
    } catch (error) {
      if (error instanceof CubridError && error.code === 'PROTOCOL_ERROR') throw error;
      // Node's own refusal of a string over 512 MB arrives here too.
      const message = `Column "${names[index]}": ${(error as Error).message}`;
      throw new CubridError('CONVERSION_FAILED', message);
    }
  }
}
