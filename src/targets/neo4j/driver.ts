import neo4j, { type Config, type Record as Row, type Session } from 'neo4j-driver';
import type { Neo4jSettings } from '../../config/targets/neo4j.js';
import { Failure, Refusal, required } from '../../support/errors.js';
import { formatEndpoint, parseEndpoints } from '../endpoints.js';
import { TargetError } from '../contract/errors.js';
import { pollUntil, within } from '../waiting.js';
import { readTlsFiles } from '../tls.js';
import { hasCode, isUnreachable, ServerError, translate, unlessNotOffered } from './failures.js';

export type Parameters = Readonly<Record<string, unknown>>;

export interface Statement {
  readonly text: string;
  readonly parameters?: Parameters;
}

export interface Counters {
  readonly relationshipsCreated: number;
  readonly relationshipsDeleted: number;
  /** The number that the statement returned, or 0. */
  readonly count: number;
}

/** Runs a statement in an open transaction. */
export type Change = (statement: Statement) => Promise<Counters>;

/** The key of a writing transaction's metadata that holds the ledger's id. */
export const WRITER_KEY = 'grafink';

const CONNECT_SECONDS = 15;
const PAGE_ROWS = 2000;
const USUAL_DATABASE = 'neo4j';

/** The first version with `valueType()`. */
const OLDEST = { major: 5, minor: 13 };

const fieldsOf = (row: Row): unknown[] => row.map((value: unknown) => value);

function tlsConfig({ tls, trustsAnyCertificate }: Neo4jSettings): Config {
  // The driver reads the files itself, but would not name the key of one that is missing.
  if (!readTlsFiles(tls, 'neo4j.tls')) return {};
  const { ca, cert, key } = tls;
  if ((cert === undefined) !== (key === undefined))
    throw new Refusal('neo4j.tls: a client certificate needs both cert and key.');
  return {
    encrypted: true,
    ...(trustsAnyCertificate && { trust: 'TRUST_ALL_CERTIFICATES' }),
    ...(ca !== undefined && { trust: 'TRUST_CUSTOM_CA_SIGNED_CERTIFICATES', trustedCertificates: [ca] }),
    ...(cert !== undefined && key !== undefined && { clientCertificate: { certfile: cert, keyfile: key } }),
  };
}

/** The vendor's pool of connections, with a bound on every wait and with our kinds of failure. */
export class Driver {
  readonly timeout: number;
  readonly #seeds: string[];
  /** Undefined while the server is asked for the user's home database. */
  #database: string | undefined;
  #pool: neo4j.Driver | undefined;

  constructor(
    private readonly settings: Neo4jSettings,
    readonly writerId: string,
  ) {
    this.#seeds = parseEndpoints(settings.host, settings.port, 'neo4j.host').map(formatEndpoint);
    this.#database = settings.database ?? USUAL_DATABASE;
    this.timeout = settings.timeout;
  }

  get database(): string {
    return this.#database?.toLowerCase() ?? '';
  }

  /** It is the same by every scheme, since it names the graph in the ledger. The database is sure only after `connect`. */
  get address(): string {
    return `neo4j://${this.#seeds.toSorted().join(',')}/${this.database}`;
  }

  #openPool(): neo4j.Driver {
    const { user = 'neo4j', password, isDirect } = this.settings;
    const login = password === undefined ? undefined : neo4j.auth.basic(user, password);
    return neo4j.driver(`${isDirect ? 'bolt' : 'neo4j'}://${required(this.#seeds[0], 'a host')}`, login, {
      ...tlsConfig(this.settings),
      ...(!isDirect && { resolver: () => [...this.#seeds] }),
      connectionTimeout: (CONNECT_SECONDS * 1000) / 3,
      useBigInt: true,
      telemetryDisabled: true,
      userAgent: 'grafink',
    });
  }

  /** Our own reads use `WRITE` too: in a cluster that leads to the one member that has every commit. */
  #session(mode: 'READ' | 'WRITE', fetchSize = -1): Session {
    this.#pool ??= this.#openPool();
    return this.#pool.session({ database: this.#database ?? '', defaultAccessMode: mode, fetchSize });
  }

  /** Closing ends what the session still runs. It is not waited for, since a silent server would never confirm it. */
  #leave(session: Session): void {
    session.close().catch(() => undefined);
  }

