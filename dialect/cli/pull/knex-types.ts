import type { CatalogColumn, ValueOptions } from '../../../lib';
import { type SpellingOptions, spellingOf } from '../../core';
import { Namespace, pascalCase } from './identifiers';
import type { Pulled } from './selection';
import {
  aliasLines,
  docComment,
  listLines,
  memberLines,
  propertyKey,
  quoted,
  spaced,
} from './source-text';
import { clientTypesIn, readType, writtenType } from './value-types';

export interface KnexOptions {
  values: Required<ValueOptions>;
  spelling: SpellingOptions;
  importSuffix: string;
}

const WITH_SQL = [
  '/** A value can also be SQL, such as knex.fn.now(), or a subquery. */',
  'type WithSql<T> = { [K in keyof T]: T[K] | Knex.Raw | Knex.QueryBuilder };',
];

function isOptional(column: CatalogColumn): boolean {
  const filled = column.autoIncrement || column.notes?.default === 'uuid';
  return column.nullable || filled || (column.default !== null && column.default !== 'NULL');
}

function interfaceLines(name: string, members: readonly string[]): string[] {
  return [`export interface ${name} {`, ...members, '}'];
}

function typesOf(table: Pulled, name: string, { values, spelling }: KnexOptions): string[] {
  const keyOf = (column: CatalogColumn): string => propertyKey(spellingOf(spelling, table, column));
  const read = table.columns.flatMap((column) => [
    ...docComment([column.comment], '  '),
    ...memberLines(keyOf(column), readType(column, values)),
  ]);
  const row = [...docComment([table.comment]), ...interfaceLines(`${name}Row`, read)];
  if (table.kind === 'view') return row;
  const written = table.columns.flatMap((column) =>
    memberLines(keyOf(column) + (isOptional(column) ? '?' : ''), writtenType(column, values)),
  );
  return spaced([
    row,
    interfaceLines(`${name}Insert`, written),
    aliasLines(`${name}Update`, `Partial<${name}Insert>`),
  ]);
}

function entriesOf(table: Pulled, name: string): string[] {
  const writes =
    table.kind === 'view'
      ? ['never', 'never']
      : [`WithSql<${name}Insert>`, `WithSql<${name}Update>`];
  return [...new Set([...table.bareNames, table.path])].flatMap((key) =>
    listLines(`    ${propertyKey(key)}: Knex.CompositeTableType<`, [`${name}Row`, ...writes], '>;'),
  );
}

function assumptions({ values, spelling }: KnexOptions): string[] {
  const { bigint, dateStrings, json, lobs, zeroDateTimeBehavior } = values;
  return [
    `// True to: columnCase=${spelling.columnCase} bigint=${bigint} dateStrings=${dateStrings} json=${json} lobs=${lobs}`,
    `// zeroDateTimeBehavior=${zeroDateTimeBehavior}`,
  ];
}

/** The lines of a module that makes Knex check `knex('table')`. */
export function knexTypes(tables: readonly Pulled[], options: KnexOptions): string[] {
  const names = new Namespace();
  const named = tables.map((table) => {
    const name = names.claim(pascalCase(table.bareNames[0] ?? table.name), pascalCase(table.path));
    return { table, name };
  });
  const columns = tables.flatMap((table) => table.columns);
  const imported = clientTypesIn(columns.map((column) => readType(column, options.values)));
  return [
    ...assumptions(options),
    ...spaced([
      [
        ...(imported.length
          ? [`import type { ${imported.join(', ')} } from 'cubrid-dialect';`]
          : []),
        "import type { Knex } from 'knex';",
      ],
      tables.some(({ kind }) => kind === 'table') ? WITH_SQL : [],
      ...named.map(({ table, name }) => typesOf(table, name, options)),
      [
        `declare module ${quoted(`knex/types/tables${options.importSuffix}`)} {`,
        '  interface Tables {',
        ...named.flatMap(({ table, name }) => entriesOf(table, name)),
        '  }',
        '}',
      ],
    ]),
  ];
}
