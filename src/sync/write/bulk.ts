import { countRows, stage } from '../../engines/engine.js';
import { antiJoin, anyOf, columnNames, noRows, semiJoin, unionAll } from '../../engines/sql/building.js';
import { named, sameEnds } from '../../graph/schema.js';
import { DST, type GraphTables, HANDLE, ID, MASK, NATIVE_ID, SRC } from '../../graph/tables.js';
import { type History, ID_COLUMN } from '../../ledger/history.js';
import { sum } from '../../support/collections.js';
import { required } from '../../support/errors.js';
import { type Sql, SQL } from '../../support/sql.js';
import { IS_SOURCE } from '../../targets/contract/near.js';
import type { BulkTarget } from '../../targets/contract/target.js';
import type { Change } from '../../targets/contract/write.js';
import type { SyncContext } from '../context.js';
import { addressed, type Delta, inWritingOrder, verticesIn } from '../delta.js';
import { nativeIdsOf } from '../native-ids.js';
import type { Outcome } from '../outcome.js';
import { readIdentified, storedEdges } from '../scan/identify.js';
import { convertAll } from '../type-mapping.js';
import { matchInBulk } from './bulk-edges.js';
import { type EdgeTask, effectOf } from './task.js';

/** Whether what the delta does depends on what the graph holds. */
export const needsLook = ({ op, mayExist }: Delta): boolean =>
  op === 'updateVertices' || op === 'updateEdges' || op === 'deleteEdges' || mayExist === true;

/** What the graph holds of the elements that the deltas are about. */
function readAround(context: SyncContext, history: History, deltas: readonly Delta[]): Promise<GraphTables> {
  const { vertices, edges } = history.schema;
  const near = new Map<string, Sql[]>();
  for (const delta of deltas)
    for (const { label, id } of verticesIn(delta))
      near.set(label, [
        ...(near.get(label) ?? []),
        SQL`SELECT ${id} AS ${ID}, ${id === SRC} AS ${IS_SOURCE} FROM (${delta.sql}) t`,
      ]);
  const isUpdated = (name: string): boolean =>
    deltas.some(({ op, label }) => op === 'updateVertices' && label.name === name);
  const labels = {
    vertices: vertices
      .filter(({ name }) => near.has(name))
      .map((label) => (isUpdated(label.name) ? label : { ...label, properties: [] })),
    edges: edges.filter(({ name }) => deltas.some((delta) => 'ends' in delta && delta.label.name === name)),
  };
  const ids = [...near].map(
    ([name, parts]) =>
      [
        name,
        SQL`SELECT ${ID}, max(${IS_SOURCE}) AS ${IS_SOURCE} FROM (${unionAll(parts)}) t GROUP BY ${ID}`,
      ] as const,
  );
  return readIdentified(context, history, labels, {
    near: new Map(ids),
    sought: noRows(context.engine.dialect, [ID_COLUMN]),
  });
}

/** The rows of an update that change something, with the stored values wherever their masks leave those alone. */
async function vertexUpdates(
  context: SyncContext,
  history: History,
  delta: Delta,
  graph: GraphTables,
): Promise<Change[]> {
  const { engine } = context;
  const { dialect } = engine;
  const { label } = delta;
  const table = required(
    graph.vertices.find((one) => one.label.name === label.name),
    label.name,
  );
  const stored = SQL`
    SELECT ${[ID, ...convertAll(dialect, table.label.properties, label.properties)]}
    FROM (${table.sql}) t`;
  const rows = SQL`(${addressed(context, history, delta)}) n JOIN (${stored}) s ON s.${ID} = n.${ID}`;
  const names = columnNames(dialect, label.properties);
  const changes = names.map(
    (name, i) => SQL`(substr(n.${MASK}, ${i + 1}, 1) = '1' AND (n.${name} IS DISTINCT FROM s.${name}))`,
  );
  const [any] = await engine.rows(
    SQL`SELECT ${[SQL`count(*) AS n`, ...changes.map((change, i) => SQL`max(${change}) AS c${i}`)]} FROM ${rows}`,
  );
  const properties = label.properties.filter((_, i) => any?.[`c${i}`] === true);
  if (properties.length === 0) return [];
  const merged = names
    .map((name, i) => SQL`CASE WHEN ${changes[i]} THEN n.${name} ELSE s.${name} END AS ${name}`)
    .filter((_, i) => named(properties, label.properties[i]?.name ?? ''));
  const { sql, rows: count } = await stage(
    engine,
    SQL`SELECT n.${ID}, n.${NATIVE_ID}, ${merged} FROM ${rows} WHERE ${anyOf(changes)}`,
  );
  return [{ op: 'updateVertices', label: { ...label, properties }, sql, rows: count }];
}

