import type { Connection, TableName } from '../../../lib';
import * as core from '../../core';
import { BaseTableCompiler, type Query } from '../internals';
import { isMigrationTableMade } from '../migration-tables';
import { plainName, plainNames, tableNameOf } from '../text';
import { checkName, readCheck, withChecks, type KnexCheck } from './checks';
import { readColumn, warnOfSpelling, type KnexColumn } from './columns';
import { keyName, readForeignKey, readIndex, shownKey, type KnexForeignKey } from './keys';
import { ddl, plannedDdl, rulesOf, runPlan } from './statement';

type State = core.TableState;
type Edit = (state: State, change: core.SchemaChange) => State | Promise<State>;

const INDEX_METHODS = ['primary', 'unique', 'index'];

/** For the text that `toSQL()` shows, which is written before any server is known. */
const ANY_SERVER = { schemas: true };

/** Translates the builder's calls into the table that is wanted. The planner writes the DDL. */
export class CubridTableCompiler extends BaseTableCompiler {
  private get table(): TableName {
    return tableNameOf(this.tableName());
  }

  override toSQL(): Query[] {
    const queries = super.toSQL();
    if (queries.length > 1) queries[0].together = queries.length;
    return queries;
  }

  create(ifNotExists: boolean = false): void {
    const { client, table } = this;
    const columns = this.columns('add');
    const calls = this.grouped.alterTable ?? [];
    const keys = calls
      .filter(({ method }) => method === 'foreign')
      .map(({ args }) => readForeignKey(this, args[0] as KnexForeignKey));
    const indexes = calls
      .filter(({ method }) => INDEX_METHODS.includes(method))
      .flatMap(({ method, args }) => readIndex(this, method as core.Index['kind'], args));
    const checks = [...columns.flatMap(({ checks }) => checks), ...this.tableChecks()];
    const { charset, collate: collation = null, comment = null } = this.single;
    const bare = core.withIndexes(
      columns.reduce<State>((state, { spec, position }) => core.withColumn(state, spec, position), {
        ...core.emptyTable(table),
        charset,
        collation,
        comment,
      }),
      [...this.impliedKey(columns), ...indexes],
    );

    const create = async (change: core.SchemaChange, db: Connection): Promise<void> => {
      if (ifNotExists && (await change.exists(table))) return;
      let to = withChecks(
        { ...bare, table: core.relativeName(table, db.user) },
        checks,
        change.rules,
      );
      for (const key of keys) to = await change.withForeignKey(to, key);
      await change.change([{ to }]);
      for (const { spec } of columns) warnOfSpelling(client, spec.name);
    };
    const madeMeanwhile = async (db: Connection): Promise<boolean> =>
      ifNotExists
        ? Boolean(await core.catalogOf(db).findTable(table))
        : isMigrationTableMade(db, bare);
    const shown = core.createTable(table, {
      ...bare,
      foreignKeys: keys.map(shownKey),
      ifNotExists,
    });
    this.sequence.push(
      ddl([shown, ...this.shownChecks(bare, checks)].join(';\n'), (db) =>
        runPlan(client, db, create).catch(async (error: unknown) => {
          if (!(await madeMeanwhile(db).catch(() => false))) throw error;
        }),
      ),
    );
    this.run(calls.filter(({ method }) => method.startsWith('drop')));
  }

  createIfNot(): void {
    this.create(true);
  }

  /** The server's LIKE refuses a table with AUTO_INCREMENT, and copies foreign keys as no other database does. */
  createLike(): void {
    const { table } = this;
    const source = tableNameOf(this.tableNameLike());
    const like = `CREATE TABLE ${core.quoteTable(table)} LIKE ${core.quoteTable(source)}`;
    this.sequence.push(
      plannedDdl(this.client, like, async (change, db) => {
        const found = await change.find(source);
        if (!found) return change.add([like], []);
        const checks = found.checks.map(({ name, expression }) => ({ name, expression }));
        const name = core.relativeName(table, db.user);
        await change.change([
          { to: { ...found, table: name, foreignKeys: [], checks, comment: null } },
        ]);
      }),
    );
    this.alter();
    this.addChecks(this.tableChecks());
  }

