import { countRows, firstRow } from '../engines/engine.js';
import { unionAll } from '../engines/sql/building.js';
import { named, withProperties } from '../graph/schema.js';
import { DST, ID, SRC } from '../graph/tables.js';
import type { History } from '../ledger/history.js';
import { mapLimited, sum } from '../support/collections.js';
import { SQL } from '../support/sql.js';
import type { NativeId } from '../targets/contract/native-ids.js';
import type { SyncContext } from './context.js';
import { addressed, type Delta } from './delta.js';
import { identifyEdges, identifyVertices } from './scan/identify.js';
import { scanGraph } from './scan/scan.js';
import { retrying } from './write/retry.js';

const VERTICES_AT_ONCE = 500;

async function byAsking(context: SyncContext, history: History, deletes: readonly Delta[]): Promise<number> {
  const { engine, target, retry } = context;
  const sink = engine.sink([{ name: 'edge', type: 'string' }]);
  for (const delta of deletes)
    for await (const page of engine.stream(addressed(context, history, delta)))
      for (let at = 0; at < page.length; at += VERTICES_AT_ONCE) {
        const nativeIds = page
          .slice(at, at + VERTICES_AT_ONCE)
          .map(([id, nativeId]) => (nativeId ?? id) as NativeId);
        const edges = await retrying(
          retry,
          async () => (await target.edgesAt?.(delta.label, nativeIds)) ?? [],
        );
        await sink.add(edges.map((edge) => [edge]));
      }
  const table = engine.dialect.table(await sink.finish());
  return Number((await firstRow(engine, SQL`SELECT count(DISTINCT edge) AS n FROM ${table}`))?.n);
}

async function byScanning(
  context: SyncContext,
  history: History,
  deletes: readonly Delta[],
): Promise<number> {
  const { engine, target, retry } = context;
  const schema = withProperties(await retrying(retry, () => target.describe()), () => false);
  const graph = await scanGraph(context, { schema });
  const vertices = await mapLimited(graph.vertices, 1, (table) => identifyVertices(context, history, table));
  const ids = unionAll(deletes.map(({ sql }) => SQL`SELECT ${ID} FROM (${sql}) t`));
  let count = 0;
  for (const table of graph.edges) {
    const { sql } = identifyEdges(table, vertices);
    count += await countRows(
      engine,
      SQL`SELECT * FROM (${sql}) t WHERE ${SRC} IN (${ids}) OR ${DST} IN (${ids})`,
    );
  }
  return count;
}

/** How many edges, ours or not, will go with the keyed vertices that the deltas delete. Undefined if they delete none. */
export async function countDetachedEdges(
  context: SyncContext,
  history: History,
  deltas: readonly Delta[],
): Promise<number | undefined> {
  const deletes = deltas.filter(
    ({ op, label }) => op === 'deleteVertices' && named(history.schema.vertices, label.name)?.key,
  );
  if (deletes.length === 0 || context.connectionError) return undefined;
  const { target } = context;
  // A graph in files goes through all its vertices for each question, so one scan is quicker than several questions.
  const isMany = target.kind === 'bulk' && sum(deletes.map(({ rows }) => rows)) > VERTICES_AT_ONCE;
  return (target.edgesAt && !isMany ? byAsking : byScanning)(context, history, deletes);
}
