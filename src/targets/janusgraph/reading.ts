import { randomUUID } from 'node:crypto';
import { type GraphSchema, named, type Property, type VertexLabel } from '../../graph/schema.js';
import type { Value } from '../../graph/values.js';
import type { Neighbourhood, ShownVertex, Window } from '../browsing.js';
import type { Page, Partition, ScannedVertex, ScanRequest, VertexRef } from '../target.js';
import type { Driver } from './driver.js';
import { namesOf } from './schema.js';

const PARTITION_VERTICES = 50_000;
const PAGE_VERTICES = 2000;

export type StoredVertex = readonly [label: string, id: bigint | null, values: Value[]];
type StoredEdge = [src: string, dst: string, ...values: Value[]];
type Neighbour = [label: string, direction: 'out' | 'in', values: Value[], ref: string, otherLabel: string];

/** The vertices from one ref up to another in the store's order. A store with no order is read whole, through a cursor. */
export type Share = { readonly from: string | null; readonly to: string | null } | 'all';

/** Called with each page's vertices before they are read. */
export type Mender = (label: VertexLabel, refs: readonly string[]) => Promise<void>;

/** One answer for each ref, in replies of bounded size. */
async function* vertexReplies(
  driver: Driver,
  label: VertexLabel,
  refs: readonly VertexRef[],
): AsyncIterable<{ at: number; result: (StoredVertex | null)[]; bytes: number }> {
  for (let at = 0; at < refs.length;) {
    const reply = await driver.measure<(StoredVertex | null)[]>('reading.vertices', {
      properties: namesOf(label.properties),
      refs: refs.slice(at, at + PAGE_VERTICES),
    });
    yield { at, ...reply };
    at += reply.result.length;
  }
}

export async function fetchVertices(
  driver: Driver,
  label: VertexLabel,
  refs: readonly VertexRef[],
): Promise<(StoredVertex | null)[]> {
  const found: (StoredVertex | null)[] = [];
  for await (const { result } of vertexReplies(driver, label, refs)) found.push(...result);
  return found;
}

function scanned(refs: readonly string[], found: readonly (StoredVertex | null)[], at = 0): ScannedVertex[] {
  return found.flatMap((vertex, i) =>
    vertex ? { ref: refs[at + i] as string, id: vertex[1], values: vertex[2] } : [],
  );
}

export async function partitions(driver: Driver, { schema }: ScanRequest): Promise<Partition[]> {
  const cuts = await driver.callIfExists<string[] | null>(
    'reading.cuts',
    { labels: namesOf(schema.vertices), size: PARTITION_VERTICES },
    { isLong: true },
  );
  if (cuts === null) return [{ name: 'all vertices', detail: 'all' satisfies Share }];
  return (cuts ?? []).map((cut, i, all) => ({
    name: `vertices from ${cut}`,
    detail: { from: i === 0 ? null : cut, to: all[i + 1] ?? null } satisfies Share,
  }));
}

async function* edgePages(driver: Driver, label: VertexLabel, refs: readonly string[]): AsyncIterable<Page> {
  type Place = [number, Uint8Array];
  for (let from: Place | undefined, isFirst = true; isFirst || from; isFirst = false) {
    const args = { label: label.name, properties: namesOf(label.properties), refs, from };
    const reply: { result: { rows: StoredEdge[]; next?: Place }; bytes: number } = await driver.measure(
      'reading.edges',
      args,
    );
    const rows = reply.result.rows.map(([src, dst, ...values]) => ({ src, dst, rank: 0n, values }));
    yield { kind: 'edge', label: label.name, rows, bytes: reply.bytes };
    from = reply.result.next;
  }
}

export async function* read(
  driver: Driver,
  { schema }: ScanRequest,
  share: Share,
  mend?: Mender,
): AsyncIterable<Page> {
  const [server, cursor] = share === 'all' ? [await driver.choose(), randomUUID()] : [];
  let range = share === 'all' ? undefined : share;
  for (let [isFirst, hasMore] = [true, true]; hasMore; isFirst = false) {
    const listed = await driver.call<{ refs: string[][]; next: string | null; hasMore: boolean }>(
      'reading.list',
      { ...range, cursor, isFirst, labels: namesOf(schema.vertices), size: PAGE_VERTICES },
      { server },
    );
    for (const [i, label] of schema.vertices.entries()) {
      const refs = listed.refs[i] ?? [];
      if (refs.length > 0) await mend?.(label, refs);
      for await (const { at, result, bytes } of vertexReplies(driver, label, refs))
        yield { kind: 'vertex', label: label.name, rows: scanned(refs, result, at), bytes };
    }
    const sources = listed.refs.flat();
    if (sources.length > 0) for (const label of schema.edges) yield* edgePages(driver, label, sources);
    range &&= { from: listed.next, to: range.to };
    hasMore = listed.hasMore;
  }
}

export async function search(
  driver: Driver,
  label: VertexLabel,
  property: Property,
  value: Value,
  window: Window,
): Promise<ScannedVertex[]> {
  if (value === null) return [];
  const refs =
    (await driver.callIfExists<string[]>('browsing.search', {
      label: label.name,
      property: property.name,
      value,
      ...window,
    })) ?? [];
  return scanned(refs, await fetchVertices(driver, label, refs));
}

export async function neighbours(
  driver: Driver,
  schema: GraphSchema,
  label: VertexLabel,
  ref: string,
  window: Window,
): Promise<Neighbourhood | undefined> {
  const [own] = await fetchVertices(driver, label, [ref]);
  if (own?.[0] !== label.name) return undefined;
  const labels = schema.edges.map(({ name, properties }) => ({ name, properties: namesOf(properties) }));
  const edges = await driver.call<Neighbour[]>('browsing.neighbours', { ref, labels, ...window });
  const others = new Map<string, ShownVertex>();
  for (const name of new Set(edges.map((edge) => edge[4]))) {
    const refs = [...new Set(edges.filter((edge) => edge[4] === name).map((edge) => edge[3]))];
    const found = await fetchVertices(driver, named(schema.vertices, name) ?? { name, properties: [] }, refs);
    for (const { ref, values } of scanned(refs, found)) others.set(ref, { label: name, ref, values });
  }
  return {
    vertex: { label: label.name, ref, values: own[2] },
    edges: edges.flatMap(([label, direction, values, ref]) => {
      const other = others.get(ref);
      return other ? { label, direction, values, other } : [];
    }),
  };
}
