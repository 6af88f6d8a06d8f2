import { countRows, type Engine, type Sink, stage } from '../engines/engine.js';
import { type EdgeLabel, type ElementKind, findLabel } from '../graph/schema.js';
import {
  DST_REF,
  type EdgeTable,
  type GraphTables,
  ID,
  OWN_PREFIX,
  RANK,
  REF,
  SRC_REF,
  type VertexTable,
  withUsableNames,
} from '../graph/tables.js';
import type { Column } from '../graph/types.js';
import { columnNames, noRows, unionAll } from '../sql/building.js';
import { forEachLimited } from '../support/collections.js';
import { required } from '../support/errors.js';
import type { Reporter } from '../support/reporter.js';
import { plural } from '../support/text.js';
import type { Page, Partition, RowTarget, ScanRequest, Target } from '../targets/target.js';
import { retrying, type RetryPolicy } from '../writer/retry.js';

export interface ScanContext {
  readonly engine: Engine;
  readonly target: Target;
  readonly reporter: Reporter;
  readonly retry: RetryPolicy;
}

export interface PartitionMetrics {
  readonly partition: string;
  readonly bytes: number;
  readonly chunks: number;
  /** Vertices read, or the vertices whose edges were. */
  readonly uids: number;
  readonly seconds: number;
}

/** A graph as it is stored, with the columns that `BulkTarget.unload` describes. */
export interface StoredGraph extends GraphTables {
  readonly metrics: readonly PartitionMetrics[];
}

const LEADING: Readonly<Record<ElementKind, readonly Column[]>> = {
  vertex: [
    { name: REF, type: 'string' },
    { name: ID, type: 'long' },
  ],
  edge: [
    { name: SRC_REF, type: 'string' },
    { name: DST_REF, type: 'string' },
    { name: RANK, type: 'long' },
  ],
};

const tableKey = (kind: ElementKind, label: string): string => `${kind} ${label}`;

function rowsOf(page: Page): Parameters<Sink['add']>[0] {
  return page.kind === 'vertex'
    ? page.rows.map(({ ref, id, values }) => [ref, id, ...values])
    : page.rows.map(({ src, dst, rank, values }) => [src, dst, rank, ...values]);
}

/** Reads one partition into tables of its own, so that a second try starts clean. */
async function readPartition(
  { engine, retry }: ScanContext,
  target: RowTarget,
  request: ScanRequest,
  partition: Partition,
): Promise<{ paths: Map<string, string>; metrics: PartitionMetrics }> {
  const sinks = new Map<string, Sink>();
  let [bytes, chunks, uids, waited, asked] = [0, 0, 0, 0, performance.now()];
  for await (const page of target.read(request, partition)) {
    retry.signal?.throwIfAborted();
    waited += performance.now() - asked;
    // One reply may come as several pages, of which only the first has its size.
    chunks += page.bytes === 0 ? 0 : 1;
    bytes += page.bytes ?? 0;
    uids +=
      page.uids ??
      (page.kind === 'vertex' ? page.rows.length : new Set(page.rows.map(({ src }) => src)).size);
    if (page.rows.length > 0) {
      const key = tableKey(page.kind, page.label);
      const { properties } = withUsableNames(
        required(findLabel(request.schema, page.kind, page.label), page.label),
      );
      const sink = sinks.get(key) ?? engine.sink([...LEADING[page.kind], ...properties]);
      sinks.set(key, sink);
      await sink.add(rowsOf(page));
    }
    asked = performance.now();
  }
  const paths = new Map<string, string>();
  for (const [key, sink] of sinks) paths.set(key, await sink.finish());
  return {
    paths,
    metrics: { partition: partition.name, bytes, chunks, uids, seconds: Math.round(waited) / 1000 },
  };
}

