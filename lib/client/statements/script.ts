// The server's time for one text grows with the square of its statements, and its errors do not
// say which one failed. So a script is sent statement by statement, within one operation.
import { CubridError, protocolError, redact } from '../../errors';
import { readBatch } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import { Writer } from '../../protocol/writer';
import { type Operation, Stage } from '../../session/operation';
import { siteText } from '../../session/site-settings';
import { shiftLine, withTrueLine } from '../../session/statements/error-lines';
import { asOne } from '../../session/transactions/as-one';
import { askForSavepoint } from '../../session/transactions/transaction';
import { analysePart, type Analysis, type ScriptStatement } from '../../sql/analysis';
import { hasWord } from '../../sql/readers';
import { writeValues } from '../../values/encode';

type Values = readonly unknown[];

/** How the caller runs one statement, and how it reports one that has changed rows. */
export interface ScriptRunner<R> {
  run(analysis: Analysis, values: Values): Promise<R>;
  changed(command: string, rowCount: number): R;
}

interface Part extends ScriptStatement {
  /** From 1. */
  number: number;
  analysis: Analysis;
  values: Values;
}

const SAVEPOINT = 'cubrid_dialect_script';
const MAX_PARTS = 256;
const MAX_TEXT = 2 ** 20;

function partsOf(script: readonly ScriptStatement[], values: Values): Part[] {
  let next = 0;
  return script.map((statement, at) => {
    const analysis = analysePart(statement);
    const own = values.slice(next, (next += analysis.placeholders));
    return { ...statement, number: at + 1, analysis, values: own };
  });
}

/** An INSERT of literal rows, which a rollback undoes wholly. */
function isPlainInsert({
  analysis: { commands, insert, repeatable, placeholders },
}: Part): boolean {
  return commands[0] === 'INSERT' && repeatable && placeholders === 0 && insert?.tail === '';
}

class Script<R> {
  readonly #results: R[] = [];
  readonly #timeout: number;
  readonly #deadline: number;

  constructor(
    private readonly op: Operation,
    private readonly parts: readonly Part[],
    private readonly runner: ScriptRunner<R>,
  ) {
    this.#timeout = op.timeout;
    this.#deadline = performance.now() + op.timeout;
  }

