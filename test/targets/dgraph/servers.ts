import dgraph from 'dgraph-js';
import { dgraph as block } from '../../../src/config/targets/dgraph.js';
import { silentReporter } from '../../../src/support/reporter.js';
import { createTarget } from '../../../src/targets/dgraph/index.js';
import { startStandIn } from './stand-in.js';

/** The gRPC address of a real Alpha on loopback, as `127.0.0.1:port`. The tests drop all that it holds. */
export const REAL = process.env.GRAFINK_TEST_DGRAPH;

/** The graph as the vendor's client sees it. */
export class Client {
  constructor(readonly port) {
    this.stub = new dgraph.DgraphClientStub(`127.0.0.1:${port}`, undefined, { 'grpc.enable_http_proxy': 0 });
    this.client = new dgraph.DgraphClient(this.stub);
  }

  config(more = '', port = this.port) {
    return `dgraph { host = ["127.0.0.1:${port}"]\n${more} }\n`;
  }

  async alter(schema) {
    const operation = new dgraph.Operation();
    if (schema) operation.setSchema(schema);
    else operation.setDropAll(true);
    await this.client.alter(operation);
  }

  wipe() {
    return this.alter();
  }

  /** Resolves to the uids of the blank nodes. */
  async mutate(set, deletions = '') {
    const mutation = new dgraph.Mutation();
    mutation.setSetNquads(set);
    mutation.setDelNquads(deletions);
    mutation.setCommitNow(true);
    const uids = (await this.client.newTxn().mutate(mutation)).getUidsMap().toArray();
    return Object.fromEntries(uids.map(([name, uid]) => [name, Number(uid)]));
  }

  /** Empties the graph and fills it. */
  async fill(schema, quads) {
    await this.wipe();
    await this.alter(schema);
    return this.mutate(quads);
  }

  async text(query, variables = {}) {
    const reply = await this.client.newTxn({ readOnly: true }).queryWithVars(query, variables);
    return Buffer.from(reply.getJson_asU8()).toString();
  }

  async query(query) {
    return JSON.parse(await this.text(query));
  }

  async count(kind, label) {
    if (kind === 'vertex')
      return (await this.query(`{ q(func: eq(dgraph.type, "${label}")) { uid } }`)).q.length;
    const { q } = await this.query(`{ q(func: has(<${label}>)) { e: <${label}> { uid } } }`);
    return q.flatMap(({ e }) => e).length;
  }
}

async function styleOfReal() {
  const client = new Client(Number(/^127\.0\.0\.1:(\d+)$/.exec(REAL)?.[1] ?? NaN));
  if (!client.port) throw new Error('Write GRAFINK_TEST_DGRAPH as 127.0.0.1:port.');
  const { q } = await client.query('{ q(func: uid(0x1)) { n: math(0.0000001) } }');
  client.stub.close();
  return q[0].n === 0 ? 'old' : 'current';
}

/** The reply styles that there is a server for. */
export const STYLES = REAL ? [await styleOfReal()] : ['old', 'current'];

/** For a `describe`: the real server if there is one, and else a stand-in. The function gives its client. */
export function useServer(style) {
  let [standIn, client] = [];
  before(async () => {
    standIn = REAL ? undefined : await startStandIn({ style });
    client = new Client(standIn?.port ?? Number(REAL.split(':')[1]));
  });
  after(() => (client.stub.close(), standIn?.stop()));
  return () => client;
}

/** For a `describe`: starts stand-ins and connects targets, and ends them after each test. */
export function useOpeners() {
  const endings = [];
  afterEach(() => Promise.all(endings.splice(0).map((end) => end())));
  return {
    async standIn(options) {
      const server = await startStandIn(options);
      server.client = new Client(server.port);
      endings.push(() => (server.client.stub.close(), server.stop()));
      return server;
    },
    async target(port, settings = {}, writerId = 'ledger') {
      const context = { reporter: silentReporter, access: 'write', writerId };
      const target = createTarget(block.schema.parse({ port, ...settings }), context);
      endings.push(() => target.close());
      await target.connect();
      return target;
    },
  };
}
