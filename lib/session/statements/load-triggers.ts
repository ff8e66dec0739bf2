// SHOW CREATE TABLE compiles triggers that the CAS has not met yet while its own text is being parsed.
// The statement fails, and on 10.2 those triggers then never fire in that CAS, without a word.
import type { CubridError } from '../../errors';
import { readExecuted, readPrepared } from '../../protocol/replies';
import * as requests from '../../protocol/requests';
import type { Analysis } from '../../sql/analysis';
import { storedName } from '../../sql/identifiers';
import { keysAt, nameAt, textOf, tokenize } from '../../sql/tokens';
import { writeValues } from '../../values/encode';
import type { Operation } from '../operation';
import { siteText } from '../site-settings';

const TRIGGERS = 12;
const ANY_TABLE = 1;

async function prepared({ link, context }: Operation, sql: string): Promise<number> {
  const reply = await link.send(requests.prepare(context.charset.encode(siteText(link, sql)), 0));
  return readPrepared(reply, link.text).handle;
}

async function hasTriggers(op: Operation, name: string, onColumns: boolean): Promise<boolean> {
  const kind = onColumns ? ' AND target_attr_name IS NOT NULL' : '';
  const handle = await prepared(op, `SELECT 1 FROM db_trig WHERE target_class_name = ?${kind}`);
  const { link, timeout } = op;
  try {
    const request = requests.execute({
      handle,
      flags: 0,
      maxRows: 0,
      fetch: false,
      commit: false,
      timeout,
    });
    writeValues(request, [storedName(name)], op.context);
    return readExecuted(await link.send(request), link.text).count > 0;
  } finally {
    link.post(requests.closeHandle(handle));
  }
}

async function load(op: Operation, table: string, name: string): Promise<void> {
  const { link } = op;
  // Preparing a write, which never runs, compiles the table's own triggers if the user may write.
  const handle = await prepared(op, `DELETE FROM ${table} WHERE ROWNUM = 0`).catch(
    (error: CubridError) => {
      if (
        !['PERMISSION_DENIED', 'SEMANTIC_ERROR', 'SYNTAX_ERROR', 'READ_ONLY'].includes(error.code)
      )
        throw error;
      return undefined;
    },
  );
  if (handle !== undefined) link.post(requests.closeHandle(handle));
  if (!(await hasTriggers(op, name, handle !== undefined))) return;
  // Listing compiles those of every table, and so waits for any migration that has one locked.
  const reply = await link.send(requests.schemaInfo(TRIGGERS, null, null, ANY_TABLE));
  link.post(requests.closeHandle(reply.int()));
}

/** Call before a PREPARE. It gives a promise only where triggers may have to be compiled first. */
export function loadTriggers(
  op: Operation,
  { commands, text }: Analysis,
): Promise<void> | undefined {
  if (commands[0] !== 'SHOW' || op.capabilities.shardProxy) return undefined;
  const tokens = tokenize(text);
  const table = keysAt(tokens, 0, 'SHOW', 'CREATE', 'TABLE') ? nameAt(tokens, 3) : undefined;
  return table && load(op, textOf(text, tokens.slice(3, table.next)), table.parts.at(-1)!);
}
