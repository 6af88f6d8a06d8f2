import type { EdgeLabel, Ends, VertexLabel } from '../graph/schema.js';
import { sameValue, type Value } from '../graph/values.js';
import { uniqueBy } from '../support/collections.js';
import { TargetError } from '../targets/errors.js';
import type { Batch, EdgeRow, FoundEdge, Pair, RowTarget, VertexRef, VertexRow } from '../targets/target.js';

/** What to do with the rows of one table. */
export type Task =
  | { readonly op: 'insertVertices' | 'updateVertices' | 'deleteVertices'; readonly label: VertexLabel }
  | { readonly op: 'insertEdges' | 'deleteEdges'; readonly label: EdgeLabel; readonly ends: Ends };

/** A row of a `Change`, in the order of its columns. */
export type TableRow = readonly Value[];

function vertexOf(row: TableRow): VertexRow {
  return { id: row[0] as bigint, ref: (row[1] ?? row[0]) as VertexRef, values: row.slice(2) };
}

function edgeOf(row: TableRow): EdgeRow {
  return {
    src: (row[2] ?? row[0]) as VertexRef,
    dst: (row[3] ?? row[1]) as VertexRef,
    rank: row[4] as bigint,
    values: row.slice(5),
  };
}

function toleranceOf({ capabilities: { printedDecimals } }: RowTarget): number {
  return printedDecimals === undefined ? 0 : 10 ** -printedDecimals;
}

/** The batches that complete vertices which may be there, whole or in part. */
async function completeVertices(
  target: RowTarget,
  label: VertexLabel,
  rows: readonly VertexRow[],
): Promise<Batch[]> {
  const found = await target.findVertices(
    label,
    rows.map(({ ref }) => ref),
  );
  const other = found.find((vertex) => vertex && vertex.label !== label.name);
  if (other) throw new TargetError('row', `its id is taken by a vertex of the label "${other.label}"`);
  // Someone else's vertex at our ref is not updated. The target refuses the insert, and says why.
  const ours = found.map((vertex, i) =>
    vertex?.id === undefined || vertex.id === rows[i]?.id ? vertex : undefined,
  );
  const isChanged = (row: VertexRow, i: number): boolean =>
    ours[i] !== undefined && !sameValue(ours[i].values, row.values, toleranceOf(target));
  return [
    { op: 'insertVertices', label, rows: rows.filter((_, i) => !ours[i]) },
    { op: 'updateVertices', label, rows: rows.filter(isChanged) },
  ];
}

/** Gives each row the stored edge that it is, if there is one. No stored edge is given twice. */
async function matchEdges(
  target: RowTarget,
  task: Extract<Task, { ends: Ends }>,
  rows: readonly EdgeRow[],
): Promise<(FoundEdge | undefined)[]> {
  const keyOf = ({ src, dst }: Pair): string =>
    `${typeof src}${typeof dst}${String(src).length} ${src} ${dst}`;
  const pairs = uniqueBy(rows, keyOf).map(({ src, dst }) => ({ src, dst }));
  const found = (await target.findEdges?.(task.label, task.ends, pairs)) ?? [];
  const unclaimed = new Map(pairs.map((pair, i) => [keyOf(pair), [...(found[i] ?? [])]]));
  const { edgeIdentity } = target.capabilities;
  const byIdentityAlone = task.op === 'deleteEdges' && edgeIdentity !== 'own';
  return rows.map((row) => {
    const candidates = unclaimed.get(keyOf(row)) ?? [];
    const index = candidates.findIndex(
      (edge) =>
        (edgeIdentity !== 'rank' || edge.rank === row.rank) &&
        (byIdentityAlone || sameValue(edge.values, row.values, toleranceOf(target))),
    );
    return index < 0 ? undefined : candidates.splice(index, 1)[0];
  });
}

/** The requests that bring about the rows. Doubtful rows are first compared with the target, never just sent again. */
export async function batchesFor(
  target: RowTarget,
  task: Task,
  tableRows: readonly TableRow[],
  isDoubtful: boolean,
): Promise<Batch[]> {
  if (!('ends' in task)) {
    const rows = tableRows.map(vertexOf);
    return isDoubtful && task.op === 'insertVertices'
      ? completeVertices(target, task.label, rows)
      : [{ op: task.op, label: task.label, rows }];
  }
  const { label, ends } = task;
  const rows = tableRows.map(edgeOf);
  if (task.op === 'insertEdges' && (!isDoubtful || !target.findEdges))
    return [{ op: 'insertEdges', label, ends, rows }];
  if (!target.findEdges)
    return [{ op: 'deleteEdges', label, ends, rows: rows.map((row) => ({ ...row, handle: '' })) }];
  const stored = await matchEdges(target, task, rows);
  if (task.op === 'insertEdges')
    return [{ op: 'insertEdges', label, ends, rows: rows.filter((_, i) => !stored[i]) }];
  return [
    {
      op: 'deleteEdges',
      label,
      ends,
      rows: rows.flatMap(({ src, dst }, i) => (stored[i] ? [{ src, dst, ...stored[i] }] : [])),
    },
  ];
}
