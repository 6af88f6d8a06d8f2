import { get as httpGet, type IncomingMessage } from 'node:http';
import { get as httpsGet } from 'node:https';
import { text } from 'node:stream/consumers';
import type { DgraphSettings } from '../../config/targets/dgraph.js';
import { firstLineOf } from '../../support/errors.js';
import type { Reporter } from '../../support/reporter.js';
import { excerpt } from '../../support/text.js';
import { formatEndpoint, parseEndpoints } from '../endpoints.js';
import { readTlsFiles, type TlsFiles } from '../tls.js';

const HTTP_PORT = 6080;
const WAIT_SECONDS = 5;
/** Zero knows an Alpha by its internal port, and Dgraph shifts all of a server's ports by one offset. */
const INTERNAL_TO_GRPC = 2000;
const GRPC_TO_HTTP = 1000;

interface Reply {
  readonly errors?: readonly { readonly message: string }[];
  readonly startId?: string;
  readonly endId?: string;
  readonly groups?: Record<
    string,
    { readonly members?: Record<string, { readonly addr: string }>; readonly tablets?: object }
  >;
}

/** Alphas that hold the same predicates. */
export interface Group {
  readonly predicates: ReadonlySet<string>;
  /** Those of them that the config names. */
  readonly alphas: readonly string[];
}

/** Current servers name a tablet `namespace-predicate`, with the namespace in hex. Old ones give the bare predicate. */
function predicatesOf(tablets: readonly string[], namespace: number, hasNamespaces: boolean): string[] {
  const prefix = hasNamespaces ? `${namespace.toString(16)}-` : '';
  return tablets.filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
}

/** The cluster may know a host by another name, so a port that only one Alpha has is enough. */
function configuredAs(member: string, alphas: readonly string[]): string[] {
  const address = member.replace(/\d+$/, (port) => String(Number(port) + INTERNAL_TO_GRPC));
  const onPort = alphas.filter((alpha) => alpha.endsWith(address.slice(address.lastIndexOf(':'))));
  return onPort.length === 1 ? onPort : onPort.filter((alpha) => alpha === address);
}

/** Zero's HTTP interface. All work can be done without it, so a failure is only a notice, and it is not asked again. */
export class Zero {
  #address: string | undefined;
  readonly #tls: TlsFiles | undefined;

  constructor(
    private readonly settings: DgraphSettings,
    private readonly reporter: Reporter,
  ) {
    const [, scheme, address] = /^(?:(https?):\/\/)?(.+?)\/?$/s.exec(settings.zero ?? '') ?? [];
    const entries = address === undefined ? [] : [address];
    [this.#address] = parseEndpoints(entries, HTTP_PORT, 'dgraph.zero').map(formatEndpoint);
    const tls = readTlsFiles(settings.tls, 'dgraph.tls');
    // An old Zero speaks plain HTTP even where the Alphas have TLS.
    this.#tls = scheme === 'http' ? undefined : scheme === 'https' ? (tls ?? {}) : tls;
  }

  get isInUse(): boolean {
    return this.#address !== undefined;
  }

  get grpcAddress(): string | undefined {
    return this.#address?.replace(/\d+$/, (port) => String(Number(port) - GRPC_TO_HTTP));
  }

  giveUp(reason: string): undefined {
    this.reporter.notice(
      `Going on without the Zero at ${this.#address} (dgraph.zero): ${excerpt(reason, 200)}`,
    );
    this.#address = undefined;
  }

  /** The first of `count` new uids in a row. */
  async lease(count: number): Promise<bigint | undefined> {
    return this.#ask(`/assign?what=uids&num=${count}`, ({ startId = '1', endId = '0' }) => {
      if (BigInt(endId) - BigInt(startId) + 1n < count) throw new Error('it leased too few uids.');
      return BigInt(startId);
    });
  }

  async groups(alphas: readonly string[]): Promise<Group[]> {
    const found = await this.#ask('/state', (state) => {
      const groups = Object.values(state.groups ?? {});
      const hasNamespaces = groups.some(({ tablets = {} }) => '0-dgraph.type' in tablets);
      return groups.map(({ members = {}, tablets = {} }) => ({
        predicates: new Set(predicatesOf(Object.keys(tablets), this.settings.namespace, hasNamespaces)),
        alphas: Object.values(members).flatMap(({ addr }) => configuredAs(addr, alphas)),
      }));
    });
    return found ?? [];
  }

  async #ask<T>(path: string, read: (reply: Reply) => T): Promise<T | undefined> {
    if (this.#address === undefined) return undefined;
    const [get, scheme] = this.#tls ? [httpsGet, 'https'] : [httpGet, 'http'];
    const options = { ...this.#tls, agent: false, signal: AbortSignal.timeout(WAIT_SECONDS * 1000) };
    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) =>
        get(`${scheme}://${this.#address}${path}`, options, resolve).on('error', reject),
      );
      const body = await text(response);
      if (!body.startsWith('{')) throw new Error(`it answered with the status ${response.statusCode}.`);
      const reply = JSON.parse(body) as Reply;
      // An error may come with the status 200.
      if (reply.errors) throw new Error(reply.errors[0]?.message);
      return read(reply);
    } catch (error) {
      return this.giveUp(firstLineOf(error));
    }
  }
}
