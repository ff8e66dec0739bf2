import { expect } from 'chai';
import { connect, type Connection } from 'cubrid-dialect';
import fc from 'fast-check';
import { numbersTable, range, useConnection } from '../../integration/client/helpers';
import { useDatabase } from '../../support';

const ROWS = 2500;
const TABLES = ['a', 'b', 'c'];
const SEEDS = range(Number(process.env.SEEDS ?? 12));

interface Open {
  rows: AsyncIterator<unknown[]>;
  /** What the model says is left to read. */
  left: unknown[][];
  /** A rollback has come since it opened, which may end it, with an error. */
  doomed: boolean;
}

/** One connection's work, beside a model of what each stream and the table `w` must hold. */
class Model {
  private committed: number[] = [];
  private written: number[] = [];
  private readonly streams: Open[] = [];
  private next = 1;
  rowsChecked = 0;

  constructor(private readonly db: Connection) {}

  private keep(...keys: number[]) {
    this.written = [...this.written, ...keys];
    if (!this.db.inTransaction) this.committed = this.written;
  }

  private doom() {
    for (const stream of this.streams) stream.doomed = true;
  }

  private fails(work: Promise<unknown>, code: string) {
    return work.then(
      () => expect.fail(`expected ${code}`),
      (error) => expect(error.code, error.message).to.equal(code),
    );
  }

  private async read(stream: Open | undefined, count: number) {
    if (!stream) return;
    try {
      for (let read = 0; read < count; read++) {
        const { value } = await stream.rows.next();
        const expected = stream.left.shift();
        if (String(value) !== String(expected)) expect(value).to.eql(expected);
        if (!expected) return void this.streams.splice(this.streams.indexOf(stream), 1);
        this.rowsChecked++;
      }
    } catch (error: any) {
      if (!stream.doomed || error.code !== 'RESULT_SET_CLOSED') throw error;
      this.streams.splice(this.streams.indexOf(stream), 1);
    }
  }

  private async open(sql: string, values: unknown[], left: unknown[][]) {
    const rows = this.db.stream<unknown[]>(sql, values, { rowMode: 'array' });
    this.streams.push({ rows: rows[Symbol.asyncIterator](), left, doomed: false });
    await this.read(this.streams.at(-1), 1);
  }

  readonly steps: Record<string, (pick: number) => Promise<unknown>> = {
    open: (pick) => {
      const [table, from] = [TABLES[pick % 3], pick % 200];
      const left = range(ROWS - from, from + 1).map((n) => [n, `${table}${n}`]);
      return this.open(
        `select n, '${table}' || n from ${table} where n > ? order by n`,
        [from],
        left,
      );
    },
    openWritten: () =>
      this.open(
        'select n from w order by n',
        [],
        this.written.map((n) => [n]),
      ),
    read: (pick) => this.read(this.streams[pick % this.streams.length], pick % 1500),
    close: async (pick) => {
      const [stream] = this.streams.splice(pick % (this.streams.length + 2), 1);
      await stream?.rows.return!();
    },
    insert: async (pick) => {
      const generatedKeys = pick % 2 === 0;
      await this.db.query('insert into w (n) values (?)', [this.next], { generatedKeys });
      this.keep(this.next++);
    },
    update: () => this.db.query('update w set n = n where n = ?', [1]),
    batch: async () => {
      const keys = [this.next++, this.next++];
      const rows = [[keys[0]], [keys[0]], [keys[1]]];
      await this.fails(this.db.executeBatch('insert into w (n) values (?)', rows), 'BATCH_FAILED');
      this.keep(...keys);
      if (!this.db.inTransaction) this.doom();
    },
    clash: () => this.fails(this.db.query('insert into a values (?)', [1]), 'UNIQUE_VIOLATION'),
    typo: () => this.fails(this.db.query('select * from nowhere'), 'SYNTAX_ERROR'),
    script: async () => {
      const script = `insert into w (n) values (${this.next++}); insert into a values (1)`;
      if (this.db.inTransaction) return;
      await this.fails(this.db.query(script), 'UNIQUE_VIOLATION');
      this.doom();
    },
    evict: async (pick) => {
      for (const n of range(3)) await this.db.query(`select ${pick + n} from db_root`);
    },
    ddl: async () => {
      await this.db.query('create table scratch (n int)');
      await this.db.query('drop table scratch');
    },
    begin: async () => this.db.inTransaction || this.db.beginTransaction(),
    commit: async () => {
      await this.db.commit();
      this.committed = this.written;
    },
    rollback: async (pick) => {
      if (pick % 3 === 0) await this.db.query('rollback');
      await this.db.rollback();
      this.written = this.committed;
      this.doom();
    },
    undoPart: async () => {
      const work = this.db.transaction(async (tx) => {
        await tx.query('insert into w (n) values (?)', [this.next++]);
        await tx.query('select * from nowhere');
      });
      await this.fails(work, 'SYNTAX_ERROR');
      if (!this.db.inTransaction) this.doom();
    },
  };

  async finish() {
    await this.steps.openWritten(0);
    while (this.streams.length > 0) await this.read(this.streams[0], Infinity);
  }
}

describe('streams among writes, errors, rollbacks, DDL and evictions', () => {
  const server = useDatabase();
  const admin = useConnection(server, [
    ...TABLES.flatMap((table) => numbersTable(table, ROWS)),
    'create table w (id int auto_increment primary key, n int unique)',
  ]);

  for (const seed of SEEDS) {
    it(`give their own rows, or an error after a rollback, with seed ${seed}`, async () => {
      await admin.query('delete from w');
      const db = await connect({ ...server.options, statementCacheSize: 1 + (seed % 5) });
      try {
        const model = new Model(db);
        const names = [...Object.keys(model.steps), 'open', 'open', 'read', 'read', 'insert'];
        const step = fc.tuple(fc.constantFrom(...names), fc.nat(100_000));
        for (const [name, pick] of fc.sample(fc.noBias(step), { seed, numRuns: 120 })) {
          await model.steps[name](pick);
        }
        await model.finish();
        expect(model.rowsChecked).to.be.above(100);
      } finally {
        await db.close();
      }
    });
  }
});