  alter(): void {
    const { table } = this;
    const [added, altered] = [this.columns('add'), this.columns('alter')];
    for (const column of added) {
      if (column.builder._single.drop) this.dropColumn(column.builder._args[0]);
      else this.addColumn(column);
    }
    for (const column of altered) this.alterColumn(column);
    for (const key of this.impliedKey(added)) this.addIndex(key);
    this.run(this.grouped.alterTable ?? []);

    const { charset, collate: collation, comment } = this.single;
    if (comment !== undefined) this.sequence.push(ddl(core.setTableComment(table, comment)));
    const options = core.tableOptions({ charset, collation });
    if (options) this.sequence.push(ddl(`ALTER TABLE ${core.quoteTable(table)}${options}`));
  }

  private edit(shown: string | string[], edit: Edit): void {
    const { table } = this;
    this.sequence.push(
      plannedDdl(this.client, shown, (change) =>
        change.alter(table, (state) => edit(state, change)),
      ),
    );
  }

  private run(calls: Array<{ method: string; args: unknown[] }>): void {
    const methods = this as unknown as Record<string, (...args: unknown[]) => void>;
    for (const { method, args } of calls) methods[method](...args);
  }

  private columns(method: 'add' | 'alter'): KnexColumn[] {
    return this.getColumns(method).map(({ columnBuilder, formatter }) => {
      const column = readColumn(this.client, columnBuilder, formatter);
      if (column.hasMembers) rulesOf(this.client).members(this.table, column.spec.name);
      return column;
    });
  }

  /** The primary key that `increments()` brings, unless the table names one. */
  private impliedKey(columns: KnexColumn[]): core.Index[] {
    const keys = columns
      .filter(({ primary }) => primary)
      .map(({ spec }) => ({ column: spec.name }));
    const named = this.grouped.alterTable?.some(({ method }) => method === 'primary');
    return keys.length === 0 || named
      ? []
      : [{ name: keyName(this, 'pkey', []), kind: 'primary', keys }];
  }

  private addColumn({ spec, position, checks }: KnexColumn): void {
    this.edit(core.addColumn(this.table, spec, position), (state) => {
      warnOfSpelling(this.client, spec.name);
      return core.withColumn(state, spec, position);
    });
    this.addChecks(checks);
  }

  /** As in Knex's other dialects, a default or NOT NULL that is not stated again is removed. */
  private alterColumn({ spec, builder, position, checks }: KnexColumn): void {
    this.edit(core.modifyColumn(this.table, spec, position), (state) => {
      const from = core.existingColumn(state, spec.name);
      const type = builder.alterType === false ? from.type : spec.type;
      const isText = typeof type !== 'string' && /CHAR|ENUM/.test(type.name);
      const changed = {
        ...from,
        ...((!isText || spec.collation) && { charset: null, collation: null }),
        ...spec,
        name: from.name,
        type,
        nullable: builder.alterNullable === false ? from.nullable : spec.nullable,
        notes: spec.notes,
      };
      return core.withChangedColumn(state, changed, position);
    });
    const stem = `${this.table.name}_${spec.name}`;
    this.addChecks(checks.map((check, at) => ({ ...check, defaultName: `${stem}_${at + 1}` })));
  }

  setNullable(column: string, nullable: boolean = true): void {
    const name = plainName(this.formatter, column);
    const definition = `${core.quoteName(name)} /* its type */ ${nullable ? 'NULL' : 'NOT NULL'}`;
    this.edit(`ALTER TABLE ${core.quoteTable(this.table)} MODIFY ${definition}`, (state) => {
      if (nullable && core.hasName(core.primaryColumns(state), name)) {
        throw core.invalidArgument(`"${name}" is in the primary key, so it cannot take NULL.`);
      }
      return core.withChangedColumn(state, { ...core.existingColumn(state, name), nullable });
    });
  }

  dropNullable(column: string): void {
    this.setNullable(column, false);
  }

  renameColumn(from: string, to: string): void {
    const { client, table } = this;
    const [oldName, newName] = plainNames(this.formatter, [from, to]);
    const declared = client.config.columnCase === 'declared';
    // Names are stored in lower case, so a change of case changes only a noted spelling.
    if (core.sameName(oldName, newName) && !declared) return;
    this.sequence.push(
      plannedDdl(client, core.renameColumn(table, oldName, newName), (change) => {
        warnOfSpelling(client, newName);
        return change.renameColumn(table, oldName, newName, declared);
      }),
    );
  }

