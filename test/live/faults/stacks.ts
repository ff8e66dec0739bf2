import knex, { type Knex } from 'knex';
import { EntitySchema, type EntityManager } from 'typeorm';
import { CubridClient } from '../../../dialect/knex';
import { CubridDataSource } from '../../../dialect/typeorm';
import { connect, type ConnectionOptions, createPool } from '../../../lib';

export interface Entry {
  ref: number;
  payer?: number;
  payee?: number;
  amount?: number;
}

/** The same few operations, each done the way a user of one stack would do it. */
export interface Work {
  /** The stack's own object: a connection or pool, a Knex instance, or an EntityManager. */
  native: any;
  query(sql: string, values?: unknown[]): Promise<any[]>;
  /** Inserts into `entry`, and asks for the generated key. */
  record(entry: Entry): Promise<unknown>;
  /** Adds to a balance in `account`. */
  credit(id: number, amount: number): Promise<unknown>;
  /** Streams the rows of `filler`. */
  stream(): AsyncIterable<any>;
  transaction<T>(work: (tx: Work) => Promise<T>): Promise<T>;
}

export interface Handle extends Work {
  close(): Promise<void>;
}

export interface Stack {
  name: string;
  /** `max` is the size of the pool, for the stacks that have one. */
  open(options: ConnectionOptions, max?: number): Promise<Handle>;
}

function clientWork(db: any): Work {
  return {
    native: db,
    query: async (sql, values) => (await db.query(sql, values)).rows,
    record: ({ ref, payer = null, payee = null, amount = null }) =>
      db.query(
        'INSERT INTO entry (ref_no, payer, payee, amount) VALUES (?, ?, ?, ?)',
        [ref, payer, payee, amount],
        { generatedKeys: true },
      ),
    credit: (id, amount) =>
      db.query('UPDATE account SET balance = balance + ? WHERE id = ?', [amount, id]),
    stream: () => db.stream('SELECT * FROM filler'),
    transaction: (work) => db.transaction((tx: unknown) => work(clientWork(tx))),
  };
}

function knexWork(db: Knex): Work {
  return {
    native: db,
    query: async (sql, values = []) => (await db.raw(sql, values as Knex.RawBinding[])).rows,
    record: async ({ ref, ...rest }) => db('entry').insert({ ref_no: ref, ...rest }),
    credit: async (id, amount) => db('account').where({ id }).increment('balance', amount),
    stream: () => db('filler').stream(),
    transaction: (work) => db.transaction((trx) => work(knexWork(trx))),
  };
}

const id = { type: Number, primary: true };
const optional = { type: Number, nullable: true };
const ENTITIES = [
  new EntitySchema<any>({ name: 'account', columns: { id, balance: { type: Number } } }),
  new EntitySchema<any>({ name: 'filler', columns: { id, pad: { type: String } } }),
  new EntitySchema<any>({
    name: 'entry',
    columns: {
      id: { ...id, generated: true },
      ref: { type: Number, name: 'ref_no' },
      payer: optional,
      payee: optional,
      amount: optional,
    },
  }),
];

function typeormWork(manager: EntityManager): Work {
  return {
    native: manager,
    query: (sql, values) => manager.query(sql, values),
    record: (entry) => manager.insert('entry', { ...entry }),
    credit: (id, amount) => manager.increment('account', { id }, 'balance', amount),
    async *stream() {
      yield* await manager.createQueryBuilder('filler', 'f').select('*').stream();
    },
    transaction: (work) => manager.transaction((tx) => work(typeormWork(tx))),
  };
}

export const CLIENT: Stack = {
  name: 'a connection',
  async open(options) {
    const db = await connect(options);
    return { ...clientWork(db), close: () => db.close() };
  },
};

export const STACKS: readonly Stack[] = [
  CLIENT,
  {
    name: 'the pool',
    async open(options, max = 1) {
      const pool = createPool({ ...options, max });
      return { ...clientWork(pool), close: () => pool.close() };
    },
  },
  {
    name: 'Knex',
    async open(options, max = 1) {
      const connection = options as Knex.StaticConnectionConfig;
      // Knex warns of each connection that it could not open.
      const log = { warn() {} };
      const db = knex({ client: CubridClient, connection, pool: { min: 0, max }, log });
      return { ...knexWork(db), close: () => db.destroy() };
    },
  },
  {
    name: 'TypeORM',
    async open({ logger, ...options }, max = 1) {
      const source = await new CubridDataSource({
        type: 'cubrid',
        ...options,
        extra: { logger },
        poolSize: max,
        entities: ENTITIES,
      }).initialize();
      return {
        ...typeormWork(source.manager),
        close: async () => void (source.isInitialized && (await source.destroy())),
      };
    },
  },
];

/** The client's code for a failure, which TypeORM keeps in `driverError`. */
export function codeOf(error: any): string {
  const { name, code } = error.driverError ?? error;
  if (name !== 'CubridError') throw error;
  return code;
}

/** `'ok'`, or the code of the CubridError that the work fails with. */
export function outcomeOf(work: Promise<unknown>): Promise<string> {
  return work.then(() => 'ok', codeOf);
}
