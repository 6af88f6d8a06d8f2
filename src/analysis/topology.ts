import type { DuckEngine } from '../engines/duckdb/engine.js';
import { stage } from '../engines/engine.js';
import type { Graph } from '../export/reading.js';
import { DST, ID, SRC } from '../graph/tables.js';
import { unionAll } from '../sql/building.js';
import { Refusal } from '../support/errors.js';

/** A graph's edges between vertices numbered from 0, at 8 bytes an edge. */
export interface Topology {
  readonly size: number;
  readonly sources: Int32Array;
  readonly targets: Int32Array;
}

const MOST = 2 ** 31 - 1;

/** `vertices` has `ID`, `label` and `place`, the vertex's number. Numbers follow the order of the ids. */
export async function topologyOf(
  engine: DuckEngine,
  allVertices: string,
  graph: Graph,
): Promise<{ topology: Topology; vertices: string }> {
  const vertices = await stage(
    engine,
    `SELECT *, CAST(row_number() OVER (ORDER BY ${ID}) - 1 AS INTEGER) AS place FROM (${allVertices}) t`,
  );
  const none = new Int32Array();
  if (graph.edges.length === 0)
    return { topology: { size: vertices.rows, sources: none, targets: none }, vertices: vertices.sql };
  const pairs = unionAll(graph.edges.map(({ sql }) => `SELECT ${SRC}, ${DST} FROM (${sql}) t`));
  const edges = await stage(
    engine,
    `SELECT a.place AS a, b.place AS b FROM (${pairs}) e JOIN (${vertices.sql}) a ON a.${ID} = e.${SRC} JOIN (${vertices.sql}) b ON b.${ID} = e.${DST}`,
  );
  if (edges.rows > MOST)
    throw new Refusal(`An analysis on one machine takes at most ${MOST} edges. Narrow it with --label.`);
  const [sources = none, targets = none] = await engine.intColumns(edges.sql, edges.rows);
  return { topology: { size: vertices.rows, sources, targets }, vertices: vertices.sql };
}
