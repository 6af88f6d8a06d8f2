import api from 'dgraph-js/generated/api_pb.js';
import type { DgraphSettings } from '../../config/targets/dgraph.js';
import {
  type EdgeLabel,
  type ElementKind,
  EMPTY_SCHEMA,
  type Ends,
  type GraphSchema,
  NO_LABEL,
  type Property,
  type VertexLabel,
} from '../../graph/schema.js';
import { sameValue, type Value } from '../../graph/values.js';
import { Refusal } from '../../support/errors.js';
import type { Neighbourhood, QueryResult, Window } from '../contract/browse.js';
import type { Capabilities } from '../contract/capabilities.js';
import type { RowTargetContext } from '../contract/context.js';
import { StaleScan } from '../contract/errors.js';
import type { Importer } from '../contract/importer.js';
import type { NativeId, NativeIdAssigner } from '../contract/native-ids.js';
import type { Page, Partition, ScannedVertex, ScanRequest } from '../contract/scan.js';
import type { RowTarget } from '../contract/target.js';
import type { Batch, FoundEdge, FoundVertex, Pair } from '../contract/write.js';
import { neighboursOf } from './browsing.js';
import { capabilitiesOf, PRINTED_DECIMALS } from './capabilities.js';
import { Catalog } from './catalog.js';
import { Driver } from './driver.js';
import { PredicateMoved } from './failures.js';
import { Fence } from './fence.js';
import { importerOf } from './importer.js';
import { findEdges, findVertices } from './lookups.js';
import { quote } from './names.js';
import { type Detail, partitionsOf } from './partitions.js';
import { runQuery } from './query.js';
import { Reader } from './reading.js';
import { countOf, nodesOf } from './replies.js';
import { missingDeclarations } from './schema.js';
import { describeLabels, discoverSchema } from './schema-discovery.js';
import { functionOf, ofType, statement } from './statements.js';
import { Snapshot } from './transactions.js';
import { Uids } from './uids.js';
import { ALL_UIDS } from './walk.js';
import { BatchWriter } from './writing.js';
import { Zero } from './zero.js';

/** Servers before v25 print six decimals. Asking is surer than the version, but access control may drop the field. */
async function roundsFloats(snapshot: Snapshot, version: string): Promise<boolean> {
  const { tiny } = await snapshot.ask(statement(() => 'tiny(func: uid(0x1)) { n: math(0.0000001) }'));
  return nodesOf(tiny).length > 0 ? countOf(tiny) === 0 : Number(/^v(\d+)/.exec(version)?.[1] ?? 0) < 25;
}

class DgraphTarget implements RowTarget {
  readonly kind = 'rows';
  readonly address: string;
  readonly limits = { rows: 10_000, bytes: 2 << 20, concurrency: 4, wantsEdgesBySource: true };
  readonly importer: Importer;
  readonly #driver: Driver;
  readonly #zero: Zero;
  readonly #uids: Uids;
  readonly #fence: Fence;
  readonly #writer: BatchWriter;
  #catalog = new Catalog();
  #roundsFloats = false;

