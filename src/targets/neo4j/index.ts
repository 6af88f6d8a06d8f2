import type { Neo4jSettings } from '../../config/targets/neo4j.js';
import { type GraphSchema, labelsOf } from '../../graph/schema.js';
import type { RowTargetContext } from '../contract/context.js';
import { TargetError } from '../contract/errors.js';
import type { RowTarget } from '../contract/target.js';
import type { Batch, RequestLimits } from '../contract/write.js';
import { neighbours, search } from './browsing.js';
import { capabilities } from './capabilities.js';
import { type Catalog, describeLabels, noteConversions, readCatalog } from './catalog.js';
import { countHaving, countIn } from './counting.js';
import { Driver } from './driver.js';
import { fence } from './fence.js';
import { selectBy } from './id-ranges.js';
import { importerOf } from './importer.js';
import { edgesAt, findEdges, findVertices } from './lookups.js';
import { partitionsOf, readPartition } from './reading.js';
import { applySchema, dropKey, dropOverfullKey } from './schema.js';
import { toShown } from './values.js';
import { releaseId, writeBatch } from './writing.js';

const LIMITS: RequestLimits = { rows: 10_000, bytes: 4 << 20, concurrency: 3 };

export function createTarget(settings: Neo4jSettings, context: RowTargetContext): RowTarget {
  const { reporter } = context;
  const driver = new Driver(settings, context.writerId);
  const readQuery = context.access === 'read' ? settings.readQuery : undefined;
  /**
   * A scan's labels come from the last `describe`, and mean what they meant there. Loads and `verify` name the labels
   * that they want, which leaves no catalog, so neither `readQuery` nor a node's further labels can hide it from them.
   */
  let catalog: Catalog | undefined;
  let namedLabels: readonly string[] = [];

  async function describe(only?: GraphSchema): Promise<GraphSchema> {
    if (only) {
      [catalog, namedLabels] = [undefined, only.vertices.map(({ name }) => name)];
      return describeLabels(driver, only);
    }
    catalog = await readCatalog(
      driver,
      readQuery === undefined ? undefined : await selectBy(driver, readQuery),
    );
    return catalog.schema;
  }

  async function write(batch: Batch): Promise<void> {
    try {
      await writeBatch(driver, batch);
    } catch (error) {
      const dropped = await dropOverfullKey(driver, error);
      if (dropped === undefined) throw error;
      const message = `A key of "${batch.label.name}" is too long for an index, so the constraint ${dropped} was dropped.`;
      reporter.notice(message);
      throw new TargetError('conflict', message);
    }
  }

  return {
    kind: 'rows',
    get address(): string {
      return driver.address;
    },
    capabilities,
    limits: LIMITS,
    importer: importerOf(driver, reporter),
    connect: () => driver.connect(),
    describe,
    applySchema: (schema) => applySchema(driver, schema),
    dropLabel: (name) => dropKey(driver, name),
    edgesAt: (label, nativeIds) => edgesAt(driver, label, nativeIds),
    write,
    spareNativeId: (label, id) => releaseId(driver, label, id),
    findVertices: (label, nativeIds) => findVertices(driver, label, nativeIds),
    findEdges: (label, ends, pairs) => findEdges(driver, label, ends, pairs),
    fence: () => fence(driver),
    count: (kind, label) =>
      catalog ? countIn(driver, catalog, kind, label) : countHaving(driver, kind, label, namedLabels),
    search: (label, property, value, window) => search(driver, catalog, label, [property, value], window),
    neighbours: (schema, label, nativeId, window) => neighbours(driver, schema, label, nativeId, window),
    partitions(request) {
      for (const { kind, label } of labelsOf(request.schema))
        noteConversions(reporter, label, catalog?.findings[kind].get(label.name));
      return partitionsOf(driver, request, catalog);
    },
    read: (request, partition) => readPartition(driver, reporter, request, partition),
    async query(statement, signal) {
      const { columns, rows } = await driver.ask(statement, signal);
      return { columns, rows: rows.map((row) => row.map(toShown)) };
    },
    close: () => driver.close(),
  };
}