  async #bounded<T>(work: PromiseLike<T>, seconds = this.timeout): Promise<T> {
    const setting = seconds === this.timeout ? ' (neo4j.timeout)' : '';
    const late = (): TargetError =>
      new ServerError('size', `No answer from ${this.address} within ${seconds} s${setting}.`, 'N/A');
    try {
      return await within(seconds, Promise.resolve(work), late);
    } catch (error) {
      throw translate(error, this.address);
    }
  }

  /** Checks the server's version, and learns the database's name. */
  async #greet(): Promise<void> {
    const session = this.#session('WRITE');
    const { summary } = await this.#bounded(
      session.run('RETURN 1'),
      Math.min(CONNECT_SECONDS, this.timeout),
    ).finally(() => this.#leave(session));
    this.#database ??= summary.database.name ?? undefined;
    const { agent = '' } = summary.server;
    const [, major, minor] = /^Neo4j\/(\d+)\.(\d+)/.exec(agent) ?? [];
    if ((Number(major) - OLDEST.major || Number(minor) - OLDEST.minor) < 0) {
      throw new Refusal(
        `${this.address} runs ${agent}. Grafink needs Neo4j ${OLDEST.major}.${OLDEST.minor} or later.`,
      );
    }
  }

  /** The usual name comes first, so that a ledger keeps its graph when someone changes the user's home database. */
  async #chooseDatabase(): Promise<void> {
    try {
      await this.#greet();
    } catch (error) {
      if (this.settings.database !== undefined || !hasCode(error, 'DatabaseNotFound', 'Forbidden'))
        throw error;
      this.#database = undefined;
      await this.#greet();
    }
  }

  async connect(): Promise<void> {
    for (let untried = this.#seeds.length - 1; ; untried--) {
      try {
        return await this.#chooseDatabase();
      } catch (error) {
        if (!isUnreachable(error)) throw error;
        if (untried === 0)
          throw new TargetError('transient', `${error.message}\nCheck neo4j.host, neo4j.port and neo4j.tls.`);
        // A lone server routes us to the first host, whichever one we reached it by.
        this.#seeds.push(...this.#seeds.splice(0, 1));
        await this.close();
      }
    }
  }

  /** A driver for each member of the cluster that has the database; none for a lone server. The caller closes them. */
  async members(): Promise<Driver[]> {
    const rows = await this.rows<[string]>(
      `CALL dbms.routing.getRoutingTable({}, $database) YIELD servers
       UNWIND servers AS server UNWIND server.addresses AS address RETURN DISTINCT address`,
      { database: this.#database ?? null },
    ).catch(unlessNotOffered);
    const settings = { ...this.settings, database: this.#database, isDirect: true };
    return rows.length > 1 ? rows.map((host) => new Driver({ ...settings, host }, this.writerId)) : [];
  }

  /** For a short answer, or a change to the schema. */
  async rows<Fields extends unknown[]>(text: string, parameters: Parameters = {}): Promise<Fields[]> {
    const session = this.#session('WRITE');
    try {
      return (await this.#bounded(session.run(text, parameters))).records.map(fieldsOf) as Fields[];
    } finally {
      this.#leave(session);
    }
  }

  /** A long answer, fetched as it is used. The server refuses to write for a statement that `isUsers`. */
  async *pages({ text, parameters }: Statement, isUsers = false): AsyncGenerator<unknown[][]> {
    const session = this.#session(isUsers ? 'READ' : 'WRITE', PAGE_ROWS);
    try {
      const transaction = await this.#bounded(session.beginTransaction());
      const rows = transaction.run(text, parameters)[Symbol.asyncIterator]();
      const nextPage = async (): Promise<unknown[][]> => {
        const page: unknown[][] = [];
        while (page.length < PAGE_ROWS) {
          const next = await rows.next();
          if (next.done) break;
          page.push(fieldsOf(next.value));
        }
        return page;
      };
      for (let page: unknown[][] | undefined; !page || page.length === PAGE_ROWS;) {
        page = await this.#bounded(nextPage());
        if (page.length > 0) yield page;
      }
    } finally {
      this.#leave(session);
    }
  }

  /** A user's statement, in a transaction that may only read and is never committed. */
  async ask(text: string, signal?: AbortSignal): Promise<{ columns: string[]; rows: unknown[][] }> {
    signal?.throwIfAborted();
    const session = this.#session('READ');
    const done = new AbortController();
    const stopped = new Promise<never>((_, reject) =>
      signal?.addEventListener('abort', () => reject(new Failure('Stopped.')), { signal: done.signal }),
    );
    const answer = async (): ReturnType<Driver['ask']> => {
      const result = (await session.beginTransaction()).run(text);
      const { records } = await result;
      return { columns: await result.keys(), rows: records.map(fieldsOf) };
    };
    try {
      return await this.#bounded(Promise.race([answer(), stopped]));
    } finally {
      done.abort();
      this.#leave(session);
    }
  }

  /**
   * Commits what `work` did, unless it throws. The commit is a message of its own, sent only after the server has
   * answered the rest. So a request that arrives late changes nothing, and one that can still commit is listed there.
   */
  async write<T>(work: (change: Change) => Promise<T>): Promise<T> {
    const session = this.#session('WRITE');
    try {
      const transaction = await this.#bounded(
        session.beginTransaction({ metadata: { [WRITER_KEY]: this.writerId } }),
      );
      const outcome = await work(async ({ text, parameters }) => {
        const { records, summary } = await this.#bounded(transaction.run(text, parameters));
        return { ...summary.counters.updates(), count: Number(records[0]?.get(0) ?? 0) };
      });
      await this.#bounded(transaction.commit());
      return outcome;
    } finally {
      this.#leave(session);
    }
  }

  async waitUntil(what: string, isOver: () => Promise<boolean>): Promise<void> {
    if (await pollUntil(this.timeout, isOver)) return;
    throw new TargetError(
      'transient',
      `${this.address}: waited ${this.timeout} s for ${what} (neo4j.timeout).`,
    );
  }

  async close(): Promise<void> {
    const pool = this.#pool;
    this.#pool = undefined;
    if (pool) await this.#bounded(pool.close(), CONNECT_SECONDS).catch(() => undefined);
  }
}
