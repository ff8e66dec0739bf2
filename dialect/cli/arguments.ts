import { parseArgs } from 'node:util';

/** Input that is wrong whatever the database holds. */
export class UsageError extends Error {}

const OPTIONS = {
  url: { type: 'string' },
  user: { type: 'string' },
  option: { type: 'string', multiple: true },
  'ssl-ca': { type: 'string' },
  'ssl-servername': { type: 'string' },
  'ssl-no-verify': { type: 'boolean' },
  json: { type: 'boolean' },
  out: { type: 'string' },
  tables: { type: 'string', multiple: true },
  check: { type: 'boolean' },
  force: { type: 'boolean' },
  'no-synchronize': { type: 'boolean' },
  'column-case': { type: 'string' },
  'column-names': { type: 'string', multiple: true },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

export type Flags = ReturnType<typeof parseArgs<{ options: typeof OPTIONS }>>['values'];
type Flag = keyof Flags;

export interface PullCommand {
  name: 'pull typeorm' | 'pull knex';
  out: string;
  flags: Flags;
}

export type Command =
  | { name: 'help'; topic: string | undefined }
  | { name: 'version' }
  | { name: 'check'; flags: Flags }
  | PullCommand;

const CONNECTING: Flag[] = ['url', 'user', 'option', 'ssl-ca', 'ssl-servername', 'ssl-no-verify'];
const PULLING: Flag[] = [...CONNECTING, 'out', 'tables', 'check', 'force'];

const FLAGS_OF: Record<'check' | PullCommand['name'], Flag[]> = {
  check: [...CONNECTING, 'json'],
  'pull typeorm': [...PULLING, 'no-synchronize'],
  'pull knex': [...PULLING, 'column-case', 'column-names'],
};

/** What was typed, to put in a message. Anything that may be a URL, and so hold a password, is not. */
export function echo(typed: string): string {
  return /[:@=]/.test(typed) ? '"..."' : JSON.stringify(typed);
}

/** The items of a flag that may be repeated, and may hold several with commas between. */
export function listOf(values: readonly string[] = []): string[] {
  return values.flatMap((value) => value.split(',').map((item) => item.trim())).filter(Boolean);
}

/** `parseArgs` has checks of its own, but their messages run over lines and repeat values. */
function checkOption(name: string, rawName: string, value?: string, inline?: boolean): void {
  if (/^(p|pw|pass|passwd|password)$/.test(name)) {
    throw new UsageError('Give the password in CUBRID_PASSWORD, or in the URL.');
  }
  if (!Object.hasOwn(OPTIONS, name)) {
    throw new UsageError(`There is no option ${echo(rawName)}. See cubrid-dialect --help.`);
  }
  if (OPTIONS[name as Flag].type === 'boolean') {
    if (value !== undefined) throw new UsageError(`${rawName} takes no value.`);
  } else if (!value || listOf([value]).length === 0 || (!inline && value.startsWith('--'))) {
    throw new UsageError(`${rawName} needs a value.`);
  }
}

function commandName([first, second, ...rest]: string[]): keyof typeof FLAGS_OF {
  if (first !== 'check' && first !== 'pull') {
    const problem = first === undefined ? 'Name a command' : `There is no command ${echo(first)}`;
    throw new UsageError(`${problem}: use check, pull typeorm or pull knex. See --help.`);
  }
  if (first === 'check' ? second !== undefined : rest.length > 0) {
    throw new UsageError(
      'There is an argument too many. Give the URL with --url, and put it and any pattern in quotes.',
    );
  }
  if (first === 'check') return first;
  if (second === 'typeorm' || second === 'knex') return `pull ${second}`;
  throw new UsageError('Say what to pull: pull typeorm, or pull knex.');
}

export function readArguments(args: readonly string[]): Command {
  const { values, positionals, tokens } = parseArgs({
    args: [...args],
    options: OPTIONS,
    strict: false,
    allowPositionals: true,
    tokens: true,
  });
  if (positionals[0] === 'help') return { name: 'help', topic: positionals[1] };
  if (values.help) return { name: 'help', topic: positionals[0] };
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    checkOption(token.name, token.rawName, token.value, token.inlineValue);
  }
  const flags = values as Flags;
  if (flags.version) return { name: 'version' };
  const name = commandName(positionals);
  const stray = Object.keys(flags).find((flag) => !FLAGS_OF[name].includes(flag as Flag));
  if (stray) throw new UsageError(`--${stray} is not an option of "${name}". See --help.`);
  if (name === 'check') return { name, flags };

  const { out } = flags;
  const example = name === 'pull knex' ? 'src/tables.d.ts' : 'src/entities';
  if (!out || /:\/\/|cubrid:/i.test(out)) {
    throw new UsageError(`"${name}" needs a path to write to, as in --out ${example}.`);
  }
  if (flags.check && flags.force) {
    throw new UsageError('--check writes nothing, so it does not go with --force.');
  }
  return { name, out, flags };
}
