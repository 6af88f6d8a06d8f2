// A small Dgraph for the tests: Alphas that speak gRPC and a Zero that speaks HTTP, all on loopback.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import * as grpc from '@grpc/grpc-js';
import service from 'dgraph-js/generated/api_grpc_pb.js';
import api from 'dgraph-js/generated/api_pb.js';
import { answer } from './answering.js';
import { fail, Store } from './store.js';

const text = (bytes) => Buffer.from(bytes).toString();

/** With `users`, every request needs a token that `expire` has not ended. */
class Access {
  logins = [];
  #generation = { access: 0, refresh: 0 };

  constructor(
    private readonly users,
    private readonly isOld,
  ) {}

  expire(...kinds) {
    for (const kind of kinds) this.#generation[kind]++;
  }

  #claims(token, kind) {
    const claims = JSON.parse(Buffer.from(token.split('.')[1], 'base64url').toString());
    if (claims.generation === this.#generation[kind]) return claims;
    return fail('unable to parse jwt token: Token is expired', grpc.status.UNAUTHENTICATED);
  }

  /** `isPinned`: the request has a timestamp, so a current server wants its namespace before it looks at the token. */
  namespaceOf(metadata, isPinned) {
    if (!this.users) return 0;
    if (isPinned && !this.isOld) {
      try {
        return this.namespaceOf(metadata, false);
      } catch {
        fail('No namespace in the metadata of context');
      }
    }
    const [token] = metadata.get('accessJwt');
    if (!token) fail('no accessJwt available', grpc.status.UNAUTHENTICATED);
    return this.#claims(token, 'access').namespace ?? 0;
  }

  logIn(request) {
    const refresh = request.getRefreshToken();
    const { userid, namespace } = refresh
      ? this.#claims(refresh, 'refresh')
      : { userid: request.getUserid(), namespace: this.isOld ? undefined : request.getNamespace() };
    const isUser = (one) =>
      one.user === userid &&
      one.password === request.getPassword() &&
      (one.namespace ?? 0) === (namespace ?? 0);
    if (!refresh && !this.users?.some(isUser)) fail('invalid username or password');
    this.logins.push(refresh ? 'token' : 'password');
    const token = (kind) =>
      `e30.${Buffer.from(JSON.stringify({ userid, namespace, generation: this.#generation[kind] })).toString('base64url')}.x`;
    const [tokens, reply] = [new api.Jwt(), new api.Response()];
    tokens.setAccessJwt(token('access'));
    tokens.setRefreshJwt(token('refresh'));
    reply.setJson(tokens.serializeBinary());
    return reply;
  }
}

class StandIn {
  /** Each request so far: `{ alpha, method, query, startTs }`. */
  requests = [];
  /** Called with each such entry before it is served. It may wait, or throw as `fail` does. */
  before = undefined;
  /** Which Alpha's group holds a predicate. */
  groupOf = () => 0;
  /** Zero refuses to lease, as one that needs a token does. */
  isZeroLocked = false;
  /** Whether the client's address may log in and alter, and the token that it must show for that. */
  version = '';
  isWhitelisted = true;
  authToken = undefined;
  /** By predicate, the timestamp of its last move to another group. */
  moves = new Map();
  zeroLeases = 0;
  maxQuads = 1_000_000;
  ports = [];
  #servers = [];
  #stores = new Map();

  constructor(private readonly options) {
    this.isOld = options.style === 'old';
    this.access = new Access(options.users, this.isOld);
  }

  store(namespace = 0) {
    if (!this.#stores.has(namespace)) this.#stores.set(namespace, new Store());
    return this.#stores.get(namespace);
  }

  /** Loses all, and gives out uids from the start again. */
  replaceCluster() {
    this.#stores.clear();
  }

  #hashOf(startTs) {
    return this.options.users && !this.isOld ? `hash of ${startTs}` : '';
  }

  #checkHash(message) {
    if (message.getStartTs() && message.getHash() !== this.#hashOf(message.getStartTs()))
      fail('hash mismatch the claimed startTs|namespace');
  }

  #query(request, store) {
    this.#checkHash(request);
    const [reply, context] = [new api.Response(), new api.TxnContext()];
    const startTs = request.getStartTs() || (request.getReadOnly() ? store.clock : ++store.clock);
    for (const [predicate, moveTs] of this.moves)
      if (startTs < moveTs && request.getQuery().includes(`<${predicate}>`))
        fail(`: StartTs: ${startTs} is from before MoveTs: ${moveTs} for pred: "0-${predicate}"`);
    context.setStartTs(startTs);
    context.setHash(this.#hashOf(startTs));
    reply.setTxn(context);
    if (request.getQuery())
      reply.setJson(
        Buffer.from(answer(store, request.getQuery(), request.getVarsMap(), startTs, this.isOld)),
      );
    for (const mutation of request.getMutationsList()) {
      const [set, deletions] = [text(mutation.getSetNquads_asU8()), text(mutation.getDelNquads_asU8())];
      const quads = `${set}\n${deletions}`.trim().split('\n').length;
      if (quads > this.maxQuads)
        fail(`NQuad count in the request: ${quads}, is more that threshold: ${this.maxQuads}`);
      const { keys, blanks } = store.mutate(startTs, set, deletions);
      for (const [name, uid] of blanks) reply.getUidsMap().set(name, `0x${uid.toString(16)}`);
      if (request.getCommitNow()) store.commit(startTs, keys);
      else context.setKeysList(keys);
    }
    return reply;
  }

