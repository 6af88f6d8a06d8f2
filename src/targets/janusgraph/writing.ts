import type { EdgeLabel, VertexLabel } from '../../graph/schema.js';
import { ID_PROPERTY } from '../../graph/tables.js';
import type { Batch, VertexRef } from '../target.js';
import { namesOf } from './catalog.js';
import type { Driver } from './driver.js';

export function writeBatch(driver: Driver, batch: Batch): Promise<void> {
  const properties = namesOf(batch.label.properties);
  const keepsId = batch.op === 'insertVertices' && driver.facts?.takesIds === false;
  const rows =
    batch.op === 'deleteEdges'
      ? batch.rows.map(({ src, dst, handle }) => [src, dst, handle])
      : batch.op === 'insertEdges'
        ? batch.rows.map(({ src, dst, values }) => [src, dst, ...values])
        : batch.rows.map(({ id, ref, values }) => (keepsId ? [ref, ...values, id] : [ref, ...values]));
  return driver.write(`writing.${batch.op}`, {
    label: batch.label.name,
    properties: keepsId ? [...properties, ID_PROPERTY] : properties,
    rows,
  });
}

/** Completes what a commit that was cut short may have left of the vertices: their index entries, and these edges. */
export function mendVertices(
  driver: Driver,
  label: VertexLabel,
  refs: readonly VertexRef[],
  edges: readonly EdgeLabel[] = [],
): Promise<void> {
  return driver.write('writing.mendVertices', {
    refs,
    properties: namesOf(label.properties),
    edgeLabels: namesOf(edges),
  });
}