/** `earlier` are the changes so far: an edge that they delete or update is not there for this delta. */
async function edgeChanges(
  context: SyncContext,
  history: History,
  delta: Delta & EdgeTask,
  { graph, earlier }: { graph: GraphTables; earlier: readonly Change[] },
  outcome: Outcome,
): Promise<Change[]> {
  const { engine, target } = context;
  const { op, label, ends } = delta;
  const table = storedEdges(graph, label.name, ends);
  const taken = earlier.filter(
    (change) =>
      'ends' in change &&
      change.op !== 'insertEdges' &&
      change.label.name === label.name &&
      sameEnds(change.ends, ends),
  );
  const list = table && [
    SRC,
    DST,
    HANDLE,
    ...convertAll(engine.dialect, table.label.properties, label.properties),
  ];
  const stored =
    table &&
    taken.reduce(
      (sql, change) => antiJoin(sql, change.sql, [HANDLE]),
      SQL`SELECT ${list} FROM (${table.sql}) t`,
    );
  let rows = addressed(context, history, delta);
  const plain: Change[] = [];
  if (op === 'insertEdges') {
    // Most new edges have nothing between their ends, and need not pass through JavaScript.
    const met = stored === undefined ? undefined : await stage(engine, semiJoin(rows, stored, [SRC, DST]));
    if (!met?.rows) return [asChange(context, history, delta)];
    const sql = antiJoin(rows, met.sql, [SRC, DST]);
    plain.push({ op, label, ends, sql, rows: await countRows(engine, sql) });
    rows = met.sql;
  }
  const { changes, refused } = await matchInBulk(engine, target.capabilities, delta, { rows, stored });
  await outcome.refuseRows(delta, refused);
  return [...plain, ...changes].filter((change) => change.rows > 0);
}

function asChange(context: SyncContext, history: History, delta: Delta): Change {
  const hasNativeIds = verticesIn(delta).some(
    ({ label }) => nativeIdsOf(context, history, label) !== undefined,
  );
  return { ...delta, sql: addressed(context, history, delta), file: hasNativeIds ? undefined : delta.file };
}

/** Writes deltas to a target that takes whole tables. */
export async function writeInBulk(
  context: SyncContext,
  target: BulkTarget,
  history: History,
  deltas: readonly Delta[],
  outcome: Outcome,
): Promise<void> {
  const { engine, reporter, retry } = context;
  const graph = await readAround(context, history, deltas.filter(needsLook));
  const earlier: Change[] = [];
  for (const delta of deltas) {
    if (!needsLook(delta)) earlier.push(asChange(context, history, delta));
    else if ('ends' in delta)
      earlier.push(...(await edgeChanges(context, history, delta, { graph, earlier }, outcome)));
    else earlier.push(...(await vertexUpdates(context, history, delta, graph)));
  }
  const changes: Change[] = [];
  for (const change of inWritingOrder(earlier)) {
    const sql = await engine.toLocal(change.sql);
    changes.push({ ...change, sql, file: sql === change.sql ? change.file : undefined });
  }
  const progress = reporter.progress('Writing', sum(changes.map(({ rows }) => rows)));
  const advance = (rows: number): void => {
    progress.advance(rows);
    retry.signal?.throwIfAborted();
  };
  await target.load(changes, advance).finally(() => progress.end());
  for (const change of changes) outcome.count(change, { [effectOf(change)]: change.rows });
}