  #checkAdmin({ metadata }) {
    const [token] = metadata.get('auth-token');
    if (!this.isWhitelisted) fail('unauthorized ip address: 127.0.0.1');
    if (this.authToken === undefined || token === this.authToken) return;
    if (token === undefined) fail('No Auth Token found. Token needed for Admin operations.');
    fail(`Provided auth token [${token}] does not match. Permission denied.`);
  }

  #methods() {
    const storeOf = ({ metadata }, isPinned = false) =>
      this.store(this.access.namespaceOf(metadata, isPinned));
    return {
      checkVersion: () => {
        const reply = new api.Version();
        reply.setTag(this.version);
        return reply;
      },
      login: (call) => (this.#checkAdmin(call), this.access.logIn(call.request)),
      query: (call) => this.#query(call.request, storeOf(call, call.request.getStartTs() > 0)),
      alter: (call) => {
        this.#checkAdmin(call);
        if (call.request.getDropAll()) storeOf(call).dropAll();
        else storeOf(call).alter(call.request.getSchema());
        return new api.Payload();
      },
      commitOrAbort: (call) => {
        const { request } = call;
        this.#checkHash(request);
        if (request.getAborted()) storeOf(call).abort(request.getStartTs());
        else storeOf(call).commit(request.getStartTs(), request.getKeysList());
        return new api.TxnContext();
      },
    };
  }

  async startAlpha(alpha) {
    const serve = (name, method) => async (call, done) => {
      const { request } = call;
      const kind = request.getMutationsList?.().length ? 'mutate' : request.getAborted?.() ? 'abort' : name;
      const entry = { alpha, method: kind, query: request.getQuery?.(), startTs: request.getStartTs?.() };
      this.requests.push(entry);
      try {
        await this.before?.(entry);
        done(null, method(call));
      } catch (error) {
        done({ code: error.code ?? grpc.status.UNKNOWN, details: error.message });
      }
    };
    const server = new grpc.Server({ 'grpc.max_receive_message_length': -1 });
    const methods = Object.entries(this.#methods()).map(([name, method]) => [name, serve(name, method)]);
    server.addService(service.DgraphService, Object.fromEntries(methods));
    const { tls, needsClientCertificate } = this.options;
    const [cert_chain, private_key] = tls ? [readFileSync(tls.cert), readFileSync(tls.key)] : [];
    const credentials = tls
      ? grpc.ServerCredentials.createSsl(cert_chain, [{ cert_chain, private_key }], needsClientCertificate)
      : grpc.ServerCredentials.createInsecure();
    this.ports[alpha] = await new Promise((resolve, reject) =>
      server.bindAsync(`127.0.0.1:${this.ports[alpha] ?? 0}`, credentials, (error, port) =>
        error ? reject(error) : resolve(port),
      ),
    );
    this.#servers[alpha] = server;
  }

  stopAlpha(alpha) {
    this.#servers[alpha].forceShutdown();
  }

  #zeroReply({ pathname, searchParams }) {
    if (pathname === '/state') {
      const tablets = (alpha) =>
        [...this.store().predicates.keys()]
          .filter((predicate) => this.groupOf(predicate) === alpha)
          .map((predicate) => [this.isOld ? predicate : `0-${predicate}`, { groupId: alpha + 1 }]);
      const groups = this.ports.map((port, alpha) => [
        alpha + 1,
        {
          members: { 1: { addr: `alpha${alpha}:${port - 2000}` } },
          tablets: Object.fromEntries(tablets(alpha)),
        },
      ]);
      return { groups: Object.fromEntries(groups) };
    }
    if (this.isZeroLocked) return { errors: [{ message: 'unauthorized ip address' }] };
    this.zeroLeases++;
    const first = this.store().lease(searchParams.get('num'));
    return { startId: String(first), endId: String(this.store().lastUid) };
  }

  async start() {
    for (let alpha = 0; alpha < (this.options.alphas ?? 1); alpha++) await this.startAlpha(alpha);
    this.zero = createServer((request, response) =>
      response.end(JSON.stringify(this.#zeroReply(new URL(request.url, 'http://127.0.0.1')))),
    );
    await new Promise((resolve) => this.zero.listen(0, '127.0.0.1', resolve));
    [this.port, this.zeroPort] = [this.ports[0], this.zero.address().port];
    return this;
  }

  stop() {
    for (const server of this.#servers) server.forceShutdown();
    this.zero.close();
  }
}

/**
 * - `style`: `old` answers as v1.2.8 does, and `current` as v25 does.
 * - `alphas`: how many, each a group of its own. They share one store.
 * - `users`: `{ user, password, namespace }`, which turns access control on.
 * - `tls`: the paths `{ cert, key }`. With `needsClientCertificate`, clients must show the same.
 *
 * Resolves to the server, which has `port`, `ports`, `zeroPort` and `stop()`.
 */
export const startStandIn = (options = {}) => new StandIn(options).start();
