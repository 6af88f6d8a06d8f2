// The server that the Dgraph cases run against, through the vendor's client.
import dgraph from 'dgraph-js';

/** An Alpha's gRPC address. The cases drop all that it holds. */
export const ALPHA = process.env.GRAFINK_BENCH_DGRAPH;
export const SKIPPED =
  '  Skipped: GRAFINK_BENCH_DGRAPH does not name an Alpha (host:port) whose data may be dropped.';
export const BLOCK = `dgraph.host = [${JSON.stringify(ALPHA)}]`;

async function withClient(work, alpha = ALPHA) {
  const stub = new dgraph.DgraphClientStub(alpha, undefined, { 'grpc.enable_http_proxy': 0 });
  return work(new dgraph.DgraphClient(stub)).finally(() => stub.close());
}

export function wipe() {
  const operation = new dgraph.Operation();
  operation.setDropAll(true);
  return withClient((client) => client.alter(operation));
}

/** The people and the edges of the social graph. */
export async function countGraph(alpha = ALPHA) {
  const query = `{ people(func: type(person)) { n: count(uid) }
    var(func: has(knows)) { each as count(knows) }
    edges() { n: sum(val(each)) } }`;
  const { people, edges } = (
    await withClient((client) => client.newTxn({ readOnly: true }).query(query), alpha)
  ).getJson();
  return [people[0].n, edges[0].n];
}
