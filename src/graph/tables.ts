import { type Sql, SQL } from '../support/sql.js';
import type { EdgeLabel, Ends, Property, VertexLabel } from './schema.js';

/** Our id of a vertex, and of an edge's two ends. All are longs. */
export const ID = SQL`_id`;
export const SRC = SQL`_src`;
export const DST = SQL`_dst`;

/** Where a database cannot take our id as its own, the vertex keeps it in this property. */
export const ID_PROPERTY = '_vid';

/** The bookkeeping columns share a prefix that no user's column may have. */
export const OWN_PREFIX = SQL`_gf_`;
/** Tells apart the edges of one label between one pair of vertices. */
export const RANK = SQL`_gf_rank`;
/** Where a database has no rank of its own and no property holds it, an edge keeps its rank in this property. */
export const RANK_PROPERTY = '_gf_edge_rank';
/** The column by which a copy counts off parallel edges that have no rank of their own. */
export const COUNTED_RANK = SQL`_copy_rank`;
/** A row's place among all rows of the files that are being read, from 0. */
export const POSITION = SQL`_gf_position`;
/** The day folder that a vertex came from, as yyyy-MM-dd. */
export const DAY = SQL`_gf_day`;
/** The database's own id of a vertex, and of an edge's two ends. */
export const NATIVE_ID = SQL`_gf_ref`;
export const SRC_NATIVE_ID = SQL`_gf_src_ref`;
export const DST_NATIVE_ID = SQL`_gf_dst_ref`;
/** What a database needs to change or delete exactly one edge. */
export const HANDLE = SQL`_gf_handle`;
/** In a row to update: one character for each property, "1" where it is to be written and "0" where it is left alone. */
export const MASK = SQL`_gf_mask`;

/** The most labels of vertices, or of edges, that one entry may take from its data. */
export const MAX_LABELS = 2000;

/** A column whose name we chose, so it needs no quoting. */
export type OwnColumn = Property & { readonly name: Sql };

/** In an edge to update: the columns of its values before the update. */
export function oldColumns(properties: readonly Property[]): OwnColumn[] {
  return properties.map(({ type }, position) => ({ name: SQL`${OWN_PREFIX}old${position}`, type }));
}

/** The columns that hold a label's key. */
export function keyColumns(label: Pick<VertexLabel, 'key'>): OwnColumn[] {
  return (label.key ?? []).map(({ type }, position) => ({ name: SQL`${OWN_PREFIX}key${position}`, type }));
}

export function isReservedName(name: string): boolean {
  const lower = name.toLowerCase();
  return [ID, SRC, DST, ID_PROPERTY].includes(lower) || lower.startsWith(OWN_PREFIX);
}

/** A graph may have a property `_id`, or both `name` and `Name`. As a column, such a one gets a trailing underscore. */
export function withUsableNames<Label extends VertexLabel>(label: Label): Label {
  const taken = new Set<string>();
  const properties = label.properties.map((property) => {
    if (property.name === RANK_PROPERTY) return property;
    let name = isReservedName(property.name) ? `${property.name.replace(/^_(?=gf_)/i, '')}_` : property.name;
    while (taken.has(name.toLowerCase())) name += '_';
    taken.add(name.toLowerCase());
    return { ...property, name };
  });
  return { ...label, properties };
}

/** The vertices of one label. `sql` is a query; who hands the table over says which columns it has. */
export interface VertexTable {
  readonly label: VertexLabel;
  readonly sql: Sql;
}

/** The edges of one label between one pair of vertex labels. */
export interface EdgeTable {
  readonly label: EdgeLabel;
  readonly ends: Ends;
  readonly sql: Sql;
}

export interface GraphTables {
  readonly vertices: readonly VertexTable[];
  readonly edges: readonly EdgeTable[];
}
