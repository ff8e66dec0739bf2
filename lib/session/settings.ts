import { CubridError, invalidArgument } from '../errors';
import { Codeset, Parameter } from '../protocol/constants';
import * as requests from '../protocol/requests';
import { type Charset, charsetOf, ISO_8859_1, UTF_8 } from '../values/charset';
import type { ValueContext } from '../values/context';
import { zoneNamed } from '../values/zone';
import { analyse } from '../sql/analysis';
import { type Capabilities, capabilitiesOf } from './capabilities';
import { select, update } from './statements/blocks';
import { allDone } from './statements/premises';
import { onAnyShard } from './shard/route';
import { applySiteRules, makeStrict, probeSite, SiteRules } from './site-settings';
import type { Config } from './options/config';
import type { Link } from './transport/link';
import { Operation } from './operation';

export type Isolation = 'READ COMMITTED' | 'REPEATABLE READ' | 'SERIALIZABLE';

const ISOLATIONS: Isolation[] = ['READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'];
const FIRST_ISOLATION_CODE = 4;
const MAX_STRING_LENGTH = 3;
/** What a broker without a MAX_STRING_LENGTH gives for it. */
const LONGEST_STRING = 0x3fffffff;
const SHORTEST_STRING_LIMIT = 40;

export function checkIsolation(level: string): Isolation {
  const known = ISOLATIONS.find((name) => name === String(level).toUpperCase().replace('_', ' '));
  if (known) return known;
  throw new CubridError(
    'INVALID_ISOLATION',
    `CUBRID has no isolation level ${String(level)}. Use ${ISOLATIONS.join(', ')}.`,
  );
}

interface Choices {
  isolation?: Isolation;
  lockTimeout?: number;
  timezone?: string;
}

async function getParameter(link: Link, parameter: number): Promise<number> {
  const reply = await link.send(requests.getParameter(parameter));
  reply.skip(4);
  return reply.int();
}

async function readParameters(link: Link): Promise<Choices> {
  const [isolation, lockTimeout] = await Promise.all([
    getParameter(link, Parameter.ISOLATION),
    getParameter(link, Parameter.LOCK_TIMEOUT),
  ]);
  return { isolation: ISOLATIONS[isolation - FIRST_ISOLATION_CODE], lockTimeout };
}

/** Only an ISO-8859-1 database passes bytes through untouched, so only it can hold another charset. */
function chooseCharset(codeset: number, wanted: Charset | undefined): Charset {
  const own = charsetOf(codeset);
  if (!wanted || wanted === own || own === ISO_8859_1) return wanted ?? own;
  if (codeset === Codeset.EUC_KR && wanted.name === 'MS949') return own;
  throw invalidArgument(
    `The database's charset is ${own.name}, so text sent as ${wanted.name} would be stored as other characters. Leave charSet out: any string is converted to ${own.name}.`,
  );
}

/** The session as the user wants it, and as the server now has it. It outlives each socket. */
export class Settings {
  /** Changes take effect before the next statement. */
  wanted: Choices;
  context: ValueContext;
  /** Those of a default server of the usual release, until the session has met its own. */
  capabilities: Capabilities = capabilitiesOf('');
  /** The server's id for the session, with which a new socket takes it up again. */
  sessionId: Buffer | undefined;
  #rules = new SiteRules(this.capabilities);
  #actual: Choices = {};
  #defaults: Choices = {};
  #initial: Choices;

