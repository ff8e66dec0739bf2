// What the builders of inserts and of changes both tell the write engine.
import type { EntityMetadata, ObjectLiteral, QueryBuilder } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import { splitSql } from '../../../lib/internal';
import {
  fragment,
  quoteName,
  replacePlaceholders,
  type Bind,
  type Fragment,
  type WriteTarget,
} from '../../core';
import { bindNamed } from '../parameters';

type Builder = QueryBuilder<ObjectLiteral>;

export function entityOf({ expressionMap: { mainAlias } }: Builder): EntityMetadata | undefined {
  return mainAlias?.hasMetadata ? mainAlias.metadata : undefined;
}

export function isCounter(column: ColumnMetadata): boolean {
  return column.isGenerated && column.generationStrategy === 'increment';
}

/** `path` is `table` or `owner.table`. */
export function targetOf(builder: Builder, path: string, comment: string): WriteTarget {
  const [name, owner] = path.split('.').reverse();
  const entity = entityOf(builder);
  const key = entity?.primaryColumns.map(({ databaseName }) => databaseName);
  const counter = entity?.columns.find(isCounter)?.databaseName;
  return { table: { owner: owner || undefined, name }, comment, key, counter };
}

export function withValues(named: string, parameters: ObjectLiteral): Fragment {
  const [sql, values] = bindNamed(named, parameters);
  return { sql, values };
}

/** TypeORM 0.3 only: gives a function that names the values for each `?` that the caller wrote. */
export function namingNatives(builder: Builder, name: Bind): (sql: string) => string {
  const { nativeParameters = {} } = builder.expressionMap as { nativeParameters?: ObjectLiteral };
  const values = Object.values(nativeParameters);
  let next = 0;
  return (sql) => (values.length > 0 ? replacePlaceholders(sql, () => name(values[next++])) : sql);
}

/** The entity's columns that `returning()` names. */
export function returnedColumns(builder: Builder): ColumnMetadata[] {
  const { returning } = builder.expressionMap;
  const entity = entityOf(builder);
  if (entity && returning === '*') return entity.columns.filter((c) => !c.isVirtualProperty);
  const paths = entity && Array.isArray(returning) ? returning : [];
  return paths.flatMap((path) => entity!.findColumnsWithPropertyPath(path));
}

/** The rest of what it asks for: SQL, or the columns of a table without an entity. */
export function returnedSql(builder: Builder, alias: string): string[] {
  const { returning } = builder.expressionMap;
  if (entityOf(builder) && (returning === '*' || Array.isArray(returning))) return [];
  if (Array.isArray(returning)) return returning.map(quoteName);
  return splitSql(returning ?? '').map((item) => (item === '*' ? `${alias}.*` : item));
}

export function labelled({ databaseName }: ColumnMetadata, label = databaseName): Fragment {
  return fragment`${quoteName(databaseName)} AS ${quoteName(label)}`;
}
