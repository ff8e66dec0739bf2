import { CubridError } from '../../lib';
import { type Command, readArguments, UsageError } from './arguments';
import { check } from './check';
import { connectionOptions, describeFailure } from './connection';
import { helpFor, packageVersion } from './help';
import { pull } from './pull';
import { type Streams, Terminal } from './terminal';

/** What the command uses of `process`. */
export interface Surroundings extends Streams {
  env: NodeJS.ProcessEnv;
  cwd(): string;
}

const FAILED = 1;
const BAD_INPUT = 2;

async function perform(command: Command, around: Surroundings, terminal: Terminal) {
  if (command.name === 'help' || command.name === 'version') {
    terminal.print(command.name === 'help' ? helpFor(command.topic) : [packageVersion()]);
    return true;
  }
  const options = connectionOptions(command.flags, around.env, around.cwd());
  if (command.name === 'check') return check(options, command.flags, terminal);
  return pull(command, options, around.cwd(), terminal);
}

/** Runs the command line, and resolves to its exit status. It never rejects. */
export async function run(args: readonly string[], around: Surroundings): Promise<number> {
  const terminal = new Terminal(around);
  try {
    return (await perform(readArguments(args), around, terminal)) ? 0 : FAILED;
  } catch (error) {
    const message =
      error instanceof CubridError ? describeFailure(error) : (error as Error).message;
    terminal.warn([`cubrid-dialect: ${message.replace(/\s*\n\s*/g, ' ')}`]);
    return error instanceof UsageError ? BAD_INPUT : FAILED;
  }
}