  async run(): Promise<R[]> {
    const { op, parts } = this;
    const results = this.#results;
    try {
      for (let streak = 0; results.length < parts.length;) {
        const at = results.length;
        this.#checkTime();
        if (at > 0) this.#renewSavepoint(at);
        // A batch goes on after an error, so it starts small: the first may wait for a lock in vain.
        const same =
          at > 0 && parts[at].analysis.insert?.table === parts[at - 1].analysis.insert?.table;
        const inserts = this.#following(at, same ? streak : 0, isPlainInsert);
        if (inserts.length > 1) await this.#insert(inserts);
        else results.push(await this.#one(parts[at]));
        streak = (same ? streak : 0) + results.length - at;
      }
      return results;
    } finally {
      op.timeout = this.#timeout;
    }
  }

  /** What would fail before anything ran in one text must not fail after a COMMIT here. */
  async checkAhead(): Promise<void> {
    const { op, parts } = this;
    const commit = parts.findIndex(({ analysis }) => analysis.mayCommit);
    for (let at = commit + 1; commit >= 0 && at < parts.length;) {
      const some = this.#following(at, MAX_PARTS, () => true);
      at += some.length;
      op.throwIfCancelled();
      await this.#parse(some).catch(async (error: unknown) => {
        if (op.link.failure) throw error;
        for (const part of some) await this.#at(part, () => this.#parse([part]));
      });
    }
  }

  /** A PREPARE parses all of its text, and compiles only the first statement. */
  async #parse(parts: readonly Part[]): Promise<void> {
    const { link, context } = this.op;
    for (const { values } of parts)
      if (values.length > 0) writeValues(new Writer(0), values, context);
    const text = `COMMIT; ${parts.map(({ analysis }) => analysis.text).join(';\n')}`;
    try {
      const reply = await link.send(
        requests.prepare(context.charset.encode(siteText(link, text)), 0),
      );
      link.post(requests.closeHandle(reply.int()));
    } catch (error) {
      throw parts.length === 1 ? await withTrueLine(this.op, text, error) : error;
    }
  }

  /** The statements from `start` on that pass the test and fit one request. */
  #following(start: number, most: number, test: (part: Part) => boolean): Part[] {
    const { parts } = this;
    const limit = Math.min(parts.length, start + Math.min(most, MAX_PARTS));
    let end = start;
    for (let size = 0; end < limit && size < MAX_TEXT && test(parts[end]); end++) {
      size += parts[end].sql.length;
    }
    return parts.slice(start, end);
  }

  /** One timeout covers the whole script. */
  #checkTime(): void {
    this.op.throwIfCancelled();
    if (!this.#timeout) return;
    this.op.timeout = Math.ceil(this.#deadline - performance.now());
    if (this.op.timeout > 0) return;
    throw new CubridError(
      'QUERY_TIMEOUT',
      `The script ran past its timeout of ${this.#timeout} ms.`,
    );
  }

  /** The script's own COMMIT or ROLLBACK takes with it the savepoint to which a failure goes back. */
  #renewSavepoint(at: number): void {
    const { analysis, sql } = this.parts[at - 1];
    if (this.op.autoCommit || !(analysis.mayCommit || analysis.commands[0] === 'ROLLBACK')) return;
    const within =
      hasWord(sql, 'TO') &&
      this.parts.some((part) => part.number < at && part.analysis.commands[0] === 'SAVEPOINT');
    if (!within) askForSavepoint(this.op.link, SAVEPOINT);
  }

  #one(part: Part): Promise<R> {
    return this.#at(part, () => this.runner.run(part.analysis, part.values));
  }

  async #insert(parts: readonly Part[]): Promise<void> {
    const { op } = this;
    const texts = parts.map((part) => {
      try {
        return op.context.charset.encode(siteText(op.link, part.analysis.text));
      } catch (error) {
        throw this.#located(part, error);
      }
    });
    await op.advance(Stage.Written);
    const reply = await op.link.send(requests.executeBatch(texts, op.timeout, false));
    const answers = readBatch(reply, true, op.link.message);
    if (answers.length === 0) throw protocolError('it answers no entry of the batch');
    // A deadlock has undone the whole transaction, which matters more than what came before it.
    const deadlock = answers.findIndex((answer) => (answer as CubridError).code === 'DEADLOCK');
    const failed = deadlock >= 0 ? deadlock : answers.findIndex((one) => typeof one !== 'number');
    if (failed >= 0) {
      const part = parts[failed];
      throw this.#located(part, await withTrueLine(op, part.analysis.text, answers[failed]));
    }
    // For a table with a row trigger, the server counts a multi-row INSERT as one row.
    for (const { analysis } of parts.slice(0, answers.length)) {
      this.#results.push(this.runner.changed('INSERT', analysis.insert?.tuples.length ?? 1));
    }
  }

  async #at<T>(part: Part, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw this.#located(part, error);
    }
  }

  #located({ number, line, sql }: Part, error: unknown): unknown {
    const shared = error === this.op.link.failure || error === this.op.cancellation;
    if (shared || !(error instanceof CubridError)) return error;
    shiftLine(error, line - 1);
    error.message = `Statement ${number} of the script, at line ${line}: ${error.message}`;
    error.sql = redact(sql);
    return error;
  }
}

/** Runs the statements in turn. If one fails, all since the script's last COMMIT are undone. */
export async function runScript<R>(
  op: Operation,
  script: readonly ScriptStatement[],
  values: Values,
  runner: ScriptRunner<R>,
): Promise<R[]> {
  if (op.link.info.proxy) {
    const message = 'A SHARD proxy takes one statement at a time. Run each by itself.';
    throw new CubridError('NOT_SUPPORTED', message);
  }
  const running = new Script(op, partsOf(script, values), runner);
  await running.checkAhead();
  op.defersCommit = true;
  return op.autoCommit ? running.run() : asOne(op, SAVEPOINT, () => running.run());
}
