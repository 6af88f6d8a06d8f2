import { type GraphSchema, named, sameEnds, type VertexLabel } from '../graph/schema.js';
import { DST, DST_REF, type EdgeTable, ID, REF, SRC, SRC_REF, type VertexTable } from '../graph/tables.js';
import { type History, ID_COLUMN } from '../ledger/history.js';
import type { StoredGraph } from '../scan/scan.js';
import { columnNames } from '../sql/building.js';
import { required } from '../support/errors.js';
import type { Link } from './link.js';
import { refsOf } from './refs.js';

/** The ledger's labels whose vertices a stored label may hold: its own, and those that someone has added a label to. */
export function labelsWithin({ target }: Link, history: History, stored: string): VertexLabel[] {
  const parts = stored.split(':');
  const isWithin = ({ name }: VertexLabel): boolean =>
    target.capabilities.combinesLabels === true &&
    name !== stored &&
    name.split(':').every((part) => parts.includes(part));
  const { vertices } = history.schema;
  return [...vertices.filter(({ name }) => name === stored), ...vertices.filter(isWithin)];
}

/** A stored vertex table in which `ID` is our id if the ledger has ever known the vertex, and else null. */
export function identifyVertices(link: Link, history: History, { label, sql }: VertexTable): VertexTable {
  const { dialect } = link.engine;
  const ours = history.select(
    history.vertexTables(label.name).filter((table) => table.op !== 'update'),
    [ID_COLUMN],
  );
  const refs = refsOf(link, history, label.name);
  const byId = `SELECT DISTINCT o.${ID} FROM (${ours}) o${refs ? ` ANTI JOIN (${refs}) r ON r.${ID} = o.${ID}` : ''}`;
  const adopted = history.select(
    history.vertexTables(label.name).filter((table) => table.foundIn !== undefined),
    [ID_COLUMN],
  );
  const byAssignedRef =
    refs &&
    `LEFT JOIN (SELECT r.${REF}, r.${ID}, a.${ID} IS NOT NULL AS is_adopted FROM (${refs}) r LEFT JOIN (${adopted}) a ON a.${ID} = r.${ID}) r
      ON r.${REF} = ${dialect.cast(`s.${REF}`, 'string')} AND (r.is_adopted OR r.${ID} = s.${ID})`;
  // A key that was deleted and loaded again may give its new vertex the old one's ref.
  const byRef = link.target.capabilities.reusesRefs
    ? byAssignedRef
    : refs &&
      `LEFT JOIN (SELECT ${REF}, max(${ID}) AS ${ID} FROM (${refs}) r GROUP BY ${REF}) r ON r.${REF} = ${dialect.cast(`s.${REF}`, 'string')}`;
  const list = [
    `s.${REF}`,
    `${byRef ? `coalesce(r.${ID}, o.${ID})` : `o.${ID}`} AS ${ID}`,
    ...columnNames(dialect, label.properties, 's'),
  ];
  return {
    label,
    sql: `SELECT ${list.join(', ')} FROM (${sql}) s LEFT JOIN (${byId}) o ON o.${ID} = s.${ID} ${byRef ?? ''}`,
  };
}

/** Adds `SRC` and `DST` to a stored edge table: the `ID`s of its ends in `vertices`. */
export function identifyEdges(table: EdgeTable, vertices: readonly VertexTable[]): EdgeTable {
  const idsOf = (name: string): string =>
    `SELECT ${REF}, ${ID} FROM (${
      required(
        vertices.find(({ label }) => label.name === name),
        name,
      ).sql
    }) v`;
  const joins = `JOIN (${idsOf(table.ends.from)}) a ON a.${REF} = e.${SRC_REF} JOIN (${idsOf(table.ends.to)}) b ON b.${REF} = e.${DST_REF}`;
  return { ...table, sql: `SELECT a.${ID} AS ${SRC}, b.${ID} AS ${DST}, e.* FROM (${table.sql}) e ${joins}` };
}

export function storedEdges(
  graph: Pick<StoredGraph, 'edges'>,
  label: string,
  ends: EdgeTable['ends'],
): EdgeTable | undefined {
  return graph.edges.find((table) => table.label.name === label && sameEnds(table.ends, ends));
}

/** The labels and properties of `held` that `wanted` has too. */
export function sharedSchema(held: GraphSchema, wanted: Omit<GraphSchema, 'indexes'>): GraphSchema {
  const shared = <Label extends GraphSchema['vertices'][number]>(
    labels: readonly Label[],
    others: readonly Label[],
  ): Label[] =>
    labels.flatMap((label) => {
      const other = named(others, label.name);
      return other
        ? [{ ...label, properties: label.properties.filter(({ name }) => named(other.properties, name)) }]
        : [];
    });
  return {
    vertices: shared(held.vertices, wanted.vertices),
    edges: shared(held.edges, wanted.edges),
    indexes: [],
  };
}