/** A server gives an edge's ends as bare ids. This finds their labels, and makes one table for each pair of those. */
async function splitByEnds(
  { engine, reporter }: ScanContext,
  label: EdgeLabel,
  edges: string,
  labelled: string,
  isWhole: boolean,
): Promise<EdgeTable[]> {
  const { dialect } = engine;
  const [from, to] = [`${OWN_PREFIX}from`, `${OWN_PREFIX}to`];
  const joined = await stage(
    engine,
    `SELECT e.*, a.label AS ${from}, b.label AS ${to} FROM (${edges}) e JOIN (${labelled}) a ON a.${REF} = e.${SRC_REF} JOIN (${labelled}) b ON b.${REF} = e.${DST_REF}`,
  );
  const dangling = isWhole ? (await countRows(engine, edges)) - joined.rows : 0;
  if (dangling > 0)
    reporter.notice(`Left out ${plural(dangling, 'edge')} of "${label.name}" with an end that is no vertex.`);
  const pairs = await engine.rows(
    `SELECT DISTINCT ${from} AS a, ${to} AS b FROM (${joined.sql}) t ORDER BY 1, 2`,
  );
  const allEnds = pairs.map(({ a, b }) => ({ from: a as string, to: b as string }));
  const list = columnNames(dialect, [...LEADING.edge, ...label.properties]).join(', ');
  return allEnds.map((ends) => ({
    label: { ...label, ends: allEnds },
    ends,
    sql: `SELECT ${list} FROM (${joined.sql}) t WHERE ${from} = ${dialect.text(ends.from)} AND ${to} = ${dialect.text(ends.to)}`,
  }));
}

async function scanRows(
  context: ScanContext,
  target: RowTarget,
  request: ScanRequest,
  isWhole: boolean,
): Promise<StoredGraph> {
  const { engine, reporter, retry } = context;
  const { dialect } = engine;
  const partitions = await retrying(retry, () => target.partitions(request));
  const results = new Map<Partition, Awaited<ReturnType<typeof readPartition>>>();
  const progress = reporter.progress('Reading partitions', partitions.length);
  await forEachLimited(partitions, target.limits.concurrency, async (partition) => {
    results.set(partition, await retrying(retry, () => readPartition(context, target, request, partition)));
    progress.advance(1);
  }).finally(() => progress.end());
  const read = partitions.map((partition) => required(results.get(partition), partition.name));
  const tableOf = (kind: ElementKind, { name, properties }: VertexTable['label'] | EdgeLabel): string => {
    const paths = read.flatMap((result) => result.paths.get(tableKey(kind, name)) ?? []);
    return paths.length > 0
      ? `SELECT * FROM ${dialect.table(...paths)}`
      : noRows(dialect, [...LEADING[kind], ...properties]);
  };
  const vertices: VertexTable[] = [];
  for (const label of request.schema.vertices.map(withUsableNames)) {
    const merged = [ID, ...columnNames(dialect, label.properties)].map((name) => `max(${name}) AS ${name}`);
    const sql = tableOf('vertex', label);
    const isPartial = partitions.some((partition) => partition.isPartial);
    vertices.push({
      label,
      sql: isPartial
        ? (await stage(engine, `SELECT ${REF}, ${merged.join(', ')} FROM (${sql}) t GROUP BY ${REF}`)).sql
        : sql,
    });
  }
  const edges: EdgeTable[] = [];
  if (vertices.length > 0 && request.schema.edges.length > 0) {
    const all = unionAll(
      vertices.map(({ label, sql }) => `SELECT ${REF}, ${dialect.text(label.name)} AS label FROM (${sql}) t`),
    );
    // A vertex that is read under two of its labels has its edges under both, or `verify` would miss them.
    const labelled = await stage(
      engine,
      target.capabilities.combinesLabels
        ? `SELECT DISTINCT ${REF}, label FROM (${all}) t`
        : `SELECT ${REF}, min(label) AS label FROM (${all}) t GROUP BY ${REF}`,
    );
    for (const label of request.schema.edges.map(withUsableNames))
      edges.push(...(await splitByEnds(context, label, tableOf('edge', label), labelled.sql, isWhole)));
  }
  return { vertices, edges, metrics: read.map(({ metrics }) => metrics) };
}

/**
 * Reads part of a graph into tables. An edge comes only if both its ends do. `isWhole` says that every vertex was
 * asked for, so that an edge without its ends is worth a notice.
 */
export async function scanGraph(
  context: ScanContext,
  request: ScanRequest,
  isWhole = false,
): Promise<StoredGraph> {
  const { target } = context;
  const { vertices, edges } = request.schema;
  if (vertices.length === 0) return { vertices: [], edges: [], metrics: [] };
  if (target.kind === 'rows') return scanRows(context, target, request, isWhole);
  const isRead = (name: string): boolean => vertices.some((label) => label.name === name);
  const within = edges.map((label) => ({
    ...label,
    ends: label.ends.filter(({ from, to }) => isRead(from) && isRead(to)),
  }));
  return {
    ...(await target.unload({ ...request, schema: { ...request.schema, edges: within } })),
    metrics: [],
  };
}
