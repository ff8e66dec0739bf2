// Statements that do not depend on each other's results need not wait for each other's replies.

import { CubridError, hasErrno, invalidArgument, redact } from '../../errors';
import { Errno } from '../../protocol/constants';
import type { Operation } from '../../session/operation';
import type { RunOptions } from '../../session/session';
import {
  clearToSend,
  type Execution,
  handleFor,
  load,
  type Loaded,
  MAX_PREPARES,
  received,
} from '../../session/statements/execute';
import { explainRefusal } from '../../session/statements/placeholder-types';
import { allDone } from '../../session/statements/premises';
import type { Prepared } from '../../session/statements/statement-cache';
import { asOne } from '../../session/transactions/as-one';
import { withListForms } from '../../session/statements/list-forms';
import { analyse, type Analysis } from '../../sql/analysis';
import { spreadLists } from '../../sql/array-lists';
import type { ValueContext } from '../../values/context';
import { type QueryOptions, withOverrides } from '../connection/call-options';
import type { Scope } from '../connection/scope';
import { listsKeys, noteTrigger, soundKeys } from '../keys/generated-keys';
import {
  askForFirstKey,
  askForKeys,
  type KeyReplies,
  readFirstKey,
  readKeys,
} from '../keys/key-list';
import { withUploads } from '../lobs/uploads';
import { changed, collectAny, insertResult, type QueryResult, readExecution } from './query';

export interface FlightStatement {
  sql: string;
  values?: readonly unknown[];
  /** Its `timeout` and `signal` are the flight's. */
  options?: MemberOptions;
}

interface MemberOptions extends QueryOptions {
  /** For an INSERT of one row that is sure to generate a key: gets that, also under a trigger. */
  firstKey?: boolean;
}

interface Member {
  analysis: Analysis;
  values: readonly unknown[];
  options: MemberOptions;
}

type Result = QueryResult<unknown>;

const SAVEPOINT = 'cubrid_dialect_flight';

/** The server gives the keys of some INSERT only to one that goes by itself. */
class KeysUnlisted extends Error {}

/** One operation's statements, with the handles that they hold. */
class Flight {
  readonly #held = new Set<Prepared>();
  readonly #context: ValueContext;

  constructor(
    private readonly scope: Scope,
    private readonly op: Operation,
    private readonly members: readonly Member[],
  ) {
    this.#context = op.context;
  }

  async run(undo: () => Promise<void>): Promise<Result[]> {
    const { op } = this;
    const { stage } = op;
    for (let attempt = 1; await this.#canFly(); attempt++) {
      try {
        return await this.#fly();
      } catch (error) {
        const unlisted = error instanceof KeysUnlisted;
        const stale = attempt < MAX_PREPARES && hasErrno(error, Errno.STALE_HANDLE);
        if (!unlisted && !stale) throw error;
        await undo();
        op.stage = stage;
        if (unlisted) break;
      } finally {
        for (const prepared of this.#held) op.link.statements.discard(prepared);
        this.#held.clear();
      }
    }
    const results: Result[] = [];
    for (const member of this.members) {
      const { analysis, values, options } = this.#enter(member);
      const generatedKeys = options.generatedKeys || options.firstKey;
      results.push(
        await collectAny(this.scope, op, analysis, values, { ...options, generatedKeys }),
      );
    }
    return results;
  }

  async #canFly(): Promise<boolean> {
    for (const { analysis, options } of this.members) {
      if (options.generatedKeys && !(await listsKeys(this.scope.session, this.op, analysis))) {
        return false;
      }
    }
    return true;
  }

  async #fly(): Promise<Result[]> {
    const { op } = this;
    const { link } = op;
    const members: Member[] = [];
    for (const member of this.members) {
      const { options } = this.#enter(member);
      const [analysis, values] = await withListForms(op, member.analysis, member.values, options);
      members.push({ analysis, values, options });
    }
    const handles = await this.#handles(members);
    const loaded: Loaded[] = [];
    for (const [at, member] of members.entries()) {
      const { analysis, values, options } = this.#enter(member);
      loaded.push(await load(op, analysis, handles[at], values, options));
    }
    for (const one of loaded) await clearToSend(op, one);

    const keys: Array<Promise<KeyReplies> | undefined> = [];
    const firstKeys: Array<Promise<KeyReplies[1]> | undefined> = [];
    const replies = loaded.map(async (one, at) => {
      const reply = link.ask(one.request);
      if (members[at].options.generatedKeys) keys[at] = askForKeys(link, one.prepared);
      if (members[at].options.firstKey) firstKeys[at] = askForFirstKey(link);
      return received(op, one, await reply);
    });
    link.flush();
    const executions = this.#executions(handles, await Promise.allSettled(replies));

