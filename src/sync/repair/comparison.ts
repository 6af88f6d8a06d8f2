import { countRows } from '../../engines/engine.js';
import { antiJoin, anyOf, columnNames, maskOf, noRows } from '../../engines/sql/building.js';
import type { ElementKind, GraphSchema, Property, VertexLabel } from '../../graph/schema.js';
import { ID, MASK, NATIVE_ID, type VertexTable } from '../../graph/tables.js';
import { type History, ID_COLUMN } from '../../ledger/history.js';
import { withOwnership } from '../../ledger/ownership.js';
import { joinSql, type Sql, SQL } from '../../support/sql.js';
import { type SyncContext, wasFoundThere } from '../context.js';
import { readIdentified, storedEdges } from '../scan/identify.js';
import type { Slice } from '../scan/slices.js';
import { convertAll, mapLabel } from '../type-mapping.js';
import { EdgeComparer } from './compare-edges.js';
import { CHANGED, type Difference, Differences } from './differences.js';

export interface LabelCount {
  readonly kind: ElementKind;
  readonly label: string;
  readonly expected: number;
  /** Elements of this label that the ledger does not know. They are only counted. */
  readonly others: number;
}

export interface Comparison {
  readonly differences: readonly Difference[];
  readonly counts: readonly LabelCount[];
  /** The stored vertices, as `identifyVertices` gives them. */
  readonly vertices: readonly VertexTable[];
}

/** A query for the vertices that differ in a property which we own, as rows to update. `ours` are the stored ones. */
function changedVertices(
  context: SyncContext,
  history: History,
  differences: Differences,
  own: VertexLabel,
  ours: Sql,
  { of }: Slice,
): Sql {
  const { dialect } = context.engine;
  const { properties } = mapLabel(own, 'vertex', context.target.capabilities);
  // The Scala Grafink's rows are not compared in its own graph.
  const live = history.liveVertices(
    own.name,
    own.properties,
    (table) => !table.isInherited || !wasFoundThere(context, table),
  );
  const expected = SQL`SELECT ${[ID, ...convertAll(dialect, own.properties, properties)]} FROM (${of(live, ID)}) t`;
  const { sql, owns } = withOwnership(history, { label: own }, properties, expected);
  // What was found in another target was written into this one by us.
  const isCopy = !history.vertexTables(own.name).some((table) => wasFoundThere(context, table));
  const names = columnNames(dialect, properties);
  const changes = properties.map((property, i) => {
    const [a, b] = [SQL`e.${names[i]}`, SQL`s.${names[i]}`];
    const isOurs = anyOf([owns(property, 'e'), ...(isCopy ? [SQL`${a} IS NOT NULL`] : [])]);
    return differences.isCompared(property)
      ? SQL`(${isOurs} AND ${differences.differ(property, a, b)})`
      : SQL`FALSE`;
  });
  const first = properties.map(({ name }, i) => SQL`WHEN ${changes[i]} THEN ${dialect.text(name)}`);
  return SQL`
    SELECT e.${ID}, s.${NATIVE_ID}, ${names.map((name) => SQL`e.${name}`)},
      ${maskOf(changes)} AS ${MASK}, CASE ${joinSql(first, ' ')} END AS ${CHANGED}
    FROM (${sql}) e JOIN (${of(ours, ID)}) s ON s.${ID} = e.${ID}
    WHERE ${anyOf(changes)}`;
}

async function compareVertices(
  context: SyncContext,
  history: History,
  differences: Differences,
  own: VertexLabel,
  table: VertexTable | undefined,
): Promise<{ expected: number; others: number }> {
  const { engine } = context;
  const { dialect } = engine;
  const label = mapLabel(own, 'vertex', context.target.capabilities);
  const select = (leading: readonly Sql[], present: readonly Property[], sql: Sql): Sql =>
    SQL`SELECT ${[...leading, ...convertAll(dialect, present, label.properties)]} FROM (${sql}) t`;
  const expected = select([ID], own.properties, history.liveVertices(own.name, own.properties));
  const stored = table
    ? select(
        [ID, SQL`${dialect.cast(NATIVE_ID, 'string')} AS ${NATIVE_ID}`],
        table.label.properties,
        table.sql,
      )
    : noRows(dialect, [ID_COLUMN, { name: NATIVE_ID, type: 'string' }, ...label.properties]);
  const ours = SQL`SELECT * FROM (${stored}) s WHERE ${ID} IS NOT NULL`;
  const deleting = { op: 'deleteVertices', label: { ...label, properties: [] } } as const;
  await differences.note('missing', { op: 'insertVertices', label }, ({ of }) =>
    antiJoin(of(expected, ID), of(ours, ID), [ID]),
  );
  await differences.note(
    'leftover',
    deleting,
    ({ of }) => SQL`SELECT ${ID}, ${NATIVE_ID} FROM (${antiJoin(of(ours, ID), of(expected, ID), [ID])}) t`,
  );
  const firsts = ({ of }: Slice): Sql => SQL`
    SELECT ${ID}, min(${NATIVE_ID}) AS ${NATIVE_ID}
    FROM (${of(ours, ID)}) s
    GROUP BY ${ID}
    HAVING count(*) > 1`;
  await differences.note(
    'doubled',
    deleting,
    (slice) => SQL`SELECT s.${ID}, s.${NATIVE_ID}
      FROM (${slice.of(ours, ID)}) s
      JOIN (${firsts(slice)}) f ON f.${ID} = s.${ID} AND f.${NATIVE_ID} <> s.${NATIVE_ID}`,
  );
  if (label.properties.length > 0) {
    const changed = (slice: Slice): Sql => changedVertices(context, history, differences, own, ours, slice);
    await differences.note('changed', { op: 'updateVertices', label, ifMissing: 'skip' }, changed);
  }
  return {
    expected: await countRows(engine, expected),
    others: await countRows(engine, SQL`SELECT 1 AS one FROM (${stored}) s WHERE ${ID} IS NULL`),
  };
}

/**
 * Compares a graph with the ledger, element by element, in the target's types. `labels` narrows the comparison; it must
 * hold the vertex labels at the ends of its edge labels.
 */
export async function compare(
  context: SyncContext,
  history: History,
  labels: GraphSchema = history.schema,
  isCompared: (property: Property) => boolean = () => true,
): Promise<Comparison> {
  const graph = await readIdentified(context, history, labels);
  const differences = new Differences(context, isCompared);
  const counts: LabelCount[] = [];
  for (const label of labels.vertices) {
    const table = graph.vertices.find((one) => one.label.name === label.name);
    counts.push({
      kind: 'vertex',
      label: label.name,
      ...(await compareVertices(context, history, differences, label, table)),
    });
  }
  for (const label of labels.edges) {
    for (const ends of label.ends) {
      const comparer = new EdgeComparer(context, history, differences, label, ends);
      counts.push({
        kind: 'edge',
        label: label.name,
        ...(await comparer.compare(storedEdges(graph, label.name, ends))),
      });
    }
  }
  return { differences: differences.all, counts, vertices: graph.vertices };
}