  constructor(private readonly config: Config) {
    this.#initial = { lockTimeout: config.lockTimeout, timezone: config.timezone };
    this.wanted = { ...this.#initial };
    this.context = {
      ...config.values,
      charset: UTF_8,
      databaseCodeset: Codeset.UTF_8,
      zone: zoneNamed('UTC'),
    };
  }

  get serverVersion(): string {
    return this.capabilities.version;
  }

  get inForce(): boolean {
    const { wanted } = this;
    const actual = this.#actual;
    return (
      wanted.isolation === actual.isolation &&
      wanted.lockTimeout === actual.lockTimeout &&
      wanted.timezone === actual.timezone
    );
  }

  /** Goes back to the configured settings. */
  reset(): void {
    const { lockTimeout = this.#defaults.lockTimeout, timezone } = this.#initial;
    this.wanted = { isolation: this.#defaults.isolation, lockTimeout, timezone };
  }

  /** Learns what a new socket starts with. A CAS forgets isolation and lock timeout. */
  async adopt(link: Link): Promise<void> {
    if (this.sessionId?.equals(link.info.session)) this.#rules.repay(link);
    else await (link.info.proxy ? onAnyShard(() => this.#meet(link)) : this.#meet(link));
    applySiteRules(link, this.#rules);
    this.sessionId = link.info.session;
    link.charset = this.context.charset;
    this.#actual = { ...this.#defaults, timezone: this.#actual.timezone };
  }

  async apply(link: Link): Promise<void> {
    const { wanted } = this;
    for (const name of ['isolation', 'lockTimeout', 'timezone'] as const) {
      Object.assign(wanted, { [name]: wanted[name] ?? this.#defaults[name] });
    }
    const { isolation, lockTimeout, timezone } = wanted as Required<Choices>;
    if (timezone !== this.#actual.timezone) {
      const zone = zoneNamed(timezone);
      await update(this.#operation(link), analyse(`SET TIME ZONE '${timezone}'`)).catch(
        (error: unknown) => {
          if (this.context.zone.name !== timezone && !link.failure)
            wanted.timezone = this.#actual.timezone;
          throw error;
        },
      );
      this.#actual.timezone = timezone;
      this.context = { ...this.context, zone };
      link.statements.clear();
    }
    if (isolation !== this.#actual.isolation) {
      const code = ISOLATIONS.indexOf(isolation) + FIRST_ISOLATION_CODE;
      await link.send(requests.setParameter(Parameter.ISOLATION, code));
      this.#actual.isolation = isolation;
    }
    if (lockTimeout !== this.#actual.lockTimeout) {
      await link.send(requests.setParameter(Parameter.LOCK_TIMEOUT, lockTimeout));
      this.#actual.lockTimeout = lockTimeout;
    }
  }

  /** After a SET statement: what the server has now is what the user wants. */
  async follow(link: Link): Promise<void> {
    const [{ timezone }, parameters] = await allDone([
      this.#readRoot(link),
      readParameters(link),
      this.#rules.follow(link),
    ]);
    this.#actual = { ...parameters, timezone };
    this.wanted = { ...this.#actual };
    if (timezone !== this.context.zone.name) {
      this.context = { ...this.context, zone: zoneNamed(timezone) };
      link.statements.clear();
    }
  }

  async #meet(link: Link): Promise<void> {
    const [{ codeset, timezone }, parameters, version, stringLimit, probed] = await allDone([
      this.#readRoot(link),
      readParameters(link),
      link.send(requests.getVersion()),
      getParameter(link, MAX_STRING_LENGTH),
      probeSite(link, (analysis) => select(this.#operation(link), analysis)),
    ]);
    version.skip(4);
    const capabilities = capabilitiesOf(version.rest().toString('latin1'), {
      ...probed,
      maxStringBytes: stringLimit > 0 && stringLimit < LONGEST_STRING ? stringLimit : Infinity,
      shardProxy: link.info.proxy,
    });
    const { emptyStringIsNull, maxStringBytes } = capabilities;
    if (maxStringBytes < SHORTEST_STRING_LIMIT) {
      throw new CubridError(
        'NOT_SUPPORTED',
        `This broker has MAX_STRING_LENGTH=${maxStringBytes}, which cuts even the names of time zones. Set it to -1 in cubrid_broker.conf.`,
      );
    }
    await makeStrict(link, capabilities, this.config.values.strictValues);
    this.capabilities = capabilities;
    this.#rules = new SiteRules(capabilities);
    this.#defaults = { ...parameters, timezone };
    this.#actual = { ...this.#defaults };
    // The zone is fixed now, so that wall times mean the same after a failover.
    this.#initial.timezone ??= timezone;
    this.wanted.timezone ??= timezone;
    const limits = { emptyStringIsNull, maxStringBytes };
    this.context = {
      ...this.context,
      ...limits,
      charset: chooseCharset(codeset, this.config.charset),
      databaseCodeset: codeset,
      zone: zoneNamed(this.wanted.timezone),
    };
  }

  async #readRoot(link: Link): Promise<{ codeset: number; timezone: string }> {
    const sql = analyse('SELECT [charset], SESSIONTIMEZONE() FROM db_root');
    const [[codeset, timezone] = []] = await select(this.#operation(link), sql);
    return { codeset: Number(codeset), timezone: String(timezone) };
  }

  #operation(link: Link): Operation {
    const { context, capabilities } = this;
    return Object.assign(new Operation(false, 0), { link, context, capabilities });
  }
}
