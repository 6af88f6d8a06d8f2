import { randomUUID } from 'node:crypto';
import http from 'node:http';
import https from 'node:https';
import type { Duplex } from 'node:stream';
import gremlin from 'gremlin';
import { firstLineOf, Refusal } from '../../support/errors.js';
import { type Endpoint, formatEndpoint } from '../endpoints.js';
import { type FailureKind, TargetError } from '../contract/errors.js';
import type { TlsFiles } from '../tls.js';
import { within } from '../waiting.js';
import { packedProgram, STUB } from './program.js';
import { type Datum, decode, encode } from './values.js';

/** With the script and the envelope, this fits the 65,536 bytes that a stock server takes. */
const PIECE_BYTES = 64_000;
const CONNECT_SECONDS = 10;
/** The server compiles the program once, and a busy one may need more than its time limit for that. */
const INSTALL_TRIES = 5;
const INSTALL_SECONDS = 60;
/** Opening a graph may take so many times the timeout. */
const OPENING_TIMEOUTS = 3;
const [UNAUTHORIZED, CHALLENGE, TIMED_OUT] = [401, 407, 598];
const VERSION_SCRIPT = 'org.janusgraph.core.JanusGraph.version()';
const NOTHING = Buffer.alloc(0);

export interface Access {
  readonly user?: string | undefined;
  readonly password?: string | undefined;
  readonly tls: TlsFiles | undefined;
  /** Seconds. */
  readonly timeout: number;
}

export interface CallOptions {
  /** It may take as long as the graph is large, while the server keeps answering that it is at work. */
  readonly isLong?: boolean;
  /** The server may have to open the graph first, which hangs while its storage is away. */
  readonly isOpening?: boolean;
  readonly signal?: AbortSignal | undefined;
}

/** The server lacks the graph or the session that a call is about. */
export class Absent extends TargetError {
  constructor(
    readonly what: 'graph' | 'session',
    message: string,
  ) {
    super('final', message);
  }
}

type Reply = [
  state: FailureKind | 'waiting' | 'done' | 'refusal' | 'statement' | 'missing' | 'ended',
  result: Datum,
];

/** One socket, which carries one call at a time. After it has failed it is never used again. */
export class Connection {
  isClosed = false;
  readonly #client: gremlin.driver.Client;
  readonly #sockets: Duplex[] = [];
  readonly #name: string;

