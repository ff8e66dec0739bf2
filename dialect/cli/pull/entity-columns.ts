import type { CatalogColumn, CatalogType } from '../../../lib';
import { contentOf, tokenize } from '../../../lib/internal';
import { typeSql, UNLIMITED } from '../../core';
import { type Decorator, type Expression, quoted } from './source-text';

/** What a column's table says about it. */
export interface ColumnPlace {
  /** As it was declared. */
  name: string;
  tableCollation: string | null;
  /** A view's entity declares only what reading needs. */
  readOnly: boolean;
  primary?: { name: string | undefined; alone: boolean };
  /** It is on either end of a foreign key. */
  joined: boolean;
}

type Options = Record<string, Expression | undefined>;

/** The names that CUBRID shares with TypeORM's `ColumnType`. The others need a cast. */
const TYPEORM_NAMES = new Set([
  ...['smallint', 'integer', 'bigint', 'numeric', 'real', 'double', 'char', 'varchar', 'text'],
  ...['nchar', 'bit', 'bit varying', 'blob', 'clob', 'enum', 'json', 'date', 'time', 'datetime'],
  ...['timestamp', 'timestamptz', 'set'],
]);

function typeOption(name: string): string {
  return quoted(name) + (TYPEORM_NAMES.has(name) ? '' : ' as ColumnType');
}

/** `joined`: TypeORM gives a foreign key's column the type name of its target, but not its length. */
function typeOptions(type: CatalogType, joined: boolean): Options {
  const { name, length, precision, scale, members, elements } = type;
  if (elements) {
    // TypeORM's own way to say LIST, which converts the elements too.
    const [only] = elements;
    const plain = name === 'LIST' && elements.length === 1 && !only.name.startsWith('NCHAR');
    if (plain) return { ...typeOptions(only, false), array: 'true' };
    return { type: typeOption(typeSql(type).toLowerCase()) };
  }
  if (length === UNLIMITED && !joined) {
    if (name === 'VARCHAR') return { type: typeOption('text') };
    if (name === 'BIT VARYING') return { type: typeOption('bit varying') };
  }
  return {
    type: typeOption(name === 'FLOAT' ? 'real' : name.toLowerCase()),
    length: length?.toString(),
    // Without it the driver takes `timestamp` for DATETIME, as other databases mean it.
    precision: name.startsWith('TIMESTAMP') ? '0' : precision?.toString(),
    scale: scale?.toString(),
    enum: members?.map(quoted),
  };
}

/** A plain value where that means exactly the same, and otherwise the server's SQL. */
function defaultOption({ default: sql, type }: CatalogColumn): string | undefined {
  if (sql === null || sql === 'NULL') return undefined;
  // In a new table the driver makes NCHAR a CHAR, which would refuse N'text'.
  const tokens = tokenize(sql).filter(({ key }, at) => at > 0 || key !== 'N');
  const isText = type.name.includes('CHAR') || type.name === 'ENUM';
  if (isText && tokens.length === 1 && tokens[0].kind === 'string') {
    return quoted(contentOf(tokens[0]));
  }
  const isNumber = ['SMALLINT', 'INTEGER', 'BIGINT', 'NUMERIC', 'FLOAT', 'DOUBLE'].includes(
    type.name,
  );
  if (isNumber && String(Number(sql)) === sql && !sql.includes('e')) return sql;
  return `() => ${quoted(sql)}`;
}

function optional(text: string | null | undefined): string | undefined {
  return text ? quoted(text) : undefined;
}

export function columnDecorator(column: CatalogColumn, place: ColumnPlace): Decorator {
  const { primary } = place;
  const basics = {
    name: quoted(place.name),
    ...typeOptions(column.type, place.joined),
    nullable: column.nullable && !primary ? 'true' : undefined,
  };
  if (place.readOnly) return { name: 'Column', args: [basics] };

  const strategy = column.autoIncrement ? 'increment' : column.notes?.default;
  const ownCollation = column.collation !== place.tableCollation;
  const options: Options = {
    ...basics,
    generated: optional(strategy),
    default: defaultOption(column),
    onUpdate: optional(column.onUpdate),
    charset: ownCollation ? optional(column.charset) : undefined,
    collation: ownCollation ? optional(column.collation) : undefined,
    primaryKeyConstraintName: optional(primary?.name),
    comment: optional(column.comment),
  };
  if (primary?.alone && column.autoIncrement && column.type.name !== 'NUMERIC') {
    return { name: 'PrimaryGeneratedColumn', args: [{ ...options, generated: undefined }] };
  }
  return { name: primary ? 'PrimaryColumn' : 'Column', args: [options] };
}