  dropColumn(...columns: unknown[]): void {
    const names = plainNames(this.formatter, columns.flat());
    this.edit(core.dropColumns(this.table, names), (state) =>
      names.reduce(core.withoutColumn, state),
    );
  }

  primary(...args: unknown[]): void {
    for (const index of readIndex(this, 'primary', args)) this.addIndex(index);
  }

  unique(...args: unknown[]): void {
    for (const index of readIndex(this, 'unique', args)) this.addIndex(index);
  }

  index(...args: unknown[]): void {
    for (const index of readIndex(this, 'index', args)) this.addIndex(index);
  }

  private addIndex(index: core.Index): void {
    this.edit(core.addIndex(this.table, index), (state) => core.withIndex(state, index));
  }

  foreign(given: KnexForeignKey): void {
    const key = readForeignKey(this, given);
    this.edit(core.addForeignKey(this.table, shownKey(key)), (state, change) =>
      change.withForeignKey(state, key),
    );
  }

  dropIndex(columns: unknown, given?: string): void {
    const name = keyName(this, 'index', columns, given);
    this.edit(core.dropIndex(this.table, { kind: 'index', name }), (state, { rules }) =>
      rules.without(state, 'Index', name),
    );
  }

  dropUnique(columns: unknown, given?: string, ifExists: boolean = false): void {
    const name = keyName(this, 'unique', columns, given);
    this.edit(core.dropIndex(this.table, { kind: 'unique', name }), (state, { rules }) =>
      rules.without(state, 'Unique constraint', name, ifExists),
    );
  }

  dropUniqueIfExists(columns: unknown, given?: string): void {
    this.dropUnique(columns, given, true);
  }

  dropPrimary(_name?: string, ifExists: boolean = false): void {
    this.edit(core.dropIndex(this.table, { kind: 'primary' }), (state) => {
      if (!ifExists && !core.primaryIndex(state))
        throw core.notInTable('Primary key', undefined, state);
      return core.withoutIndexes(state, ({ kind }) => kind === 'primary');
    });
  }

  dropPrimaryIfExists(): void {
    this.dropPrimary(undefined, true);
  }

  dropForeign(columns: unknown, given?: string, ifExists: boolean = false): void {
    const name = keyName(this, 'foreign', columns, given);
    this.edit(core.dropForeignKey(this.table, name), (state, { rules }) =>
      rules.without(state, 'Foreign key', name, ifExists),
    );
  }

  dropForeignIfExists(columns: unknown, given?: string): void {
    this.dropForeign(columns, given, true);
  }

  check(...args: unknown[]): void {
    this.addChecks([readCheck(this.client, args)]);
  }

  dropChecks(given: unknown): void {
    for (const name of [given ?? []].flat().map(checkName)) {
      const shown = core.dropCheck(this.table, { name, expression: '' }, ANY_SERVER);
      this.edit(shown, (state, { rules }) => rules.without(state, 'Check constraint', name));
    }
  }

  private tableChecks(): KnexCheck[] {
    return (this.grouped.checks ?? []).map((call) =>
      readCheck(this.client, (call as { args: unknown[] }).args),
    );
  }

  private addChecks(checks: KnexCheck[]): void {
    if (checks.length === 0) return;
    const names = new Set(checks.flatMap(({ expression }) => core.mentionedColumns(expression)));
    const columns = [...names].map((name) => ({ name, type: '' }));
    const shown = this.shownChecks({ ...core.emptyTable(this.table), columns }, checks);
    this.edit(shown.length > 0 ? shown : 'DO 0 /* the check is left out */', (state, { rules }) =>
      withChecks(state, checks, rules),
    );
  }

  private shownChecks(state: State, checks: KnexCheck[]): string[] {
    if (rulesOf(this.client).omits) return [];
    const checked = withChecks(state, checks);
    return checked.checks.flatMap((check) => core.createCheck(checked, check, ANY_SERVER));
  }
}