    const results: Result[] = [];
    for (const [at, execution] of executions.entries()) {
      const result = await this.#read(this.#enter(members[at]), execution, keys[at]);
      const first = await firstKeys[at];
      const inserted = first && { count: result.rowCount, keys: [readFirstKey(first, op)] };
      results.push(inserted ? insertResult(op, members[at].analysis, inserted) : result);
    }
    return results;
  }

  /** Writes of one text share a handle, unless they leave something on it to be read. */
  #handles(members: readonly Member[]): Promise<Prepared[]> {
    const shared = new Map<string, Promise<Prepared>>();
    const take = async ({ analysis, options }: Member): Promise<Prepared> => {
      const prepared = await handleFor(this.op, analysis, options);
      this.#held.add(prepared);
      return prepared;
    };
    return allDone(
      members.map((member) => {
        const { analysis, options } = member;
        if (analysis.returnsRows || options.generatedKeys) return take(member);
        if (!shared.has(analysis.text)) shared.set(analysis.text, take(member));
        return shared.get(analysis.text)!;
      }),
    );
  }

  /** A later failure may follow from an earlier one, but a deadlock has undone them all. */
  #executions(handles: Prepared[], outcomes: Array<PromiseSettledResult<Execution>>): Execution[] {
    const errors = outcomes.flatMap((one) => (one.status === 'rejected' ? [one.reason] : []));
    if (errors.length === 0) {
      return outcomes.map((one) => (one as PromiseFulfilledResult<Execution>).value);
    }
    const deadlock = errors.find((error: CubridError) => error.code === 'DEADLOCK');
    const error: unknown = this.op.link.failure ?? deadlock ?? errors[0];
    const failed = this.members[outcomes.findIndex(({ status }) => status === 'rejected')];
    if (failed.options.generatedKeys && hasErrno(error, Errno.NOT_REFERABLE)) {
      noteTrigger(this.scope.session, failed.analysis);
      throw new KeysUnlisted();
    }
    explainRefusal(error, handles[this.members.indexOf(failed)].places);
    if (error instanceof CubridError && !this.op.link.failure)
      error.sql = redact(failed.analysis.text);
    throw error;
  }

  async #read(
    { analysis, options }: Member,
    execution: Execution,
    keys: Promise<KeyReplies> | undefined,
  ): Promise<Result> {
    const { op } = this;
    if (!this.#held.delete(execution.prepared))
      return changed(analysis.commands[0], execution.count);
    if (!keys) return readExecution(this.scope, op, analysis, execution, options);
    const listed = await readKeys(op, analysis, execution, keys);
    const inserted = await soundKeys(op, analysis, listed);
    if (!inserted) throw new KeysUnlisted();
    return insertResult(op, analysis, inserted);
  }

  #enter(member: Member): Member {
    this.op.context = withOverrides(this.#context, member.options);
    return member;
  }
}

/** Sends the statements in one flight, and applies all or none. A commit waits for their replies. */
export function together(
  outer: Scope,
  statements: readonly FlightStatement[],
  run: RunOptions & Pick<QueryOptions, 'premises'>,
): Promise<Result[]> {
  const members = statements.map(({ sql, values: given = [], options }): Member => {
    const [analysis, values] = spreadLists(analyse(sql), given);
    if (!analysis.plain) throw invalidArgument('Only queries and writes can be sent together.');
    const generatedKeys = options?.generatedKeys && analysis.insert !== undefined;
    return { analysis, values, options: { premises: run.premises, ...options, generatedKeys } };
  });
  const { session } = outer;
  const fly = (scope: Scope, all: readonly unknown[]): Promise<Result[]> => {
    let next = 0;
    for (const member of members) member.values = all.slice(next, (next += member.values.length));
    return session.run((op) => {
      op.defersCommit = true;
      const flight = new Flight(scope, op, members);
      if (members.some(({ analysis }) => !analysis.returnsRows)) {
        return asOne(op, SAVEPOINT, (undo) => flight.run(undo));
      }
      return flight.run(() => Promise.resolve());
    }, run);
  };
  const all = members.flatMap(({ values }) => values);
  return session.log.observe(statements.map(({ sql }) => sql).join(';\n'), () =>
    withUploads(outer, all, run.signal, fly),
  );
}