  constructor(
    private readonly settings: DgraphSettings,
    private readonly context: RowTargetContext,
  ) {
    this.#driver = new Driver(settings);
    this.address = `dgraph://${this.#driver.addresses[0]}${settings.namespace ? `/${settings.namespace}` : ''}`;
    this.#zero = new Zero(settings, context.reporter);
    this.#uids = new Uids(this.#driver, this.#zero);
    this.importer = importerOf(settings, this.#zero, this.#uids);
    this.#fence = new Fence(this.#driver, context.writerId);
    this.#writer = new BatchWriter(this.address, this.#driver, this.#fence, this.#uids);
  }

  get capabilities(): Capabilities {
    return capabilitiesOf(() => this.#catalog, this.#roundsFloats);
  }

  async connect(): Promise<void> {
    for (const { message } of await this.#driver.connect())
      this.context.reporter.notice(`${message} Going on with the other Alphas.`);
    const { version } = this.#driver;
    // Types came with v1.1.
    if (/^v(0|1\.0)\./.test(version))
      throw new Refusal(`${this.address} runs Dgraph ${version}. Grafink needs v1.1 or later.`);
    this.#roundsFloats = await roundsFloats(await this.#look(), version);
  }

  async describe(only?: GraphSchema): Promise<GraphSchema> {
    const snapshot = await this.#look();
    return only
      ? describeLabels(snapshot, this.#catalog, only)
      : discoverSchema(snapshot, this.#catalog, this.settings.chunkSize, this.context.reporter);
  }

  async applySchema(schema: GraphSchema): Promise<void> {
    await this.#look();
    const operation = new api.Operation();
    operation.setSchema(missingDeclarations(schema, this.#catalog));
    if (operation.getSchema() !== '')
      await this.#driver.call<api.Payload>((client, ...rest) => client.alter(operation, ...rest));
  }

  nativeIdAssigner(): NativeIdAssigner {
    return async (vertices) => (await this.#uids.lease(vertices.length)).map(String);
  }

  write(batch: Batch): Promise<void> {
    return this.#writer.write(batch, this.#catalog, this.#roundsFloats ? 10 ** -PRINTED_DECIMALS : 0);
  }

  findVertices(label: VertexLabel, nativeIds: readonly NativeId[]): Promise<(FoundVertex | undefined)[]> {
    return findVertices(new Snapshot(this.#driver), label, nativeIds);
  }

  findEdges(label: EdgeLabel, _ends: Ends, pairs: readonly Pair[]): Promise<FoundEdge[][]> {
    return findEdges(new Snapshot(this.#driver), label, pairs);
  }

  fence(): Promise<void> {
    return this.#fence.fence();
  }

  async count(kind: ElementKind, name: string): Promise<number> {
    if (kind === 'vertex' && (name === NO_LABEL || name.includes(':'))) {
      let count = 0;
      for await (const rows of this.#vertices({ name, properties: [] }, [])) count += rows.length;
      return count;
    }
    const query = statement((bind) =>
      kind === 'vertex'
        ? `total(func: ${functionOf(ofType(name), bind)}) { n: count(uid) }`
        : [
            `var(func: has(${quote(name)})) { each as count(${quote(name)}) }`,
            'total() { n: sum(val(each)) }',
          ],
    );
    return countOf((await new Snapshot(this.#driver).ask(query)).total);
  }

  async search(
    label: VertexLabel,
    property: Property,
    value: Value,
    window: Window,
  ): Promise<ScannedVertex[]> {
    const position = label.properties.findIndex(({ name }) => name === property.name);
    const text = typeof value === 'object' ? undefined : String(value);
    const tests = [{ properties: [property.name], ...(text !== undefined && { values: [text] }) }];
    const tolerance = this.#roundsFloats ? 10 ** -PRINTED_DECIMALS / 2 : 0;
    const found: ScannedVertex[] = [];
    let { offset } = window;
    for await (const rows of this.#vertices(label, tests)) {
      for (const row of rows)
        if (sameValue(row.values[position] ?? null, value, tolerance) && offset-- <= 0) found.push(row);
      if (found.length >= window.limit) break;
    }
    return found.slice(0, window.limit);
  }

  async neighbours(
    schema: GraphSchema,
    label: VertexLabel,
    nativeId: string,
    window: Window,
  ): Promise<Neighbourhood | undefined> {
    return neighboursOf(await this.#look(), this.#catalog, schema, { label, nativeId }, window);
  }

  async partitions(request: ScanRequest): Promise<Partition[]> {
    return partitionsOf(await this.#look(), this.#reader(request), this.settings.partitioner, () =>
      this.#zero.groups(this.#driver.addresses),
    );
  }

  async *read(request: ScanRequest, partition: Partition): AsyncIterable<Page> {
    const { moment, alphas, predicates, after, upTo } = partition.detail as Detail;
    const range = { after: BigInt(after), upTo: BigInt(upTo) };
    try {
      const snapshot = await this.#look(new Snapshot(this.#driver, moment, alphas));
      yield* this.#reader(request).read(snapshot, predicates, range, this.settings.chunkSize);
    } catch (error) {
      throw error instanceof PredicateMoved ? new StaleScan(error.message) : error;
    }
  }

  query(text: string, signal?: AbortSignal): Promise<QueryResult> {
    return runQuery(new Snapshot(this.#driver), text, signal);
  }

  close(): Promise<void> {
    this.#driver.close();
    return Promise.resolve();
  }

  /** Starts a read with the schema as it is now. */
  async #look(snapshot = new Snapshot(this.#driver)): Promise<Snapshot> {
    this.#catalog = await Catalog.read(snapshot);
    return snapshot;
  }

  #reader(request: ScanRequest): Reader {
    return new Reader(request, this.#catalog, this.#roundsFloats);
  }

  /** The label's vertices in the order of their uids. Some that fail the tests may be among them. */
  async *#vertices(
    label: VertexLabel,
    tests: ScanRequest['tests'] = [],
  ): AsyncIterable<readonly ScannedVertex[]> {
    const snapshot = await this.#look();
    const reader = this.#reader({ schema: { ...EMPTY_SCHEMA, vertices: [label] }, tests });
    for await (const page of reader.read(snapshot, reader.predicates, ALL_UIDS, this.settings.chunkSize))
      if (page.kind === 'vertex') yield page.rows;
  }
}

export function createTarget(settings: DgraphSettings, context: RowTargetContext): RowTarget {
  return new DgraphTarget(settings, context);
}