  constructor(
    endpoint: Endpoint,
    private readonly access: Access,
  ) {
    const { user, password, tls } = access;
    this.#name = `JanusGraph at ${formatEndpoint(endpoint)}`;
    // The client takes no private key and cannot drop a socket whose peer is silent. An agent of ours does both.
    const agent = tls ? new https.Agent(tls) : new http.Agent();
    const create = agent.createConnection.bind(agent);
    agent.createConnection = (...args) => {
      const socket = create(...args);
      if (socket) this.#sockets.push(socket);
      return socket;
    };
    this.#client = new gremlin.driver.Client(`${tls ? 'wss' : 'ws'}://${formatEndpoint(endpoint)}/gremlin`, {
      agent,
      mimeType: 'application/vnd.graphbinary-v1.0',
      enableUserAgentOnConnect: false,
      authenticator:
        user && password ? new gremlin.driver.auth.PlainTextSaslAuthenticator(user, password) : undefined,
    });
    this.#client.addListener('close', () => this.close());
    this.#client.addListener('socketError', () => this.close());
  }

  async open(): Promise<void> {
    const opening = this.#client.open().catch((error: unknown) => {
      this.close();
      const cause = firstLineOf(error) || 'no address of the host answers';
      const isDistrusted = /certificate|altnames/i.test(cause);
      throw new TargetError(
        isDistrusted ? 'final' : 'transient',
        `Cannot reach ${this.#name}: ${cause}. ` +
          `Check ${isDistrusted ? 'janusgraph.tls.ca' : 'janusgraph.storage.host and port, and janusgraph.tls'}.`,
      );
    });
    await within(Math.min(CONNECT_SECONDS, this.access.timeout), opening, () => this.#late('transient'));
  }

  close(): void {
    this.isClosed = true;
    for (const socket of this.#sockets.splice(0)) socket.destroy();
  }

  #late(kind: FailureKind, problem = 'did not answer in time (janusgraph.timeout).'): TargetError {
    this.close();
    return new TargetError(kind, `${this.#name} ${problem}`);
  }

  #failure(error: unknown): TargetError {
    const { statusCode, statusMessage } = error as { statusCode?: number; statusMessage?: string };
    if (statusCode === TIMED_OUT)
      return new TargetError('size', `${this.#name} ran out of time (its evaluationTimeout).`);
    this.close();
    if (statusCode === UNAUTHORIZED || statusCode === CHALLENGE) {
      const problem = statusCode === CHALLENGE ? 'asks for a login' : 'refused the login';
      return new TargetError(
        'final',
        `${this.#name} ${problem}. Check janusgraph.user and janusgraph.password.`,
      );
    }
    if (statusCode === undefined)
      return new TargetError(
        'transient',
        `Lost the connection to ${this.#name}: ${firstLineOf(error).replace(/\.$/, '')}.`,
      );
    // A server that is shutting down, or has too much to do, says so with these.
    if ([429, 500, 596].includes(statusCode))
      return new TargetError('transient', `${this.#name}: ${statusMessage}`);
    return new TargetError(
      'final',
      `${this.#name} cannot run Grafink's script, which needs JanusGraph 1.1 with Groovy and GraphBinary: ${statusMessage?.slice(0, 2000)}`,
    );
  }

  async #submit(
    callId: string,
    step: string,
    piece: Buffer,
    source: Buffer | null = null,
  ): Promise<Buffer | undefined> {
    if (this.isClosed) throw this.#failure(new Error('it was closed'));
    // With no alias, a server that binds no g takes the request too.
    const answer = this.#client.submit(STUB, { callId, step, piece, source }, { aliases: {} } as never).then(
      (results: { first(): Buffer | null }) => results.first() ?? undefined,
      (error: unknown) => Promise.reject(this.#failure(error)),
    );
    const { timeout } = this.access;
    return within(source === null ? timeout : Math.max(timeout, INSTALL_SECONDS), answer, () =>
      this.#late('transient'),
    );
  }

  /** An old server could not compile the program, and would answer with the compiler's errors. */
  async #checkVersion(): Promise<void> {
    const answer = this.#client.submit(VERSION_SCRIPT, {}, { aliases: {} } as never).then(
      (results: { first(): unknown }) => results.first(),
      // Whatever keeps this script from running is reported for the program.
      () => undefined,
    );
    const version = await within(this.access.timeout, answer, () => this.#late('transient'));
    if (typeof version === 'string' && version.startsWith('0.'))
      throw new Refusal(`${this.#name} has the version ${version}. Grafink needs JanusGraph 1.1.`);
  }

  async #install(): Promise<void> {
    await this.#checkVersion();
    for (let tries = 1; ; tries++) {
      try {
        return void (await this.#submit('', 'poll', NOTHING, packedProgram()));
      } catch (error) {
        if (tries === INSTALL_TRIES || (error as TargetError).kind !== 'size') throw error;
      }
    }
  }

  async #step(callId: string, step: string, piece: Buffer): Promise<Buffer> {
    const reply = await this.#submit(callId, step, piece);
    if (reply) return reply;
    await this.#install();
    const again = await this.#submit(callId, step, piece);
    if (again) return again;
    throw new TargetError(
      'final',
      `${this.#name} keeps no compiled script. Raise its classMapCacheSpecification.`,
    );
  }

  /** Resolves to the result, and the size of the reply that held it. */
  async call(
    request: Datum,
    { isLong, isOpening, signal }: CallOptions,
  ): Promise<{ result: Datum; bytes: number }> {
    const [callId, bytes] = [randomUUID(), encode(request)];
    const seconds = this.access.timeout * (isOpening ? OPENING_TIMEOUTS : 1);
    let end: number | undefined;
    for (let at = 0; ; at += PIECE_BYTES) {
      const isLast = at + PIECE_BYTES >= bytes.length;
      const sending = at === 0 ? (isLast ? 'whole' : 'start') : isLast ? 'last' : 'more';
      const step = at < bytes.length ? sending : signal?.aborted ? 'abort' : 'poll';
      const reply = await this.#step(callId, step, bytes.subarray(at, at + PIECE_BYTES));
      const [state, result] = decode(reply) as Reply;
      if (state === 'done') return { result, bytes: reply.length };
      if (state !== 'waiting') throw this.#refusal(state, result as string);
      // The first answer may have waited for the program to be compiled.
      end ??= performance.now() + seconds * 1000;
      if (isLong || performance.now() <= end) continue;
      throw isOpening
        ? this.#late(
            'transient',
            `did not open the graph within ${seconds} s. Check its storage and its search server, or raise janusgraph.timeout.`,
          )
        : this.#late('size');
    }
  }

  #refusal(state: Exclude<Reply[0], 'waiting' | 'done'>, message: string): Error {
    if (state === 'statement') return new TargetError('final', message.trim());
    if (state === 'row') return new TargetError(state, message);
    const text = `${this.#name}: ${message}`;
    if (state === 'missing' || state === 'ended')
      return new Absent(state === 'missing' ? 'graph' : 'session', text);
    return state === 'refusal' ? new Refusal(text) : new TargetError(state, text);
  }
}
