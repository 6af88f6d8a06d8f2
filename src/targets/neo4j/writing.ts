import { type EdgeLabel, type Ends, partsOf, type Property, type VertexLabel } from '../../graph/schema.js';
import { ID_PROPERTY } from '../../graph/tables.js';
import type { Value } from '../../graph/values.js';
import { groupBy } from '../../support/collections.js';
import { TargetError } from '../contract/errors.js';
import type { Batch, EdgeRow, FoundEdge, Update, VertexRow } from '../contract/write.js';
import { Columns } from './columns.js';
import type { Change, Driver } from './driver.js';
import { byAddressing, labelled, matchEnds, matchNode, propertyOf, quoteName } from './statements.js';
import { toStored } from './values.js';

/** Relationships that one transaction takes off nodes that are to go. A hub's all at once could exhaust the server. */
const DETACH_ROWS = 20_000;

const REPAIR = '"grafink verify --repair" writes what the graph lacks.';

/** The entries of a Cypher map that gives each property its value in the row at hand. */
function entriesOf<Row extends VertexRow | EdgeRow>(
  columns: Columns<Row>,
  properties: readonly Property[],
): string[] {
  return properties.map(
    ({ name, type }, i) => `${quoteName(name)}: ${columns.add(type, ({ values }) => values[i] ?? null)}`,
  );
}

async function insertVertices(change: Change, label: VertexLabel, rows: readonly VertexRow[]): Promise<void> {
  const columns = new Columns(rows);
  const entries = [
    `${quoteName(ID_PROPERTY)}: ${columns.add('long', ({ id }) => id)}`,
    ...entriesOf(columns, label.properties),
  ];
  await change(columns.forEachRow(`CREATE (${labelled('n', partsOf(label.name))} {${entries.join(', ')}})`));
}

/** A map of the values to write. With `+=`, a null in it removes its property. */
function changesOf(
  { properties }: VertexLabel,
  { values, changed }: Update<{ values: readonly Value[] }>,
): unknown {
  return Object.fromEntries(
    properties.flatMap(({ name, type }, i) =>
      changed[i] ? [[name, toStored(values[i] ?? null, type)]] : [],
    ),
  );
}

async function updateVertices(
  change: Change,
  label: VertexLabel,
  rows: readonly Update<VertexRow>[],
): Promise<void> {
  for (const group of groupBy(rows, ({ nativeId }) => typeof nativeId).values()) {
    const { count } = await change({
      text: `UNWIND $rows AS row ${matchNode('n', label.name, group[0].nativeId, 'row[0]')}
        SET n += row[1] RETURN count(n)`,
      parameters: { rows: group.map((row) => [row.nativeId, changesOf(label, row)]) },
    });
    if (count !== group.length) throw new TargetError('row', `it is no longer in the graph. ${REPAIR}`);
  }
}

async function deleteVertices(driver: Driver, label: VertexLabel, rows: readonly VertexRow[]): Promise<void> {
  for (const group of groupBy(rows, ({ nativeId }) => typeof nativeId).values()) {
    const nodes = `UNWIND $nativeIds AS nativeId ${matchNode('n', label.name, group[0].nativeId, 'nativeId')}`;
    const parameters = { nativeIds: group.map(({ nativeId }) => nativeId) };
    const deleteSome = async (change: Change): Promise<boolean> => {
      const text = `${nodes} MATCH (n)-[r]-() WITH DISTINCT r LIMIT ${DETACH_ROWS} DELETE r`;
      if ((await change({ text, parameters })).relationshipsDeleted === DETACH_ROWS) return false;
      await change({ text: `${nodes} DETACH DELETE n`, parameters });
      return true;
    };
    for (let isDone = false; !isDone;) isDone = await driver.write(deleteSome);
  }
}

async function insertEdges(
  change: Change,
  label: EdgeLabel,
  ends: Ends,
  rows: readonly EdgeRow[],
): Promise<void> {
  for (const group of byAddressing(rows)) {
    const columns = new Columns(group);
    const edge = `[:${quoteName(label.name)} {${entriesOf(columns, label.properties).join(', ')}}]`;
    const { relationshipsCreated } = await change(
      columns.forEachRow(`${matchEnds(columns, ends, group[0])} CREATE (a)-${edge}->(b)`),
    );
    // A row whose end is missing creates nothing, and Neo4j sees no error in that.
    if (relationshipsCreated !== group.length)
      throw new TargetError('row', `one of its ends is no longer in the graph. ${REPAIR}`);
  }
}

async function updateEdges(
  change: Change,
  label: EdgeLabel,
  rows: readonly Update<FoundEdge>[],
): Promise<void> {
  const { count } = await change({
    text: `MATCH ()-[r:${quoteName(label.name)}]->() WHERE elementId(r) IN keys($changes)
      SET r += $changes[elementId(r)] RETURN count(r)`,
    parameters: { changes: Object.fromEntries(rows.map((row) => [row.handle, changesOf(label, row)])) },
  });
  if (count !== rows.length)
    throw new TargetError('conflict', 'A relationship went while it was being updated.');
}

/** Takes our id off a node that is no longer ours, so that the constraint lets a new node have it. */
export async function releaseId(driver: Driver, label: VertexLabel, id: bigint): Promise<undefined> {
  const text = `${matchNode('n', label.name, id, '$id')} REMOVE ${propertyOf('n', ID_PROPERTY)}`;
  await driver.write((change) => change({ text, parameters: { id } }));
  return undefined;
}

async function deleteEdges(change: Change, label: EdgeLabel, handles: readonly string[]): Promise<void> {
  await change({
    text: `MATCH ()-[r:${quoteName(label.name)}]->() WHERE elementId(r) IN $handles DELETE r`,
    parameters: { handles },
  });
}

export function writeBatch(driver: Driver, batch: Batch): Promise<void> {
  switch (batch.op) {
    case 'insertVertices':
      return driver.write((change) => insertVertices(change, batch.label, batch.rows));
    case 'updateVertices':
      return driver.write((change) => updateVertices(change, batch.label, batch.rows));
    case 'deleteVertices':
      return deleteVertices(driver, batch.label, batch.rows);
    case 'insertEdges':
      return driver.write((change) => insertEdges(change, batch.label, batch.ends, batch.rows));
    case 'updateEdges':
      return driver.write((change) => updateEdges(change, batch.label, batch.rows));
    case 'deleteEdges': {
      const handles = batch.rows.map(({ handle }) => handle);
      return driver.write((change) => deleteEdges(change, batch.label, handles));
    }
  }
}
