import { named, type Property, type VertexLabel } from '../../graph/schema.js';
import { ID_PROPERTY } from '../../graph/tables.js';
import type { PropertyType } from '../../graph/types.js';
import { formatTimestamp, sameValue, type Value } from '../../graph/values.js';
import { TargetError } from '../contract/errors.js';
import type { NativeId } from '../contract/native-ids.js';
import type { EdgeRow, Update, VertexRow } from '../contract/write.js';
import { type Place, placeOf, propertyAt, quote, tagged, TYPE } from './names.js';
import { apparentType, decode, type StoredEdge } from './replies.js';

/** In a literal with no type, Dgraph reads this text as its wildcard. */
export const WILDCARD = '_STAR_ALL';

/** A facet's type follows from its form, so a double always has an exponent. */
function scalarText(value: Value, type: PropertyType): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'number') return Object.is(value, -0) ? '-0e+0' : value.toExponential();
  return type === 'timestamp' ? formatTimestamp(value as bigint) : (value as bigint | boolean).toString();
}

/** The server converts a literal to its predicate's type. */
export function literal(value: Value, type: PropertyType, lang?: string): string {
  if (typeof value !== 'string') return `"${scalarText(value, type)}"`;
  return JSON.stringify(value) + (tagged(lang) || (value === WILDCARD ? '^^<xs:string>' : ''));
}

/** A facet, and the position of its value in a row. */
interface FacetColumn extends Property {
  readonly position: number;
}

function facetList(columns: readonly FacetColumn[], values: readonly Value[]): string {
  let list = '';
  for (const { name, type, position } of columns) {
    const value = values[position] ?? null;
    if (value !== null) list += `${list ? ',' : ' ('}${name}=${scalarText(value, type)}`;
  }
  return list && `${list})`;
}

/** The quads that set the rows' values, and the places at which a row has none. A value and its facets change together. */
export function valueQuads(
  { properties }: VertexLabel,
  rows: readonly (VertexRow & Partial<Update<VertexRow>>)[],
  onAbsent?: (nativeId: NativeId, place: Place) => void,
): string[] {
  const columns = properties.map(({ name, type }, position) => ({ ...placeOf(name), type, position }));
  const quads: string[] = [];
  for (const column of columns.filter(({ facet }) => facet === undefined)) {
    const facets = columns.flatMap(({ facet, ...other }) =>
      facet !== undefined && propertyAt(other) === propertyAt(column) ? [{ ...other, name: facet }] : [],
    );
    const predicate = quote(column.predicate);
    for (const { nativeId, values, changed } of rows) {
      if (changed && ![column, ...facets].some(({ position }) => changed[position])) continue;
      const [value, list] = [values[column.position] ?? null, facetList(facets, values)];
      if (value !== null)
        quads.push(`<${nativeId}> ${predicate} ${literal(value, column.type, column.lang)}${list} .`);
      else if (list) throw new TargetError('row', `"${propertyAt(column)}" has a facet but no value`);
      else onAbsent?.(nativeId, column);
    }
  }
  return quads;
}

export function vertexQuads(label: VertexLabel, rows: readonly VertexRow[]): string[] {
  const type = literal(label.name, 'string');
  return [
    ...rows.map(({ nativeId }) => `<${nativeId}> <${TYPE}> ${type} .`),
    ...rows.map(({ nativeId, id }) => `<${nativeId}> <${ID_PROPERTY}> "${id}" .`),
    ...valueQuads(label, rows),
  ];
}

export function edgeQuads(
  label: string,
  properties: readonly Property[],
  rows: readonly EdgeRow[],
): string[] {
  const [predicate, facets] = [quote(label), properties.map((one, position) => ({ ...one, position }))];
  return rows.map(({ src, dst, values }) => `<${src}> ${predicate} <${dst}>${facetList(facets, values)} .`);
}

/** Dgraph replaces all of an edge's facets at once. So the quad repeats those of `stored` that the row does not change. */
export function updatedEdgeQuad(
  label: string,
  properties: readonly Property[],
  row: Update<EdgeRow>,
  { facets: stored }: StoredEdge,
  tolerance: number,
): string {
  const facets = new Map<string, { type: PropertyType; value: Value }>();
  for (const [name, raw] of stored) {
    const own = named(properties, name)?.type;
    const fits = own === 'string' ? typeof raw === 'string' : own !== undefined && decode(raw, own) !== null;
    const type = own && fits ? own : apparentType(raw);
    facets.set(name, { type, value: decode(raw, type) });
  }
  properties.forEach(({ name, type }, i) => {
    const value = row.values[i] ?? null;
    // Where the server prints fewer digits than it holds, ours are the exact ones.
    if (row.changed[i] || sameValue(value, facets.get(name)?.value ?? null, tolerance))
      facets.set(name, { type, value });
  });
  const all = [...facets];
  const values = all.map(([, { value }]) => value);
  return edgeQuads(
    label,
    all.map(([name, { type }]) => ({ name, type })),
    [{ ...row, values }],
  ).join();
}

/** For a deletion. `object` is a literal, a uid in angle brackets, or `*` for all. */
export const quad = (subject: NativeId, predicate: string, object: string): string =>
  `<${subject}> ${quote(predicate)} ${object} .`;
