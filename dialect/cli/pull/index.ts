import fs from 'node:fs';
import path from 'node:path';
import { connect, type Connection, type ConnectionOptions, type CubridError } from '../../../lib';
import { toConfig } from '../../../lib/internal';
import { checksOf, type SpellingOptions, statedNames } from '../../core';
import { type Flags, listOf, type PullCommand, UsageError } from '../arguments';
import { givenProperties } from '../connection';
import { counted, some, type Terminal } from '../terminal';
import { entityFile, indexFile, tableOfFile } from './entity-file';
import { gapsOf } from './entity-gaps';
import { entityModels } from './entity-model';
import {
  applyChanges,
  type Change,
  changesFor,
  type Existing,
  importSuffix,
  readExisting,
  readFolder,
  stamped,
} from './files';
import { knexTypes } from './knex-types';
import { type Pulled, selectTables, type Wanted } from './selection';

/** What differs between the two kinds of pull. */
interface Generator extends Omit<Wanted, 'patterns'> {
  existing: Map<string, Existing>;
  /** The lines of each file by its path, and what could not be expressed. */
  generate(
    tables: readonly Pulled[],
    db: Connection,
  ): Promise<{ files: Array<[string, string[]]>; notices: string[] }>;
}

function statOf(out: string): fs.Stats | undefined {
  try {
    return fs.statSync(out);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return undefined;
    const reason = code === 'ENOTDIR' ? 'a file is in its way' : code;
    throw new UsageError(`The path of --out cannot be used: ${reason}.`);
  }
}

function entityGenerator(folder: string, flags: Flags, options: ConnectionOptions): Generator {
  if (statOf(folder)?.isFile() ?? /\.[cm]?[jt]s$/.test(folder)) {
    throw new UsageError('"pull typeorm" writes many files, so --out must name a folder.');
  }
  const existing = readFolder(folder, 'pull typeorm');
  const suffix = importSuffix(folder);
  const entityOptions = {
    // The data source sets `bigint` over the URL's, so only its own option changes that.
    values: { ...toConfig(options).values, bigint: givenProperties(flags).bigint ?? 'string' },
    synchronize: !flags['no-synchronize'],
    importSuffix: suffix,
  };
  return {
    existing,
    kept: [...existing.values()].flatMap(({ text }) => tableOfFile(text) ?? []),
    withTargets: true,
    async generate(tables, db) {
      const triggersOf = await db.getMetaData().getCatalogReader().readTriggers(tables);
      const models = entityModels(tables);
      const notices: string[] = [];
      const files = models.map((model): [string, string[]] => {
        const triggers = triggersOf(model.table);
        const checks = checksOf(triggers);
        const enforcing = checks.flatMap((check) => check.triggers);
        const others = triggers.map(({ name }) => name).filter((name) => !enforcing.includes(name));
        const gaps = gapsOf(model, others.sort());
        notices.push(...gaps.map((gap) => `${model.table.path}: ${gap}`));
        const lines = entityFile(model, { checks, gaps }, entityOptions);
        return [path.join(folder, `${model.className}.ts`), lines];
      });
      files.push([path.join(folder, 'index.ts'), indexFile(models, suffix)]);
      return { files, notices };
    },
  };
}

function spellingOptions(flags: Flags): SpellingOptions {
  const { 'column-case': columnCase = 'declared' } = flags;
  const stated = listOf(flags['column-names']);
  if (columnCase !== 'declared' && columnCase !== 'lower') {
    throw new UsageError('--column-case is declared or lower.');
  }
  if (columnCase === 'lower' && stated.length > 0) {
    throw new UsageError('--column-names does not go with --column-case lower.');
  }
  const columnNames: Record<string, string[]> = Object.create(null);
  for (const name of stated) {
    const dot = name.lastIndexOf('.');
    (columnNames[dot < 0 ? '*' : name.slice(0, dot)] ??= []).push(name.slice(dot + 1));
  }
  try {
    statedNames(columnNames);
  } catch (error) {
    throw new UsageError((error as CubridError).message);
  }
  return { columnCase, columnNames };
}

function knexGenerator(file: string, flags: Flags, options: ConnectionOptions): Generator {
  if (!/\.[cm]?ts$/.test(file) || statOf(file)?.isDirectory()) {
    throw new UsageError('"pull knex" writes one file, as in --out src/tables.d.ts.');
  }
  const existing = readExisting(file, 'pull knex');
  const suffix = file.endsWith('.mts') ? '.js' : importSuffix(path.dirname(file));
  const knexOptions = {
    values: toConfig(options).values,
    spelling: spellingOptions(flags),
    importSuffix: suffix,
  };
  return {
    existing: new Map(existing && [[file, existing]]),
    kept: [],
    withTargets: false,
    generate: async (tables) => ({ files: [[file, knexTypes(tables, knexOptions)]], notices: [] }),
  };
}

function differenceOf({ action, loses }: Change): string {
  if (loses) return loses === 'edited' ? 'changed by hand' : 'not written by this command';
  return { create: 'missing', update: 'out of date', remove: 'no longer needed' }[action];
}

function summary(tables: readonly Pulled[], changes: readonly Change[], out: string): string {
  const views = tables.filter(({ kind }) => kind === 'view').length;
  const what =
    counted(tables.length - views, 'table') + (views ? ` and ${counted(views, 'view')}` : '');
  if (changes.length === 0) return `${out} is up to date with ${what}.`;
  const removed = changes.filter(({ action }) => action === 'remove').length;
  const done = `${counted(changes.length - removed, 'file')} written${removed ? `, ${removed} removed` : ''}`;
  return `Pulled ${what} into ${out}: ${done}.`;
}

/** Resolves to false where `--check` finds a difference. */
export async function pull(
  { name, out, flags }: PullCommand,
  options: ConnectionOptions,
  cwd: string,
  terminal: Terminal,
): Promise<boolean> {
  const generatorFor = name === 'pull knex' ? knexGenerator : entityGenerator;
  const generator = generatorFor(path.resolve(cwd, out), flags, options);
  terminal.progress('Connecting');
  const db = await connect(options);
  const read = async () => {
    const wanted = { ...generator, patterns: listOf(flags.tables) };
    const { tables, notices } = await selectTables(db, wanted, terminal);
    const generated = await generator.generate(tables, db);
    return { tables, files: generated.files, notices: [...generated.notices, ...notices] };
  };
  const { tables, files, notices } = await read().finally(() => db.close());

  const texts = new Map(files.map(([file, lines]) => [file, stamped(name, lines)]));
  const changes = changesFor(texts, generator.existing);
  const shown = (change: Change): string =>
    `${path.relative(cwd, change.file)} (${differenceOf(change)})`;
  const losses = flags.force ? [] : changes.filter(({ loses }) => loses);
  if (flags.check && changes.length > 0) {
    const how = losses.length > 0 ? 'with --force in place of' : 'without';
    const advice = `cubrid-dialect: ${out} differs from the database. Pull again ${how} --check.`;
    terminal.warn([...changes.map(shown), advice]);
    return false;
  }
  if (losses.length > 0) {
    throw new Error(
      `Nothing was written, since that would replace ${some(losses.map(shown))}. Give --force to lose what is there.`,
    );
  }
  applyChanges(changes);
  const notes = flags.check ? [] : notices.map((notice) => `note: ${notice}`);
  terminal.print([...notes, summary(tables, changes, out)]);
  return true;
}
